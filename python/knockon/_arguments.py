"""Keywords as a command's arguments."""

import json
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ._call import Reply, call
from ._errors import InputError
from ._rules import Hooks, Rule
from ._tables import DATED, as_file, as_path, is_file

POPULATION_TABLES = (
    "about lines banks positions exposures contracts markets traits households firms firm_loans "
    "funds leveraged_funds money_funds"
).split()


@dataclass
class Data:
    """An argument that the command takes as the file of a table."""

    value: Any
    name: str

    def write(self, folder: Path) -> str:
        return as_file(self.value, folder, self.name)


class Json(Data):
    def write(self, folder: Path) -> str:
        file = folder / f"{self.name}.json"
        file.write_text(json.dumps(self.value, default=lambda array: array.tolist()))
        return str(file)


def invoke(
    command: str,
    operands: Sequence[object] = (),
    options: Mapping[str, object] | None = None,
    progress: bool | None = None,
    hooks: Hooks | None = None,
) -> Reply:
    """Frames are written to files that last as long as the command."""
    with tempfile.TemporaryDirectory(prefix="knockon-") as name:
        words = [*command.split(), *arguments(operands, options or {}, Path(name))]
        return call(words, progress, Path(name), hooks=hooks or Hooks((options or {}).get("rules")))


def arguments(operands: Sequence[object], options: Mapping[str, object], scratch: Path) -> list[str]:
    flags = [flag for key, value in options.items() for flag in _flags(key, value, scratch)]
    named = [it.write(scratch) if isinstance(it, Data) else word(it) for it in operands if it is not None]
    return [*flags, "--", *named]


def _document(tables: Mapping[str, object], file: Path) -> str:
    entries = ((key, it.section if isinstance(it, Rule) else it) for key, it in tables.items())
    file.write_text("".join(f"{as_toml(key)} = {as_toml(it)}\n" for key, it in entries), encoding="utf-8")
    return str(file)


def _flags(key: str, value: Any, scratch: Path) -> list[str]:
    flag = "--" + key.rstrip("_").replace("_", "-")
    if value is None or isinstance(value, bool | np.bool_):
        return [flag] if value else []
    if isinstance(value, Data):
        values = [value.write(scratch)]
    elif key in DATED:
        tables = value if isinstance(value, list | tuple) else [value]
        names = [key] if len(tables) == 1 else [f"{key}-{it + 1}" for it in range(len(tables))]
        values = [as_file(table, scratch, name) for table, name in zip(tables, names, strict=True)]
    elif key == "population" and not is_file(value):
        values = [_population(value, scratch / key)]
    elif key == "events" and not is_file(value):
        events = [value] if isinstance(value, Mapping) else list(value)
        values = [_document({"events": events}, scratch / "events.toml")] if events else []
    elif key in ("model", "rules") and isinstance(value, Mapping):
        values = [_document(value, scratch / f"{key}.toml")]
    elif key == "targets":
        values = [as_file(value, scratch, key)]
    elif key == "target" and isinstance(value, Mapping):
        values = [f"{name}={'+-'.join(map(word, _several(it)))}" for name, it in value.items()]
    elif key == "vary" and isinstance(value, Mapping):
        values = [f"{name}={','.join(map(word, _several(it)))}" for name, it in value.items()]
    elif isinstance(value, Mapping):
        values = [f"{name}={word(it)}" for name, it in value.items()]
    else:
        values = [word(it) for it in _several(value)]
    return [f"{flag}={it}" for it in values]


def _several(value: Any) -> Iterable[object]:
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def word(value: Any) -> str:
    """A value as it would be typed."""
    value = value.as_py() if isinstance(value, pa.Scalar) else value
    return as_path(value) if is_file(value) else as_toml(value)


def as_toml(value: Any) -> str:
    match value:
        case bool() | np.bool_():
            return "true" if value else "false"
        case Integral():
            return str(int(value))
        case Real() if float(value).is_integer() and abs(float(value)) < 2**53:
            return str(int(float(value)))
        case Real():
            return repr(float(value))
        case str():
            return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        case Mapping():
            return "{" + ", ".join(f"{as_toml(str(key))} = {as_toml(it)}" for key, it in value.items()) + "}"
        case list() | tuple() | np.ndarray():
            return "[" + ", ".join(map(as_toml, value)) + "]"
    raise TypeError(f"knockon cannot take a {type(value).__name__} here")


def _has_only_columns(tables: Mapping[str, Any]) -> bool:
    return bool(tables) and all(
        isinstance(it, list | tuple) or getattr(it, "ndim", None) == 1 for it in tables.values()
    )


def _population(tables: Any, folder: Path) -> str:
    """A dict of tables is a folder. One frame, or a dict of columns, is a sheet with a row for each bank."""
    if not isinstance(tables, Mapping) or _has_only_columns(tables):
        return as_file(tables, folder.parent, "population")
    folder.mkdir()
    for name, table in tables.items():
        if name not in POPULATION_TABLES:
            raise InputError(f"population: `{name}` is none of {', '.join(POPULATION_TABLES)}")
        if is_file(table):
            copy = folder / ("population.toml" if name == "about" else f"{name}{Path(table).suffix}")
            try:
                shutil.copyfile(as_path(table), copy)
            except OSError as error:
                raise InputError(f"{table}: cannot read it: {error.strerror}") from error
        elif name == "about":
            text = "".join(f"{as_toml(key)} = {as_toml(it)}\n" for key, it in (table or {}).items())
            (folder / "population.toml").write_text(text, encoding="utf-8")
        elif table is not None:
            as_file(table, folder, name)
    return str(folder)
