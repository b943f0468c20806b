"""A workspace's place among Dagster definitions."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import dagster as dg

from fsi_platform.catalog.operation import KEY_PREFIX
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.errors import FsiError
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse.workspace import Workspace


@dataclass(frozen=True)
class Site:
    """A workspace and its key prefix, which everything that Dagster knows by name carries."""

    workspace: Workspace
    prefix: tuple[str, ...] = ()

    @classmethod
    def of(cls, workspace: Workspace, settings: Settings, key_prefix: str | None = None) -> "Site":
        """Return the site under `key_prefix` or else the settings' prefix, and refuse a prefix that conflicts."""
        configured = settings.dagster.key_prefix
        if key_prefix and not re.match(KEY_PREFIX, key_prefix):
            raise FsiError(f"The key prefix {key_prefix!r} must be letters, digits and underscores, with / between.")
        if key_prefix and key_prefix != configured and (configured or settings.dagster.home):
            raise FsiError(
                f'Set dagster.key_prefix = "{key_prefix}" in {workspace.settings_file}, '
                "or the command line would record its runs under other asset keys."
            )
        return cls(workspace, tuple(filter(None, (key_prefix or configured or "").split("/"))))

    def key(self, asset: str) -> dg.AssetKey:
        return dg.AssetKey([*self.prefix, asset])

    def keys(self, assets: Iterable[str]) -> list[dg.AssetKey]:
        return [self.key(asset) for asset in assets]

    def asset(self, key: dg.AssetKey) -> str | None:
        """Return an asset's name without the prefix, or None for a key that has another prefix."""
        return key.path[-1] if tuple(key.path[:-1]) == self.prefix else None

    def name(self, bare: str) -> str:
        """Return the prefixed name of a job, schedule, sensor, group, resource or op.

        It is spelled as Dagster spells the name of an asset's op.
        """
        return "__".join((*self.prefix, bare))

    def pipeline(self, context: dg.AssetExecutionContext | dg.OpExecutionContext) -> Pipeline:
        """Return this site's `pipeline` resource in a running step."""
        pipeline: Pipeline = getattr(context.resources, self.name("pipeline"))
        return pipeline
