"""The folder of a run or an experiment: its manifest and its tables."""

import html
import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from ._arguments import invoke
from ._call import Text
from ._errors import InputError
from ._options import File, Words
from ._tables import as_path

FORMAT_VERSION = 1
LEFT = 'style="text-align:left"'


def read_manifest(folder: Path) -> dict[str, Any]:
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


class Folder:
    _is_experiment = False

    def __init__(self, folder: File) -> None:
        self.folder = Path(as_path(folder)).absolute()
        self.manifest = read_manifest(Path(as_path(folder)))
        """Its `manifest.json`."""
        if ("experiment" in self.manifest) != self._is_experiment:
            raise InputError(f"{folder}: this is no {type(self).__name__}; use knockon.open")

    def __fspath__(self) -> str:
        return os.fspath(self.folder)

    def _checked(self) -> Path:
        """Every use of the folder comes through here, so another run's figures never pass for this one's."""
        if read_manifest(self.folder) != self.manifest:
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

    def _report(
        self, path: int | Sequence[int] | None, out: File | None, bank: str | Sequence[str] | None = None
    ) -> Path:
        invoke("report", [self._checked()], {"path": path, "out": out, "bank": bank})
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


def _values(value: Any, column: "pa.Field[Any]") -> "pa.Array[Any]":
    """One value or several, in the column's type: an id that was given as a number is stored as text."""
    values = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    try:
        return pa.array(values, from_pandas=True).cast(column.type)  # type: ignore[no-any-return]
    except pa.ArrowException as error:
        raise InputError(f"`{column.name}` holds {column.type}: {error}") from error
