"""Data frames on their way to a command, and its CSV on the way back."""

import io
import os
import sys
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from ._errors import InputError

# The column for which an unnamed index stands, in a table that lacks it.
KEYS = {"banks": "bank", "marginals": "bank", "traits": "bank", "funds": "fund", "exposures": "lender"}
DATED = ("scenario", "baseline", "history", "surprise")


def is_file(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def is_pandas(value: object) -> bool:
    return hasattr(value, "reset_index")


def as_path(file: Any) -> str:
    return os.path.expanduser(str(os.fspath(file)))


def as_arrow(frame: Any, name: str) -> pa.Table:
    """`name` says which table it is. A NaN in pandas or NumPy is a blank cell."""
    try:
        if isinstance(frame, Mapping) and any(map(_is_of_pandas, frame.values())):
            # Series are joined by their labels.
            frame = sys.modules["pandas"].DataFrame(dict(frame))
        if isinstance(frame, Mapping):
            rows = max((len(it) for it in frame.values() if np.ndim(it) > 0), default=1)
            columns = {str(key): [it] * rows if np.ndim(it) == 0 else it for key, it in frame.items()}
            return _plain(pa.table({key: pa.array(it, from_pandas=True) for key, it in columns.items()}))
        if is_pandas(frame):
            return _plain(pa.Table.from_pandas(_flat(frame, name), preserve_index=False))
        if hasattr(frame, "__arrow_c_stream__"):
            return _plain(pa.table(frame))
    except (pa.ArrowException, ValueError, OverflowError) as error:
        raise InputError(f"{name}: {error}") from error
    raise TypeError(f"{name} must be a file, a data frame or a dict of columns, not {type(frame).__name__}")


def _is_of_pandas(column: object) -> bool:
    return type(column).__module__.partition(".")[0] == "pandas"


def _flat(frame: Any, name: str) -> Any:
    """A pandas frame whose index is a column if it means anything, and whose periods are text."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    frame = (frame.T if frame.columns.name == "lender" else frame).rename(columns=str)
    index, headers = frame.index, {it.strip().lower() for it in frame.columns}
    if list(index.names) == [None]:
        key = KEYS.get(name)
        if name.startswith(DATED) and not headers & {"date", "quarter"}:
            key = "date" if index.dtype.kind not in "iu" else "quarter" if 0 not in index else None
        if name == "population" and index.dtype.kind not in "iu":
            key = "bank"
        frame = frame if key in headers else frame.rename_axis(key)
    named = [it for it in frame.index.names if it is not None and it not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    periods = [it for it, kind in frame.dtypes.items() if str(kind).startswith("period")]
    return frame.assign(**{it: _dates(frame[it]) for it in periods})


def _dates(periods: Any) -> Any:
    """A fiscal quarter goes by the calendar's in which it ends."""
    return (periods.dt.asfreq("Q-DEC") if "[Q" in str(periods.dtype) else periods).astype("string")


def _plain(table: pa.Table) -> pa.Table:
    """Text of any kind as plain strings, which every part of Arrow handles."""

    def plain(column: Any) -> Any:
        if pa.types.is_dictionary(column.type):
            return pa.array(column.to_pylist())
        return column.cast(pa.string()) if pa.types.is_string_view(column.type) else column

    return pa.table([plain(it) for it in table.columns], table.column_names)


def as_file(table: Any, folder: Path, name: str) -> str:
    if is_file(table):
        return as_path(table)
    pq.write_table(as_arrow(table, name), folder / f"{name}.parquet")
    return str(folder / f"{name}.parquet")


def from_csv(text: str, words: Collection[str] = (), counts: Collection[str] = ()) -> pa.Table:
    """The columns that are neither `words` nor `counts` are doubles."""
    names = text.partition("\n")[0].split(",")
    types = {it: pa.string() if it in words else pa.int32() if it in counts else pa.float64() for it in names}
    table = pyarrow.csv.read_csv(
        io.BytesIO(text.encode()),
        parse_options=pyarrow.csv.ParseOptions(newlines_in_values=True),
        convert_options=pyarrow.csv.ConvertOptions(column_types=types, null_values=[""]),
    )
    # The command puts a quote before text that a spreadsheet would run.
    columns: dict[str, Any] = {name: table[name] for name in names}
    for name in columns.keys() & set(words):
        columns[name] = pc.replace_substring_regex(columns[name], r"^'([=+@\t\r-])", r"\1")
    return pa.table(columns)
