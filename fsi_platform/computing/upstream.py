"""Giving builds the tables that their index reads from other indices."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from fsi_platform.common.checks import CheckResult
from fsi_platform.common.tables import Table
from fsi_platform.common.text import phrase
from fsi_platform.computing.build import Build
from fsi_platform.contract.index import Frames, Index
from fsi_platform.contract.inputs import lacking_inputs, upstream_edition
from fsi_platform.contract.registry import upstream_of
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import Ledger

FindTables = Callable[[Index, Sequence[Edition], Sequence[Table]], Mapping[Edition, Frames]]
"""Gives at least these tables of an index, for each of these editions that is not blocked."""


def with_upstream_tables(index: Index, ledger: Ledger, builds: Sequence[Build], find: FindTables) -> list[Build]:
    """Return the builds with the other indices' tables. A build is blocked where an edition that it reads is."""
    by_edition = {build.edition: build for build in builds}
    for in_force, editions in ledger.by_settings(by_edition).items():
        named = index.inputs(in_force.settings).tables
        for upstream in upstream_of(index, in_force.settings):
            tables = [table for table in upstream.tables if table.name in named]
            theirs = sorted({upstream_edition(upstream, edition) for edition in editions})
            empty: Frames = {table.name: table.empty() for table in tables}
            buildable = with_inputs(upstream, ledger, theirs)
            found = {edition: empty for edition in theirs if edition not in buildable}
            found |= find(upstream, buildable, tables) if buildable else {}
            for edition in editions:
                by_edition[edition] = _with_tables(index, by_edition[edition], upstream, tables, found)
    return list(by_edition.values())


def with_inputs(index: Index, ledger: Ledger, editions: Iterable[Edition]) -> list[Edition]:
    """Return those of the editions for which the ledger holds the series that the index requires."""
    return [edition for edition in editions if not lacking_inputs(index, ledger.for_edition(edition))]


def _with_tables(
    index: Index, build: Build, upstream: Index, tables: Sequence[Table], found: Mapping[Edition, Frames]
) -> Build:
    edition = upstream_edition(upstream, build.edition)
    if edition not in found:
        problem = phrase("build.upstream", index=upstream.name.upper(), edition=edition)
        return build.with_check_results([CheckResult("upstream", "blocks", index.name, problem)])
    return replace(build, frames={**build.frames, **{table.name: found[edition][table.name] for table in tables}})
