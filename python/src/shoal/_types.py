"""The package's public types."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

# A column's label, or a list of labels.
Columns = Hashable | list[Any]
FilePath = str | os.PathLike[str]


class ShoalError(Exception):
    """An error from Shoal. `code` is that of the API, such as "invalid_request" or "unauthorized"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


class ShoalWarning(UserWarning):
    """A note about the data or the options. The result is still complete."""


@dataclass(frozen=True)
class Summary:
    """What a call found, and how it used the columns. With strings, it has only `text`."""

    text: str
    #: For each column: `column`, `type`, `used`, `weight`, and the `reason` if it was left out.
    fields: list[dict[str, Any]]
    #: What was learned. Pass it as `model` to score other rows in the same way.
    model: dict[str, Any] | None = field(repr=False)

    def __str__(self) -> str:
        return self.text


class MatchOptions(TypedDict, total=False):
    column: Columns
    threshold: float | None
    scorer: Literal["trigram", "weighted", "levenshtein", "records"] | None
    top: int | Literal["all"] | None
    threads: int | None

    clean: bool
    lowercase: bool
    remove_punctuation: bool
    fold_accents: bool
    strip_company_suffixes: bool
    fold_spelling: bool
    token_sort: bool
    numbers_must_match: bool
    ignore_values: Iterable[str] | None

    must_match: Columns
    ignore: Columns
    explain: bool
    decisions: Mapping[str, Iterable[Sequence[int]]] | FilePath | None
    model: Mapping[str, Any] | FilePath | None
    save_model: FilePath | None

    remote: bool
    url: str | None
    api_key: str | None
    quiet: bool
    on_summary: Callable[[Summary], object] | None


class DedupeOptions(MatchOptions, total=False):
    format: Literal[
        "membership_map",
        "row_annotations",
        "deduped_strings",
        "deduped_indices",
        "merged_records",
        "string_pairs",
        "index_pairs",
    ]
    clustering: Literal["representative", "connected"] | None
    merge: bool
    keep: str | None


class ReconcileOptions(MatchOptions, total=False):
    format: Literal["flat_table", "string_pairs", "index_pairs"]
    column_b: Columns
    one_to_one: bool
