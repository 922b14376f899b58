"""Reruns the three tests against history, and prints the tables of docs/validation.md.

Usage: python validation/run.py DATA
DATA is a folder of the publishers' files, laid out as models/us/estimate.toml names them.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import crisis
import from_filings
import stress_tests

import knockon


def main(arguments: list[str]) -> None:
    if len(arguments) != 1:
        sys.exit(__doc__)
    # The tests mix dates and vintages on purpose.
    warnings.simplefilter("ignore", knockon.Notice)
    for test in (crisis, stress_tests, from_filings):
        with tempfile.TemporaryDirectory() as scratch:
            print("\n".join(test.table(Path(arguments[0]).resolve(), Path(scratch))), end="\n\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
