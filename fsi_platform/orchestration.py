"""The platform inside your own Dagster project: a factory of definitions, and the same as a component."""

from pathlib import Path

import dagster as dg
from pydantic import Field

from fsi_platform.assets.build import build_definitions
from fsi_platform.assets.partitions import partitions
from fsi_platform.contract.registry import index_named
from fsi_platform.warehouse.workspace import Workspace

__all__ = ["FsiWorkspace", "edition_partitions", "workspace_definitions"]


def workspace_definitions(home: Path | str | None = None, *, key_prefix: str | None = None) -> dg.Definitions:
    """Return a workspace's assets, checks, jobs, schedules and sensors, to merge with your own.

    With the `key_prefix` `risk`, the asset `report` is `risk/report` and the job `ingest` is `risk__ingest`.
    """
    return build_definitions(Workspace.at(home), key_prefix=key_prefix)


def edition_partitions(index: str, home: Path | str | None = None) -> dg.TimeWindowPartitionsDefinition:
    """Return an index's partitions, for an asset or a check that follows it edition by edition."""
    return partitions(index_named(index).cadence, Workspace.at(home).settings().economy)


class FsiWorkspace(dg.Component, dg.Model, dg.Resolvable):
    """The financial stability indices of one workspace."""

    home: str = Field(description="The workspace's folder. A relative path starts at the project's root.")
    key_prefix: str | None = Field(default=None, description="Put before every asset key and every name.")

    def build_defs(self, context: dg.ComponentLoadContext) -> dg.Definitions:
        return workspace_definitions(context.project_root / Path(self.home).expanduser(), key_prefix=self.key_prefix)
