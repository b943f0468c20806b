"""Refuses files that are too large. Each limit is checked before the work that it guards."""

from fsi_platform.catalog.reading import ReadingSettings
from fsi_platform.sources.observation import UnreadableFileError

MEGABYTE = 1_000_000
_BYTES_PER_CELL = 8


def check_size(size: int, settings: ReadingSettings) -> None:
    """Refuse a file of more bytes than `max_megabytes` allows."""
    if size > settings.max_megabytes * MEGABYTE:
        raise _limit_error(f"it has {size / MEGABYTE:,.1f} MB", f"{settings.max_megabytes:g} MB", "max_megabytes")


def check_expansion(size: int, settings: ReadingSettings) -> None:
    """Refuse a file that unpacks to more bytes than `max_expanded_megabytes` allows."""
    if size > settings.max_expanded_megabytes * MEGABYTE:
        limit = f"{settings.max_expanded_megabytes:g} MB"
        raise _limit_error(f"it expands to {size / MEGABYTE:,.1f} MB", limit, "max_expanded_megabytes")


def check_cells(cells: int, settings: ReadingSettings) -> None:
    """Refuse a table with more cells than `max_expanded_megabytes` allows.

    This guards what grows as it is read: repeated or merged cells, and short rows under a wide header.
    """
    check_expansion(cells * _BYTES_PER_CELL, settings)


def check_rows(rows: int, settings: ReadingSettings) -> None:
    """Refuse a table of more rows than `max_rows` allows."""
    if rows > settings.max_rows:
        raise _limit_error(f"it has {rows:,} rows or more", f"{settings.max_rows:,}", "max_rows")


def _limit_error(measured: str, limit: str, setting: str) -> UnreadableFileError:
    return UnreadableFileError(
        f"{measured}, above the limit of {limit}. Split it, or raise {setting} under [reading] in fsi.toml."
    )
