"""The choices that the TFSI paper leaves open."""

from fsi_platform.catalog.entries import Section


class TfsiSettings(Section):
    """The `[tfsi]` table."""
