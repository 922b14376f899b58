"""A run's paths as arrays with their weights, from which figures are drawn."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
from numpy.typing import NDArray

from ._errors import InputError

Array = NDArray[Any]


class Recorded(Protocol):
    """What a figure needs of a `Run`."""

    folder: Path
    manifest: dict[str, Any]

    @property
    def tables(self) -> list[str]: ...

    def dataset(self, name: str) -> ds.Dataset: ...

    @property
    def measure(self) -> Callable[..., pa.Table]: ...


class Sample:
    """The paths that ran to their end. Each array has a row for each of them, and the weights add up to 1."""

    def __init__(self, run: Recorded) -> None:
        self.run, self.manifest = run, run.manifest
        self.paths = run.dataset("paths").to_table(filter=ds.field("error").is_null()).sort_by("path")
        if not len(self.paths):
            raise InputError(
                f"{run.folder}: there is nothing to draw, since every path stopped with an error"
            )
        self.numbers = self.column("path")
        self.weights = self.column("weight") / self.column("weight").sum()

    def column(self, name: str) -> Array:
        return self.paths[name].to_numpy()

    def row_of(self, path: int) -> int:
        if path not in self.numbers:
            held = f"{self.numbers[0]} to {self.numbers[-1]}"
            raise InputError(f"path={path!r}: the run has no such whole path; its paths are {held}")
        return int(np.searchsorted(self.numbers, path))

    def dataset(self, name: str, level: str) -> ds.Dataset:
        """A table that runs have from the record `level` up."""
        if name not in self.run.tables:
            raise InputError(
                f"{self.run.folder}: this figure needs the table `{name}`, and the run has "
                f"record={self.manifest['record']!r}; use record={level!r}, or `run.replay(out=...)`"
            )
        return self.run.dataset(name)

    def banks(self) -> dict[str, dict[str, Any]]:
        """Each bank's name and opening assets, by its id."""
        opening = (ds.field("path") == int(self.numbers[0])) & (ds.field("quarter") == 0)
        rows = self.dataset("banks", "quarters").to_table(["bank", "name", "total_assets"], filter=opening)
        return {row["bank"]: row for row in rows.to_pylist()}

    def bank(self, wanted: object) -> tuple[str, str]:
        """The id and the name of the bank that has this id, or else this name."""
        banks, word = self.banks(), str(wanted)
        found = [word] if word in banks else [key for key, row in banks.items() if row["name"] == word]
        if len(found) != 1:
            ids = ", ".join([*(found or banks)][:12]) + ", ..." * (len(found or banks) > 12)
            fault = "several banks have this name" if found else "no bank has this id or name"
            raise InputError(f"bank={wanted!r}: {fault}; the ids are {ids}")
        return found[0], banks[found[0]]["name"]

    def by_quarter(self, table: str, column: str, where: ds.Expression | None = None) -> Array:
        """The sum of a column in each path and quarter, from a table that may be larger than memory."""
        sums = np.zeros((len(self.numbers), self.manifest["quarters"] + 1))
        wanted = ds.field("path").isin(self.numbers)
        wanted = wanted if where is None else wanted & where
        for rows in self.dataset(table, "quarters").to_batches(["path", "quarter", column], filter=wanted):
            path, quarter, values = (it.to_numpy(zero_copy_only=False) for it in rows.columns)
            np.add.at(sums, (np.searchsorted(self.numbers, path), quarter), values)
        return sums

    def by_day(self, column: str, agents: list[str]) -> Array:
        """The sum over `agents` on day 0, and on each business day after it."""
        calendar = self.manifest["days"]
        wanted = ds.field("path").isin(self.numbers) & ds.field("agent").isin(agents)
        rows = self.dataset("days", "quarters").to_table(
            ["path", "agent", "quarter", "day", column], filter=wanted
        )
        rows = rows.sort_by([(key, "ascending") for key in ("path", "agent", "quarter", "day")])
        path, quarter, day, values = (rows[it].to_numpy() for it in ("path", "quarter", "day", column))
        agent = pc.index_in(rows["agent"], pa.array(agents)).to_numpy()
        # An agent has a row only where something changed, so the changes are added up.
        goes_on = np.r_[False, (path[1:] == path[:-1]) & (agent[1:] == agent[:-1])]
        changes = values - np.where(goes_on, np.roll(values, 1), 0)
        sums = np.zeros(
            (len(self.numbers), calendar["count"] * min(calendar["quarters"], self.manifest["quarters"]) + 1)
        )
        step = (quarter - 1) * calendar["count"] + day
        np.add.at(sums, (np.searchsorted(self.numbers, path), step), changes)
        return sums.cumsum(axis=1)

    def quantiles(self, values: Array, shares: list[float]) -> Array:
        """For each share, the lowest value that at least that share of the weight does not exceed.

        A column in which some path has no value has none.
        """
        order = np.argsort(values, axis=0)
        rising, below = np.take_along_axis(values, order, axis=0), self.weights[order].cumsum(axis=0)
        places = np.array([(below < share * (1 - 1e-10)).sum(axis=0) for share in shares])
        return np.where(np.isnan(values).any(axis=0), np.nan, np.take_along_axis(rising, places, axis=0))

    def described(self) -> str:
        """The run and its paths, in words."""
        count, stopped = len(self.numbers), self.manifest["paths"] - len(self.numbers)
        words = [f"{self.manifest['title']}; {counted(count, 'path')}"]
        words += ["with importance weights"] * (self.manifest["weighted"] and count > 1)
        words += [f"seed {self.manifest['seed']}"]
        words += [self.manifest["conditions"]] * bool(self.manifest["conditions"])
        left_out = f" It leaves out {counted(stopped, 'path')} that stopped with an error."
        return ", ".join(words) + (f".{left_out}" if stopped else ".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def at_least_one(top: object) -> int:
    if not isinstance(top, int | np.integer) or top < 1:
        raise InputError(f"top={top!r}: expected a whole number of banks, from 1")
    return int(top)
