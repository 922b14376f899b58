"""The commands that simulate.

Each takes its flags as keywords, with `with_` for `--with`. A flag that repeats takes a list,
`set` and `vary` also take a dict, and a table may be a data frame. `progress` forces the bar on or off.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from ._arguments import invoke, word
from ._call import call
from ._errors import InputError
from ._options import (
    AttributeOptions,
    CalibrateOptions,
    File,
    OutputOptions,
    ReverseOptions,
    RunOptions,
    SweepOptions,
    checked,
)
from ._results import Experiment, Run, open
from ._shard import staging_for
from ._tables import is_file

if TYPE_CHECKING:
    from distributed import Client


def run(
    config: File | None = None,
    *,
    client: "Client | None" = None,
    shards: int | None = None,
    progress: bool | None = None,
    **options: Unpack[RunOptions],
) -> Run:
    """Simulate many paths, and record them. With no arguments, run the built-in example.

    With a Dask `client`, its workers run the paths in so many `shards`, and the result is the same.

    >>> knockon.run(model="ramsi", paths=100, set={"bankruptcy.cost": "20%"}, without="fire_sale")
    """
    return Run(_simulate("run", config, checked("run", options, RunOptions), client, shards, progress))


def sweep(
    config: File | None = None,
    *,
    client: "Client | None" = None,
    shards: int | None = None,
    progress: bool | None = None,
    **options: Unpack[SweepOptions],
) -> Experiment:
    """Vary parameters, or compare policies, on common shocks. `client` and `shards` are as for `run`.

    >>> knockon.sweep(vary={"bankruptcy.cost": [0, 0.1, 0.2]}).table("results")
    """
    own = checked("sweep", options, SweepOptions)
    return Experiment(_simulate("sweep", config, own, client, shards, progress))


def calibrate(
    config: File | None = None,
    *,
    client: "Client | None" = None,
    shards: int | None = None,
    progress: bool | None = None,
    **options: Unpack[CalibrateOptions],
) -> Experiment:
    """Fit parameters so that simulated moments meet their targets. A target may come with its tolerance.

    With a Dask `client`, its workers run each point's paths in so many `shards`, and the result is the same.

    >>> knockon.calibrate("three-banks", vary={"bankruptcy.cost": (0, 0.3)}, target={"loss": (0.6, 0.01)})
    """
    own = checked("calibrate", options, CalibrateOptions)
    if isinstance(vary := own.get("vary"), Mapping):
        own["vary"] = {
            key: it if isinstance(it, str) else "..".join(map(word, it)) for key, it in vary.items()
        }
    if client is None:
        return Experiment(_simulate("calibrate", config, own, None, shards, progress))
    from ._cluster import search

    return Experiment(search(config, own, client, shards, progress))


def attribute(
    config: File | None = None, *, progress: bool | None = None, **options: Unpack[AttributeOptions]
) -> Experiment:
    """Split a result among channels by Shapley values, and rank banks by the harm of their failure."""
    own = checked("attribute", options, AttributeOptions)
    return Experiment(invoke("attribute", [config], own, progress).stored())


def reverse(
    config: File | None = None, *, progress: bool | None = None, **options: Unpack[ReverseOptions]
) -> Experiment:
    """Find the most plausible shocks, or the least severity, that give an `outcome`."""
    own = checked("reverse", options, ReverseOptions)
    return Experiment(invoke("reverse", [config], own, progress).stored())


def merge(shards: Iterable[File], **options: Unpack[OutputOptions]) -> Run | Experiment:
    """Join the shards of a run or a sweep."""
    folders = [shards] if is_file(shards) else list(shards)
    return open(invoke("merge", folders, checked("merge", options, OutputOptions)).stored())


def command(*arguments: File | float, progress: bool | None = None) -> str:
    """Run any other command, and return what it prints.

    >>> knockon.command("import", "y9c", "BHCF20171231.txt", "--out", "us")
    """
    return call([word(it) for it in arguments], progress).text


def _simulate(
    name: str,
    config: File | None,
    options: dict[str, Any],
    client: "Client | None",
    shards: int | None,
    progress: bool | None,
) -> Path:
    if client is not None:
        from ._cluster import spread

        return spread(name, config, options, client, shards, progress)
    if shards is not None:
        raise InputError('shards: this needs a Dask `client`; one shard alone is `shard="1/4"`')
    if options.get("resume") and options.get("out") is not None and staging_for(options["out"]).exists():
        raise InputError(
            f"{staging_for(options['out'])}: this was begun on a cluster; resume it with a `client`"
        )
    return invoke(name, [config], options, progress).stored()
