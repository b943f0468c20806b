"""Settings for reading files."""

from fsi_platform.catalog.entries import Section


class ReadingSettings(Section):
    """The `[reading]` table."""
