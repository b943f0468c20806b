"""Settings for downloads."""

from fsi_platform.catalog.entries import Section


class FetchSettings(Section):
    """The `[fetch]` table."""
