"""A run or an experiment on disk."""

import html
import json
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from ._arguments import invoke
from ._call import Text
from ._errors import InputError
from ._options import File, Words
from ._rules import Hooks, Rules
from ._tables import as_path, from_csv

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure
    import networkx

FORMAT_VERSION = 1
MEASURE_WORDS = ["bank", "name", "given", "sequence"]
LEFT = 'style="text-align:left"'


def open(folder: File) -> "Run | Experiment":
    """Open the folder of a run, or of an experiment."""
    return (Experiment if "experiment" in _manifest(Path(as_path(folder))) else Run)(folder)


def _manifest(folder: Path) -> dict[str, Any]:
    file = folder / "manifest.json"
    try:
        manifest: dict[str, Any] = json.loads(file.read_bytes())
        version, status = int(manifest["format_version"]), manifest["status"]
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{folder}: this is not a run, since it has no {file.name}") from None
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{file}: this is not knockon's manifest: {error!r}") from None
    if version > FORMAT_VERSION:
        raise InputError(f"{file}: its format is version {version}, which needs a later knockon")
    if status != "complete":
        raise InputError(f"{folder}: this is still running, or was stopped before it finished")
    return manifest


class _Results:
    def __init__(self, folder: File) -> None:
        self.folder = Path(as_path(folder)).absolute()
        self.manifest = _manifest(Path(as_path(folder)))
        """Its `manifest.json`."""
        if ("experiment" in self.manifest) != isinstance(self, Experiment):
            raise InputError(f"{folder}: this is no {type(self).__name__}; use knockon.open")

    def __fspath__(self) -> str:
        return os.fspath(self.folder)

    def _checked(self) -> Path:
        """Every use of the folder comes through here, so another run's figures never pass for this one's."""
        if _manifest(self.folder) != self.manifest:
            raise InputError(f"{self.folder}: this has been overwritten since it was opened; open it again")
        return self.folder

    @property
    def summary(self) -> str:
        """What the command printed. A fork or a replay has none."""
        file = self._own(self._checked(), "summary.txt")
        return Text(file.read_text(encoding="utf-8") if file.exists() else "")

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return list(dict.fromkeys(part["file"].partition("/")[0] for part in self.manifest["parts"]))

    def table(
        self,
        name: str,
        columns: Words | None = None,
        filters: "ds.Expression | list[Any] | None" = None,
        **equal: object,
    ) -> pa.Table:
        """Read a table. Only the parts and row groups that may pass the filters are read.

        `filters` are pyarrow's. A keyword keeps the rows whose column has that value, or one in that list.

        >>> run.table("banks", ["bank", "cet1_ratio"], path=355, quarter=[4, 8])
        >>> run.table("paths", filters=[("failures", ">", 0)])
        """
        data = self.dataset(name)
        chosen = None if columns is None else [columns] if isinstance(columns, str) else list(columns)
        for column in [*(chosen or []), *equal]:
            if column not in data.schema.names:
                raise InputError(f"`{name}` has no column `{column}`; it has {', '.join(data.schema.names)}")
        wanted = ds.scalar(True)
        if isinstance(filters, ds.Expression):
            wanted &= filters
        elif filters:
            wanted &= pq.filters_to_expression(filters)
        for column, value in equal.items():
            wanted &= ds.field(column).isin(_values(value, data.schema.field(column)))
        return data.to_table(columns=chosen, filter=wanted)

    def dataset(self, name: str) -> ds.Dataset:
        """A table that is not yet read, which DuckDB and Polars can scan if it is larger than memory."""
        if name not in self.tables:
            level = f" at record={self.manifest['record']!r}" if "record" in self.manifest else ""
            raise InputError(f"{self.folder}: it has no table `{name}`{level}, only {', '.join(self.tables)}")
        folder, parts = self._checked(), (it["file"] for it in self.manifest["parts"])
        files = [self._own(folder, it) for it in parts if it.startswith(f"{name}/")]
        for missing in (file for file in files if not file.is_file()):
            raise InputError(f"{missing}: this part of the table is missing")
        return ds.dataset(sorted(map(str, files)), format="parquet")

    @staticmethod
    def _own(folder: Path, name: str) -> Path:
        if not (folder / name).resolve().is_relative_to(folder.resolve()):
            raise InputError(f"{folder}: `{name}` leads outside its folder")
        return folder / name

    def _report(self, path: int | Sequence[int] | None, out: File | None) -> Path:
        invoke("report", [self._checked()], {"path": path, "out": out})
        return self.folder / "report.html" if out is None else Path(as_path(out))

    def __repr__(self) -> str:
        return f"knockon.{type(self).__name__}({str(self.folder)!r})"

    def _repr_html_(self) -> str:
        facts = {
            key.capitalize(): self.manifest[key]
            for key in ("experiment", "origin", "model", "paths", "quarters", "seed", "record")
            if self.manifest.get(key) is not None
        }
        facts |= {"Tables": ", ".join(self.tables), "Folder": self.folder}
        rows = "".join(
            f"<tr><th {LEFT}>{key}</th><td {LEFT}>{html.escape(str(it))}</td></tr>"
            for key, it in facts.items()
        )
        title, summary = html.escape(str(self.manifest["title"])), html.escape(self.summary)
        return f'<div class="tex2jax_ignore"><b>{title}</b><table>{rows}</table><pre>{summary}</pre></div>'


class Experiment(_Results):
    """The results of `sweep`, `calibrate`, `attribute` or `reverse`."""

    __module__ = "knockon"

    def report(self, *, out: File | None = None) -> Path:
        """Write one HTML page of its charts, and return the file."""
        return self._report(None, out)


class Run(_Results):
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

    def report(self, path: int | Sequence[int] | None = None, *, out: File | None = None) -> Path:
        """Write one HTML page, which plays these paths or else the worst, and return the file."""
        return self._report(path, out)


def _values(value: Any, column: "pa.Field[Any]") -> "pa.Array[Any]":
    """One value or several, in the column's type: an id that was given as a number is stored as text."""
    values = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    try:
        return pa.array(values, from_pandas=True).cast(column.type)  # type: ignore[no-any-return]
    except pa.ArrowException as error:
        raise InputError(f"`{column.name}` holds {column.type}: {error}") from error


def _parsed(text: str) -> dict[str, Any]:
    return dict(json.loads(text))
