"""The instructions that a path of each model takes, beside the first release's."""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from measuring import Bench, Line

# Each example, its name in the first release, the two counts of paths that are compared, and the target.
EXAMPLES = [
    ("ten-banks", "ramsi", (100, 1_100), 2 / 3),
    ("fmm", "fmm", (1, 2), 1 / 3),
    ("frida", "frida", (1, 2), 2 / 3),
    ("integrated", "integrated", (1, 2), 2 / 3),
]


def per_path(paths: tuple[int, int], bench: Bench, *flags: object) -> float:
    few, many = (bench.instructions(*flags, "--paths", count) for count in paths)
    return (many - few) / (paths[1] - paths[0])


def compare(work: str, counts: Sequence[float], target: float) -> Iterator[Line]:
    """A model may do more than it did, so the program is also measured on the first release's files."""
    today, same_files, before = counts
    baseline = f"first release {before / 1e6:,.4g} million"
    for name, count in [(work, today), ("The same, on the first release's files", same_files)]:
        ours = f"{count / 1e6:,.4g} million instructions"
        yield Line(name, ours, baseline, count / before, at_most=round(target, 3))


def instructions(bench: Bench) -> Iterator[Line]:
    first = Bench(Path(os.environ["KNOCKON_FIRST_RELEASE"]).resolve(), bench.scratch)

    def first_files(example: str) -> Path:
        first.call("init", bench.scratch / example, "--example", example)
        return bench.scratch / example / "config.toml"

    for example, old_name, paths, target in EXAMPLES:
        count = partial(per_path, paths)
        counts = [count(bench, example), count(bench, first_files(old_name)), count(first, old_name)]
        yield from compare(f"A path of `{example}`", counts, target)

    counts = []
    for runner, config, maker in [
        (bench, "mfraf", bench),
        (bench, first_files("mfraf"), first),
        (first, "mfraf", first),
    ]:
        banks = bench.scratch / f"banks-{len(counts)}"
        maker.call("generate", "--banks", 100, "--out", banks)
        counts.append(runner.instructions(config, "--population", banks, "--paths", 1))
    yield from compare("MFRAF on 100 generated banks, one path with its set-up", counts, 1 / 5)
