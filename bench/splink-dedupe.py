"""The baseline for records: how a Splink user would dedupe a CSV file, on DuckDB with two threads.

For each threshold it writes PREFIX-THRESHOLD.csv, which has each row with its group. It prints JSON with
the seconds that each threshold took, so that the caller can count only one of them.

usage: splink-dedupe.py historical|people FILE PREFIX
"""

import json
import resource
import sys
import time
from dataclasses import dataclass

import duckdb
import splink.comparison_level_library as cll
import splink.comparison_library as cl
from splink import DuckDBAPI, Linker, SettingsCreator, block_on

THRESHOLDS = [0.5, 0.95]


@dataclass
class Setup:
    # A query that turns the table `source` into the columns that the rules and comparisons use.
    preparation: str
    blocking_rules: list
    comparisons: list
    # Rules that only true matches pass, and a guess at the share of true matches that pass one.
    certain_rules: list
    certain_recall: float
    random_pairs: float
    training_rules: list


def with_frequencies(comparison):
    return comparison.configure(term_frequency_adjustments=True)


def historical():
    """The settings that Splink's documentation gives for this data, in "Deduplicate 50k rows historical persons"."""
    district = "substr(postcode_fake, 1, 3)"
    return Setup(
        preparation="select * exclude (full_name, gender), first_name || ' ' || surname as both_names from source",
        blocking_rules=[
            block_on("substr(first_name, 1, 3)", "substr(surname, 1, 4)"),
            *(block_on(name, "dob") for name in ["surname", "first_name"]),
            *(block_on("postcode_fake", name) for name in ["first_name", "surname"]),
            block_on("dob", "birth_place"),
            *(block_on(district, column) for column in ["dob", "first_name", "surname"]),
            block_on("substr(first_name, 1, 2)", "substr(surname, 1, 2)", "substr(dob, 1, 4)"),
        ],
        comparisons=[
            cl.ForenameSurnameComparison(
                "first_name", "surname", forename_surname_concat_col_name="both_names"
            ),
            cl.DateOfBirthComparison("dob", input_is_string=True),
            cl.PostcodeComparison("postcode_fake"),
            with_frequencies(cl.ExactMatch("birth_place")),
            with_frequencies(cl.ExactMatch("occupation")),
        ],
        certain_rules=[
            block_on("first_name", "surname", "dob"),
            block_on("substr(first_name, 1, 2)", "surname", "substr(postcode_fake, 1, 2)"),
            block_on("dob", "postcode_fake"),
        ],
        certain_recall=0.6,
        random_pairs=5e6,
        training_rules=[block_on("first_name", "surname"), block_on("dob")],
    )


STREET_KINDS = {
    "road": "rd",
    "street": "st",
    "close": "cl",
    "avenue": "ave",
    "lane": "ln",
    "drive": "dr",
    "crescent": "cres",
    "gardens": "gdns",
    "court": "ct",
    "place": "pl",
}


def people():
    """Settings for the generated people. Splink expects standardised values, so the query cleans them first."""
    address = "address"
    for kind, abbreviation in STREET_KINDS.items():
        address = f"replace({address}, ' {kind}', ' {abbreviation}')"
    # Splink assumes that comparisons are independent, so the columns that a household shares form one.
    household = cl.CustomComparison(
        output_column_name="household",
        comparison_levels=[
            cll.NullLevel("surname"),
            cll.Or(*(cll.ExactMatchLevel(column) for column in ["phone", "postcode", "address"])),
            cll.ExactMatchLevel("surname", term_frequency_adjustments=True),
            cll.JaroWinklerLevel("surname", 0.88),
            cll.ElseLevel(),
        ],
    )
    return Setup(
        preparation=f"""
            with plain as (
                select unique_id,
                    nullif(nullif(nullif(strip_accents(lower(columns(* exclude unique_id))), 'n/a'), 'unknown'), '-')
                from source
            )
            select unique_id, given_name, surname, given_name || ' ' || surname as both_names, email, city,
                try_strptime(date_of_birth, ['%Y-%m-%d', '%d/%m/%Y', '%m/%d/%Y'])::date::varchar as dob,
                right(regexp_replace(phone, '[^0-9]', '', 'g'), 10) as phone,
                {address} as address,
                regexp_replace(upper(replace(postcode, ' ', '')), '(...)$', ' \\1') as postcode
            from plain""",
        # Many strict rules, as the guide to blocking advises. Each needs a part of the given name or the date
        # of birth, which keeps most pairs of relatives from being merged.
        blocking_rules=[
            *(block_on(column, "dob") for column in ["email", "phone", "surname", "given_name", "postcode"]),
            block_on("email", "substr(given_name, 1, 1)"),
            *(block_on(column, "substr(given_name, 1, 2)") for column in ["phone", "postcode"]),
            block_on("address", "given_name"),
            block_on("given_name", "surname", "city"),
        ],
        comparisons=[
            cl.NameComparison("given_name"),
            cl.DateOfBirthComparison("dob", input_is_string=True),
            # Relatives' email addresses look alike, so only a typo counts as similar.
            cl.LevenshteinAtThresholds("email", 2),
            household,
        ],
        certain_rules=[
            block_on("given_name", "surname", "dob"),
            block_on("email", "dob"),
            block_on("phone", "dob"),
        ],
        certain_recall=0.7,
        random_pairs=5e6,
        training_rules=[
            block_on("email", "given_name"),
            block_on("dob", "phone"),
            block_on("both_names", "postcode"),
        ],
    )


def predict(connection, setup):
    connection.execute(f"create table prepared as {setup.preparation}")
    settings = SettingsCreator(
        link_type="dedupe_only",
        blocking_rules_to_generate_predictions=setup.blocking_rules,
        comparisons=setup.comparisons,
        # The columns are needed only for charts, and prediction is faster without them.
        retain_matching_columns=False,
    )
    linker = Linker("prepared", settings, db_api=DuckDBAPI(connection))
    linker.training.estimate_probability_two_random_records_match(
        setup.certain_rules, recall=setup.certain_recall
    )
    linker.training.estimate_u_using_random_sampling(max_pairs=setup.random_pairs, seed=1)
    for rule in setup.training_rules:
        linker.training.estimate_parameters_using_expectation_maximisation(
            rule, estimate_without_term_frequencies=True
        )
    return linker, linker.inference.predict(threshold_match_probability=min(THRESHOLDS))


def main(setup_name, path, prefix):
    connection = duckdb.connect(config={"threads": 2, "temp_directory": f"{prefix}-spill"})
    connection.execute(
        "create table source as select row_number() over () as unique_id, * "
        "from read_csv(?, header = true, all_varchar = true)",
        [path],
    )
    linker, predictions = predict(connection, {"historical": historical, "people": people}[setup_name]())

    clusterings = []
    for threshold in THRESHOLDS:
        started = time.perf_counter()
        clusters = linker.clustering.cluster_pairwise_predictions_at_threshold(predictions, threshold)
        output = f"{prefix}-{threshold}.csv"
        connection.sql(
            'select source.* exclude unique_id, cluster_id as "group" '
            f"from source join {clusters.physical_name} using (unique_id) order by unique_id"
        ).write_csv(output)
        clusterings.append(
            {"threshold": threshold, "output": output, "seconds": time.perf_counter() - started}
        )
        if len(clusterings) == 1:
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # macOS counts bytes, and Linux counts kilobytes.
    peak_mb = round(peak / 1024 ** (2 if sys.platform == "darwin" else 1))
    print(json.dumps({"peakMb": peak_mb, "clusterings": clusterings}))


if __name__ == "__main__":
    main(*sys.argv[1:])
