"""A bar for work that takes more than a moment."""

import sys
from typing import NoReturn

from tqdm import tqdm


class Progress:
    def __init__(self, is_shown: bool | None) -> None:
        """With None, it shows on a terminal or in a notebook."""
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._is_shown = is_watched if is_shown is None else is_shown
        self._bar: tqdm[NoReturn] | None = None

    def show(self, what: str, done: int, total: int) -> None:
        if self._bar is not None and self._bar.unit != f" {what}":
            self.close()
        if self._bar is None:
            self._bar = tqdm(total=total, unit=f" {what}", leave=False, delay=0.5, disable=not self._is_shown)
            self._bar.unit = f" {what}"
        self._bar.total = total
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None
