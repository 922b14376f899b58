"""Measures knockon beside its baselines, and prints the table of docs/performance.md.

Usage: python benches/speed.py target/release/knockon [BENCHMARK...]
KNOCKON_DATA names the folder of data and oracles, and KNOCKON_FIRST_RELEASE a build of commit 340f326.
It needs valgrind, GNU time, Chromium, 5 GB of disk and an idle machine.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import tempfile
from pathlib import Path

import banks
import days
import models
import scale
import targets
from measuring import Bench

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in [
        targets.clearing,
        targets.fire_sale,
        targets.ramsi,
        models.instructions,
        days.march_2023,
        days.python_rule,
        targets.households,
        targets.record,
        targets.default_run,
        targets.threads,
        banks.sizes,
        banks.collapse,
        banks.networks,
        banks.real_banks,
        scale.growth,
        scale.memory,
        scale.streaming,
        scale.models,
    ]
}


def main(arguments: list[str]) -> None:
    if not arguments or not set(arguments[1:]) <= set(BENCHMARKS):
        sys.exit(f"{__doc__}The benchmarks are {', '.join(BENCHMARKS)}.")
    print("| Work | knockon | Baseline | Ratio | Target | |\n|---|---|---|---|---|---|")
    for name in arguments[1:] or BENCHMARKS:
        with tempfile.TemporaryDirectory() as scratch:
            for line in BENCHMARKS[name](Bench(Path(arguments[0]).resolve(), Path(scratch))):
                print(line, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
