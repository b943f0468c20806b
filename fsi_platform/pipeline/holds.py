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
    return {stage.name: index for index in installed_indices().values() for stage in index.stages}


def required_checks(settings: Settings) -> set[UserCheck]:
    checks = _parsed(settings.dagster.required_checks)
    if unknown := [one.asset for one in checks if one.asset not in index_of_stage()]:
        raise FsiError(f"dagster.required_checks names {unknown[0]}, which is not an asset of an installed index.")
    return checks


def retired_checks(settings: Settings) -> set[UserCheck]:
    return _parsed(settings.dagster.retired_checks)


def _parsed(written: Iterable[str]) -> set[UserCheck]:
    return {UserCheck(*one.split(":")) for one in written}


def release_or_hold(
    database: DuckDBPyConnection, pipeline: Pipeline, index: Index, finished: Mapping[int, Build], run_id: str
) -> None:
    """A check that has refused an edition, or that it waits for, binds its later builds too, whoever makes them."""
    settings, results = pipeline.settings, user_checks.results_of(database, index)
    required = {one for one in pipeline.user_checks | required_checks(settings) if index_of_stage()[one.asset] is index}
    open_results = [one for one in user_checks.latest_results(database, index) if one.passed is None]
    open_results += [one for one in results if one.passed is False]
    unmet: list[UserCheckResult] = []
    for build_id, build in finished.items():
        own = {one.check: one for one in results if one.build_id == build_id}
        standing = {one.check for one in open_results if one.edition == build.edition}
        for check in sorted((required | standing | own.keys()) - retired_checks(settings)):
            result = own.get(check, UserCheckResult(check, build.edition, build_id, run_id))
            unmet += [] if result.passed else [result]
    held = {one.build_id for one in unmet}
    free = {build_id: build for build_id, build in finished.items() if build_id not in held}
    builds.release(database, free, settings, run_id)
    user_checks.record(database, unmet, settings.economy.now())


def settle(pipeline: Pipeline, index: Index, news: Sequence[UserCheckResult]) -> None:
    """Record these results, and release the builds that no longer wait for any check."""
    with pipeline.workspace.connect() as database:
        stored = user_checks.results_of(database, index)
        finished = latest_attempts(database, index, index.stages[-1].name)
        news = [*_on_published_twins(database, index, news), *news]
    retired = [one for one in stored if one.check in retired_checks(pipeline.settings)]
    if not news and not retired:
        return
    after = {(one.build_id, one.check): one for one in (*stored, *news) if one not in retired}
    freed = _held(stored) - _held(after.values())
    ready = {edition: one for edition, one in finished.items() if one.build_id in freed and not one.blocked}
    # A release vouches for today's inputs, so a build that went stale while it waited must be built again.
    current = pipeline.identities(index, list(ready))
    with pipeline.workspace.transaction() as database:
        user_checks.forget(database, retired)
        user_checks.record(database, news, pipeline.settings.economy.now())
        for edition, one in ready.items():
            if one.identity == current[edition]:
                builds.release(
                    database, {one.build_id: Build(edition, reason=one.reason)}, pipeline.settings, one.run_id
                )


def _on_published_twins(
    database: DuckDBPyConnection, index: Index, news: Sequence[UserCheckResult]
) -> list[UserCheckResult]:
    """To refuse a rebuild is to refuse the published build that has the same inputs, settings and code."""
    refusals = [one for one in news if one.passed is False]
    published = builds.releases(database, index) if refusals else {}
    attempts = {asset: latest_attempts(database, index, asset, True) for asset in {one.check.asset for one in refusals}}
    return [
        replace(one, build_id=twin.build_id)
        for one in refusals
        if (twin := published.get(one.edition))
        and twin.build_id != one.build_id
        and twin.identity == attempts[one.check.asset][one.edition].identity
    ]


def _held(results: Iterable[UserCheckResult]) -> set[int]:
    return {one.build_id for one in results if not one.passed}
