"""mypy checks this file. Nothing runs it."""

from typing import Any

import pandas as pd
import polars as pl
from typing_extensions import assert_type

import shoal

assert_type(shoal.dedupe(pd.DataFrame(), merge=True, must_match=["zip"]), pd.DataFrame)
assert_type(shoal.dedupe(pd.Series(["a"]), clean=True), pd.DataFrame)
assert_type(shoal.dedupe(pl.DataFrame(), on_summary=print), pl.DataFrame)
assert_type(shoal.dedupe(pl.Series(["a"])), pl.DataFrame)
assert_type(shoal.dedupe(["a", None]), list[dict[str, Any]])
assert_type(shoal.reconcile(pd.DataFrame(), ["a"], top="all"), pd.DataFrame)
assert_type(shoal.reconcile(pl.DataFrame(), pl.DataFrame(), decisions={"same": [(0, 1)]}), pl.DataFrame)

shoal.dedupe(pd.DataFrame(), one_to_one=True)  # type: ignore[call-overload]
shoal.dedupe(pd.DataFrame(), scorer="best")  # type: ignore[call-overload]
