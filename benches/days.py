"""The speed of a model with days on all US banks, and of a rule in Python."""

import os
import warnings
from collections.abc import Iterator
from pathlib import Path

from measuring import Bench, Line, in_turns, seconds_of, shown

import knockon

BANK_DAYS = 4_756 * 10


def march_2023(bench: Bench) -> Iterator[Line]:
    [reports] = Path(os.environ["KNOCKON_DATA"], "data/call-reports").glob("*2022.zip")
    bench.call("import", "call", reports, "--out", bench.scratch / "banks")
    flags = ["march-2023", "--population", bench.scratch / "banks", "--quarters", 1, "--paths"]
    few, many = (bench.instructions(*flags, it) for it in (1, 5))
    each = (many - few) / 4 / BANK_DAYS
    work = "March 2023, for a bank and day, with the rest of the quarter"
    yield Line(work, f"{each:,.0f} instructions", "1,000", each / 1e3, at_most=1)
    cost = bench.run(*flags, 1_000, threads=2)
    yield Line("1,000 paths of it on two threads", f"{shown(cost.seconds)} and {cost.megabytes:.0f} MB")


def python_rule(bench: Bench) -> Iterator[Line]:
    """It times the package that is installed. A tenth of the banks act in each quarter."""
    bench.call("generate", "--banks", 1_000, "--out", bench.scratch / "banks")
    rule = knockon.Rule(
        lambda banks: 1e-3 * banks["deposits"] * (banks["draw"] < 0.1),
        {"a": {"pay": "deposit"}},
        stage="shocks",
    )
    warnings.simplefilter("ignore", knockon.Notice)

    def run(rules: dict[str, knockon.Rule]) -> float:
        return seconds_of(
            lambda: knockon.run(
                population=bench.scratch / "banks",
                paths=40,
                threads=1,
                record="summary",
                rules=rules or None,
                out=bench.out,
                overwrite=True,
            )
        )

    plain, ruled = in_turns(3, [lambda: run({}), lambda: run({"leaving": rule})])
    yield Line(
        "RAMSI on 1,000 banks, with a NumPy rule",
        shown(ruled),
        f"{shown(plain)} without",
        ruled / plain,
        at_most=2,
    )
