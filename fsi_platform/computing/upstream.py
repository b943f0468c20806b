"""Giving builds the tables that their index reads from other indices."""

from collections.abc import Callable, Mapping, Sequence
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
    named = index.inputs(ledger.settings).tables
    for upstream in upstream_of(index, ledger.settings):
        tables = [table for table in upstream.tables if table.name in named]
        theirs = sorted({upstream_edition(upstream, build.edition) for build in builds})
        empty: Frames = {table.name: table.empty() for table in tables}
        found = dict.fromkeys(theirs, empty) if lacking_inputs(upstream, ledger) else find(upstream, theirs, tables)
        builds = [_with_tables(index, build, upstream, tables, found) for build in builds]
    return list(builds)


def _with_tables(
    index: Index, build: Build, upstream: Index, tables: Sequence[Table], found: Mapping[Edition, Frames]
) -> Build:
    edition = upstream_edition(upstream, build.edition)
    if edition not in found:
        problem = phrase("build.upstream", index=upstream.name.upper(), edition=edition)
        return build.with_check_results([CheckResult("upstream", "blocks", index.name, problem)])
    return replace(build, frames={**build.frames, **{table.name: found[edition][table.name] for table in tables}})
