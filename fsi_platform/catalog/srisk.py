"""The choices that the SRISK paper leaves open."""

from fsi_platform.catalog.entries import Section


class SriskSettings(Section):
    """The `[srisk]` table."""
