"""How time and memory grow with the size of a run."""

import shutil
from collections.abc import Iterator, Sequence
from functools import partial

import populations
from measuring import Bench, Line, in_turns, shown

SPARSE = "--set=network.fill=min-density"


def tenfold(bench: Bench, what: str, small: Sequence[object], large: Sequence[object]) -> Line:
    def seconds(flags: Sequence[object]) -> float:
        return bench.run(*flags).seconds

    less, more = in_turns(3, [partial(seconds, small), partial(seconds, large)])
    return Line(what, shown(more), f"a tenth {shown(less)}", more / less, at_most=13)


def growth(bench: Bench) -> Iterator[Line]:
    def banks(count: int) -> list[object]:
        folder = bench.scratch / f"{count}-banks"
        bench.call("generate", "--banks", count, "--out", folder)
        return ["--model", "ramsi", "--population", folder, SPARSE, "--paths", 10]

    def lines(parts: int) -> list[object]:
        folder = populations.with_split_lines(
            populations.BUILT_IN / "ten-banks", parts, bench.scratch / f"{parts}-parts"
        )
        return ["ten-banks", "--population", folder, "--paths", 1_000]

    def households(count: int) -> list[object]:
        return ["frida", "--paths", 1, "--quarters", 4, f"--set=households.agents={count}"]

    def firms(count: int) -> list[object]:
        return [
            *households(1_000),
            "--population",
            populations.with_firms(count, bench.scratch / f"{count}-firms"),
        ]

    few, many = banks(1_000), banks(10_000)
    yield tenfold(bench, "10,000 banks, 10 paths", few, many)
    for flags in (few, many):
        (bench.scratch / str(flags[3]) / "exposures.csv").unlink()
    yield tenfold(bench, "The same, with the network reconstructed", few, many)
    yield tenfold(bench, "2,500 lines, 1,000 paths", lines(10), lines(100))
    yield tenfold(bench, "4,000,000 households, one year", households(400_000), households(4_000_000))
    yield tenfold(bench, "1,000,000 firms, one year", firms(100_000), firms(1_000_000))


def memory(bench: Bench) -> Iterator[Line]:
    for work, flags, limit in [
        (
            "A million paths at summary level",
            ["ten-banks", "--paths=1000000"],
            300,
        ),
        (
            "15,000,000 households, 12 quarters",
            ["frida", "--paths=1", "--quarters=12", "--set=households.agents=15000000"],
            4_000,
        ),
    ]:
        cost = bench.run(*flags, threads=2)
        yield Line(work, str(cost), f"{limit:,} MB", cost.megabytes / limit, at_most=1)
    few, many = (
        bench.run("ten-banks", "--paths", it, threads=2, record="full").megabytes for it in (2_000, 20_000)
    )
    yield Line("20,000 paths in full", f"{many:.0f} MB", f"a tenth {few:.0f} MB", many / few, at_most=1.2)


def streaming(bench: Bench) -> Iterator[Line]:
    shards, whole = [bench.scratch / f"shard-{it}" for it in (1, 2)], bench.scratch / "whole"
    for number, shard in enumerate(shards, 1):
        bench.call("run", "ten-banks", "--paths", 6_000, "--shard", f"{number}/2", "--out", shard)
    size = sum(it.stat().st_size for shard in shards for it in shard.glob("*/*.parquet")) / 1e6
    for command, *arguments in [
        ["merge", *shards, "--out", whole],
        ["explain", whole],
        ["report", whole],
        ["replay", whole],
    ]:
        yield Line(f"`{command}`, on a run of {size:,.0f} MB", str(bench.call(command, *arguments)))
    for folder in [*shards, whole]:
        shutil.rmtree(folder)


def models(bench: Bench) -> Iterator[Line]:
    """The time that one more path takes."""

    def seconds(runner: Bench, model: str, paths: int) -> float:
        return runner.run(model, "--paths", paths).seconds

    for model, paths in [
        ("ten-banks", 5_000),
        ("mfraf", 5_000),
        ("frida", 20),
        ("fmm", 5),
        ("strategic", 500),
        ("integrated", 20),
    ]:
        pair = [(bench, model), (bench.first_release, model.replace("ten-banks", "ramsi"))]
        times = in_turns(9, [partial(seconds, *it, count) for it in pair for count in (1, 1 + paths)])
        now, first = ((many - one) / paths for one, many in (times[:2], times[2:]))
        yield Line(f"A path of `{model}`", shown(now), f"first release {shown(first)}", now / first)
