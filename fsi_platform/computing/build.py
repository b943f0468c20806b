"""An edition while it is being computed, and what one stage has made of a range of editions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from fsi_platform.common.checks import CheckResult
from fsi_platform.contract.index import Frames, Index, Stage
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.reads import SourceSpan


@dataclass(frozen=True)
class Build:
    """One edition of an index, as far as it has been computed."""

    edition: Edition
    frames: Frames = field(default_factory=dict)
    """The tables of its stages so far, and the tables that it reads from other indices."""
    reason: str | None = None
    """Why its tables have no rows, if the edition is too early or too thin for the index."""
    check_results: list[CheckResult] = field(default_factory=list)
    series_read: Sequence[SourceSpan] = ()
    """What its latest stage read of the observations."""

    @property
    def blocks(self) -> list[CheckResult]:
        """The results of the checks that stop it."""
        return [check_result for check_result in self.check_results if check_result.blocks]

    @property
    def blocked(self) -> bool:
        return bool(self.blocks)

    def with_check_results(self, check_results: Iterable[CheckResult]) -> "Build":
        return replace(self, check_results=[*self.check_results, *check_results])


@dataclass(frozen=True)
class StageResult:
    """The builds that have just been through one stage. Their check results are those of this stage alone."""

    index: Index
    stage: Stage
    builds: list[Build]

    @property
    def passed(self) -> list[Build]:
        return [build for build in self.builds if not build.blocked]


def whole_builds(results: Iterable[StageResult]) -> Mapping[Edition, Build]:
    """Return each edition's build as its last stage left it, with the check results of all its stages."""
    builds: dict[Edition, Build] = {}
    for result in results:
        for build in result.builds:
            earlier = builds[build.edition].check_results if build.edition in builds else []
            builds[build.edition] = replace(build, check_results=[*earlier, *build.check_results])
    return builds
