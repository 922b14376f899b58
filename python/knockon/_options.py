"""The keywords of each command. `knockon COMMAND --help` says what they mean."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypedDict

from ._rules import Rules


class ArrowStream(Protocol):
    """A data frame of pandas, Polars, Arrow or DuckDB."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


class PandasFrame(Protocol):
    def reset_index(self) -> Any: ...


File: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = File | ArrowStream | PandasFrame | Mapping[str, Any]
"""A file, a data frame, or columns by name."""
Words: TypeAlias = str | Sequence[str]
Share: TypeAlias = float | str
"""Such as 0.95 or "95%"."""


class OutputOptions(TypedDict, total=False):
    threads: int | None
    out: File | None
    overwrite: bool


class InputOptions(TypedDict, total=False):
    model: File | Mapping[str, object] | None
    rules: File | Rules | None
    events: File | Sequence[Mapping[str, object]] | None
    targets: Table | None
    population: Table | Mapping[str, Table] | None
    column: Words | Mapping[str, str] | None
    unit: str | None
    shock: Words | Mapping[str, Share] | None
    over: int | None
    fail: Words | None
    scenario: Table | Sequence[Table] | None
    sheet: str | None
    first_quarter: str | None
    baseline: Table | Sequence[Table] | None
    history: Table | Sequence[Table] | None
    surprise: Table | Sequence[Table] | None
    paths: int | None
    quarters: int | None
    seed: int | None
    severity: float | None
    without: Words | None
    with_: Words | None
    set: Words | Mapping[str, object] | None
    outcome: str | None
    importance: bool
    allow_large: bool


class Options(InputOptions, OutputOptions, total=False):
    pass


class CalibrateOptions(Options, total=False):
    vary: Words | Mapping[str, str | Sequence[Share]] | None
    target: Words | Mapping[str, Share | Sequence[Share]] | None
    resume: bool


class RunOptions(Options, total=False):
    record: Literal["summary", "quarters", "full"] | None
    shard: str | None
    resume: bool


class SweepOptions(Options, total=False):
    vary: Words | Mapping[str, object] | None
    assumed: bool
    samples: int | None
    policies: Words | None
    measure: Words | None
    tail: Share | None
    shard: str | None
    resume: bool


class AttributeOptions(Options, total=False):
    channels: Words | None
    orders: int | None
    measure: str | None
    tail: Share | None
    banks: int | None
    resume: bool


class ReverseOptions(Options, total=False):
    find: Literal["shocks", "severity"] | None
    path: int | None
    chance: Share | None


def checked(function: str, options: Mapping[str, object], kind: type) -> dict[str, Any]:
    for name in options.keys() - kind.__annotations__.keys():
        raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")
    return dict(options)
