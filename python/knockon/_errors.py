"""What a command's faults and notices become."""

from pathlib import Path


class InputError(ValueError):
    """Bad input, for which the command exits with 2."""

    __module__ = "knockon"


class RunError(RuntimeError):
    """A failed check, computation or write, for which the command exits with 1."""

    __module__ = "knockon"

    def __init__(self, message: str, folder: Path | None = None) -> None:
        super().__init__(message)
        self.folder = folder
        """Where the results are, if they were stored all the same, as when some paths stop early."""


class Notice(UserWarning):
    """Something that the command assumed or passed over."""

    __module__ = "knockon"
