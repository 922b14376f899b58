"""Simulate how stress spreads through a financial system.

>>> import knockon
>>> run = knockon.run(model="ramsi", paths=100, seed=1)
>>> run.table("banks", quarter=12).to_pandas()
>>> run.explain()
>>> run.measure().to_pandas()
>>> run.plot("ranking", out="ranking.pdf")

A function with a command's name calls that command, and has its flags as keywords.
"""

from . import calc
from ._commands import attribute, calibrate, command, merge, reverse, run, sweep
from ._engine import VERSION as __version__
from ._errors import InputError, Notice, RunError
from ._results import Experiment, Run, open
from ._rules import Agents, Rule
from ._simulation import Simulation

__all__ = [
    "Agents",
    "Experiment",
    "InputError",
    "Notice",
    "Rule",
    "Run",
    "RunError",
    "Simulation",
    "__version__",
    "attribute",
    "calc",
    "calibrate",
    "command",
    "merge",
    "open",
    "reverse",
    "run",
    "sweep",
]
