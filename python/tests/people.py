"""Seeded tables of people, with duplicates, typos, blanks and text that is awkward in a CSV file."""

import csv
import random

GIVEN = ["Ann", "Bob", "Zoë", "Wei", "José", "Maria", "Olu", "Priya", "Tom", "李"]
SYLLABLES = ["ka", "ler", "mo", "ny", "ri", "son", "ta", "vic", "wen", "bru"]
STREETS = ["Alder St", 'The "Old" Mill', "Quay Rd, Flat 2", "Elm\nCourt", "=Harbor Lane"]
COLUMNS = ["name", "email", "phone", "zip", "address", "balance", "updated"]


def people(seed, count):
    rng = random.Random(seed)
    rows = []
    for _ in range(count):
        row = list(rng.choice(rows)) if rows and rng.random() < 0.3 else person(rng)
        if row[0] and rng.random() < 0.3:
            at = rng.randrange(1, len(row[0]))
            row[0] = row[0][:at] + rng.choice("aeiou") + row[0][at + 1 :]
        row[-1] = f"2024-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"
        rows.append([cell if at == 0 or rng.random() < 0.85 else "" for at, cell in enumerate(row)])
    return rows


def person(rng):
    given, family = rng.choice(GIVEN), "".join(rng.choices(SYLLABLES, k=4))
    return [
        f"{given} {family.title()}",
        f"{family}{rng.randrange(99)}@example.com",
        str(rng.randrange(2_000_000_000, 9_999_999_999)),
        str(rng.randrange(1000, 99999)),
        f"{rng.randrange(1, 900)} {rng.choice(STREETS)}",
        rng.choice([str(rng.randrange(500)), f"{rng.randrange(500)}.25"]),
        "",
    ]


def write_csv(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([COLUMNS, *rows])
    return path
