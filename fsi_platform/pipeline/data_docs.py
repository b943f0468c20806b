"""Judging what is stored by today's expectations, for Data Docs. Nothing in the warehouse changes."""

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from fsi_platform.catalog.settings import Settings
from fsi_platform.common import progress
from fsi_platform.common.checks import CheckResult
from fsi_platform.common.errors import FsiError
from fsi_platform.common.tables import Table
from fsi_platform.computing.in_memory import compute_editions
from fsi_platform.contract.index import Index
from fsi_platform.editions.edition import Edition
from fsi_platform.expectations.data_docs import Validation, observations_validation, write_site
from fsi_platform.expectations.own_suites import check_own, own_suite
from fsi_platform.expectations.table_suites import suite_for, with_measures
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.studies.tables import PLATFORM_STUDIES
from fsi_platform.warehouse import builds
from fsi_platform.warehouse.checks import NO_BUILD, read_check_results
from fsi_platform.warehouse.sql import read_table
from fsi_platform.warehouse.studies import study_records
from fsi_platform.warehouse.workspace import Workspace

Unmet = dict[str, dict[Edition, CheckResult]]
"""For each of the user's own expectations that published editions fail, a failed check from each such edition."""


def data_docs_page(workspace: Workspace) -> Path:
    return workspace.home / "data_docs" / "index.html"


def data_docs_link(workspace: Workspace, settings: Settings) -> str:
    """Return a sentence in Markdown that says where Data Docs are.

    A browser follows no link from a served page to a file, so without an address in the settings it gives the path.
    """
    if url := settings.data_docs.url:
        return f"[Data Docs](<{url.rstrip('/')}/index.html>) has the results as of the last `fsi data-docs`."
    return f"`fsi data-docs` writes the results as Data Docs, to `{data_docs_page(workspace)}`."


def build_data_docs(pipeline: Pipeline, indices: Sequence[Index]) -> Unmet:
    """Replace the site, and return the user's expectations that published editions would now fail.

    The site shows each index's newest edition with its observations, its studies, and the tables that fail in any
    published or blocked edition.
    """
    unmet: Unmet = {}
    validations: list[Validation] = []
    for index in indices:
        validations += [
            *_observations(pipeline, index),
            *_published(pipeline, index, unmet),
            *_blocked(pipeline, index),
        ]
    validations += _studies(
        pipeline, [*(study.table for index in indices for study in index.studies), *PLATFORM_STUDIES.values()]
    )
    if not validations:
        raise FsiError("No edition with rows is stored, so there is nothing to judge. Make one with `fsi run`.")
    site = data_docs_page(pipeline.workspace).parent
    with TemporaryDirectory(prefix=".draft-", dir=site.parent) as folder:
        write_site(draft := Path(folder) / site.name, progress.tracked("Data Docs", validations))
        if site.exists():
            shutil.rmtree(site)
        draft.replace(site)
    return unmet


def _observations(pipeline: Pipeline, index: Index) -> Iterator[Validation]:
    """Yield today's observations for the newest published edition, and for the newest that is blocked."""
    with pipeline.workspace.connect() as database:
        blocked = list(builds.blocked_builds(database, index))
    published = [edition for edition, release in pipeline.releases(index).items() if release.reason is None]
    for editions, suffix in ((published, ""), (blocked, "-blocked")):
        if editions:
            newest = max(editions)
            if validation := observations_validation(index, pipeline.ledger, newest, f"{newest}{suffix}"):
                yield validation


def _published(pipeline: Pipeline, index: Index, unmet: Unmet) -> Iterator[Validation]:
    """Yield the newest edition's tables, and each earlier table that fails a user's expectation, noted in `unmet`."""
    releases = [release for release in pipeline.releases(index).values() if release.reason is None]
    for table in index.tables if releases else ():
        judged = releases if own_suite(pipeline.settings, table) else releases[-1:]
        with pipeline.workspace.connect() as database:
            rows = read_table(database, table, [release.build_id for release in judged])
        for release in judged:
            failures = check_own(pipeline.settings, table, {table.name: rows[release.build_id]})
            for check_result in failures:
                unmet.setdefault(check_result.check, {})[release.edition] = check_result
            if failures or release is releases[-1]:
                yield _validation(pipeline.settings, table, str(release.edition), rows[release.build_id])


def _blocked(pipeline: Pipeline, index: Index) -> Iterator[Validation]:
    """Yield the tables that blocked an edition. They were not stored, so they are computed from today's inputs."""
    with pipeline.workspace.connect() as database:
        blocked = builds.blocked_builds(database, index)
        check_results = {edition: read_check_results(database, build_id) for edition, build_id in blocked.items()}
    for edition, recorded in check_results.items():
        at_fault = {check_result.subject for check_result in recorded if check_result.blocks}
        if tables := [table for table in index.tables if table.name in at_fault]:
            frames = compute_editions(index, pipeline.ledger, [edition], pipeline.compute(index))[edition].frames
            for table in (table for table in tables if table.name in frames):
                yield _validation(pipeline.settings, table, f"{edition}-blocked", frames[table.name])


def _studies(pipeline: Pipeline, tables: Sequence[Table]) -> list[Validation]:
    with pipeline.workspace.connect() as database:
        computed = {name for name, record in study_records(database).items() if record.reason is None}
        stored = [table for table in tables if table.name in computed]
        frames = {table: read_table(database, table, [NO_BUILD])[NO_BUILD] for table in stored}
    return [_validation(pipeline.settings, table, "study", rows) for table, rows in frames.items()]


def _validation(settings: Settings, table: Table, label: str, rows: pd.DataFrame) -> Validation:
    # The platform's suite needs an edition to group by, and the user's must see the columns in their own types.
    as_stored = {str(name): column for name, column in rows.items()}
    measured = with_measures(table, rows.assign(edition=label)).assign(**as_stored)
    return Validation(table.name, label, measured, [*suite_for(table), *own_suite(settings, table)])
