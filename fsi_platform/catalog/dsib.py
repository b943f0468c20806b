"""The choices that the DSIB paper leaves open."""

from fsi_platform.catalog.entries import Section


class DsibSettings(Section):
    """The `[dsib]` table."""
