"""Running the studies and the scorecard on stored editions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from fsi_platform.common.checks import CheckResult
from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.tables import Table
from fsi_platform.common.text import Text, listed, phrase, term, translated
from fsi_platform.computing.in_memory import compute_editions
from fsi_platform.contract.index import Frames, Index
from fsi_platform.contract.registry import index_tables, installed_indices, installed_studies, replications
from fsi_platform.contract.study import Study, StudyInput
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.expectations.own_suites import check_own
from fsi_platform.expectations.table_suites import check_table
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.studies.scorecard import SCORECARD, scorecard
from fsi_platform.warehouse.builds import Release
from fsi_platform.warehouse.sql import read_builds, read_table
from fsi_platform.warehouse.studies import StudyRecord, write_study


@dataclass(frozen=True)
class StudyOutcome:
    """What one run of a study gave: its record, its rows and its check results."""

    record: StudyRecord
    rows: pd.DataFrame
    check_results: list[CheckResult]


@dataclass
class ChosenEdition:
    """One index's edition at a month, by default its newest, and the other indices as they stood by then."""

    pipeline: Pipeline
    index: Index
    as_of: date | None
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    _releases: dict[str, list[Release]] = field(default_factory=dict)

    def release(self, index: Index) -> Release:
        """Return the release of `index` that a study reads, or raise `NotComputedError` if it is missing or empty."""
        stored = self._stored(index)
        wanted = self.as_of and Edition.complete_at(self.as_of, index.cadence)
        if not stored or (index is self.index and wanted not in (None, stored[-1].edition)):
            if not wanted:
                raise NotComputedError(phrase("study_reason.no_edition", index=index.name))
            month = f"{self.as_of:%Y-%m}"
            raise NotComputedError(phrase("study_reason.not_stored", edition=wanted, index=index.name, month=month))
        if stored[-1].reason:
            facts = {"index": index.name, "edition": stored[-1].edition, "reason": translated(stored[-1].reason)}
            raise NotComputedError(phrase("study_reason.no_rows", **facts))
        return stored[-1]

    def table(self, name: str) -> pd.DataFrame:
        """Return a copy of an index's or a study's table in this edition, or raise `NotComputedError` if empty."""
        if name not in self._tables:
            if name in installed_studies():
                self._tables[name] = self.compute(installed_studies()[name])
            elif name not in index_tables():
                raise NotComputedError(phrase("study_reason.no_table", table=name))
            else:
                index, table = index_tables()[name]
                build_id = self.release(index).build_id
                with self.pipeline.workspace.connect() as database:
                    self._tables[name] = read_table(database, table, [build_id])[build_id]
        if self._tables[name].empty:
            raise NotComputedError(phrase("study_reason.empty_table", table=name))
        return self._tables[name].copy()

    def every_edition(self, name: str) -> pd.DataFrame:
        """Return a table's rows in every stored edition up to the chosen one, with an `edition` column."""
        index, table = index_tables()[name]
        self.release(index)
        editions = pd.Series(
            {release.build_id: release.edition.start for release in self._stored(index)}, dtype="datetime64[ns]"
        )
        with self.pipeline.workspace.connect() as database:
            rows = read_builds(database, table, list(editions.index))
        rows = table.conform(rows).assign(edition=editions[rows["build_id"]].to_numpy())
        return rows.sort_values("edition", kind="stable", ignore_index=True)

    def computed_afresh(self, index_name: str, editions: Sequence[Edition]) -> dict[Edition, Frames]:
        """Return the tables of these editions, computed in memory from today's observations and not stored."""
        index = installed_indices()[index_name]
        builds = compute_editions(index, self.pipeline.ledger, editions, self.pipeline.compute(index))
        for edition, build in builds.items():
            if why := build.reason or next((block.in_full for block in build.blocks), None):
                facts = {"edition": edition, "index": index_name.upper(), "reason": why}
                raise NotComputedError(phrase("study_reason.not_computed", **facts))
        return {edition: build.frames for edition, build in builds.items()}

    def compute(self, study: Study) -> pd.DataFrame:
        """Return a study's table, which is computed only once in a run for each build that it reads."""
        pipeline, index = self.pipeline, installed_indices()[study.index]
        release = self.release(index)
        key = (study.name, release.build_id)
        if key not in pipeline.studied:
            snapshot = Snapshot(pipeline.ledger, release.edition)
            study_input = StudyInput(self, snapshot, snapshot.ledger.settings, pipeline.compute(index))
            pipeline.studied[key] = study.table.conform(study.run(study_input))
        return pipeline.studied[key]

    def _stored(self, index: Index) -> list[Release]:
        """Return an index's releases up to the chosen month, oldest edition first."""
        if index.name not in self._releases:
            self._releases[index.name] = list(self.pipeline.releases(index).values())
        stored = self._releases[index.name]
        if index is self.index and self.as_of is None:
            return stored
        month = self.as_of or self.release(self.index).edition.end.replace(day=1)
        return [release for release in stored if release.edition <= Edition.complete_at(month, index.cadence)]


def run_study(pipeline: Pipeline, study: Study, as_of: date | None, run_id: str) -> StudyOutcome:
    """Run a study on the edition at `as_of`, or on the newest, and store its table.

    A study that cannot be computed does not fail: it has no rows, and its record gives the reason.
    """
    chosen = ChosenEdition(pipeline, installed_indices()[study.index], as_of)
    release, rows, reason, remarks = None, study.table.empty(), None, []
    try:
        release = chosen.release(chosen.index)
        rows = chosen.compute(study)
        if changed := pipeline.stale(chosen.index, [release]).get(release.edition):
            causes = listed((term("cause", cause) for cause in changed.split(" and ")), " and ")
            message = phrase("study_reason.changed", changed=causes, edition=release.edition)
            remarks.append(CheckResult("stale_edition", "warning", study.index, message))
    except NotComputedError as error:
        reason = str(error)
        remarks.append(CheckResult("not_computed", "warning", study.name, Text.of(error)))
    pipeline.save_caches()
    edition, build_id = (release.edition.start, release.build_id) if release else (None, None)
    return record_study(
        pipeline, study.table, rows, StudyRecord(study.name, study.index, edition, build_id, reason), remarks, run_id
    )


def run_scorecard(pipeline: Pipeline, run_id: str) -> StudyOutcome:
    """Compute and store the scorecard.

    It computes the studies that it needs itself, because the stored ones may be of another edition.
    """
    rows = scorecard(replications(), lambda index, as_of: ChosenEdition(pipeline, installed_indices()[index], as_of))
    return record_study(pipeline, SCORECARD, rows, StudyRecord(SCORECARD.name, "", None, None, None), [], run_id)


def record_study(
    pipeline: Pipeline, table: Table, rows: pd.DataFrame, record: StudyRecord, remarks: list[CheckResult], run_id: str
) -> StudyOutcome:
    """Check a study's rows, store them with the check results, and return both."""
    edition = pd.Timestamp(record.edition or date(1970, 1, 1))
    by_edition = check_table(table, rows.assign(edition=edition), must_have_rows=() if record.reason else [edition])
    of_user_expectations = [] if record.reason else check_own(pipeline.settings, table, {table.name: rows})
    check_results = [*remarks, *by_edition.get(edition, ()), *of_user_expectations]
    with pipeline.workspace.transaction() as database:
        write_study(database, table, rows, record, check_results, run_id, pipeline.settings.economy.now())
    return StudyOutcome(record, rows, check_results)
