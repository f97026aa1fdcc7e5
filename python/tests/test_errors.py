"""Errors and warnings speak of keywords and frames."""

import pickle

import pandas as pd
import polars as pl
import pytest

import shoal


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": 85}, "threshold must be 0 to 1, got 85; did you mean 0.85?"),
        ({"threshold": float("nan")}, "threshold must be a number from 0 to 1"),
        ({"column": "Nmae"}, "column: 'Nmae' is not a column of the frame; the nearest is 'name'"),
        ({"must_match": [1]}, "must_match: 1 is not a column of the frame"),
        ({"scorer": "best"}, "scorer must be"),
        ({"merge": "yes"}, "merge must be True or False"),
        ({"keep": "first"}, "keep needs merge=True"),
        ({"merge": True, "keep": "newest:x"}, 'the frame: it has no column "x"'),
        ({"merge": True, "keep": "newest:name"}, 'keep cannot order the rows by "name"'),
        ({"merge": True, "format": "index_pairs"}, 'merge=True means format="merged_records"'),
        ({"merge": True, "explain": True}, "explain has no place in the format merged_records"),
        ({"explain": True, "column": "name"}, 'Add scorer="records" to compare those columns'),
        ({"save_model": "m.json", "scorer": "trigram"}, "save_model is only for matching records"),
        ({"save_model": "missing/m.json"}, "save_model: there is no folder missing"),
        ({"ignore": ("name", "fax")}, "ignore: 'fax' is not a column"),
        ({"scorer": "trigram"}, "the frame: it has several columns. Set column to one of: id, name"),
        ({"token_sort": True}, "token_sort is only for the string scorers"),
        ({"lowercase": False}, "lowercase cannot be turned off for records"),
        ({"decisions": {"same": [(0, 99)]}}, "decisions: same[0]"),
        ({"model": {}}, "model must be the unchanged model"),
        ({"remote": True}, "remote matching needs url and api_key"),
        ({"url": "example", "api_key": "k"}, "url must be a URL"),
    ],
)
def test_an_invalid_option_is_named_as_its_keyword(contacts, options, message):
    with pytest.raises(shoal.ShoalError) as raised:
        shoal.dedupe(contacts, **options)
    assert message in str(raised.value)
    assert not any(word in str(raised.value) for word in ["--", "config.", "header"])
    assert pickle.loads(pickle.dumps(raised.value)).code == "invalid_request"


def test_a_series_has_no_other_column(contacts):
    with pytest.raises(shoal.ShoalError, match="'email' is not a column of the Series"):
        shoal.dedupe(contacts["name"], column="email")


def test_a_row_is_named_by_its_position():
    with pytest.raises(shoal.ShoalError, match="the second list: the row at position 1 "):
        shoal.reconcile(["a"], ["a", "long " * 100_000])


def test_a_wrong_key_is_unauthorized(contacts, server):
    with pytest.raises(shoal.ShoalError) as raised:
        shoal.dedupe(contacts, url=server["url"], api_key="wrong")
    assert raised.value.code == "unauthorized"


def test_an_unknown_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="no keyword 'treshold'; the nearest is 'threshold'"):
        shoal.dedupe(["a"], treshold=0.5)


@pytest.mark.parametrize(
    "data", ["contacts.csv", {"a": ["b"]}, [["a", "b"]], [{"a": 1}, "b"], pl.LazyFrame()]
)
def test_other_kinds_of_data_are_a_type_error(data):
    with pytest.raises(TypeError, match="list"):
        shoal.dedupe(data)


def test_a_note_is_a_warning_at_the_callers_line():
    with pytest.warns(shoal.ShoalWarning, match="placeholder.*Set ignore_values to change") as caught:
        shoal.dedupe(pd.Series(["Acme", "N/A"]))
    assert caught[0].filename == __file__


def test_a_crash_of_the_engine_is_an_internal_error(monkeypatch):
    monkeypatch.setenv("NODE_OPTIONS", "--no-such-option")
    with pytest.raises(shoal.ShoalError, match="--no-such-option") as raised:
        shoal.dedupe(["Acme"] * 100_000)
    assert raised.value.code == "internal_error"
