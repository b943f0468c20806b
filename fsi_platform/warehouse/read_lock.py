"""Taking a `filelock` lock without the right to write its file, which that library needs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def read_lock(path: Path) -> Iterator[None]:
    """Wait for whoever holds the lock at `path`, and keep writers out until the block ends.

    If the file does not exist, nobody holds the lock.
    """
    if not path.exists():
        yield
        return
    with path.open("rb") as file:
        if sys.platform == "win32":
            import msvcrt

            while True:
                with suppress(OSError):  # It gives up after ten seconds.
                    msvcrt.locking(file.fileno(), msvcrt.LK_LOCK, 1)
                    break
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_SH)
        yield
