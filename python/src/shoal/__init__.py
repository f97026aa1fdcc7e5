"""Finds duplicates in pandas and Polars frames, and matches one frame against another."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, overload

from shoal._match import match
from shoal._types import DedupeOptions, ReconcileOptions, ShoalError, ShoalWarning, Summary

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = [
    "DedupeOptions",
    "ReconcileOptions",
    "ShoalError",
    "ShoalWarning",
    "Summary",
    "dedupe",
    "reconcile",
]


# These are protocols so that the types also work if only one of pandas and Polars is installed.
class _DataFrame(Protocol):
    @property
    def shape(self) -> tuple[int, int]: ...


_Frame = TypeVar("_Frame", bound=_DataFrame)
_Frame_co = TypeVar("_Frame_co", covariant=True)


class _Series(Protocol[_Frame_co]):
    def to_frame(self) -> _Frame_co: ...


_List = Sequence[str | None] | Sequence[Mapping[str, Any]]
_Data = _DataFrame | _Series[Any] | _List


@overload
def dedupe(data: _Series[_Frame], **options: Unpack[DedupeOptions]) -> _Frame: ...
@overload
def dedupe(data: _Frame, **options: Unpack[DedupeOptions]) -> _Frame: ...
@overload
def dedupe(data: _List, **options: Unpack[DedupeOptions]) -> list[dict[str, Any]]: ...
def dedupe(data: _Data, **options: Unpack[DedupeOptions]) -> Any:
    """Finds the duplicates in a frame, a Series or a list.

    Returns every row with its `group`, which is the position of the group's first row, and its `score`
    against that row. A frame with several text columns is matched as records, and anything else as strings.

    Options:
        column: The column to match as strings, or a list of columns to join.
        threshold: The lowest score of a match. The default is 0.65 for strings and 0.5 for records.
        format: What to return, such as "deduped_strings" (the first row of each group) or "string_pairs".
        merge, keep: Returns one row for each group, with its blanks filled from the others. It starts from
            the row that `keep` chooses: "fullest", "first" or "newest:COLUMN".
        clean: For strings: ignores case, punctuation, accents and company suffixes.
        must_match, ignore: For records: the columns that must be equal, and those to leave out.
        explain: For records: adds the column `evidence`.
        url, api_key: Matches on a deployed Shoal.
        quiet: Shows no progress or summary.
        on_summary: Is called with the `Summary`.

    `DedupeOptions` lists the others, which are the flags of `shoal dedupe`.

    Raises:
        ShoalError: If the data or an option is invalid, or the server fails.
    """
    return match("dedupe", [data], options)


@overload
def reconcile(a: _Series[_Frame], b: _Data, **options: Unpack[ReconcileOptions]) -> _Frame: ...
@overload
def reconcile(a: _Frame, b: _Data, **options: Unpack[ReconcileOptions]) -> _Frame: ...
@overload
def reconcile(a: _List, b: _Data, **options: Unpack[ReconcileOptions]) -> list[dict[str, Any]]: ...
def reconcile(a: _Data, b: _Data, **options: Unpack[ReconcileOptions]) -> Any:
    """For each row of `a`, finds the best match in `b`.

    Returns every row of `a` with `matched`, its match in columns named `match_...`, and `score`.

    Options:
        column, column_b: The columns to match as strings. `column_b` defaults to `column`.
        threshold: The lowest score of a match. The default is 0.85 for strings and 0.5 for records.
        top: How many matches to return for each row, or "all". The default is 1.
        one_to_one: For records: uses no row of `b` twice.

    It also takes the options of `dedupe` that are not about groups. `ReconcileOptions` lists them.

    Raises:
        ShoalError: If the data or an option is invalid, or the server fails.
    """
    return match("reconcile", [a, b], options)
