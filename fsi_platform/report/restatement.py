"""Whether a draft changes a figure that was approved, and what made it change."""

import json
from collections.abc import Iterator
from datetime import date
from statistics import fmean
from typing import NamedTuple

from fsi_platform.catalog.changes import Change
from fsi_platform.common.text import Text, listed
from fsi_platform.contract.charts.blocks import Row
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import few, say
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.report.second import SecondSubject

_SERIES_NAMED = 2


class _Figures(NamedTuple):
    """The official build's last period, with its figure there and in the draft."""

    period: date
    official: float
    draft: float | None


def official_build(subject: Subject) -> Row | None:
    """Return the newest release of the official build of the edition that is shown, if the edition has one."""
    query = "FROM editions WHERE edition = $1 AND index_name = $2 AND status = 'official' ORDER BY built_at DESC"
    return next(iter(subject.rows(query, subject.name)), None)


def restatement(subject: Subject) -> Text | None:
    """Return the official figure and why the draft differs, or None if the draft prints the same for that period."""
    if not subject.is_draft or not (build := official_build(subject)):
        return None
    compared = _second_figures(subject) if isinstance(subject, SecondSubject) else _headline_figures(subject)
    if not compared or subject.shown(compared.official) == subject.shown(compared.draft):
        return None
    return say(
        "restated.figure" if compared.period == subject.readings[-1].period else "restated.other_period",
        was=subject.amount(compared.official),
        now=subject.amount(compared.draft),
        period=subject.label(compared.period),
        causes=listed(_causes(subject, build), "; ", "；") or say("restated.unknown"),
    )


def _headline_figures(subject: Subject) -> _Figures | None:
    query = "FROM official_readings WHERE edition = $1 AND index_name = $2 ORDER BY period DESC LIMIT $3"
    if not (rows := subject.rows(query, subject.name, subject.averaged_over)):
        return None
    official = {row.period: row.value for row in rows}
    drafted = [reading.value for reading in subject.readings if reading.period in official]
    return _Figures(max(official), fmean(official.values()), fmean(drafted) if len(drafted) == len(official) else None)


def _second_figures(second: SecondSubject) -> _Figures | None:
    (verdict,) = second.database.rows("FROM verdicts WHERE index_name = ?", second.name)
    # A database that an earlier release published lacks the column.
    if not (period := getattr(verdict, "official_second_period", None)):
        return None
    drafted = next((second.figure(reading) for reading in second.readings if reading.period == period), None)
    return _Figures(period, verdict.official_second_figure, drafted)


def _causes(subject: Subject, official: Row) -> list[Text]:
    """Return each thing that differs between the official build and the draft."""
    draft, causes = subject.edition, []
    if draft.settings_fingerprint != official.settings_fingerprint:
        causes += list(_dated_changes(subject, official)) or [say("restated.settings")]
    if draft.code_version != official.code_version:
        causes.append(say("restated.code", old=official.code_version, new=draft.code_version))
    if draft.inputs_fingerprint != official.inputs_fingerprint:
        # Other settings can make an index read other series, though no file has come or gone.
        unexplained = [] if causes else [say("restated.inputs")]
        causes += list(_new_values(subject, official)) or _withdrawals(subject, official) or unexplained
    return causes


def _dated_changes(subject: Subject, official: Row) -> Iterator[Text]:
    """Yield the reason for each dated change that bears on the draft, and that the official build did not have."""
    edition = Edition(subject.edition.edition, subject.described.cadence)
    before, after = _changes_of(subject, official), _changes_of(subject, subject.edition)
    other_indices = installed_indices().keys() - {subject.name}
    for change in after:
        if change not in before and change.applies_to(edition) and change.tables.keys() - other_indices:
            yield say("restated.method", reason=Text(change.reason, change.reason_zh or None))


def _changes_of(subject: Subject, build: Row) -> list[Change]:
    stored = subject.database.rows("SELECT content FROM settings WHERE settings_id = ?", build.settings_id)
    return [Change.model_validate(entry) for row in stored for entry in json.loads(row.content).get("changes", [])]


def _new_values(subject: Subject, official: Row) -> Iterator[Text]:
    """Yield the corrections, revisions and late data that the draft read, and that came after the official build."""
    known_from = "arrived_on" if subject.edition.kind == "real time" else "available_on"
    query = f"""
        SELECT DISTINCT correction, o.kind, o.series FROM observations o JOIN files USING (sha256)
        SEMI JOIN series_read r ON (r.edition, r.index_name) = ($1, $2) AND r.series = o.series
            AND r.entity = o.entity AND r.frequency = o.frequency AND o.period BETWEEN first_period AND last_period
        WHERE ingest_id > $3 AND ingest_id <= $4 AND {known_from} <= $5 ORDER BY ALL
    """
    rows = subject.rows(query, subject.name, official.last_ingest, subject.edition.last_ingest, subject.edition.cutoff)
    series: dict[tuple[str, str | None], list[Text]] = {}
    for row in rows:
        kind = "correction" if row.correction else "release" if row.kind == "release" else "revision"
        series.setdefault((kind, row.correction), []).append(subject.names.series(row.series))
    for (kind, reason), names in series.items():
        yield say(f"restated.{kind}", series=few(list(dict.fromkeys(names)), _SERIES_NAMED), reason=reason)


def _withdrawals(subject: Subject, official: Row) -> list[Text]:
    """Return the reasons for which files were withdrawn between the two builds."""
    query = "SELECT DISTINCT reason FROM audit_log WHERE action = 'withdrawal' AND logged_at BETWEEN ? AND ? ORDER BY 1"
    rows = subject.database.rows(query, official.built_at, subject.edition.built_at)
    return [say("restated.withdrawal", reason=row.reason) for row in rows]
