"""Files that appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes `target`'s place once it is complete and on disk.

    The draft's name is fixed, so that the next process clears what a killed one left. The caller must therefore hold a
    lock.
    """
    draft = target.with_name(f".{target.name}.draft")
    _discard(draft)
    try:
        yield draft
        flush(draft)
        draft.replace(target)
    finally:
        _discard(draft)


def flush(path: Path) -> None:
    """Wait until the file's contents are on disk."""
    with path.open("rb+") as written:
        os.fsync(written.fileno())


def _discard(draft: Path) -> None:
    draft.unlink(missing_ok=True)
    draft.with_name(f"{draft.name}.wal").unlink(missing_ok=True)
