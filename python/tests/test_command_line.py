"""A frame gives what the same table gives as a CSV file on the command line."""

import csv
import io
import random
import re
import subprocess

import pandas as pd
import polars as pl
import pytest

import shoal
from conftest import SHOAL
from people import people, write_csv
from shoal._cells import text_of

pytestmark = pytest.mark.filterwarnings("ignore::shoal.ShoalWarning")

CASES = [
    ("dedupe", {}),
    ("dedupe", {"explain": True, "must_match": "zip", "ignore": "balance", "threshold": 0.3}),
    ("dedupe", {"merge": True, "keep": "newest:updated"}),
    ("dedupe", {"merge": True, "scorer": "records", "column": ["name", "phone"]}),
    ("dedupe", {"format": "index_pairs", "explain": True}),
    ("dedupe", {"column": "name", "clean": True, "clustering": "connected"}),
    ("dedupe", {"column": ["name", "zip"], "format": "string_pairs", "top": 1, "scorer": "levenshtein"}),
    ("dedupe", {"column": "phone", "format": "deduped_strings", "numbers_must_match": True}),
    ("reconcile", {"one_to_one": True, "explain": True}),
    ("reconcile", {"column": "name", "threshold": 0.5, "top": 2, "token_sort": True}),
    ("reconcile", {"column": "name", "column_b": "email", "format": "index_pairs", "threshold": 0.2}),
]

READERS = [
    lambda path: pd.read_csv(path, parse_dates=["updated"]),
    lambda path: pl.read_csv(path, try_parse_dates=True, infer_schema_length=None),
    lambda path: pd.read_csv(path, dtype_backend="pyarrow"),
]


def run_command(kind, paths, options):
    flags = []
    for name, value in options.items():
        for each in value if isinstance(value, list) else [value]:
            flags += ["--" + name.replace("_", "-"), *([] if each is True else [str(each)])]
    output = subprocess.run([*SHOAL, kind, *paths, *flags, "--raw-cells"], capture_output=True, check=True)
    return list(csv.reader(io.StringIO(output.stdout.decode())))


def as_csv_rows(frame):
    rows = frame.rows() if isinstance(frame, pl.DataFrame) else frame.astype(object).to_numpy().tolist()
    texts = [
        [re.sub("^(True|False)$", lambda word: word[0].lower(), text_of(c)) for c in row] for row in rows
    ]
    return [list(frame.columns), *texts]


def write_tables(folder, kind, seed):
    rows = people(seed, random.Random(seed).randrange(100, 900))
    tables = [rows] if kind == "dedupe" else [rows[::2], rows[1::2]]
    return [write_csv(folder / f"{at}.csv", table) for at, table in enumerate(tables)]


@pytest.mark.parametrize("seed", range(len(READERS) * len(CASES)))
def test_a_frame_gives_the_same_table_as_its_csv_file(tmp_path, seed):
    kind, options = CASES[seed // len(READERS)]
    paths = write_tables(tmp_path, kind, seed)
    result = getattr(shoal, kind)(*map(READERS[seed % len(READERS)], paths), **options)
    assert len(result) > 5
    assert as_csv_rows(result) == run_command(kind, paths, options)


@pytest.mark.parametrize("seed", range(len(CASES)))
def test_a_server_gives_the_same_frame(tmp_path, server, seed):
    kind, options = CASES[seed]
    frames = [pd.read_csv(path).reindex(range(-2, 400)) for path in write_tables(tmp_path, kind, seed)]
    match = getattr(shoal, kind)
    pd.testing.assert_frame_equal(match(*frames, **options, **server), match(*frames, **options))


@pytest.mark.parametrize(
    ("kind", "options"), [*CASES, ("dedupe", {"column": "name", "scorer": "weighted", "threshold": 0.4})]
)
def test_blank_rows_change_nothing_but_the_positions(tmp_path, kind, options):
    frames = [pd.read_csv(path) for path in write_tables(tmp_path, kind, 0)]
    # Each row is followed by a blank one, so its position doubles.
    spread = [frame.set_axis(frame.index * 2).reindex(range(2 * len(frame))) for frame in frames]
    expected, result = (getattr(shoal, kind)(*inputs, **options) for inputs in [frames, spread])
    for name in {"group", "index_a", "index_b"} & set(expected.columns):
        expected[name] *= 2
    if not options.get("format", "").endswith("pairs"):
        assert result.index[result.index % 2 == 1].tolist() == spread[0].index[1::2].tolist()
        result = result[result.index % 2 == 0]
    assert as_csv_rows(result) == as_csv_rows(expected)


@pytest.mark.parametrize(
    ("kind", "options"), [("dedupe", shoal.DedupeOptions), ("reconcile", shoal.ReconcileOptions)]
)
def test_every_flag_that_is_not_about_files_is_a_keyword(kind, options):
    text = subprocess.run([*SHOAL, kind, "--help"], capture_output=True, text=True, check=True).stdout
    flags = {flag.replace("-", "_") for flag in re.findall(r"^  --(?:no-)?([\w-]+)", text, re.MULTILINE)}
    about_files = r"(header_row|sheet|encoding)(_b)?|separator|input_format|output|json|bom|raw_cells"
    expected = {flag for flag in flags if not re.fullmatch(about_files, flag)}
    assert options.__optional_keys__ == expected | {"url", "api_key", "on_summary"}
