"""The real-time skill of two methods: an index's own study of its first releases, run on each method's editions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from fsi_platform.common.errors import NotComputedError
from fsi_platform.computing.build import Build
from fsi_platform.computing.in_memory import Computation
from fsi_platform.contract.index import Frames, Index
from fsi_platform.contract.study import Study, StudyInput
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.experiments.comparison import plain_rows

_STUDY_SUFFIX = "_real_time_skill"


@dataclass(frozen=True)
class Skill:
    """One measure of the first releases' skill with its bootstrap interval, or the reason why either is missing."""

    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    periods: int | None = None
    reason: str | None = None


@dataclass(frozen=True)
class ComparedSkill:
    """One measure of real-time skill under both methods."""

    index: str
    study: str
    """The study that would give these figures, had the editions been stored."""
    measure: str
    baseline: Skill
    trial: Skill


def skill_studies(index: Index) -> list[Study]:
    """Return the index's studies of real-time skill: one for its headline, and perhaps one for its second reading."""
    return [study for study in index.studies if study.name.endswith(_STUDY_SUFFIX)]


def compare_skill(
    index: Index, study: Study, editions: Sequence[Edition], baseline: Computation, trial: Computation
) -> Iterator[ComparedSkill]:
    """Yield each measure of skill over these editions. Raise `NotComputedError` if neither method can be judged."""
    before, why_not_before = _measures(index, study, editions, baseline)
    after, why_not_after = _measures(index, study, editions, trial)
    if not before and not after:
        raise NotComputedError(why_not_after)
    for measure in before | after:
        sides = before.get(measure, Skill(reason=why_not_before)), after.get(measure, Skill(reason=why_not_after))
        yield ComparedSkill(index.name, study.name, measure, *sides)


def _measures(
    index: Index, study: Study, editions: Sequence[Edition], computation: Computation
) -> tuple[dict[str, Skill], str | None]:
    """Return the first releases' skill by measure, or else no measures and the reason."""
    ledger = computation.ledger.for_edition(max(editions))
    tables = _BuildsAsTables(computation.builds(index, editions))
    try:
        study_input = StudyInput(
            tables, Snapshot(computation.ledger, max(editions)), ledger.settings, computation.compute_for(index)
        )
        rows = study.table.conform(study.run(study_input))
    except NotComputedError as error:
        return {}, str(error)
    first_releases = rows[rows["version"] == "first_release"].set_index("measure")
    skills = [Skill(**row) for row in plain_rows(first_releases[["estimate", "low", "high", "periods", "reason"]])]
    return dict(zip(first_releases.index, skills, strict=True)), None


@dataclass(frozen=True)
class _BuildsAsTables:
    """One index's builds in memory, which a study reads as if they were the stored editions."""

    builds: Mapping[Edition, Build]

    def table(self, name: str) -> pd.DataFrame:
        newest = self.builds[max(self.builds)]
        if newest.blocked or name not in newest.frames or newest.frames[name].empty:
            raise NotComputedError(f"{name} has no rows in edition {newest.edition}")
        return newest.frames[name].copy()

    def every_edition(self, name: str) -> pd.DataFrame:
        self.table(name)
        frames = [
            build.frames[name].assign(edition=edition.timestamp.as_unit("ns"))
            for edition, build in self.builds.items()
            if not build.blocked and not build.frames[name].empty
        ]
        return pd.concat(frames, ignore_index=True)

    def computed_afresh(self, index_name: str, editions: Sequence[Edition]) -> Mapping[Edition, Frames]:
        raise NotComputedError("it needs editions that are not part of the trial")
