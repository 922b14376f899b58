"""Spreading a run or a sweep over Dask's workers, as shards that are then merged."""

import hashlib
import json
import math
import operator
import shutil
import tempfile
import tomllib
import uuid
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Any

import distributed

from ._arguments import invoke
from ._errors import InputError, RunError
from ._options import File
from ._progress import Progress
from ._rules import Hooks
from ._shard import Task, own_version, packed, run_elsewhere, run_shard, staging_for, unpack
from ._tables import as_path

SHARDS_FOR_A_THREAD = 4
FEWEST_SHARDS = 16
"""A cluster may still be waiting for its workers."""
PATHS_IN_A_SHARD = 2_000
MOST_SHARDS = 2_000
PLAN = "plan.json"


def spread(
    command: str,
    config: File | None,
    options: dict[str, Any],
    client: Any,
    count: int | None,
    progress: bool | None,
) -> Path:
    if options.get("shard") is not None:
        raise InputError("shard: a `client` makes its own shards; say how many with `shards`")
    resume, out = options.pop("resume", False), options.get("out")
    if resume and out is None:
        raise InputError("resume: name the folder with `out`")
    staging = staging_for(Path("outputs", f"{command}-{uuid.uuid4().hex[:8]}") if out is None else out)
    present = None if out is None else _manifest_in(Path(as_path(out)))
    if resume and not staging.exists() and command == "run" and present is not None:
        if not _is_complete(present):
            raise InputError(f"{out}: this run was begun without a cluster; resume it without the `client`")
        return invoke(command, [config], options | {"resume": True}, progress).stored()
    if staging.exists() and not (resume or options.get("overwrite")):
        raise InputError(f"{staging}: shards of an unfinished {command} are here; add resume or overwrite")
    if resume and present is not None and (staging / PLAN).exists():
        # Only a merge that was cut short may go, or what the first call was to overwrite.
        is_spent = not _is_complete(present) or _digest(present) == _read_plan(staging)["replaces"]
        options["overwrite"] = options.get("overwrite") or is_spent
    inputs, paths = _export(command, config, options, progress)
    if count is None:
        wanted = [
            FEWEST_SHARDS,
            SHARDS_FOR_A_THREAD * sum(client.nthreads().values()),
            paths / PATHS_IN_A_SHARD,
        ]
        count = min(math.ceil(max(wanted)), MOST_SHARDS, paths)
    count = operator.index(count)
    if not 1 <= count <= paths:
        raise InputError(f"shards: {paths} paths cannot make {count} shards")
    plan = {
        "inputs": _digest(inputs + own_version().encode()),
        "shards": count,
        "replaces": _digest(present or b""),
    }
    count = _follow(staging, plan, resume)
    shards = {number: staging / f"shard-{number}" for number in range(1, count + 1)}
    try:
        _gather(
            client,
            Task(command, count, own_version(), str(staging), uuid.uuid4().hex, options.get("rules")),
            inputs,
            shards,
            progress,
        )
        output = {key: options.get(key) for key in ("out", "overwrite", "threads")}
        folder = invoke("merge", list(shards.values()), output).stored()
    except BaseException as error:
        is_merged = isinstance(error, RunError) and error.folder is not None
        if is_merged or not any(it.exists() for it in shards.values()):
            shutil.rmtree(staging, ignore_errors=True)
        else:
            advice = "" if out is None else " Repeat the call with resume=True to go on."
            error.add_note(f"The shards that are done are in {staging}.{advice}")
        raise
    shutil.rmtree(staging, ignore_errors=True)
    return folder


def search(
    config: File | None, options: dict[str, Any], client: Any, count: int | None, progress: bool | None
) -> Path:
    """A calibration searches here, and has the workers run the paths at each point that it tries."""
    inputs, _ = _export("calibrate", config, options, progress)
    task = Task("calibrate", 1, own_version(), "", uuid.uuid4().hex, options.get("rules"))
    sent = client.submit(bytes, inputs, key=f"knockon-inputs-{task.token}")

    def elsewhere(commands: list[list[str]]) -> list[str]:
        return list(
            client.gather([client.submit(run_elsewhere, it, sent, task, pure=False) for it in commands])
        )

    shards = max(sum(client.nthreads().values()), 1) if count is None else count
    return invoke(
        "calibrate", [config], options | {"shards": shards}, progress, Hooks(task.rules, elsewhere)
    ).stored()


def _manifest_in(folder: Path) -> bytes | None:
    return (folder / "manifest.json").read_bytes() if (folder / "manifest.json").is_file() else None


def _is_complete(manifest: bytes) -> bool:
    return bool(json.loads(manifest)["status"] == "complete")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _read_plan(staging: Path) -> Any:
    return json.loads((staging / PLAN).read_text())


def _export(
    command: str, config: File | None, options: dict[str, Any], progress: bool | None
) -> tuple[bytes, int]:
    """Checks the inputs here. Returns them as one archive, and the number of paths."""
    with tempfile.TemporaryDirectory(prefix="knockon-") as scratch:
        invoke(command, [config], options | {"export": scratch}, progress)
        paths = tomllib.loads(Path(scratch, "config.toml").read_text(encoding="utf-8"))["paths"]
        return packed(Path(scratch), zipfile.ZIP_DEFLATED), paths


def _follow(staging: Path, plan: dict[str, Any], resume: bool) -> int:
    """Readies the folder, and returns the number of shards, which a resumed run keeps."""
    file = staging / PLAN
    if staging.exists() and not file.exists():
        raise InputError(f"{staging}: this name is needed for the shards; choose another `out`")
    if resume and file.exists():
        if _read_plan(staging)["inputs"] != plan["inputs"]:
            raise InputError(f"{staging}: these shards are of another config, input or build of knockon")
        return int(_read_plan(staging)["shards"])
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir(parents=True)
    file.write_text(json.dumps(plan))
    return int(plan["shards"])


def _gather(client: Any, task: Task, inputs: bytes, shards: dict[int, Path], progress: bool | None) -> None:
    """Takes one result for each shard that is missing, however often Dask runs it."""
    attempts = Path(task.staging, task.token)
    attempts.mkdir()
    # Unlike scattered data, a task's result can be made again if the workers that hold it are lost.
    sent = client.submit(bytes, inputs, key=f"knockon-inputs-{task.token}")
    waiting = {
        client.submit(run_shard, number, sent, task, key=f"knockon-shard-{task.token}{number:x}"): number
        for number, folder in shards.items()
        if not folder.exists()
    }
    try:
        with closing(Progress(progress)) as bar:
            bar.show("shards", len(shards) - len(waiting), len(shards))
            for future in distributed.as_completed(list(waiting), loop=client.loop):  # type: ignore[no-untyped-call]
                result, number = future.result(), waiting.pop(future)
                future.release()
                if isinstance(result, bytes):
                    unpack(result, attempts / str(number))
                    result = str(number)
                (attempts / result).rename(shards[number])
                bar.show("shards", len(shards) - len(waiting), len(shards))
    finally:
        if waiting and client.status == "running":
            client.cancel(list(waiting))
        shutil.rmtree(attempts, ignore_errors=True)
