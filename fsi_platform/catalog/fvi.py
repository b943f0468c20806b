"""The choices that the FVI paper leaves open."""

from fsi_platform.catalog.entries import Section


class FviSettings(Section):
    """The `[fvi]` table."""
