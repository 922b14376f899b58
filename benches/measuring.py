"""Running the program, and what that costs."""

import os
import re
import shutil
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median


@dataclass
class Line:
    """One line of the table."""

    work: str
    ours: str
    baseline: str = ""
    ratio: float | None = None
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self) -> str:
        target, verdict = "", ""
        if self.ratio is not None and self.at_least is not None:
            target, verdict = f"at least {self.at_least}", "met" if self.ratio >= self.at_least else "MISSED"
        if self.ratio is not None and self.at_most is not None:
            target, verdict = f"at most {self.at_most}", "met" if self.ratio <= self.at_most else "MISSED"
        ratio = "" if self.ratio is None else f"{self.ratio:.2f}"
        return f"| {self.work} | {self.ours} | {self.baseline} | {ratio} | {target} | {verdict} |"


@dataclass
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.megabytes:,.0f} MB, in {shown(self.seconds)}"


@dataclass
class Bench:
    binary: Path
    scratch: Path

    @property
    def out(self) -> Path:
        """The folder of the latest run."""
        return self.scratch / "run"

    @property
    def first_release(self) -> "Bench":
        """The program of commit 340f326, with a folder of its own."""
        folder = self.scratch / "first-release"
        folder.mkdir(exist_ok=True)
        return Bench(Path(os.environ["KNOCKON_FIRST_RELEASE"]).resolve(), folder)

    def bytes_written(self) -> int:
        """In the tables of the latest run."""
        return sum(part.stat().st_size for part in self.out.glob("*/*.parquet"))

    def call(self, *arguments: object) -> Cost:
        # A process's peak memory counts that of the one it was forked from, so it is read from `time`.
        peak = self.scratch / "peak"
        command = ["time", "--format=%M", f"--output={peak}", str(self.binary), *map(str, arguments)]
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode != 0:
            raise RuntimeError(done.stderr)
        return Cost(time.perf_counter() - start, int(peak.read_text()) * 1024 / 1e6)

    def run(self, *arguments: object, threads: int = 1, record: str = "summary") -> Cost:
        shutil.rmtree(self.out, ignore_errors=True)
        return self.call("run", *arguments, "--threads", threads, "--record", record, "--out", self.out)

    def instructions(self, *arguments: object) -> int:
        shutil.rmtree(self.out, ignore_errors=True)
        valgrind = ["valgrind", "--tool=callgrind", f"--callgrind-out-file={os.devnull}", str(self.binary)]
        run = ["run", *map(str, arguments), "--threads", "1", "--record", "summary", "--out", str(self.out)]
        done = subprocess.run([*valgrind, *run], capture_output=True, text=True, check=True)
        return int(re.findall(r"Collected : (\d+)", done.stderr)[0])


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(rounds: int, works: Sequence[Callable[[], float]]) -> list[float]:
    """The median of each. They take turns, so that a slow spell of the machine falls on all."""
    return [median(times) for times in zip(*([work() for work in works] for _ in range(rounds)), strict=True)]


def shown(seconds: float) -> str:
    unit, size = ("s", 1.0) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return f"{seconds / size:.3g} {unit}"
