"""Giving a workspace years of daily ingests, editions and monthly approvals in minutes.

The first day is a real `fsi run`. The later days are written in bulk. The CISS never changes an earlier value, so the
last edition is computed, and each other is stored with that one's rows and check results up to its own day. Each has
its true fingerprints, and the record is chained and sealed, so the guard passes and nothing is stale. Every
day's file is in the raw store, and still lies in the inbox.

Three things differ from a workspace that has really aged. Every edition has the last one's threshold, the archived
reports are a line of text, and Dagster's instance holds the runs of the real days alone.
"""

import os
from dataclasses import replace
from datetime import date, datetime, time
from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection

from fsi_platform.common.compute import Compute
from fsi_platform.computing.build import Build, StageResult
from fsi_platform.computing.loop import compute_stages
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse import builds, raw
from fsi_platform.warehouse.approvals import Approval, readings_digest, record_approval
from fsi_platform.warehouse.chain import begin_chain
from fsi_platform.warehouse.sql import append, records, stored_name
from fsi_platform.warehouse.workspace import Workspace

CISS = installed_indices()["ciss"]
_EVENING, _RUN, _USER = time(18), "aging", "benchmark"


def put_in_inbox(workspace: Workspace, prices: pd.DataFrame) -> Path:
    """Write prices, with a row for each day and a column for each series, as a file that has long been copied."""
    path = workspace.inbox / f"{prices.index[-1]:%Y-%m-%d}.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    prices.to_csv(path, index_label="period")
    os.utime(path, (arrived := prices.index[-1].timestamp(), arrived))
    return path


def age(workspace: Workspace, prices: pd.DataFrame) -> None:
    """Add an ingest and an edition for each day of these prices, and approve the editions that end a month."""
    editions = [Edition(day.date(), "daily") for day in pd.DatetimeIndex(prices.index)]
    with workspace.write_lock():
        _ingest(workspace, prices)
        pipeline = Pipeline(workspace, workspace.settings())
        build_ids = pipeline.build_ids(CISS, editions)
        _build(pipeline, build_ids)
        with workspace.transaction() as database:
            month_ends = [edition for edition in editions if edition.shifted(1).start.day == 1]
            for number, edition in enumerate(month_ends, start=1):
                _approve(pipeline, database, number, edition, build_ids[edition])


def _evening_of(day: date) -> datetime:
    return datetime.combine(day, _EVENING)


def _ingest(workspace: Workspace, prices: pd.DataFrame) -> None:
    """Store a file for each day, on the terms of the first day's file."""
    with workspace.transaction() as database:
        [first_ingest], [first_file] = records(database, "FROM ingests"), records(database, "FROM files")
        ingests, files, entries, observations = [], [], [], []
        for number, day in enumerate(pd.DatetimeIndex(prices.index).date, start=2):
            of_the_day, name, now = prices.iloc[[number - 2]], f"{day}.csv", _evening_of(day)
            raw.keep(workspace, content := put_in_inbox(workspace, of_the_day).read_bytes())
            ids, sha256 = {"ingest_id": number, "file_id": number}, raw.sha256_of(content)
            ingests.append(
                first_ingest | {"ingest_id": number, "ingested_at": now, "known_on": day, "first_load": False}
            )
            files.append(first_file | ids | {"sha256": sha256, "name": name, "origin": name, "bytes": len(content)})
            entries.append({"logged_at": now, "user": _USER, "action": "ingest", "subject": f"{name} ({sha256[:12]})"})
            shared = {"file_id": number, "stored_by": number, "entity": "", "frequency": "D", "base": "", "part": ""}
            observations += [
                shared | {"series": series, "period": day, "value": value, "row": 2, "column": series}
                for series, value in of_the_day.iloc[0].items()
            ]
        for table, rows in (("ingests", ingests), ("files", files), ("observations", observations)):
            append(database, table, rows)
        append(database, "audit_log", entries)
        begin_chain(database)


def _build(pipeline: Pipeline, build_ids: dict[Edition, int]) -> None:
    """Store and release every edition, from the last one computed with the contributions of all of its days."""
    choices = pipeline.settings.indices[CISS.name]
    in_detail = pipeline.settings.model_copy(update={CISS.name: choices.model_copy(update={"detail_days": 10**6})})
    last, no_rows = Build(max(build_ids)), {table.name: table.empty() for table in CISS.tables}
    for result in compute_stages(CISS, pipeline.ledger.under(in_detail), [last], Compute(), CISS.stages[-1]):
        [last] = result.builds
        earlier = [
            replace(
                last,
                edition=edition,
                frames=no_rows,
                check_results=[found for found in last.check_results if (found.period or date.min) <= edition.start],
            )
            for edition in build_ids
        ]
        with pipeline.workspace.transaction() as database:
            stage_result = StageResult(CISS, result.stage, earlier)
            builds.write_stage(database, stage_result, build_ids, _RUN, pipeline.settings.economy.now())
    _store_rows(pipeline.workspace, last, build_ids, dict(choices)["detail_days"])
    with pipeline.workspace.transaction() as database:
        builds.release(database, {build_ids[edition]: Build(edition) for edition in build_ids}, pipeline.settings, _RUN)
        of_its_day = """
            UPDATE releases SET released_at = ingested_at, last_ingest = ingest_id, last_entry = sequence
            FROM builds JOIN ingests ON known_on = edition JOIN audit_log ON logged_at = ingested_at
            WHERE releases.build_id = builds.build_id AND run_id = ? AND audit_log.action = 'ingest'
        """
        database.execute(of_its_day, [_RUN])


def _store_rows(workspace: Workspace, last: Build, build_ids: dict[Edition, int], detail_days: int) -> None:
    """Store under each build the last edition's rows up to that build's day, some editions at a time."""
    readings = last.frames[CISS.readings.name]
    days = readings["period"]
    always_detailed = days[readings["shock"] | ~days.dt.to_period("M").duplicated(keep="last")]
    editions = list(build_ids)
    for table in CISS.tables:
        rows = last.frames[table.name].astype(
            {column.name: "category" for column in table.columns if column.type == "VARCHAR"}
        )
        is_contributions, is_always_kept = table.name == "ciss_contributions", rows["period"].isin(always_detailed)
        for first in range(0, len(editions), 100):
            frames = {}
            for edition in editions[first : first + 100]:
                kept = rows["period"] <= edition.timestamp
                if is_contributions:
                    kept &= is_always_kept | (rows["period"] >= days[days <= edition.timestamp].iloc[-detail_days])
                frames[build_ids[edition]] = rows[kept]
            with workspace.transaction() as database:
                append(database, stored_name(table), table.stack(frames, "build_id"))


def _approve(pipeline: Pipeline, database: DuckDBPyConnection, number: int, edition: Edition, build_id: int) -> None:
    month, report = edition.start.replace(day=1), f"<p>The report of {edition}</p>".encode()
    raw.keep(pipeline.workspace, report)
    approval = Approval(
        approval_id=number,
        month=month,
        index_name=CISS.name,
        edition=edition.start,
        build_id=build_id,
        approved_by=_USER,
        entered_by=_USER,
        approved_at=_evening_of(edition.start),
        reason=None,
        readings_sha256=readings_digest(database, CISS.name, build_id),
        report=f"approved/{month:%Y-%m}-approval-{number}.html",
        report_sha256=raw.sha256_of(report),
    )
    record_approval(database, pipeline.settings, approval, edition)
