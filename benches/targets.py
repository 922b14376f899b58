"""Each kind of work beside its baseline."""

import io
import os
import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

import draws
import numpy as np
import populations
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from baselines import clearing_scipy, fire_sale_numpy, households_numpy
from measuring import Bench, Line, in_turns, seconds_of, shown

HOUSEHOLDS = Path(__file__).with_name("households.toml")
RAMSI_BANK_QUARTERS = 10 * 12


def clearing(bench: Bench) -> Iterator[Line]:
    yield clearing_of(bench, 100_000, 5)
    yield clearing_of(bench, 1_000_000, 3)


def clearing_of(bench: Bench, banks: int, rounds: int) -> Line:
    network, folder = clearing_scipy.random_network(banks), bench.scratch / "network"
    clearing_scipy.write(network, folder)
    expected, _ = clearing_scipy.clear(network)

    def ours() -> float:
        files = ["--banks", str(folder / "banks.parquet"), "--exposures", str(folder / "exposures.parquet")]
        command = [str(bench.binary), "calc", "clear", *files, "--method", "eisenberg-noe", "--timing"]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        paid = np.loadtxt(io.StringIO(done.stdout), delimiter=",", skiprows=1, usecols=2)
        np.testing.assert_allclose(paid, expected, rtol=0, atol=1e-10)
        return float(done.stderr.split("solve_seconds=")[1])

    own, scipy = in_turns(rounds, [ours, lambda: clearing_scipy.clear(network)[1]])
    return Line(f"Clearing {banks:,} banks", shown(own), f"SciPy {shown(scipy)}", scipy / own, at_least=12)


def fire_sale(bench: Bench) -> Iterator[Line]:
    oracle, paths = Path(os.environ["KNOCKON_DATA"]) / "oracles" / "fire-sale", 2_000
    banks = populations.fire_sale_banks(oracle, bench.scratch / "fire-sale")
    own, numpy = [], []
    for number, point in enumerate(populations.read(oracle / "expected.csv")):
        flags = ["--model", "leverage-spiral", "--population", banks]
        flags += [f"--set=market_shock.haircuts.government={point['shock']}"]
        flags += [f"--set=markets.fall={point['price_impact']}"]
        one, many = (bench.run(*flags, "--paths", it).seconds for it in (1, 1 + paths))
        assert set(pq.read_table(bench.out / "paths")["failures"].to_pylist()) == {
            int(point["defaults_total"])
        }
        own.append((many - one) / paths)
        if number % 10 == 0:
            numpy.append(fire_sale_numpy.seconds_per_simulation(oracle))
    ratio = median(numpy) / median(own)
    yield Line("A fire sale of 48 banks", shown(median(own)), f"NumPy {shown(median(numpy))}", ratio, 5)


def ramsi(bench: Bench) -> Iterator[Line]:
    few, many = (bench.instructions("ten-banks", "--paths", it) for it in (100, 1_100))
    each = (many - few) / 1_000 / RAMSI_BANK_QUARTERS
    yield Line("RAMSI, for a bank and quarter", f"{each:,.0f} instructions", "10,000", each / 1e4, at_most=1)


def compare_households(bench: Bench, kinds: int, agents_each: int, quarters: int) -> float:
    """Checks each lender's measures in each quarter against NumPy. Returns NumPy's time for a step."""
    folder, agents = bench.scratch / "households", kinds * agents_each
    rows = populations.households(kinds, agents_each, folder)
    bench.run(
        "--model", HOUSEHOLDS, "--population", folder, "--paths", 1, "--quarters", quarters, record="quarters"
    )
    opening = draws.uniforms(draws.FIXED, draws.FIXED, "households at the opening", 0, agents)
    baseline, times = households_numpy.Households(rows, opening), []
    for quarter in range(1, quarters + 1):
        uniforms, census = draws.uniforms(1, 0, "households", quarter, agents), []
        times.append(seconds_of(lambda: census.append(baseline.step(uniforms))))  # noqa: B023
        wanted = (pc.field("quarter") == quarter) & (pc.field("breakdown") == "lender")
        ours = pq.read_table(bench.out / "households", filters=wanted).columns[4:]
        np.testing.assert_allclose(np.transpose(ours), households_numpy.by_lender(census[0]), rtol=1e-9)
    return median(times)


def households(bench: Bench) -> Iterator[Line]:
    flags = ["--model", HOUSEHOLDS, "--population", bench.scratch / "households", "--quarters", 12, "--paths"]
    numpy, one, three = in_turns(
        3,
        [
            partial(compare_households, bench, 20_000, 50, 12),
            lambda: bench.run(*flags, 1).seconds,
            lambda: bench.run(*flags, 3).seconds,
        ],
    )
    own = (three - one) / 24
    yield Line("A step of 1,000,000 households", shown(own), f"NumPy {shown(numpy)}", numpy / own, 3)


def record(bench: Bench) -> Iterator[Line]:
    pa.set_cpu_count(1)

    paths, first = 1_000, bench.first_release

    def seconds(level: str) -> float:
        return bench.run("ten-banks", "--paths", paths, record=level).seconds

    seconds("full")
    first.run("ramsi", "--paths", paths, record="full")  # Its name for `ten-banks`.
    size, first_size = (it.bytes_written() / paths / 1e3 for it in (bench, first))
    tables = [
        pq.read_table(it).combine_chunks()
        for it in sorted({it.parent for it in bench.out.glob("*/*.parquet")})
    ]

    def write() -> None:
        for number, table in enumerate(tables):
            pq.write_table(table, bench.scratch / f"{number}.parquet", compression="snappy")

    levels = [partial(seconds, level) for level in ("summary", "full")]
    summary, full, arrow = in_turns(3, [*levels, lambda: seconds_of(write)])
    extra, work = full - summary, f"A full record of {paths:,} paths"
    yield Line(work, shown(extra), f"pyarrow {shown(arrow)}", extra / arrow, at_most=1)
    ours, baseline = f"{size:.0f} KB", f"first release {first_size:.0f} KB"
    yield Line("Its bytes for each path", ours, baseline, size / first_size, at_most=0.5)
    # No encoding that loses nothing can do without the 52 bits of each different number's fraction.
    numbers = [
        it.drop_null().to_numpy() for table in tables for it in table.columns if it.type == pa.float64()
    ]
    least = len(np.unique(np.concatenate(numbers))) * 52 / 8 / paths / 1e3
    yield Line("The same", ours, f"its different numbers' 52 bits, {least:.0f} KB", size / least)


def default_run(bench: Bench) -> Iterator[Line]:
    [own] = in_turns(5, [lambda: bench.run(threads=2, record="full").seconds])
    ours = f"{shown(own)}, for {bench.bytes_written() / 1e6:.0f} MB"
    yield Line("`knockon run`, on two threads", ours, "1 s", own, at_most=1)


def threads(bench: Bench) -> Iterator[Line]:
    def seconds(threads: int, *flags: str) -> float:
        return bench.run(*flags, threads=threads).seconds

    def two_processes(*flags: str) -> float:
        """What the machine itself gives to two runs that share nothing."""
        pair = [Bench(bench.binary, bench.scratch / it) for it in ("one", "other")]
        for it in pair:
            it.scratch.mkdir(exist_ok=True)
        with ThreadPoolExecutor() as pool:
            runs = [pool.submit(it.run, *flags) for it in pair]
            return max(run.result().seconds for run in runs)

    paths = ["ten-banks", "--paths=20000"]
    halves = partial(two_processes, "ten-banks", "--paths=10000")
    one, two, apart = in_turns(5, [partial(seconds, 1, *paths), partial(seconds, 2, *paths), halves])
    yield Line("Two threads, 20,000 paths", shown(two), f"one {shown(one)}", one / two, 1.8)
    yield Line("Two processes, with half of those paths each", shown(apart), f"one {shown(one)}", one / apart)
    crowd = ["frida", "--paths=1", "--quarters=4", "--set=households.agents=4000000"]
    one, two = in_turns(3, [partial(seconds, it, *crowd) for it in (1, 2)])
    work = "Two threads, a year of 4,000,000 households"
    yield Line(work, shown(two), f"one {shown(one)}", one / two, 1.6)
