"""The choices that the FSRI paper leaves open."""

from fsi_platform.catalog.entries import Section


class FsriSettings(Section):
    """The `[fsri]` table."""
