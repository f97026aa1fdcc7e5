"""A result holds the user's own rows, with their labels and types."""

import json
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

import shoal

pytestmark = pytest.mark.filterwarnings("ignore::shoal.ShoalWarning")

NAMES = ["Acme Trading", "Zenith Works", "Acme Trading"]
CONTACT_GROUPS = [0, 1, 0, 3, 4, 1, 6, 4, 8, 6, 10, 11]


@pytest.fixture
def typed():
    """Rows 0 and 2 are one person, and row 0 has blanks."""
    frame = pd.DataFrame(
        {
            "name": ["Ann Lee", "Bob Stone", "Ann Lee"],
            "email": pd.array(["ann@example.com", "bob@example.org", "ann@example.com"], dtype="string"),
            "tier": pd.Categorical(
                [None, "silver", "gold"], categories=["silver", "gold", "x"], ordered=True
            ),
            "visits": pd.array([None, 2, 2**53 + 1], dtype="Int64"),
            "id": np.array([2**62 + 1, 2, 3], dtype="int64"),
            "small": np.array([1, 2, 1], dtype="uint8"),
            "active": [True, False, True],
            "ratio": np.array([np.nan, 0.5, 0.1], dtype="float32"),
            "seen": pd.to_datetime([None, "2024-01-02 03:04", "2024-06-01 00:00"]).tz_localize(
                "Europe/Paris"
            ),
            "wait": pd.to_timedelta([None, "1h", "2h"]),
            "code": pd.array([None, 7, 8], dtype=pd.ArrowDtype(pa.int32())),
            "tags": pd.array([None, ["a"], ["b", "c"]], dtype=pd.ArrowDtype(pa.list_(pa.string()))),
            "balance": [None, Decimal("1.10"), Decimal("2.20")],
            "note": pd.Series([pd.NA, "x", "y"], dtype=object),
        }
    )
    return frame.set_axis(pd.MultiIndex.from_tuples([("a", 1), ("a", 1), ("b", 2)], names=["shop", "n"]))


def test_the_index_and_dtypes_are_kept_and_the_input_is_unchanged(typed):
    typed.attrs["source"] = "shop"
    before = typed.copy()
    result = shoal.dedupe(typed)
    assert_frame_equal(result, before.assign(group=[0, 1, 0], score=1.0), atol=0.01)
    assert result.attrs == {"source": "shop"}
    result.iloc[0, 0] = "changed"
    result.columns.name, result.index.names = "changed", ["changed", "too"]
    assert_frame_equal(typed, before)


def test_a_merged_row_has_the_label_of_the_kept_row_and_cells_from_the_others(typed):
    assert_frame_equal(shoal.dedupe(typed, merge=True), typed.iloc[[2, 1]])
    filled = typed.iloc[[2, 1]].set_axis(typed.index[:2]).assign(id=[2**62 + 1, 2])
    assert_frame_equal(shoal.dedupe(typed, merge=True, keep="first"), filled)


def test_an_unmatched_row_has_blanks_and_no_integer_becomes_a_float(typed):
    result = shoal.reconcile(pd.Series(["Nobody", "Ann Lee"], index=["x", "y"]), typed, column="name")
    matches = result.filter(like="match_").rename(columns=lambda name: name.removeprefix("match_"))
    nullable = typed.astype({"id": "Int64", "small": "UInt8", "active": "boolean"})
    assert matches.dtypes.to_dict() == nullable.dtypes.to_dict()
    assert matches.loc["x"].isna().all()
    assert matches.loc["y", "id"] == 2**62 + 1
    assert result["matched"].tolist() == [False, True]
    assert result["score"].dtype == float


def test_polars_gives_polars_with_its_schema(typed):
    frame = pl.from_pandas(typed)
    assert shoal.dedupe(frame).drop("score").equals(frame.with_columns(group=pl.Series([0, 1, 0])))
    merged = shoal.dedupe(frame, merge=True)
    assert merged.schema == frame.schema
    assert merged.equals(frame[[2, 1]])
    result = shoal.reconcile(pl.Series("name", ["Nobody", "Ann Lee"]), frame, column="name")
    assert result.dtypes == [pl.String, pl.Boolean, *frame.dtypes, pl.Float64]
    assert result["match_id"].to_list() == [None, 2**62 + 1]


def test_added_columns_get_other_names_than_the_users():
    frame = pd.DataFrame({"name": NAMES, "group": [7, 8, 9], "Score": [4, 5, 6]})
    assert_frame_equal(shoal.dedupe(frame), frame.assign(group_2=[0, 1, 0], score_2=1.0))
    result = shoal.reconcile(frame.assign(matched=0, match_name=1), frame[["name"]])
    assert list(result.columns[3:]) == ["matched", "match_name", "matched_2", "match_name_2", "score_2"]


@pytest.mark.parametrize(
    "labels", [[1, 0, 5], ["a", "b", "b"], ["", "column 2", " "], [("a", 1), ("b", 1), ("b", 2)]]
)
def test_any_column_labels_are_kept(labels):
    columns = pd.Index(labels)
    frame = pd.DataFrame([[name, None, 4] for name in NAMES], columns=columns)
    for options in [{}, {"column": labels[0]}]:
        result = shoal.dedupe(frame, **options)
        assert result.columns[:3].tolist() == labels
        assert result["group"].tolist() == [0, 1, 0]
    assert shoal.reconcile(frame, frame).iloc[:, 4].tolist() == NAMES


@pytest.mark.parametrize(
    "blank", [None, np.nan, pd.NA, pd.NaT, np.datetime64("NaT", "ns"), Decimal("NaN"), " "]
)
def test_blanks_keep_their_position_and_match_nothing(blank):
    series = pd.Series([blank, "Acme", blank, "Acme"], dtype=object)
    with pytest.warns(shoal.ShoalWarning, match="the Series: there is nothing to match in 2 of its rows"):
        assert shoal.dedupe(series, ignore_values=[])["group"].tolist() == [0, 1, 2, 1]


def test_blank_records_keep_their_position(contacts):
    frame = contacts.reindex([-1, *range(12), -2])
    assert shoal.dedupe(frame)["group"].tolist() == [0, *(group + 1 for group in CONTACT_GROUPS), 13]
    assert shoal.dedupe(frame, merge=True).index[[0, -1]].tolist() == [-1, -2]
    assert shoal.reconcile(frame, frame)["matched"].tolist() == [False, *[True] * 12, False]
    assert shoal.dedupe(frame, decisions={"same": [(1, 12)]})["group"].iloc[12] == 1


def test_floats_match_as_the_numbers_that_they_were_made_from():
    floats = pd.Series([2134, None, 5035550142, 0.1])
    texts = ["5035550142", "2134", "0.1"]
    for data in [floats, pl.from_pandas(floats), floats.astype("category")]:
        assert list(shoal.reconcile(data, texts, threshold=1)["matched"]) == [True, False, True, True]
    for data in [pd.Series([0.1], dtype="float32"), pl.Series([0.1], dtype=pl.Float32)]:
        assert list(shoal.reconcile(data, texts, threshold=1)["matched"]) == [True]


@pytest.mark.parametrize("dtype", ["Int64", "int64[pyarrow]", "category", object])
def test_a_long_integer_beside_a_blank_keeps_its_digits(dtype):
    numbers = pd.Series(pd.array([2**60 + 1], dtype="int64")).astype(dtype).reindex([0, 1])
    assert shoal.reconcile(numbers, [str(2**60 + 1)], threshold=1)["matched"].tolist() == [True, False]


def test_the_newest_row_is_found_across_time_zones():
    times = pd.to_datetime(["2024-10-27 00:45", "2024-10-27 01:15"], utc=True).tz_convert("Europe/Paris")
    frame = pd.DataFrame({"name": "Ann Lee", "email": "ann@example.com", "updated": times})
    assert shoal.dedupe(frame, merge=True, keep="newest:updated").index.tolist() == [1]


def test_a_list_gives_a_list_of_dicts(contacts):
    assert shoal.dedupe(["a\n\0\ud83d b", "a\n\0\ud83d b"]) == 2 * [
        {"text": "a\n\0\ud83d b", "group": 0, "score": 1}
    ]
    assert [row["group"] for row in shoal.dedupe(contacts.to_dict("records"))] == CONTACT_GROUPS
    assert shoal.reconcile(["Acme"], ["Other"]) == [
        {"text": "Acme", "matched": False, "match_text": None, "score": None}
    ]


def test_the_result_is_of_the_same_kind_as_the_first_input():
    b = pd.DataFrame(
        {"name": ["Zenith Works", "Acme Trading"], "n": pd.array([None, 2**53 + 1], dtype="Int64")}
    )
    assert shoal.reconcile(pl.Series(NAMES), b)["match_n"].to_list() == [2**53 + 1, None, 2**53 + 1]
    assert shoal.reconcile(pd.Series(NAMES), pl.from_pandas(b))["match_n"].tolist()[0] == 2**53 + 1


def test_no_rows_give_no_rows(contacts):
    assert shoal.dedupe([]) == []
    assert_frame_equal(shoal.dedupe(contacts[:0]), shoal.dedupe(contacts)[:0], check_index_type=False)
    assert not shoal.reconcile(contacts, contacts[:0])["matched"].any()


def test_groups_pairs_and_decisions_are_positions(contacts, tmp_path):
    frame = contacts.set_axis(range(111, 99, -1))
    assert shoal.dedupe(frame)["group"].tolist() == CONTACT_GROUPS
    pairs = shoal.dedupe(frame, format="index_pairs")[["index_a", "index_b"]].to_numpy()
    assert pairs[0].tolist() == [0, 2]
    (tmp_path / "decisions.csv").write_text("0,2,different\n")
    for decisions in [{"different": pairs[:1]}, tmp_path / "decisions.csv"]:
        assert shoal.dedupe(frame, decisions=decisions)["group"].tolist()[:3] == [0, 1, 2]


def test_the_summary_has_the_columns_and_a_model_that_can_be_used_again(contacts, tmp_path):
    summaries = []
    shoal.dedupe(contacts, on_summary=summaries.append, save_model=tmp_path / "model.json")
    [summary] = summaries
    assert "12 records: 4 duplicates" in summary.text
    assert {field["column"]: field["used"] for field in summary.fields}.items() >= {
        ("id", False),
        ("name", True),
    }
    assert json.loads((tmp_path / "model.json").read_text()) == summary.model
    for model in [summary.model, tmp_path / "model.json"]:
        shoal.dedupe(contacts[:3], model=model, on_summary=summaries.append)
        assert summaries[-1].model == summary.model


def test_false_turns_off_a_part_of_clean_and_an_ignored_value_may_have_a_comma():
    assert shoal.dedupe(["ACME", "acme"], clean=True)[1]["group"] == 0
    assert shoal.dedupe(["ACME", "acme"], clean=True, lowercase=False, explain=False)[1]["group"] == 1
    assert [row["group"] for row in shoal.dedupe(["a, b", "a, b", "a", "a"], ignore_values="a, b")] == [
        0,
        1,
        2,
        2,
    ]
