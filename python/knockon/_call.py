"""Running one command in this process."""

import inspect
import os
import warnings
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from . import _engine
from ._errors import InputError, Notice, RunError
from ._progress import Progress
from ._rules import Hooks

BAD_INPUT = 2


class Text(str):
    """What a command printed. A notebook shows it without quotes."""

    def __repr__(self) -> str:
        return self.rstrip()


@dataclass
class Reply:
    text: Text
    folder: Path | None

    def stored(self) -> Path:
        assert self.folder is not None, "this command stores its results"
        return self.folder


def call(
    arguments: Sequence[str],
    progress: bool | None = None,
    scratch: Path | None = None,
    quiet: bool = False,
    hooks: Hooks | None = None,
) -> Reply:
    """Messages name a file in `scratch` by its name alone. `quiet` drops the notices."""

    def plain(message: str) -> str:
        return message.replace(f"{scratch}{os.sep}", "") if scratch else message

    running, status = _engine.Call(list(arguments), hooks), None
    try:
        with closing(Progress(progress)) as bar:
            while status is None:
                status = running.wait(50)
                warn([] if quiet else map(plain, running.take_remarks()))
                if count := running.progress():
                    bar.show(*count)
    finally:
        # After Ctrl-C, the command lets go of its folder before the exception goes on.
        running.interrupt()
        while running.wait(50) is None:
            pass
    text, errors, folder = running.take_result()
    if status == BAD_INPUT:
        raise InputError(plain("\n".join(errors)))
    # `diff` has a status of 1, and no error, when runs differ.
    if errors:
        raise RunError(plain("\n".join(errors)), folder) from (hooks.cause() if hooks else None)
    return Reply(Text(text), folder)


def warn(remarks: Iterable[str]) -> None:
    for remark in remarks:
        warnings.warn(remark.removeprefix("notice: "), Notice, stacklevel=_caller_s_level())


def _caller_s_level() -> int:
    frame, level = inspect.currentframe(), 0
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    return level
