"""The fastest string matchers on PyPI, each finding the pairs in one list on two threads.

usage: string-peers.py string_grouper|cdist|cdist-by-length FILE THRESHOLD
"""

import bisect
import re
import sys

import numpy

THREADS = 2
NOT_WORD_OR_SPACE = re.compile(r"[\W_](?<!\s)")
# The whole matrix of 100,000 names would take 10 GB, so cdist fills this many of its rows at a time.
BLOCK_ROWS = 1024


def read_names(path):
    with open(path, encoding="utf-8") as file:
        return [" ".join(NOT_WORD_OR_SPACE.sub("", name.casefold()).split()) for name in file]


def string_grouper(names, threshold):
    """Its defaults, which keep 20 matches for each name, but with float32 and without mirroring the pairs."""
    import pandas
    from string_grouper import match_strings

    matches = match_strings(
        pandas.Series(names),
        min_similarity=threshold,
        number_of_processes=THREADS,
        tfidf_matrix_dtype=numpy.float32,
        force_symmetries=False,
    )
    return numpy.count_nonzero(matches.left_index < matches.right_index)


def cdist(names, threshold, first_candidate=lambda row: 0):
    """Compares each block only with itself and earlier rows, which halves the work."""
    from rapidfuzz import process
    from rapidfuzz.distance import Levenshtein

    found = 0
    for first in range(0, len(names), BLOCK_ROWS):
        last = first + BLOCK_ROWS
        start = first_candidate(first)
        scores = process.cdist(
            names[first:last],
            names[start:last],
            scorer=Levenshtein.normalized_similarity,
            score_cutoff=threshold - 1e-6,
            dtype=numpy.uint8,
            workers=THREADS,
        )
        # A score is rounded to 1, or is 0 if it is below the cutoff. NumPy scans booleans fastest.
        rows, columns = numpy.divmod(numpy.flatnonzero(scores.view(bool)), scores.shape[1])
        found += numpy.count_nonzero(columns + start < rows + first)
    return found


def cdist_by_length(names, threshold):
    """Adds a filter that RapidFuzz leaves to its user: it skips the names that are too short to match."""
    names = sorted(names, key=len)
    lengths = [len(name) for name in names]
    return cdist(names, threshold, lambda row: bisect.bisect_left(lengths, lengths[row] * threshold - 1e-6))


if __name__ == "__main__":
    peer = {"string_grouper": string_grouper, "cdist": cdist, "cdist-by-length": cdist_by_length}[sys.argv[1]]
    print(peer(read_names(sys.argv[2]), float(sys.argv[3])))
