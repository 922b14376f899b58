"""A rule whose decisions come from a Python function."""

import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Agents(Mapping[str, NDArray[np.float64]]):
    """What a rule's function is shown: an array for each metric, with an element for each agent of its kind.

    `agents["draw"]` is a number between 0 and 1 for each agent and day.
    `agents["failed"]` is 1 for those that are gone.
    """

    __module__ = "knockon"

    def __init__(
        self,
        rule: str,
        address: Sequence[int],
        ids: list[str],
        metrics: Mapping[str, NDArray[np.float64]],
        economy: Mapping[str, float],
    ) -> None:
        self.ids = ids
        self.economy = economy
        """Each variable of the economy."""
        self.seed, self.path, self.quarter, self.day, self.round = address
        self._metrics, self._address = metrics, [zlib.crc32(rule.encode()), *address]

    def random(self) -> np.random.Generator:
        """Draws that belong to this rule, seed, path, quarter, day and round. Asking again gives the same."""
        return np.random.default_rng(self._address)

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        if name not in self._metrics:
            raise KeyError(f"there is no metric `{name}`, only {', '.join(self)}")
        return self._metrics[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._metrics)

    def __len__(self) -> int:
        return len(self._metrics)


Function = Callable[[Agents], ArrayLike | Mapping[str, ArrayLike] | None]


class Rule:
    """A `function` that decides for all agents of a kind at once, and the steps by which each acts on that.

    The function returns an array of sizes, or a dict with an array for each of `decisions`.
    An agent acts if any of its decisions is not zero.
    `do` and the other keywords are a rule's keys in a model file, with `for_` for `for`.

    >>> knockon.Rule(lambda banks: 0.01 * banks["deposits"], do={"leave": {"pay": "deposit"}})
    """

    __module__ = "knockon"

    def __init__(
        self,
        function: Function,
        do: Mapping[str, Mapping[str, object]],
        decisions: Sequence[str] = ("size",),
        **keys: object,
    ) -> None:
        self.function, self.decisions = (
            function,
            [decisions] if isinstance(decisions, str) else list(decisions),
        )
        self.section = {"system": "rule", "decisions": self.decisions, "do": do} | {
            key.rstrip("_"): it for key, it in keys.items()
        }


Rules = Mapping[str, Rule | Mapping[str, object]]
"""By name. A dict is a system as a model file would have it."""


class Hooks:
    """What the engine calls in Python, from its own threads."""

    def __init__(
        self, rules: object = None, elsewhere: Callable[[list[list[str]]], list[str]] | None = None
    ) -> None:
        named = rules.items() if isinstance(rules, Mapping) else ()
        self.rules = {name: rule for name, rule in named if isinstance(rule, Rule)}
        self.names, self.elsewhere = list(self.rules), elsewhere
        self.faults: dict[int, Exception] = {}
        """What a function has raised, in the earliest path in which one did."""

    def cause(self) -> Exception | None:
        faults, self.faults = self.faults, {}
        return faults[min(faults)] if faults else None

    def decide(
        self,
        name: str,
        address: list[int],
        ids: list[str],
        metrics: list[str],
        data: bytes,
        economy: list[tuple[str, float]],
    ) -> bytes:
        rule, columns = self.rules[name], np.frombuffer(data, "<f8").reshape(len(metrics), len(ids))
        agents = Agents(name, address, ids, dict(zip(metrics, columns, strict=True)), dict(economy))
        try:
            return _packed(rule.function(agents), rule.decisions, len(ids))
        except Exception as error:
            error.add_note(f"In the rule `{name}`, path {agents.path}, quarter {agents.quarter}.")
            if not self.faults or agents.path < min(self.faults.copy()):
                self.faults = {agents.path: error}
            raise


def _packed(answer: Any, decisions: list[str], agents: int) -> bytes:
    """A decision that is left out is zero, and one number stands for all agents."""
    answer = {} if answer is None else answer if isinstance(answer, Mapping) else {decisions[0]: answer}
    table = np.zeros((len(decisions), agents), "<f8")
    for name, values in answer.items():
        if name not in decisions:
            raise ValueError(f"`{name}` is not among the rule's decisions: {', '.join(decisions)}")
        if np.shape(values) not in [(), (agents,)]:
            raise ValueError(f"`{name}` has the shape {np.shape(values)}, and there are {agents} agents")
        table[decisions.index(name)] = values
    return table.tobytes()
