"""Computing whole editions from a ledger alone, with nothing read from a workspace and nothing stored."""

from collections.abc import Iterable, Mapping, Sequence

from fsi_platform.common.compute import Compute
from fsi_platform.common.tables import Table
from fsi_platform.computing.build import Build, whole_builds
from fsi_platform.computing.sharing import compute_range
from fsi_platform.computing.upstream import with_upstream_tables
from fsi_platform.contract.index import Frames, Index
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import Ledger


def compute_editions(
    index: Index, ledger: Ledger, editions: Iterable[Edition], compute: Compute
) -> Mapping[Edition, Build]:
    """Return each edition's build, with the results of all its checks. The indices that it reads are computed too.

    A blocked build has the tables of its stages up to the one that blocked it.
    """

    def computed(upstream: Index, theirs: Sequence[Edition], _: Sequence[Table]) -> dict[Edition, Frames]:
        builds = compute_editions(upstream, ledger, theirs, compute)
        return {edition: build.frames for edition, build in builds.items() if not build.blocked}

    begun = with_upstream_tables(index, ledger, [Build(edition) for edition in sorted(editions)], computed)
    return whole_builds(compute_range(index, ledger, begun, compute, index.stages[-1]))
