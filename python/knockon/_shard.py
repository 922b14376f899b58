"""What a worker does: one attempt at one shard."""

import io
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

from ._call import call
from ._errors import RunError
from ._options import File
from ._rules import Hooks
from ._tables import as_path


@dataclass(frozen=True)
class Task:
    command: str
    count: int
    version: str
    staging: str
    token: str
    """The name of a new folder in `staging`. A worker that sees it shares the client's file system."""
    rules: object = None


def staging_for(out: File) -> Path:
    """Where shards wait: beside the result, and so on the same disk."""
    folder = Path(as_path(out)).resolve()
    return folder.with_name(f"{folder.name}.shards")


def own_version() -> str:
    return call(["--version"]).text.strip()


def packed(folder: Path, compression: int = zipfile.ZIP_STORED) -> bytes:
    """The same files give the same bytes."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for file in sorted(it for it in folder.rglob("*") if it.is_file()):
            entry = zipfile.ZipInfo(file.relative_to(folder).as_posix())
            archive.writestr(entry, file.read_bytes(), compression)
    return data.getvalue()


def unpack(data: bytes, folder: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        archive.extractall(folder)


def run_shard(number: int, inputs: bytes, task: Task) -> str | bytes:
    """Returns the shard's folder within the token's if the file system is shared, and otherwise its files.

    Each attempt has a folder of its own, so one that is thought lost cannot spoil the next.
    """
    _check_version(task)
    shared = Path(task.staging, task.token)
    is_shared = shared.is_dir()
    with tempfile.TemporaryDirectory(prefix="knockon-") as name:
        scratch = Path(name)
        unpack(inputs, scratch / "config")
        out = Path(tempfile.mkdtemp(dir=shared), "shard") if is_shared else scratch / "shard"
        flags = [f"--shard={number}/{task.count}", "--threads=1", f"--out={out}"]
        try:
            call(
                [task.command, *flags, str(scratch / "config")],
                False,
                scratch / "config",
                True,
                Hooks(task.rules),
            )
        except RunError as error:
            # Paths that stopped early are part of the record, and the merge will tell of them.
            if error.folder is None:
                raise
        return out.relative_to(shared).as_posix() if is_shared else packed(out)


def _check_version(task: Task) -> None:
    if own_version() != task.version:
        raise RunError(f"a worker has {own_version()}, and the client has {task.version}; install the same")


def run_elsewhere(command: list[str], inputs: bytes, task: Task) -> str:
    """What a command prints when it is run on the exported config."""
    _check_version(task)
    with tempfile.TemporaryDirectory(prefix="knockon-") as name:
        unpack(inputs, Path(name))
        return str(call([*command, "--threads=1", name], False, Path(name), True, Hooks(task.rules)).text)
