"""Telling `fsi.duckdb` and the report as they were published from files that someone or something has changed.

A draft's digest is noted before it takes the old file's place, and confirmed afterwards. Between the two, where a kill
may leave things, either file counts as published.
"""

import hashlib
import shutil
from pathlib import Path

from duckdb import DuckDBPyConnection

from fsi_platform.warehouse.atomic import replacing
from fsi_platform.warehouse.work_done import is_done, mark_done, state_of

SET_ASIDE = "set-aside"
"""This folder of the workspace keeps each changed file that a publication has replaced."""


def file_digest(path: Path) -> str:
    """Return the SHA-256 of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def log_of(database_file: Path) -> Path:
    """Return the path of the write-ahead log, where DuckDB keeps changes that are not in the file itself yet."""
    return database_file.with_name(f"{database_file.name}.wal")


def size_and_time(path: Path) -> list[int]:
    """Return a file's size and the time of its last change, or nothing if it is missing. This reads none of it."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return []
    return [status.st_size, status.st_mtime_ns]


def has_digest(database: DuckDBPyConnection, path: Path) -> bool:
    """Return whether this file's digest was ever noted. Earlier releases noted none."""
    return state_of(database, _in_place(path)) is not None


def is_as_published(database: DuckDBPyConnection, path: Path) -> bool:
    """Return whether the file is there, and is byte for byte what was last published."""
    has_pending_changes = log_of(path).exists() and log_of(path).stat().st_size > 0
    try:
        return not has_pending_changes and _is_noted(database, path, file_digest(path))
    except (FileNotFoundError, PermissionError):  # On Windows an analyst who has it open for writing keeps readers out.
        return False


def set_aside_if_changed(database: DuckDBPyConnection, path: Path, digest: str) -> None:
    """Before a file with this digest is replaced, keep a copy of it unless it is what was last published."""
    if _is_noted(database, path, digest):
        mark_done(database, _in_place(path), digest)
    elif path.stat().st_size:
        kept = path.parent / SET_ASIDE / f"{path.stem}-{digest[:12]}{path.suffix}"
        kept.parent.mkdir(exist_ok=True)
        with replacing(kept) as draft:
            shutil.copyfile(path, draft)
        shutil.copystat(path, kept)


def note_draft(database: DuckDBPyConnection, path: Path, digest: str) -> None:
    """Note the digest of the draft that is about to take this file's place."""
    mark_done(database, _drafted(path), digest)


def note_in_place(database: DuckDBPyConnection, path: Path) -> None:
    """Note that the draft has taken this file's place, so that the file before it no longer counts."""
    mark_done(database, _in_place(path), state_of(database, _drafted(path)) or "")


def _is_noted(database: DuckDBPyConnection, path: Path, digest: str) -> bool:
    return is_done(database, _in_place(path), digest) or is_done(database, _drafted(path), digest)


def _in_place(path: Path) -> str:
    return f"digest of {path.name}"


def _drafted(path: Path) -> str:
    return f"digest of the draft of {path.name}"
