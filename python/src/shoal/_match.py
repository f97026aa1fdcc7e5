"""Turns a call into the engine's request, and the engine's answer into a table."""

from __future__ import annotations

import base64
import difflib
import json
import math
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from shoal._cells import texts_of
from shoal._engine import run_engine
from shoal._progress import Progress
from shoal._tables import Table, gather, table_of
from shoal._types import DedupeOptions, ReconcileOptions, ShoalError, ShoalWarning, Summary

KEYWORDS = {"dedupe": DedupeOptions.__optional_keys__, "reconcile": ReconcileOptions.__optional_keys__}


def match(kind: str, inputs: list[Any], keywords: Mapping[str, Any]) -> Any:
    for name in keywords.keys() - KEYWORDS[kind]:
        raise TypeError(f"{kind}() has no keyword {name!r}{suggest(name, KEYWORDS[kind])}")
    options = {name: value for name, value in keywords.items() if value is not None}
    on_summary, save_model = options.pop("on_summary", None), options.pop("save_model", None)
    if save_model is not None and not Path(save_model).parent.is_dir():
        raise ShoalError("invalid_request", f"save_model: there is no folder {Path(save_model).parent}")
    progress = Progress(quiet=options.pop("quiet", False))
    connection = {"SHOAL_URL": options.pop("url", None), "SHOAL_API_KEY": options.pop("api_key", None)}
    environment = {name: value for name, value in connection.items() if value is not None}
    if environment:
        options.setdefault("remote", True)

    ordinals = ["the"] if kind == "dedupe" else ["the first", "the second"]
    tables = [table_of(data, ordinal) for data, ordinal in zip(inputs, ordinals, strict=True)]
    request = request_of(kind, tables, options) | {"savesModel": save_model is not None}
    with progress:
        answer, notes = run_engine(
            lines_of(request, tables), environment, progress, bool(options.get("remote"))
        )

    summary = Summary(answer["summary"], answer.get("fields", []), answer.get("model"))
    progress.finish(summary.text)
    for note in notes:
        warnings.warn(note, ShoalWarning, stacklevel=3)
    if save_model is not None:
        Path(save_model).write_text(json.dumps(summary.model) + "\n")
    if on_summary:
        on_summary(summary)
    return gather(answer, tables[0], tables[-1])


def request_of(kind: str, tables: list[Table], keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The engine checks the options. Only labels and files need Python to resolve them."""
    options = dict(keywords)
    column = options.pop("column", None)
    choices = [("column", column), ("column_b", options.pop("column_b", column))]
    # `column` applies to both inputs of a reconcile, and often only one of them has columns.
    addressed = [table for table in tables if table.has_columns] or tables
    frames = [
        {
            "name": table.name,
            "columns": table.headers(),
            "rowCount": table.row_count,
            "keyword": keyword,
            "chosen": [at for _, at in find_columns(keyword, labels, [table])] if table in addressed else [],
        }
        for table, (keyword, labels) in zip(tables, choices, strict=False)
    ]
    if isinstance(options.get("ignore_values"), str):
        options["ignore_values"] = [options["ignore_values"]]
    return {
        "kind": kind,
        "frames": frames,
        "mustMatch": find_columns("must_match", options.pop("must_match", None), tables[:1]),
        "ignore": find_columns("ignore", options.pop("ignore", None), tables),
        "files": {name: file_of(options.pop(name)) for name in ("decisions", "model") if name in options},
        # JSON has no NaN, but the engine can still say what is wrong with the option.
        "options": {name: str(value) if is_not_finite(value) else value for name, value in options.items()},
    }


def is_not_finite(value: object) -> bool:
    return isinstance(value, float) and not math.isfinite(value)


def find_columns(keyword: str, labels: Any, tables: list[Table]) -> list[tuple[int, int]]:
    """Returns the positions of a table and a column. A label is looked up in the first table that has it."""
    if labels is None:
        return []
    is_tuple_label = isinstance(labels, tuple) and any(labels in table.labels for table in tables)
    is_one_label = is_tuple_label or isinstance(labels, str) or not isinstance(labels, Iterable)
    found: list[tuple[int, int]] = []
    for label in [labels] if is_one_label else labels:
        for side, table in enumerate(tables):
            if label in table.labels:
                found += [(side, at) for at, other in enumerate(table.labels) if other == label]
                break
        else:
            names = " or ".join(table.name for table in tables)
            hint = suggest(label, [other for table in tables for other in table.labels])
            raise ShoalError("invalid_request", f"{keyword}: {label!r} is not a column of {names}{hint}")
    return found


def suggest(wanted: object, choices: Iterable[object]) -> str:
    by_text = {str(choice).lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(wanted).lower(), by_text, n=1, cutoff=0)
    return f"; the nearest is {by_text[nearest[0]]!r}" if nearest else ""


def file_of(value: Any) -> str:
    is_path = isinstance(value, str | os.PathLike)
    return base64.b64encode(Path(value).read_bytes() if is_path else to_json(value)).decode()


def lines_of(request: dict[str, Any], tables: Sequence[Table]) -> Iterator[bytes]:
    yield to_json(request)
    for table, frame in zip(tables, request["frames"], strict=True):
        # Strings need only the chosen columns. A merge of records looks at all of them.
        needs_all = not frame["chosen"] or request["options"].get("scorer") == "records"
        for column in range(len(table.labels)):
            yield to_json(texts_of(table.values(column)) if needs_all or column in frame["chosen"] else None)


def to_json(value: object) -> bytes:
    def as_plain(item: Any) -> object:
        if hasattr(item, "tolist"):  # NumPy's numbers and arrays
            return item.tolist()
        if isinstance(item, Iterable):
            return dict(item) if isinstance(item, Mapping) else list(item)
        return str(item)

    return json.dumps(value, default=as_plain, allow_nan=False, separators=(",", ":")).encode()
