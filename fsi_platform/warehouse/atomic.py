"""Files that appear whole or not at all."""

import os
import shutil
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes `target`'s place once it is complete and on disk.

    The new file keeps the old one's permissions. The draft's name is fixed, so that the next process clears what a
    killed one left. The caller must therefore hold a lock.
    """
    draft = target.with_name(f".{target.name}.draft")
    _discard(draft)
    try:
        yield draft
        flush(draft)
        if target.exists():
            copy_permissions(target, draft)
        draft.replace(target)
    finally:
        _discard(draft)


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """Yield an empty folder that only this account can read, and remove it afterwards.

    Whatever a killed process left there is cleared first, so the caller must hold a lock.
    """
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(mode=0o700)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def copy_permissions(source: Path, target: Path, writable: bool = False) -> None:
    """Give `target` the mode and the group of `source`, as far as this account and the file system allow.

    With `writable`, its owner may write to it in any case.
    """
    if sys.platform != "win32":  # There the only mode is read-only, and the folder decides who may read.
        with suppress(OSError):
            os.chown(target, -1, source.stat().st_gid)
        with suppress(OSError):
            target.chmod(stat.S_IMODE(source.stat().st_mode) | (stat.S_IWUSR if writable else 0))


def flush(path: Path) -> None:
    """Wait until the file's contents are on disk."""
    with path.open("rb+") as written:
        os.fsync(written.fileno())


def _discard(draft: Path) -> None:
    draft.unlink(missing_ok=True)
    draft.with_name(f"{draft.name}.wal").unlink(missing_ok=True)
