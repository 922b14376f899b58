"""Thousands of banks: running them, explaining a path, and reconstructing their network."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

import populations
import pyarrow.parquet as pq
from measuring import Bench, Line, in_turns, seconds_of, shown
from playwright.sync_api import sync_playwright

RECESSION = populations.BUILT_IN.parent / "scenarios" / "severe-recession.csv"
MODELS = Path(__file__).parents[1] / "models"
MOST_MEGABYTES = 400


def generated(bench: Bench, count: int) -> Path:
    folder = bench.scratch / f"{count}-banks"
    if not folder.exists():
        bench.call("generate", "--banks", count, "--out", folder)
    return folder


def real(bench: Bench) -> Path:
    folder = bench.scratch / "real"
    if not folder.exists():
        [reports] = Path(os.environ["KNOCKON_DATA"], "data/call-reports").glob("*2022.zip")
        bench.call("import", "call", reports, "--out", folder)
    return folder


def ramsi(population: Path, is_collapse: bool) -> list[object]:
    """The first release takes no maximum entropy on so many banks, even where every loan is known."""
    flags: list[object] = ["--model", "ramsi", "--population", population, "--set=network.fill=min-density"]
    return [*flags, "--quarters", 12, *(["--scenario", RECESSION] if is_collapse else [])]


def failed_share(bench: Bench, count: int) -> float:
    """In the mildest path of the latest run."""
    return float(pq.read_table(bench.out / "paths")["failures"].to_numpy().min()) / count


def sizes(bench: Bench) -> Iterator[Line]:
    """One path and its summary, and then its story. A ratio is of the time at a tenth of the size."""
    for name, is_collapse in [("a calm path", False), ("a collapse", True)]:
        before: dict[str, float] = {}
        for count in (500, 5_000, 50_000):
            run = bench.run(*ramsi(generated(bench, count), is_collapse), "--paths", 1)
            share = failed_share(bench, count)
            assert share > 0.9 if is_collapse else share < 0.1
            for command, cost in [("run", run), ("explain", bench.call("explain", bench.out))]:
                ratio = cost.seconds / before[command] if command in before else None
                yield Line(f"`{command}`, {name} of {count:,} banks", str(cost), ratio=ratio, at_most=13)
                before[command] = cost.seconds


def seconds_to_open(report: Path) -> float:
    """Until a new Chromium has drawn its charts."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        return seconds_of(lambda: (page.goto(report.as_uri()), page.evaluate("figures.drawn()")))


def collapse(bench: Bench) -> Iterator[Line]:
    """There are two paths, so that each of two threads holds one."""
    flags, pair = ramsi(generated(bench, 5_000), True), (bench, bench.first_release)
    for it in pair:
        it.run(*flags, "--paths", 2, threads=2)
        assert failed_share(it, 5_000) > 0.9
    for command in ("explain", "report"):
        now, first = (it.call(command, it.out) for it in pair)
        work = f"`{command}` on two collapses of 5,000 banks, over {MOST_MEGABYTES} MB"
        yield Line(work, str(now), f"first release {first}", now.megabytes / MOST_MEGABYTES, at_most=1)
    page, first_page = ((it.out / "report.html").stat().st_size / 1e6 for it in pair)
    yield Line(
        "That report's page, over 15 MB",
        f"{page:.1f} MB",
        f"first release {first_page:.1f} MB",
        page / 15,
        at_most=1,
    )
    [seconds] = in_turns(5, [lambda: seconds_to_open(bench.out / "report.html")])
    yield Line("Opening it in Chromium", shown(seconds), "3 s", seconds / 3, at_most=1)


def networks(bench: Bench) -> Iterator[Line]:
    """Maximum entropy links all pairs of the real banks, since few borrow, and a sample of the others."""

    def line(work: str, population: Path) -> Line:
        flags = ["--model", "us-contagion", "--population", population, "--paths", 1, "--quarters", 1]
        cost = bench.run(*flags, record="full")
        sources = pq.read_table(bench.out / "exposures", filters=[("quarter", "=", 0)])["source"]
        return Line(f"{work}: {sources.to_pylist().count('reconstructed'):,} links", str(cost))

    yield line("A quarter of `us-contagion` in full, on 4,756 real banks", real(bench))
    for count in (5_000, 50_000):
        (generated(bench, count) / "exposures.csv").unlink()
        yield line(f"The same on {count:,} invented banks", generated(bench, count))


def real_banks(bench: Bench) -> Iterator[Line]:
    """One path of each built-in model, with its set-up."""
    for model in sorted(path.stem for path in MODELS.glob("*.toml")):
        cost = bench.run("--model", model, "--population", real(bench), "--paths", 1)
        yield Line(f"`{model}` on 4,756 real banks", str(cost))
