"""The workspace's findings: reading them by cause, acknowledging them, and publishing them."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date

import pandas as pd

from fsi_platform.common.checks import CheckResult
from fsi_platform.common.errors import FsiError
from fsi_platform.common.text import Text
from fsi_platform.contract.index import Inputs
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.acquisitions import later_acquisitions
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.findings import Finding, RecordedResult, evidence, finding_id_of, group_into_findings
from fsi_platform.warehouse import builds
from fsi_platform.warehouse.audit_log import current_user, log_action
from fsi_platform.warehouse.checks import (
    FINDING_TABLES,
    NO_BUILD,
    Acknowledgement,
    check_result_of,
    read_acknowledgements,
    row_of,
)
from fsi_platform.warehouse.observations import last_ingest
from fsi_platform.warehouse.sql import among, append, records

_ONLY_IN_THE_SOURCES = ("sources_disagree", "staleness")
"""An edition has one source for each value, and judges lateness on its own cut-off and not today."""


def workspace_findings(pipeline: Pipeline, with_history: bool = False) -> list[Finding]:
    """Those of the sources, the studies, the blocked attempts and each index's newest edition, worst first.

    `with_history` adds those of the earlier published editions.
    """
    current, earlier, screened = [NO_BUILD], list[int](), dict[str, date]()
    with pipeline.workspace.connect() as database:
        for name, index in installed_indices().items():
            stored = list(builds.releases(database, index).values())
            current += builds.blocked_builds(database, index).values()
            if stored:
                *older, newest = stored
                current.append(newest.build_id)
                earlier += [release.build_id for release in older if with_history]
                screened[name] = newest.edition.end if newest.last_ingest == last_ingest(database) else date.min
    return findings_of(pipeline, current, earlier, screened)


def open_findings(pipeline: Pipeline, build_ids: Collection[int]) -> list[Finding]:
    """What can affect the headlines of these builds and has not been acknowledged, worst first."""
    return [finding for finding in findings_of(pipeline, build_ids) if needs_a_person(finding)]


def needs_a_person(finding: Finding) -> bool:
    """A block does until it is mended, whether or not someone has acknowledged it."""
    return finding.blocks or any(
        one.is_current and one.affects and one.check_result.severity == "warning" and not one.accepted
        for one in finding.standing
    )


def findings_of(
    pipeline: Pipeline,
    current: Collection[int],
    earlier: Collection[int] = (),
    screened: Mapping[str, date] | None = None,
) -> list[Finding]:
    """The findings of these builds.

    `screened` is the day up to which each index has checked its own inputs. After it, the sources' findings stand in.
    """
    if not current:
        return []
    query = f"""
        SELECT f.* EXCLUDE (build_id), index_name, list(DISTINCT edition) AS editions,
               bool_or({among(current)}) AS is_current
        FROM checks f LEFT JOIN builds USING (build_id) WHERE {among([*current, *earlier])}
        GROUP BY ALL ORDER BY index_name, stage, subject, period, message
    """
    with pipeline.workspace.connect() as database:
        rows = [*records(database, query), *later_acquisitions(database, pipeline.settings, current, earlier)]
        accepted = {(one.finding_id, facts) for one in read_acknowledgements(database) for facts in one.evidence}
    indices = installed_indices()
    inputs = {name: index.inputs(pipeline.settings) for name, index in indices.items()}
    recorded_results = []
    for row in rows:
        check_result, index = check_result_of(row), row["index_name"]
        editions = tuple(Edition(start, indices[index].cadence) for start in sorted(row["editions"])) if index else ()
        affects = _affected(check_result, index, inputs, screened or {})
        is_accepted = (finding_id_of(check_result, index), evidence(check_result)) in accepted
        recorded_results.append(
            RecordedResult(check_result, index, row["stage"], editions, row["is_current"], affects, is_accepted)
        )
    return group_into_findings(recorded_results, pipeline.settings)


def acknowledge(pipeline: Pipeline, ids: Sequence[str], reason: str) -> list[Finding]:
    """Accept all of these findings as they stand, or none."""
    if not reason.strip():
        raise FsiError("Give the reason for accepting these findings with --reason.")
    known = {finding.id: finding for finding in workspace_findings(pipeline, with_history=True)}
    wanted = list(dict.fromkeys(written.strip().lower() for written in ids))
    if unknown := [written for written in wanted if written not in known]:
        raise FsiError(
            f"There is no finding {', '.join(unknown)}, so nothing was acknowledged. `fsi status --all` lists the ids."
        )
    findings, settings = [known[written] for written in wanted], pipeline.settings
    with pipeline.workspace.transaction() as database:
        for finding in findings:
            facts = sorted({evidence(one.check_result) for one in finding.recorded_results})
            entry = Acknowledgement(finding.id, settings.economy.now(), current_user(), reason, finding.message, facts)
            append(database, "acknowledgements", [vars(entry)])
            log_action(database, settings, "acknowledge", finding.id, reason)
    return findings


def published_findings(pipeline: Pipeline) -> dict[str, pd.DataFrame]:
    """The rows of each of `FINDING_TABLES`."""
    findings = workspace_findings(pipeline, with_history=True)
    with pipeline.workspace.connect() as database:
        acknowledgements = [vars(one) for one in read_acknowledgements(database)]
    rows = {
        "checks": [
            row for finding in findings for one in finding.recorded_results for row in _check_rows(finding, one)
        ],
        "findings": [finding_row(finding) for finding in findings],
        "acknowledgements": acknowledgements,
    }
    return {one.name: one.conform(pd.DataFrame(rows[one.name], columns=one.column_names)) for one in FINDING_TABLES}


def finding_row(finding: Finding) -> dict[str, object]:
    message = finding.message
    return {
        "finding_id": finding.id,
        "check_name": finding.check,
        "severity": finding.severity,
        "message": str(message),
        "message_zh": message.zh_if_any,
        "period": finding.first.period,
        "subjects": "; ".join(finding.subjects),
        "indices": ", ".join(finding.indices),
        "remedy": finding.remedy,
        "is_current": finding.is_current,
        "acknowledged": finding.acknowledged,
    }


def _check_rows(finding: Finding, one: RecordedResult) -> list[dict[str, object]]:
    row = row_of(one.check_result) | {
        "index_name": one.index,
        "asset": one.asset,
        "check_name": one.check_result.check,
        "message": str(one.check_result.message),
        "finding_id": finding.id,
        "affects_headline": bool(one.affects) if one.index else None,
        "acknowledged": one.accepted,
    }
    return [row | {"edition": edition.start} for edition in one.editions] or [row]


def _affected(
    check_result: CheckResult, index: str | None, inputs: Mapping[str, Inputs], screened: Mapping[str, date]
) -> tuple[str, ...]:
    if index:
        return (index,) if check_result.blocks or not _is_aside(check_result, inputs[index]) else ()
    day = date.max if check_result.check in _ONLY_IN_THE_SOURCES else check_result.period or date.max
    unseen = [name for name in screened if day > screened[name]]
    return tuple(
        name for name in unseen if _is_read(check_result, inputs[name]) and not _is_aside(check_result, inputs[name])
    )


def _is_read(check_result: CheckResult, inputs: Inputs) -> bool:
    series, _, entity = check_result.subject.partition(" ")
    if not check_result.cell or series not in inputs.series:
        return False
    too_early = inputs.since and check_result.period and check_result.period < inputs.since
    return not too_early and (not entity or inputs.entities is None or entity in inputs.entities)


def _is_aside(check_result: CheckResult, inputs: Inputs) -> bool:
    keys = [fact for name, fact in Text.of(check_result.message).facts.items() if name.startswith("key_")]
    return not {check_result.subject, check_result.subject.partition(" ")[0], *keys}.isdisjoint(inputs.aside)
