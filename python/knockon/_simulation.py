"""One path, stepped through."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from typing import Unpack

import pyarrow as pa
import pyarrow.parquet as pq

from . import _engine
from ._arguments import arguments, as_toml
from ._call import warn
from ._errors import InputError, RunError
from ._options import File, InputOptions, checked
from ._results import Run
from ._rules import Hooks
from ._tables import as_path


class Simulation:
    """One path, paused at its opening. The keywords are those of `run`.

    >>> simulation = knockon.Simulation(model="ramsi", seed=5, path=3)
    >>> simulation.step().intervene(action="fail", bank="larch").finish(out="stepped")
    """

    __module__ = "knockon"

    def __init__(self, config: File | None = None, *, path: int = 0, **options: Unpack[InputOptions]) -> None:
        if not 0 <= path < 2**32:
            raise InputError(f"path: {path} is no path's number")
        self.path, self._hooks = path, Hooks(options.get("rules"))
        with tempfile.TemporaryDirectory(prefix="knockon-") as scratch, self._translating():
            flags = arguments([config], checked("Simulation", options, InputOptions), Path(scratch))
            self._stepper = _engine.Stepper(flags, path, self._hooks)
        warn(self._stepper.take_remarks())

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise InputError(str(error)) from None
        except RuntimeError as error:
            raise RunError(str(error)) from self._hooks.cause()

    def step(self, quarters: int | None = None, *, days: int | None = None) -> "Simulation":
        """Run to the end of a quarter, or for so many `quarters` or business `days`."""
        count = days if days is not None else 1 if quarters is None else quarters
        if count < 0 or None not in (quarters, days):
            raise InputError("step: give a number of quarters or of days, from 0")
        with self._translating():
            for _ in range(count):
                self._stepper.step(days is not None)
        return self

    def table(self, name: str, *, history: bool = False) -> pa.Table:
        """One of a run's tables. Without `history`, one of states such as `banks` has the present alone.

        A log, such as `events`, `postings` or `days`, has all so far.
        """
        with self._translating():
            return pq.read_table(pa.BufferReader(self._stepper.table(name, history)))

    def intervene(self, **event: object) -> "Simulation":
        """Add one of a config's events. Unless it says when, it is in the next quarter or day."""
        with self._translating():
            self._stepper.intervene(as_toml(event))
        return self

    def copy(self) -> "Simulation":
        """One that goes on by itself from here, with the same draws."""
        other = copy(self)
        other._stepper = self._stepper.copy()
        return other

    def finish(self, out: File | None = None, *, overwrite: bool = False) -> Run:
        """Run to the end, and record the whole path as an ordinary run."""
        with self._translating():
            return Run(self._stepper.finish(None if out is None else as_path(out), overwrite))

    @property
    def quarter(self) -> int:
        """The one that is under way, or else the last that has ended. The opening is 0."""
        return self._stepper.state()[0]

    @property
    def day(self) -> int:
        """The business day that has just ended, or 0 at the end of a quarter."""
        return self._stepper.state()[1]

    @property
    def failures(self) -> list[str]:
        """The ids of the banks that have failed, in their order."""
        return self._stepper.state()[2]

    @property
    def hash(self) -> str | None:
        """The path's hash once it has ended, and None before."""
        return self._stepper.state()[3]

    def __repr__(self) -> str:
        return f"<knockon.Simulation of path {self.path}, in quarter {self.quarter}>"
