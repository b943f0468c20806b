"""Telling a fault of the machine from an error in the program, and keeping the traceback of the latter."""

import errno
import os
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from fsi_platform.common import clock

DISK_ADVICE = "What was published is intact. Check the disk's space and permissions, and run the command again."
MEMORY_ADVICE = "What was published is intact. The memory ran out: free some, and run the command again."

# DuckDB and SQLite give no error number, and Dagster keeps only an error's text, so faults are known by their words.
_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EACCES, errno.EPERM, errno.EROFS, errno.EIO)
_DISK_WORDS = (
    *map(os.strerror, _DISK_ERRORS),
    # These are SQLite's.
    "database or disk is full",
    "disk I/O error",
    "attempt to write a readonly database",
    "unable to open database file",
    # These are Windows'.
    "not enough space on the disk",
    "Access is denied",
)
_DISK_CLASSES = ("PermissionError", "IOException")
_MEMORY_CLASSES = ("MemoryError", "_ArrayMemoryError", "OutOfMemoryException")


@dataclass(frozen=True)
class RaisedError:
    """An exception as text, which is all that Dagster keeps of one."""

    class_name: str
    message: str

    def __str__(self) -> str:
        first_line = self.message.strip().partition("\n")[0].removesuffix(".")
        return f"{first_line} ({self.class_name})" if first_line else self.class_name


def chain_of(error: BaseException) -> list[RaisedError]:
    """Return the error and then those that led to it, as its traceback shows them."""
    errors: list[BaseException] = []
    link: BaseException | None = error
    while link is not None and link not in errors:
        errors.append(link)
        link = link.__cause__ if link.__suppress_context__ else link.__context__
    return [RaisedError(type(link).__name__, str(link)) for link in errors]


def machine_fault(chain: Sequence[RaisedError]) -> str | None:
    """Return the cause and the advice if the disk or the memory is behind these errors, and None otherwise."""
    for error in reversed(chain):
        if error.class_name in _DISK_CLASSES or any(words in error.message for words in _DISK_WORDS):
            return f"{error}. {DISK_ADVICE}"
        if error.class_name in _MEMORY_CLASSES:
            return f"{error}. {MEMORY_ADVICE}"
    return None


def keep_traceback(traceback: str, home: Path) -> str:
    """Write a traceback to a new file, and return the sentence that tells the user where it is.

    The file goes into the workspace's `tracebacks/`, or into the temporary folder if the workspace does not exist or
    cannot be written. If that fails too, the sentence holds the traceback itself.
    """
    with suppress(OSError):
        (home / "tracebacks").mkdir(exist_ok=True)
        return _write_traceback(traceback, home / "tracebacks")
    with suppress(OSError):
        return _write_traceback(traceback, None)
    return f"Its traceback could not be saved, so here it is:\n{traceback}"


def _write_traceback(traceback: str, folder: Path | None) -> str:
    prefix = f"fsi-{clock.now():%Y%m%dT%H%M%SZ}-"
    with tempfile.NamedTemporaryFile(dir=folder, prefix=prefix, suffix=".txt", delete=False) as file:
        file.write(traceback.encode("utf-8", "backslashreplace"))
    return f"Its traceback is in {file.name}"
