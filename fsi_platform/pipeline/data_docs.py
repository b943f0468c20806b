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
from fsi_platform.expectations.data_docs import Validation, write_site
from fsi_platform.expectations.own_suites import check_own, own_suite
from fsi_platform.expectations.table_suites import suite_for, with_measures
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.studies.scorecard import SCORECARD
from fsi_platform.warehouse import builds
from fsi_platform.warehouse.checks import NO_BUILD, read_check_results
from fsi_platform.warehouse.studies import study_records
from fsi_platform.warehouse.workspace import Workspace

Unmet = dict[str, dict[Edition, CheckResult]]
"""For each of the user's own expectations that published editions fail, a finding in each of them."""


def data_docs_page(workspace: Workspace) -> Path:
    return workspace.home / "data_docs" / "index.html"


def data_docs_link(workspace: Workspace, settings: Settings) -> str:
    """In Markdown. A browser follows no link from a served page to a file, so without an address it is a path."""
    if url := settings.data_docs.url:
        return f"[Data Docs](<{url.rstrip('/')}/index.html>) has the results as of the last `fsi data-docs`."
    return f"`fsi data-docs` writes the results as Data Docs, to `{data_docs_page(workspace)}`."


def build_data_docs(pipeline: Pipeline, indices: Sequence[Index]) -> Unmet:
    """Of each index's newest edition, its studies, and the tables that fail in any published or blocked edition."""
    unmet: Unmet = {}
    validations = [
        one for index in indices for one in (*_published(pipeline, index, unmet), *_blocked(pipeline, index))
    ]
    validations += _studies(pipeline, [*(study.table for index in indices for study in index.studies), SCORECARD])
    if not validations:
        raise FsiError("No edition with rows is stored, so there is nothing to judge. Make one with `fsi run`.")
    site = data_docs_page(pipeline.workspace).parent
    with TemporaryDirectory(prefix=".draft-", dir=site.parent) as folder:
        write_site(draft := Path(folder) / site.name, progress.tracked("Data Docs", validations))
        if site.exists():
            shutil.rmtree(site)
        draft.replace(site)
    return unmet


def _published(pipeline: Pipeline, index: Index, unmet: Unmet) -> Iterator[Validation]:
    stored = [one for one in pipeline.releases(index).values() if one.reason is None]
    for table in index.tables if stored else ():
        judged = stored if own_suite(pipeline.settings, table) else stored[-1:]
        with pipeline.workspace.connect() as database:
            rows = builds.read_table(database, table, [one.build_id for one in judged])
        for one in judged:
            found = check_own(pipeline.settings, table, {table.name: rows[one.build_id]})
            for check_result in found:
                unmet.setdefault(check_result.check, {})[one.edition] = check_result
            if found or one is stored[-1]:
                yield _validation(pipeline.settings, table, str(one.edition), rows[one.build_id])


def _blocked(pipeline: Pipeline, index: Index) -> Iterator[Validation]:
    """A blocked stage stores no rows, so they are computed again, from today's inputs."""
    with pipeline.workspace.connect() as database:
        blocked = builds.blocked_builds(database, index)
        check_results = {edition: read_check_results(database, build_id) for edition, build_id in blocked.items()}
    for edition, found in check_results.items():
        if tables := [one for one in index.tables if any(f.blocks and f.subject == one.name for f in found)]:
            frames = compute_editions(index, pipeline.ledger, [edition], pipeline.compute(index))[edition].frames
            for table in (table for table in tables if table.name in frames):
                yield _validation(pipeline.settings, table, f"{edition}-blocked", frames[table.name])


def _studies(pipeline: Pipeline, tables: Sequence[Table]) -> list[Validation]:
    with pipeline.workspace.connect() as database:
        computed = {name for name, record in study_records(database).items() if record.reason is None}
        rows = {one: builds.read_table(database, one, [NO_BUILD])[NO_BUILD] for one in tables if one.name in computed}
    return [_validation(pipeline.settings, table, "study", some) for table, some in rows.items()]


def _validation(settings: Settings, table: Table, label: str, rows: pd.DataFrame) -> Validation:
    # The platform's suite needs an edition to group by, and the user's must see the columns in their own types.
    measured = with_measures(table, rows.assign(edition=label)).assign(**{str(n): one for n, one in rows.items()})
    return Validation(table.name, label, measured, [*suite_for(table), *own_suite(settings, table)])
