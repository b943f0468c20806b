"""The error for a `pipeline.duckdb` that is missing or unsound, with the way back."""

from pathlib import Path

from fsi_platform.common.errors import FsiError

WAY_BACK = (
    "Delete nothing: fsi.duckdb and approved/ still show what was official. To go on, move pipeline.duckdb aside, "
    "with any pipeline.duckdb.wal, and put its latest sound copy in its place, or work in a copy of a backup with "
    "--home. To start again from nothing, rename this folder or give another --home."
)

# DuckDB raises the same class for a full disk, a held lock and a broken file, so the last is known by its words.
_WORDS_OF_DAMAGE = ("not a valid DuckDB", "Could not read enough bytes", "Corrupt database", "Serialization Error")


class DamagedRecordError(FsiError):
    """The pipeline's database is missing, unreadable, older than what was published, or edited."""

    @classmethod
    def of(cls, home: Path, cause: str) -> "DamagedRecordError":
        """Return the error for the workspace at `home`, with its cause and the way back."""
        return cls(f"The record in {home} is not whole, so nothing was changed. {cause}\n{WAY_BACK}")


def is_damage(error: Exception) -> bool:
    """Return whether DuckDB raised this because a file is truncated, corrupt or no database at all."""
    return any(words in str(error) for words in _WORDS_OF_DAMAGE)


def unreadable(error: Exception) -> str:
    """Return the cause for a database that DuckDB could not read."""
    return f"pipeline.duckdb is truncated or damaged ({str(error).splitlines()[0].rstrip('.')})."
