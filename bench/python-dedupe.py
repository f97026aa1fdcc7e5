"""Prints the seconds that one call of `shoal.dedupe` takes. Arguments: a CSV file, and the keywords as JSON."""

import json
import sys
import time

import pandas as pd

import shoal

frame = pd.read_csv(sys.argv[1])
started = time.perf_counter()
shoal.dedupe(frame, **json.loads(sys.argv[2]))
print(time.perf_counter() - started)
