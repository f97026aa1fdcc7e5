"""The baseline: how a scikit-learn user would dedupe names.

It multiplies a sparse matrix of trigrams by its transpose.

usage: sparse-product.py FILE ROWS THRESHOLD
"""

import re
import sys

import numpy
from sklearn.feature_extraction.text import TfidfVectorizer

BLOCK_ROWS = 2000
NOT_WORD_OR_SPACE = re.compile(r"[\W_](?<!\s)")


def read_names(path, rows):
    with open(path, encoding="utf-8") as file:
        return [NOT_WORD_OR_SPACE.sub("", name) for _, name in zip(range(rows), file, strict=False)]


def count_pairs(names, threshold):
    vectorizer = TfidfVectorizer(
        analyzer="char_wb", ngram_range=(3, 3), binary=True, use_idf=False, dtype=numpy.float32
    )
    matrix = vectorizer.fit_transform(names)
    found = 0
    for first in range(0, len(names), BLOCK_ROWS):
        last = first + BLOCK_ROWS
        # Compare each block only with itself and earlier rows, which halves the work.
        cosines = matrix[first:last].dot(matrix[:last].transpose()).tocoo()
        close = cosines.data >= threshold - 1e-6
        found += numpy.count_nonzero(cosines.col[close] < cosines.row[close] + first)
    return found


if __name__ == "__main__":
    print(f"pairs={count_pairs(read_names(sys.argv[1], int(sys.argv[2])), float(sys.argv[3]))}")
