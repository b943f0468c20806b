"""Computing whole editions from a ledger alone, with nothing read from a workspace and nothing stored."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from fsi_platform.common.compute import Compute
from fsi_platform.common.tables import Table
from fsi_platform.computing.build import Build, whole_builds
from fsi_platform.computing.sharing import compute_range
from fsi_platform.computing.upstream import with_upstream_tables
from fsi_platform.contract.index import Frames, Index
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import Ledger


@dataclass
class Computation:
    """The editions of any indices on one ledger. Each is computed once, however many other indices read it."""

    ledger: Ledger
    compute_for: Callable[[Index], Compute]
    """A function that returns the workers and the cache of months for an index."""
    _builds: dict[tuple[str, Edition], Build] = field(default_factory=dict)

    def builds(self, index: Index, editions: Iterable[Edition]) -> dict[Edition, Build]:
        """Return each edition's build, oldest first, with the results of all its checks.

        A blocked build has the tables of its stages up to the one that blocked it.
        """
        wanted = sorted(editions)
        if lacking := [edition for edition in wanted if (index.name, edition) not in self._builds]:
            for edition, build in self._new_builds(index, lacking).items():
                self._builds[index.name, edition] = build
        return {edition: self._builds[index.name, edition] for edition in wanted}

    def _new_builds(self, index: Index, editions: Sequence[Edition]) -> Mapping[Edition, Build]:
        begun = with_upstream_tables(index, self.ledger, [Build(edition) for edition in editions], self._tables)
        return whole_builds(compute_range(index, self.ledger, begun, self.compute_for(index), index.stages[-1]))

    def _tables(self, upstream: Index, editions: Sequence[Edition], _: Sequence[Table]) -> dict[Edition, Frames]:
        builds = self.builds(upstream, editions)
        return {edition: build.frames for edition, build in builds.items() if not build.blocked}


def compute_editions(
    index: Index, ledger: Ledger, editions: Iterable[Edition], compute: Compute
) -> Mapping[Edition, Build]:
    """Return each edition's build, with the results of all its checks. The indices that it reads are computed too."""
    return Computation(ledger, lambda _: compute).builds(index, editions)
