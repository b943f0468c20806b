"""A workspace as an experiment sees it: a private copy, so that nothing it does can reach the real one."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from fsi_platform.catalog.settings import Settings, read_overrides
from fsi_platform.common.compute import Compute, MemoryCache
from fsi_platform.computing.in_memory import Computation
from fsi_platform.contract.index import Index
from fsi_platform.editions.ledger import Ledger
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse.observations import is_synthetic
from fsi_platform.warehouse.workspace import Workspace


@dataclass
class Sandbox:
    """A pipeline's observations and cached months, on which editions are computed without saving anything."""

    pipeline: Pipeline
    _caches: dict[str, MemoryCache] = field(default_factory=dict)

    @property
    def settings(self) -> Settings:
        return self.pipeline.settings

    @cached_property
    def written_settings(self) -> Mapping[str, Any]:
        """Return the tables of `fsi.toml` as they are written, without the defaults."""
        return read_overrides(self.pipeline.workspace.settings_file)

    @property
    def ledger(self) -> Ledger:
        return self.pipeline.ledger

    @cached_property
    def synthetic(self) -> bool:
        """Return whether the workspace holds synthetic data."""
        with self.pipeline.workspace.connect() as database:
            return is_synthetic(database)

    def computation(self, ledger: Ledger) -> Computation:
        """Return the means to compute editions on this ledger. All of a sandbox's computations share their months."""
        return Computation(ledger, self.compute_for)

    def compute_for(self, index: Index) -> Compute:
        """Return the workers, with a cache that starts from the index's stored months and keeps new ones in memory."""
        if index.name not in self._caches:
            self._caches[index.name] = MemoryCache(self.pipeline.cache(index).everything())
        return replace(self.pipeline.compute(index), cache=self._caches[index.name])


@contextmanager
def open_sandbox(workspace: Workspace, workers: Compute | None = None) -> Iterator[Sandbox]:
    """Yield a sandbox on a temporary copy of the workspace's database.

    The copy needs no write access, is migrated in place of an older workspace, and stays the same while a run writes.
    """
    settings = workspace.require().settings()
    with workspace.copied() as copy, copy.kept_open():
        if workspace.settings_file.exists():
            shutil.copyfile(workspace.settings_file, copy.settings_file)
        yield Sandbox(Pipeline(copy, settings, workers or Compute()))
