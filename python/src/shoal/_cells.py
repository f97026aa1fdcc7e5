"""The text that the engine matches for each value. It is what the same cell would be in a CSV file."""

from __future__ import annotations

import json
from datetime import datetime
from decimal import Decimal
from typing import Any


def texts_of(values: list[Any]) -> list[str]:
    return [value if type(value) is str else text_of(value) for value in values]


def text_of(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float):
        # pandas turns a column of integers into floats if it has a blank, and 2134.0 must still match 2134.
        return str(int(value)) if value.is_integer() else "" if value != value else str(value)
    if type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, Decimal):
        return "" if value.is_nan() else format(value, "f")
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    # NumPy's numbers and arrays. A long double has no equal in Python.
    if hasattr(value, "tolist") and type(plain := value.tolist()) is not type(value):
        return text_of(plain)
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=text_of, skipkeys=True) if value else ""
    return str(value)
