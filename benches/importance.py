"""Importance sampling against brute force, on an outcome of about 1 in 10,000 in the RAMSI example.

Usage: python benches/importance.py target/release/knockon
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean, stdev

import duckdb

OUTCOME = "loss=60%"
PLAIN_PATHS = 2_000_000
TILTED_PATHS = 20_000
SEEDS = range(2, 12)


def estimate(binary: str, *flags: str) -> tuple[float, float, float]:
    """The outcome's chance, its standard error, and the seconds that the run took."""
    with tempfile.TemporaryDirectory() as folder:
        out, start = Path(folder) / "run", time.perf_counter()
        command = [binary, "run", "ten-banks", "--record", "summary", "--outcome", OUTCOME, "--out", str(out)]
        subprocess.run([*command, *flags], check=True, capture_output=True)
        seconds = time.perf_counter() - start
        paths = duckdb.read_parquet(str(out / "paths" / "*")).project("weight * meets_outcome::int as x")
        ((chance, error),) = paths.aggregate("avg(x), stddev(x) / sqrt(count(*))").fetchall()
    return chance, error, seconds


def main(binary: str) -> None:
    chance, error, plain_seconds = estimate(binary, "--paths", str(PLAIN_PATHS))
    print(f"brute force: {chance:.3e}, standard error {error:.1e}, {plain_seconds:.0f} s")
    runs = [estimate(binary, "--paths", str(TILTED_PATHS), "--importance", "--seed", str(it)) for it in SEEDS]
    chances, errors, seconds = zip(*runs, strict=True)
    spread = stdev(chances)
    print(f"importance:  {mean(chances):.3e}, spread among seeds {spread:.1e}, {mean(seconds):.1f} s")
    print(f"             mean reported standard error {mean(errors):.1e}")
    needed = mean(chances) / spread**2
    in_time = needed / PLAIN_PATHS * plain_seconds / mean(seconds)
    print(
        f"gain, by that spread: {needed / TILTED_PATHS:.0f} in paths; {in_time:.0f} in time, pilot included"
    )


if __name__ == "__main__":
    main(sys.argv[1])
