"""Launching runs in this process, as the command line does."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import dagster as dg

from fsi_platform.assets.build import build_definitions
from fsi_platform.assets.jobs import PUBLICATION, editions_job, raw_names, stage_names
from fsi_platform.assets.lifecycle import recording
from fsi_platform.assets.partitions import EDITIONS_PER_RUN, partition_key, range_tags
from fsi_platform.assets.raw import sources_are_checked
from fsi_platform.common import faults
from fsi_platform.common.errors import FsiError
from fsi_platform.computing.loop import StageCrashError
from fsi_platform.contract.index import Index
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition, spans
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.resources.instance import open_instance
from fsi_platform.resources.site import Site
from fsi_platform.studies.scorecard import SCORECARD
from fsi_platform.studies.sensitivity import SENSITIVITY

Batch = tuple[list[Index], list[Edition]]
"""What one run builds: some indices of one cadence, over consecutive editions or the last days of months."""

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@dataclass
class Launcher:
    """Runs the platform's Dagster jobs in this process, and gathers why their steps failed."""

    pipeline: Pipeline
    instance: dg.DagsterInstance
    errors: list[str]
    """A message for each step that raised. A blocking check is not here, for its findings are in the warehouse."""

    def check_sources(self) -> None:
        """Run the raw assets, whose checks judge the stored files."""
        self._run("ingest", raw_names(self.pipeline.settings))

    def sources_are_checked(self) -> bool:
        return sources_are_checked(self._site, self.pipeline, self.instance)

    def build(self, indices: Sequence[Index], editions: Sequence[Edition]) -> None:
        """Build these editions of these indices, which all have one cadence."""
        self._run(editions_job(editions[0].cadence), stage_names(indices), tags=range_tags(editions))

    def study(self, as_of: Mapping[str, date | None]) -> None:
        """Run these studies, each on the edition at its month."""
        ops = {self._site.name(name): {"config": {"as_of": f"{month:%Y-%m}"}} for name, month in as_of.items() if month}
        self._run("studies", list(as_of), ops=ops)

    def study_sensitivity(self, indices: Sequence[Index], month: date | None = None) -> None:
        """Compute these indices under their alternatives, on the edition at this month or on the newest."""
        config = {"only": [index.name for index in indices], "as_of": f"{month:%Y-%m}" if month else None}
        self._run("studies", [SENSITIVITY.name], ops={self._site.name(SENSITIVITY.name): {"config": config}})

    def score(self) -> None:
        self._run("studies", [SCORECARD.name])

    def publish(self) -> None:
        self._run("publish", PUBLICATION)

    def outstanding(self, wanted: Mapping[str, Sequence[Edition]]) -> list[Batch]:
        """Return the runs that would leave these editions stored, fresh, and shown as materialized."""
        owed: dict[Edition, list[Index]] = {}
        for name, editions in wanted.items():
            index = installed_indices()[name]
            stored = [release for edition, release in self.pipeline.releases(index).items() if edition in editions]
            fresh = {release.edition for release in stored} - set(self.pipeline.stale(index, stored))
            shown = [self.instance.get_materialized_partitions(key) for key in self._site.keys(stage_names([index]))]
            for edition in editions:
                if edition not in fresh or not all(partition_key(edition) in keys for keys in shown):
                    owed.setdefault(edition, []).append(index)
        editions_by_indices: dict[tuple[str, ...], list[Edition]] = {}
        for edition, indices in owed.items():
            editions_by_indices.setdefault(tuple(index.name for index in indices), []).append(edition)
        batches: list[Batch] = []
        for editions in editions_by_indices.values():
            indices = owed[editions[0]]
            for span in [sorted(editions)] if editions[0].cadence == "daily" else spans(editions):
                starts = range(0, len(span), EDITIONS_PER_RUN)
                batches += [(indices, span[start : start + EDITIONS_PER_RUN]) for start in starts]
        return batches

    @cached_property
    def _site(self) -> Site:
        return Site.of(self.pipeline.workspace, self.pipeline.settings)

    @cached_property
    def _definitions(self) -> dg.Definitions:
        return build_definitions(self.pipeline.workspace, pipeline=self.pipeline)

    def _run(
        self,
        job: str,
        assets: Sequence[str],
        tags: Mapping[str, str] | None = None,
        ops: Mapping[str, Any] | None = None,
    ) -> None:
        run_id = str(uuid.uuid4())
        with recording(self._site, self.pipeline, self.instance, run_id):
            result = self._definitions.resolve_job_def(self._site.name(job)).execute_in_process(
                run_config={**_QUIET, "ops": ops or {}},
                instance=self.instance,
                asset_selection=self._site.keys(assets),
                tags=tags,
                run_id=run_id,
                raise_on_error=False,
            )
        failures = result.get_step_failure_events()
        for event in failures:
            if problem := _problem_in(event, self.pipeline.workspace.home):
                self.errors.append(problem)
        if not result.success and not failures:
            self.errors.append(f"Run {run_id[:8]} of {job} failed. `fsi ui` shows its log.")


def _problem_in(failure: dg.DagsterEvent, home: Path) -> str | None:
    """Return why a step failed, or None for a blocking check, whose findings are in the warehouse."""
    recorded = failure.step_failure_data.error
    if recorded is None:
        return None
    causes = _chain_of(recorded, with_context=False)
    if causes[-1].class_name == "DagsterAssetCheckFailedError":
        return None
    if causes[-1].class_name in ("KeyboardInterrupt", "DagsterExecutionInterruptedError"):
        raise KeyboardInterrupt
    for error in causes:
        if error.class_name in _class_names(FsiError):
            return error.message
    if fault := faults.machine_fault(_chain_of(recorded, with_context=True)):
        return f"{failure.step_key} failed: {fault}"
    where = faults.keep_traceback(recorded.to_string(), home)
    for error in causes:
        if error.class_name == StageCrashError.__name__:
            return f"{error.message}. This is an error in the index's code. {where}"
    return f"{failure.step_key} failed: {causes[-1]}. This is an error in the program. {where}"


def _chain_of(recorded: Any, with_context: bool) -> list[faults.RaisedError]:
    """Return an error that Dagster recorded and its causes, and perhaps the errors that were being handled then."""
    chain = []
    while recorded:
        message = recorded.message.partition(f"{recorded.cls_name}: ")[2] or recorded.message
        chain.append(faults.RaisedError(recorded.cls_name or "", message.strip()))
        recorded = recorded.cause or (recorded.context if with_context else None)
    return chain


def _class_names(base: type) -> set[str]:
    """Return the names of a class and all its subclasses. Dagster records an error's class by its name only."""
    return {base.__name__}.union(*map(_class_names, base.__subclasses__()))


@contextmanager
def launching(pipeline: Pipeline, errors: list[str]) -> Iterator[Launcher]:
    """Yield a launcher that adds its failures to `errors`. The caller must hold the workspace's write lock."""
    with open_instance(pipeline.workspace, pipeline.settings) as instance:
        yield Launcher(pipeline, instance, errors)
