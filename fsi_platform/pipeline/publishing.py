"""Publishing: `fsi.duckdb` from the released editions, and the report from `fsi.duckdb`."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection

from fsi_platform.catalog.entries import Firm
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.compute import fingerprint
from fsi_platform.common.versions import libraries, plugins_digest, source_digest
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import is_expected, lacking_inputs
from fsi_platform.contract.registry import installed_indices, installed_studies
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.coverage import series_coverage
from fsi_platform.pipeline.method_changes import method_change_rows
from fsi_platform.pipeline.readings import newest_readings, stored_reading
from fsi_platform.pipeline.stored_findings import published_findings
from fsi_platform.report.published import is_current_layout
from fsi_platform.studies.tables import PLATFORM_STUDIES
from fsi_platform.warehouse import published_tables as described
from fsi_platform.warehouse.approvals import IN_FORCE, official, read_approvals, restore_archives
from fsi_platform.warehouse.atomic import replacing
from fsi_platform.warehouse.builds import RELEASES, current_releases, is_closed
from fsi_platform.warehouse.chain import head
from fsi_platform.warehouse.checks import NO_BUILD
from fsi_platform.warehouse.draft import Draft, drafting
from fsi_platform.warehouse.observations import is_synthetic, last_ingest, stored_files
from fsi_platform.warehouse.publish import Publication, write_publication
from fsi_platform.warehouse.record import log_lengths
from fsi_platform.warehouse.settings_log import settings_id
from fsi_platform.warehouse.sql import ROWS_PER_INSERT, records
from fsi_platform.warehouse.vintages import VintageShares
from fsi_platform.warehouse.work_done import is_done, mark_done
from fsi_platform.warehouse.workspace import Workspace
from fsi_platform.warehouse.written_files import (
    file_digest,
    log_of,
    note_draft,
    note_in_place,
    set_aside_if_changed,
    size_and_time,
)

Staleness = Mapping[str, Mapping[Edition, str]]


@dataclass(frozen=True)
class Published:
    """What a publication holds: each index's number of editions, and what has changed for the stale ones."""

    editions: Mapping[str, int]
    """This is the number of published editions, by index."""
    stale: Staleness


def publish_database(pipeline: Pipeline) -> Published:
    """Write `fsi.duckdb` from what is stored, and put it in the old file's place in one step."""
    with next_database(pipeline) as draft:
        return write_draft(pipeline, draft)


@contextmanager
def next_database(pipeline: Pipeline) -> Iterator[Draft]:
    """Yield the draft of `fsi.duckdb`, and publish it afterwards. The block must end with `write_draft`."""
    with drafting(pipeline.workspace) as draft:
        yield draft
        pipeline.note_identities()
        with pipeline.workspace.connect() as database:
            restore_archives(pipeline.workspace, read_approvals(database))
    _record(pipeline, "database")


def write_draft(pipeline: Pipeline, draft: Draft) -> Published:
    """Make a draft of `fsi.duckdb` show what is stored."""
    stale = {name: pipeline.stale(index) for name, index in installed_indices().items()}
    frames = _describing_frames(pipeline, stale) | published_findings(pipeline)
    contents = _contents(pipeline, frames)
    with pipeline.workspace.connect() as database:
        write_publication(database, draft, contents)
    counts = frames["editions"].query("is_published")["index_name"].value_counts()
    return Published({name: int(counts.get(name, 0)) for name in installed_indices()}, stale)


@contextmanager
def published_file(workspace: Workspace) -> Iterator[Path]:
    """Yield the path of an `fsi.duckdb` that has all of today's tables.

    If an earlier release wrote the workspace's file, it is published again in a temporary copy of the workspace.
    """
    if not workspace.published.exists() or is_current_layout(workspace.published):
        yield workspace.published
        return
    with workspace.copied() as copy:
        publish_database(Pipeline(copy, workspace.settings()))
        yield copy.published


def publish_report(pipeline: Pipeline) -> None:
    """Draw the report from `fsi.duckdb`, and put it in the old report's place in one step."""
    from fsi_platform.report.html import render_report

    html, report = render_report(pipeline.workspace.published), pipeline.workspace.report
    with replacing(report) as draft:
        draft.write_text(html, encoding="utf-8")
        with pipeline.workspace.connect() as database:
            if report.exists():
                set_aside_if_changed(database, report, file_digest(report))
            note_draft(database, report, file_digest(draft))
    _record(pipeline, "report")


def is_behind(pipeline: Pipeline, artifact: str) -> bool:
    """Return whether the `database` or the `report` is missing, has been changed, or lacks anything stored since.

    The report is drawn from the database, so it is behind whenever that is.
    """
    with pipeline.workspace.connect() as database:
        state = stored_state(pipeline, database)
        return not all(
            is_done(database, name, _state_of_the_file(_path_of(pipeline, name), state))
            for name in {"database", artifact}
        )


def stored_state(pipeline: Pipeline, database: DuckDBPyConnection) -> str:
    """Return a fingerprint that changes whenever anything that a publication shows has changed."""
    written = [records(database, f"SELECT sum(hash(finished_at)) FROM {log}") for log in ("stages", "studies")]
    written += [records(database, f"SELECT count(*) FROM {log}") for log in ("releases", "audit_log")]
    of_sources = 'SELECT count(*), bit_xor(hash(stage, "check", subject, message)) FROM checks WHERE build_id = ?'
    written.append(records(database, of_sources, NO_BUILD))
    code = source_digest(), plugins_digest(), {name: index.version for name, index in installed_indices().items()}
    # A verdict also changes with its floor, and as time passes.
    floors = [pipeline.settings.indices[name].min_coverage for name in installed_indices()]
    verdicts = floors, pipeline.settings.economy.today()
    return fingerprint(last_ingest(database), written, settings_id(pipeline.settings), code, libraries(), verdicts)


def _record(pipeline: Pipeline, artifact: str) -> None:
    """Mark the `database` or the `report` as written from what is stored now."""
    with pipeline.workspace.transaction() as database:
        path = _path_of(pipeline, artifact)
        note_in_place(database, path)
        mark_done(database, artifact, _state_of_the_file(path, stored_state(pipeline, database)))


def _path_of(pipeline: Pipeline, artifact: str) -> Path:
    return pipeline.workspace.published if artifact == "database" else pipeline.workspace.report


def _state_of_the_file(path: Path, stored: str) -> str:
    """Return a fingerprint of the stored state that a file shows, which also changes if the file is touched."""
    return fingerprint(stored, size_and_time(path), size_and_time(log_of(path)))


def _contents(pipeline: Pipeline, frames: Mapping[str, pd.DataFrame]) -> Publication:
    studies = [*(study.table for study in installed_studies().values()), *PLATFORM_STUDIES.values()]
    pieces = {name: [frame] for name, frame in frames.items()} | {"observations": _observations(pipeline)}
    observed = fingerprint(pipeline.last_ingest, settings_id(pipeline.settings))
    return Publication(list(installed_indices().values()), studies, pieces, observed)


def _describing_frames(pipeline: Pipeline, stale: Staleness) -> dict[str, pd.DataFrame]:
    """Return the describing tables that are computed here, and not by a query, by their names."""
    settings, ledger = pipeline.newest_settings(*installed_indices().values()), pipeline.ledger
    with pipeline.workspace.connect() as database:
        editions = _edition_rows(database, stale, ledger.live_since)
        verdicts = _verdict_rows(pipeline, database)
        record = {"log_lengths": json.dumps(log_lengths(database)), "record_head": head(database)}
        method_changes = list(method_change_rows(database, pipeline.settings))
    rows = {
        described.PUBLICATION: [_publication_row(settings) | record],
        described.EDITIONS: editions,
        described.VERDICTS: verdicts,
        described.METHOD_CHANGES: method_changes,
        described.INDICES: [_index_row(pipeline, index) for index in installed_indices().values()],
        described.FIRMS: [_firm_row(ticker, firm) for ticker, firm in settings.firms.items() if firm.enabled],
        described.EVENTS: [
            {"chronology": name, **vars(episode), "first_period": episode.first, "last_period": episode.last}
            for name, chronology in settings.events
            for episode in chronology.episodes
        ],
    }
    frames = {
        table.name: table.conform(pd.DataFrame(table_rows, columns=table.column_names))
        for table, table_rows in rows.items()
    }
    return frames | {"series": series_coverage(ledger, settings.economy.today())}


def _firm_row(ticker: str, firm: Firm) -> dict[str, object]:
    described_firm = firm.model_dump(mode="json")
    earlier_names = json.dumps(described_firm["earlier_names"], ensure_ascii=False)
    return described_firm | {"firm": ticker, "earlier_names": earlier_names}


def _observations(pipeline: Pipeline) -> Iterable[pd.DataFrame]:
    """Return the published table of observations in pieces, each of which is made only when it is read."""
    ledger = pipeline.ledger
    if ledger.undated.empty:
        return [described.OBSERVATIONS.empty()]
    with pipeline.workspace.connect() as database:
        digests = {file.file_id: file.sha256 for file in stored_files(database)}

    def piece(first: int) -> pd.DataFrame:
        rows = ledger.rows_at(slice(first, first + ROWS_PER_INSERT))
        # Two files can have one digest, and DuckDB reads categories far more quickly than Python's strings.
        rows["sha256"] = rows["file_id"].astype("category").map(digests).astype("category")
        return rows[described.OBSERVATIONS.column_names]

    return map(piece, range(0, len(ledger.undated), ROWS_PER_INSERT))


def _publication_row(settings: Settings) -> dict[str, object]:
    economy = settings.economy
    return {
        "published_at": economy.now(),
        "platform_version": libraries()["fsi-platform"],
        "economy": economy.name,
        "economy_zh": economy.name_zh or economy.name,
        "currency": settings.currency,
        "currency_zh": (settings.currency == economy.currency and economy.currency_zh) or settings.currency,
        "time_zone": economy.time_zone,
    }


def _index_row(pipeline: Pipeline, index: Index) -> dict[str, object]:
    settings, ledger = pipeline.newest_settings(index), pipeline.ledger
    return vars(index) | {
        "index_name": index.name,
        "periods": index.period_cadence,
        "headline": index.worded(index.headline, settings),
        "unit": index.worded(index.unit, settings),
        "lacks": "; ".join(lacking_inputs(index, ledger)) or None,
        "expected": is_expected(index, ledger.settings),
    }


def _verdict_rows(pipeline: Pipeline, database: DuckDBPyConnection) -> list[dict[str, object]]:
    """Return a row of the table `verdicts` for each index that has a reading, as it is judged today."""
    rows, synthetic, settings = [], is_synthetic(database), pipeline.settings
    for edition, headline in newest_readings(database):
        verdict = headline.verdict(settings, settings.economy.today(), synthetic)
        row = headline.as_data(verdict) | vars(verdict)
        row |= {"index_name": headline.index.name, "edition": edition.start, "period": headline.period}
        if second := headline.second:
            facts = second.as_data(second.verdict(settings, settings.economy.today(), synthetic))
            row |= {f"second_{name}": fact for name, fact in (facts | {"period": second.period}).items()}
            approval = official(database, headline.index.name, edition)
            approved = stored_reading(database, headline.index, approval.build_id) if approval else None
            if approved and approved.second:
                row["official_second_period"] = approved.second.period
                row["official_second_figure"] = approved.second.figure
        rows.append(row)
    return rows


def _edition_rows(database: DuckDBPyConnection, stale: Staleness, live_since: date | None) -> list[dict[str, object]]:
    """Return a row of the table `editions` for every release of an installed index."""
    query = f"""
        SELECT r.*, r.released_at AS built_at, r.confirmed_by IS NOT NULL AS confirms,
               (SELECT max(reason_zh) FROM stages s WHERE s.build_id = r.build_id AND s.reason = r.reason) AS reason_zh,
               r.release_id IS NOT DISTINCT FROM newest.release_id AS is_published,
               CASE r.build_id WHEN official.build_id THEN 'official' WHEN newest.build_id THEN 'draft'
                               ELSE 'superseded' END AS status,
               official.build_id AS official_build_id, own.approved_by, own.approved_at, own.reason AS approval_reason
        FROM ({RELEASES}) r LEFT JOIN ({current_releases()}) newest USING (index_name, edition)
        LEFT JOIN ({IN_FORCE}) official USING (index_name, edition)
        LEFT JOIN ({IN_FORCE}) own ON own.build_id = r.build_id
        ORDER BY r.index_name, r.edition, r.release_id
    """
    rows = [row for row in records(database, query) if row["index_name"] in stale]
    shares = VintageShares(database)
    for row in rows:
        edition = Edition(row["edition"], installed_indices()[row["index_name"]].cadence)
        row["cutoff"], row["closed"] = edition.cutoff, is_closed(edition, row["built_at"])
        row["kind"] = edition.kind(live_since)
        row["vintage_share"] = shares.of(row["build_id"], edition.cutoff, row["last_ingest"])
        row["stale"] = stale[row["index_name"]].get(edition) if row["is_published"] else None
    return rows
