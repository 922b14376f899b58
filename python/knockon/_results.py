"""What can be asked of a run or an experiment on disk."""

import json
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

import pyarrow as pa

from ._arguments import invoke
from ._folder import Folder, read_manifest
from ._options import File, Words
from ._rules import Hooks, Rules
from ._tables import as_path, from_csv

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure
    import networkx

MEASURE_WORDS = ["bank", "name", "given", "sequence"]


def open(folder: File) -> "Run | Experiment":
    """Open the folder of a run, or of an experiment."""
    return (Experiment if "experiment" in read_manifest(Path(as_path(folder))) else Run)(folder)


class Experiment(Folder):
    """The results of `sweep`, `calibrate`, `attribute` or `reverse`."""

    __module__ = "knockon"
    _is_experiment = True

    def report(self, *, out: File | None = None) -> Path:
        """Write one HTML page of its charts, and return the file."""
        return self._report(None, out)


class Run(Folder):
    """A recorded run. It can be passed wherever its folder can."""

    __module__ = "knockon"

    def replay(self, path: int | None = None, *, out: File | None = None, overwrite: bool = False) -> "Run":
        """Simulate it again, and raise RunError unless every bit is the same.

        With `out`, write a full record of the path or of all, and return that. Otherwise return itself.
        """
        invoke("replay", [self._checked()], {"path": path, "out": out, "overwrite": overwrite})
        return self if out is None else Run(out)

    @overload
    def explain(
        self,
        path: int | None = None,
        *,
        bank: str | None = None,
        all: bool = False,
        json: Literal[False] = False,
    ) -> str: ...

    @overload
    def explain(
        self, path: int | None = None, *, bank: str | None = None, all: bool = False, json: Literal[True]
    ) -> dict[str, Any]: ...

    def explain(
        self, path: int | None = None, *, bank: str | None = None, all: bool = False, json: bool = False
    ) -> str | dict[str, Any]:
        """Tell why banks failed in a path, by default the worst: in words, or with `json` as data."""
        text = invoke(
            "explain", [self._checked()], {"path": path, "bank": bank, "all": all, "json": json}
        ).text
        return _parsed(text) if json else text

    def graph(self, path: int | None = None) -> "networkx.MultiDiGraph[str]":
        """The contagion graph of a path, by default the worst. It needs NetworkX.

        A node is a bank or a fund. An edge is a channel by which one harmed another.
        """
        import networkx

        with tempfile.TemporaryDirectory(prefix="knockon-") as scratch:
            file = Path(scratch, "graph.graphml")
            path = self.manifest["worst_path"] if path is None else path
            invoke("explain", [self._checked()], {"path": path, "graphml": file})
            return networkx.MultiDiGraph(networkx.read_graphml(file, force_multigraph=True))

    def fork(
        self,
        path: int,
        at: int | str,
        *,
        out: File,
        overwrite: bool = False,
        day: int | None = None,
        rules: Rules | None = None,
        set: Words | Mapping[str, object] | None = None,
        without: Words | None = None,
        with_: Words | None = None,
        events: File | Sequence[Mapping[str, object]] | None = None,
    ) -> "Run":
        """Rerun one path with something changed from a quarter or a day on, under the same shocks.

        If the run has rules whose functions are in Python, `rules` must have them.

        >>> run.fork(355, 7, events=[{"action": "capital", "bank": "larch", "share": "2%"}], out="rescue")
        """
        changes = {"set": set, "without": without, "with": with_, "events": events, "day": day}
        invoke(
            "fork",
            [self._checked()],
            {"path": path, "at": at, "out": out, "overwrite": overwrite, **changes},
            hooks=Hooks(rules),
        )
        return Run(out)

    def diff(self, other: File, path: int | None = None) -> str:
        """Tell where it parts from another run, and how their outcomes differ."""
        folders = [it._checked() if isinstance(it, Run) else it for it in (self, other)]
        return invoke("diff", folders, {"path": path}).text

    def decompose(self, paths: int | None = None) -> pa.Table:
        """Split the change in each type of bank's capital ratio by module, and by sector of the scenario."""
        text = invoke("decompose", [self._checked()], {"paths": paths, "csv": True}).text
        return from_csv(text, words=["decomposition", "type", "part"])

    def measure(
        self,
        print: Literal["banks", "pairs", "families", "definitions"] = "banks",
        *,
        by: str | None = None,
        tail: float | str | None = None,
        prudential_ratio: float | str | None = None,
        crisis: float | str | None = None,
        debtrank: Literal["battiston", "bardoscia"] | None = None,
        top: int | None = None,
        rounds: int | None = None,
        paths: int | None = None,
    ) -> pa.Table:
        """Rank the banks by default probability, MES, SRISK, ΔCoVaR and DebtRank. What is undefined is null.

        The other tables have joint default probabilities, families of contagion paths, and definitions.

        >>> run.measure(by="mes", tail="1%").to_pandas()
        >>> run.measure("families", rounds=1)
        """
        risk = {"by": by, "tail": tail, "prudential_ratio": prudential_ratio, "crisis": crisis}
        others = {"print": print, "debtrank": debtrank, "top": top, "rounds": rounds, "paths": paths}
        text = invoke("measure", [self._checked()], risk | others).text
        words = text.partition("\n")[0].split(",") if print == "definitions" else MEASURE_WORDS
        return from_csv(text, words=words, counts=["rank", "paths", "typical_path"])

    def plot(
        self,
        figure: Literal["loss", "failures", "ranking", "capital", "economy", "deposits", "network"] = "loss",
        *,
        out: File | None = None,
        ax: "matplotlib.axes.Axes | None" = None,
        **options: Any,
    ) -> "matplotlib.figure.Figure":
        """Draw a figure, on `ax` if that is given, and save it to `out` if that is. It needs Matplotlib.

        `loss` and `failures` have no options. `ranking` takes `top`, and `by` and the others of `measure`.
        `capital` and `deposits` take `bank` and `path`, `economy` takes `variable` and `path`, and
        `network` takes `top` and `path`.

        >>> run.plot("capital", bank="larch", path=355, out="larch.pdf")
        """
        try:
            from ._plots import plot
        except ModuleNotFoundError as error:
            if (error.name or "").partition(".")[0] != "matplotlib":
                raise
            advice = "`plot` needs Matplotlib: run `pip install matplotlib`, or install knockon[plot]"
            raise ModuleNotFoundError(advice, name="matplotlib") from None
        return plot(self, figure, None if out is None else Path(as_path(out)), ax, options)

    def report(
        self,
        path: int | Sequence[int] | None = None,
        *,
        out: File | None = None,
        bank: str | Sequence[str] | None = None,
    ) -> Path:
        """Write one HTML page, which plays these paths or else the worst, and return the file.

        The page of a large system leaves out most banks. `bank` names any that it must have.
        """
        return self._report(path, out, bank)


def _parsed(text: str) -> dict[str, Any]:
    return dict(json.loads(text))
