"""An edition while it is being computed, and what one stage has made of a range of editions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from fsi_platform.common.findings import Finding
from fsi_platform.contract.index import Frames, Index, Stage
from fsi_platform.editions.edition import Edition


@dataclass(frozen=True)
class Build:
    """One edition of an index, as far as it has been computed."""

    edition: Edition
    frames: Frames = field(default_factory=dict)
    """The tables of its stages so far, and the tables that it reads from other indices."""
    reason: str | None = None
    """Why its tables have no rows, if the edition is too early or too thin for the index."""
    findings: list[Finding] = field(default_factory=list)

    @property
    def blocked(self) -> bool:
        return any(finding.blocks for finding in self.findings)

    def with_findings(self, findings: Iterable[Finding]) -> "Build":
        return replace(self, findings=[*self.findings, *findings])


@dataclass(frozen=True)
class StageResult:
    """The builds that have just been through one stage. Their findings are those of this stage alone."""

    index: Index
    stage: Stage
    builds: list[Build]

    @property
    def passed(self) -> list[Build]:
        return [build for build in self.builds if not build.blocked]


def whole_builds(results: Iterable[StageResult]) -> Mapping[Edition, Build]:
    """Return each edition's build as its last stage left it, with the findings of all its stages."""
    builds: dict[Edition, Build] = {}
    for result in results:
        for build in result.builds:
            earlier = builds[build.edition].findings if build.edition in builds else []
            builds[build.edition] = replace(build, findings=[*earlier, *build.findings])
    return builds
