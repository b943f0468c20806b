"""Editions under any settings: read where the workspace has stored that very build, and otherwise computed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.tables import Table
from fsi_platform.computing.build import Build
from fsi_platform.computing.in_memory import Computation
from fsi_platform.contract.index import Index
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import Ledger
from fsi_platform.experiments.sandbox import Sandbox
from fsi_platform.pipeline.identity import identities
from fsi_platform.pipeline.readings import reading_tables
from fsi_platform.warehouse.builds import Identity, Release
from fsi_platform.warehouse.observations import read_ledger
from fsi_platform.warehouse.sql import read_table

_EDITIONS_AT_ONCE = 60
"""No more editions than a run has are computed together, because their working tables are in memory meanwhile."""


class ReusingComputation(Computation):
    """The workspace's editions as they would be if they were built now, under these settings.

    An edition that a rebuild would leave as it is stored is not computed again. A build holds only its readings, and
    the tables that other indices read.
    """

    def __init__(self, sandbox: Sandbox, settings: Settings) -> None:
        super().__init__(_ledger_under(sandbox, settings), sandbox.compute_for)
        self._pipeline = sandbox.pipeline
        self._identities: dict[tuple[str, Edition], Identity] = {}

    def identity(self, index: Index, edition: Edition) -> Identity:
        """Return the digests of the inputs, settings and code that determine an edition."""
        if (index.name, edition) not in self._identities:
            self._identities[index.name, edition] = identities(index, self.ledger, [edition])[edition]
        return self._identities[index.name, edition]

    def fresh_releases(self, index: Index, editions: Sequence[Edition]) -> dict[Edition, Release]:
        """Return the releases of those of the editions that are stored, and not stale under these settings."""
        stored = self._pipeline.releases(index)
        return {
            edition: stored[edition]
            for edition in editions
            if edition in stored and stored[edition].identity == self.identity(index, edition)
        }

    def _new_builds(self, index: Index, editions: Sequence[Edition]) -> Mapping[Edition, Build]:
        tables = self._tables_kept(index)
        builds = self._read(tables, self.fresh_releases(index, editions))
        lacking = [edition for edition in editions if edition not in builds]
        for first in range(0, len(lacking), _EDITIONS_AT_ONCE):
            for edition, build in super()._new_builds(index, lacking[first : first + _EDITIONS_AT_ONCE]).items():
                frames = {table.name: build.frames[table.name] for table in tables if table.name in build.frames}
                builds[edition] = replace(build, frames=frames)
        return builds

    def _tables_kept(self, index: Index) -> list[Table]:
        ever_in_force = self.ledger.settings.ever_in_force()
        inputs = [other.inputs(settings) for other in installed_indices().values() for settings in ever_in_force]
        read = {name for other_inputs in inputs for name in other_inputs.tables}
        return [table for table in index.tables if table in reading_tables(index) or table.name in read]

    def _read(self, tables: Sequence[Table], releases: Mapping[Edition, Release]) -> dict[Edition, Build]:
        build_ids = sorted(release.build_id for release in releases.values())
        with self._pipeline.workspace.connect() as database:
            rows = {table.name: read_table(database, table, build_ids) for table in tables}
        return {
            edition: Build(edition, {name: rows[name][release.build_id] for name in rows}, release.reason)
            for edition, release in releases.items()
        }


def _ledger_under(sandbox: Sandbox, settings: Settings) -> Ledger:
    """Return the observations under these settings. They are read again only if the settings date or rank them anew."""
    if (settings.series, settings.source_ranks) == (sandbox.settings.series, sandbox.settings.source_ranks):
        return sandbox.ledger.under(settings)
    with sandbox.pipeline.workspace.connect() as database:
        return read_ledger(database, settings)
