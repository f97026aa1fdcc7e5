"""Reads pandas, Polars and lists in the same way, and builds a result of the same kind from row positions."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any

from shoal._cells import text_of

# The only column of a list, or of a Series that has no name.
TEXT = "text"
# The position in a result's line that has no match.
NO_ROW = -1

ADDED_TYPES = {"group": int, "index": int, "score": float, "matched": bool, "evidence": str}


class Table(ABC):
    """An input. A "column" in these methods is the library's own kind of column, such as a Series."""

    def __init__(self, data: Any, labels: list[Any], name: str, has_columns: bool) -> None:
        self.data = data
        self.labels = labels
        self.name = name
        self.has_columns = has_columns
        self.row_count = len(data)

    def headers(self) -> list[str]:
        parts = [label if isinstance(label, tuple) else [label] for label in self.labels]
        return [" ".join(map(str, label)) for label in parts]

    @abstractmethod
    def values(self, at: int) -> list[Any]:
        """Returns the values of the column at a position."""

    @abstractmethod
    def take(self, at: int, rows: list[int]) -> Any:
        """Returns a column with the given rows of the column at a position."""

    @abstractmethod
    def column_of(self, values: list[Any], kind: type | None = None) -> Any:
        """Returns a new column."""

    @abstractmethod
    def build(self, own: list[Any], added: dict[str, Any], rows: list[int] | None) -> Any:
        """Returns a result. Unless `rows` is None, it has this table's own columns and index."""


class PandasTable(Table):
    def values(self, at: int) -> list[Any]:
        column = self.data.iloc[:, at]
        if column.dtype.kind == "f" and getattr(column.dtype, "itemsize", 8) < 8:
            # As a Python float, the 32-bit 0.1 would be 0.10000000149011612.
            return [float(str(value)) for value in column.to_numpy("float32", na_value=float("nan"))]
        return list(column.astype(object).tolist())

    def take(self, at: int, rows: list[int]) -> Any:
        import numpy as np

        column = self.data.iloc[:, at].reset_index(drop=True)
        # NumPy's integers and booleans cannot be blank, and would become floats and objects.
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iub" and NO_ROW in rows:
            column = column.convert_dtypes()
        return column.reindex(rows).reset_index(drop=True)

    def column_of(self, values: list[Any], kind: type | None = None) -> Any:
        import pandas as pd

        if kind is None and pd.api.types.infer_dtype(values) == "integer":
            return pd.Series(pd.array(values, dtype="Int64"))
        return pd.Series(values, dtype=kind)

    def build(self, own: list[Any], added: dict[str, Any], rows: list[int] | None) -> Any:
        import pandas as pd

        if rows is None:
            return pd.DataFrame(added)
        result = pd.concat([*own, *added.values()], axis=1)
        result.index = self.data.index.take(rows)
        result.attrs = deepcopy(self.data.attrs)
        labels = self.data.columns
        padding = [""] * (labels.nlevels - 1)
        names = pd.Index([(name, *padding) if padding else name for name in added])
        result.columns = labels.append(names).set_names(labels.names) if added else labels.copy()
        return result


class PolarsTable(Table):
    def values(self, at: int) -> list[Any]:
        import polars as pl

        column = self.data.to_series(at)
        if column.dtype == pl.Float32:
            column = column.cast(pl.String).cast(pl.Float64)
        return list(column.to_list())

    def take(self, at: int, rows: list[int]) -> Any:
        import polars as pl

        return self.data.to_series(at).gather(pl.Series(rows, dtype=pl.Int64).replace(NO_ROW, None))

    def column_of(self, values: list[Any], kind: Any = None) -> Any:
        import polars as pl

        return pl.Series(values, dtype=kind, strict=False)

    def build(self, own: list[Any], added: dict[str, Any], rows: list[int] | None) -> Any:
        import polars as pl

        return pl.DataFrame([*own, *(column.alias(name) for name, column in added.items())])


class ListTable(Table):
    def values(self, at: int) -> list[Any]:
        return [row.get(self.labels[at]) for row in self.data] if self.has_columns else list(self.data)

    def take(self, at: int, rows: list[int]) -> Any:
        values = self.values(at)
        return [None if row == NO_ROW else values[row] for row in rows]

    def column_of(self, values: list[Any], kind: type | None = None) -> Any:
        # JSON has no difference between the score 1.0 and the integer 1.
        return [value if value is None else float(value) for value in values] if kind is float else values

    def build(self, own: list[Any], added: dict[str, Any], rows: list[int] | None) -> Any:
        labels = [*self.labels[: len(own)], *added]
        return [dict(zip(labels, line, strict=True)) for line in zip(*own, *added.values(), strict=True)]


def table_of(data: Any, ordinal: str) -> Table:
    # A library that has not been imported cannot have made the data.
    for library, table_class in [("pandas", PandasTable), ("polars", PolarsTable)]:
        module = sys.modules.get(library)
        if module and isinstance(data, module.DataFrame):
            return table_class(data, list(data.columns), f"{ordinal} frame", True)
        if module and isinstance(data, module.Series):
            frame = data.to_frame(TEXT if data.name in (None, "") else data.name)
            return table_class(frame, list(frame.columns), f"{ordinal} Series", False)

    if isinstance(data, str | bytes) or not isinstance(data, Sequence):
        raise TypeError(
            f"Shoal takes a pandas or Polars DataFrame or Series, or a list. Convert the {type(data).__name__} to one"
        )
    if any(issubclass(kind, Mapping | list | tuple) for kind in set(map(type, data))):
        if not all(isinstance(row, Mapping) for row in data):
            raise TypeError(f"{ordinal} list must hold only strings, or only dicts")
        return ListTable(data, list({label: None for row in data for label in row}), f"{ordinal} list", True)
    return ListTable(data, [TEXT], f"{ordinal} list", False)


def gather(result: Mapping[str, Any], a: Table, b: Table) -> Any:
    """Builds the table that the engine describes. See `Result` in `cli/python/result.ts`."""
    rows = result.get("rows")
    donors = result.get("donors") or ([] if rows is None else [rows] * len(a.labels))
    own = [a.take(at, positions) for at, positions in enumerate(donors)]
    match_columns = (match_column(a, b, at, result["matchRows"]) for at in range(len(b.labels)))
    added = {
        column["name"]: a.column_of(column["values"], ADDED_TYPES[column["name"].partition("_")[0]])
        if "values" in column
        else next(match_columns)
        for column in result["added"]
    }
    return a.build(own, added, rows)


def match_column(a: Table, b: Table, at: int, rows: list[int]) -> Any:
    if type(a) is type(b):
        return b.take(at, rows)
    values = b.values(at)
    return a.column_of([None if row == NO_ROW or not text_of(values[row]) else values[row] for row in rows])
