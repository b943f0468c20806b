"""Holding a finished build back until a user's own blocking checks on it have passed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from duckdb import DuckDBPyConnection

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.errors import FsiError
from fsi_platform.computing.build import Build
from fsi_platform.contract.index import Index
from fsi_platform.contract.registry import installed_indices
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse import builds, user_checks
from fsi_platform.warehouse.attempts import latest_attempts
from fsi_platform.warehouse.user_checks import UserCheck, UserCheckResult


def index_of_stage() -> dict[str, Index]:
    """Return the index that each stage belongs to, by the stage's name."""
    return {stage.name: index for index in installed_indices().values() for stage in index.stages}


def required_checks(settings: Settings) -> set[UserCheck]:
    """Return the users' checks that the settings require of every build, whoever makes it."""
    checks = _parsed(settings.dagster.required_checks)
    if unknown := [check.asset for check in checks if check.asset not in index_of_stage()]:
        raise FsiError(f"dagster.required_checks names {unknown[0]}, which is not an asset of an installed index.")
    return checks


def retired_checks(settings: Settings) -> set[UserCheck]:
    """Return the users' checks that the settings say no longer hold any build back."""
    return _parsed(settings.dagster.retired_checks)


def _parsed(labels: Iterable[str]) -> set[UserCheck]:
    """Return the checks that the settings write as `asset:name`."""
    return {UserCheck(*label.split(":")) for label in labels}


def release_or_hold(
    database: DuckDBPyConnection, pipeline: Pipeline, index: Index, finished: Mapping[int, Build], run_id: str
) -> None:
    """Release each finished build, unless it must wait for a user's check or was refused by one.

    A check that has refused an edition, or that the edition waits for, binds its later builds too, whoever makes them.
    """
    settings, results = pipeline.settings, user_checks.results_of(database, index)
    declared = pipeline.user_checks | required_checks(settings)
    required = {check for check in declared if index_of_stage()[check.asset] is index}
    open_results = [result for result in user_checks.latest_results(database, index) if result.passed is None]
    open_results += [result for result in results if result.passed is False]
    unmet: list[UserCheckResult] = []
    for build_id, build in finished.items():
        results_of_build = {result.check: result for result in results if result.build_id == build_id}
        binding = {result.check for result in open_results if result.edition == build.edition}
        for check in sorted((required | binding | results_of_build.keys()) - retired_checks(settings)):
            result = results_of_build.get(check, UserCheckResult(check, build.edition, build_id, run_id))
            if not result.passed:
                unmet.append(result)
    held = {result.build_id for result in unmet}
    free = {build_id: build for build_id, build in finished.items() if build_id not in held}
    builds.release(database, free, settings, run_id)
    user_checks.record(database, unmet, settings.economy.now())


def settle(pipeline: Pipeline, index: Index, new_results: Sequence[UserCheckResult]) -> None:
    """Record these results, and release the builds that no longer wait for any check."""
    with pipeline.workspace.connect() as database:
        stored = user_checks.results_of(database, index)
        finished = latest_attempts(database, index, index.stages[-1].name)
        new_results = [*_on_published_twins(database, index, new_results), *new_results]
    retired = [result for result in stored if result.check in retired_checks(pipeline.settings)]
    if not new_results and not retired:
        return
    updated = {(result.build_id, result.check): result for result in (*stored, *new_results) if result not in retired}
    freed = _held(stored) - _held(updated.values())
    ready = {
        edition: attempt for edition, attempt in finished.items() if attempt.build_id in freed and not attempt.blocked
    }
    # A release vouches for today's inputs, so a build that went stale while it waited must be built again.
    current = pipeline.identities(index, list(ready))
    with pipeline.workspace.transaction() as database:
        user_checks.forget(database, retired)
        user_checks.record(database, new_results, pipeline.settings.economy.now())
        for edition, attempt in ready.items():
            if attempt.identity == current[edition]:
                build = Build(edition, reason=attempt.reason)
                builds.release(database, {attempt.build_id: build}, pipeline.settings, attempt.run_id)


def _on_published_twins(
    database: DuckDBPyConnection, index: Index, new_results: Sequence[UserCheckResult]
) -> list[UserCheckResult]:
    """Return a copy of each refusal for the published build that has the same inputs, settings and code.

    To refuse a rebuild is to refuse that published build too.
    """
    refusals = [result for result in new_results if result.passed is False]
    published = builds.releases(database, index) if refusals else {}
    assets = {refusal.check.asset for refusal in refusals}
    attempts = {asset: latest_attempts(database, index, asset, passed_only=True) for asset in assets}
    return [
        replace(refusal, build_id=twin.build_id)
        for refusal in refusals
        if (twin := published.get(refusal.edition))
        and twin.build_id != refusal.build_id
        and twin.identity == attempts[refusal.check.asset][refusal.edition].identity
    ]


def _held(results: Iterable[UserCheckResult]) -> set[int]:
    """Return the builds that a check has refused, or that still wait for one."""
    return {result.build_id for result in results if not result.passed}
