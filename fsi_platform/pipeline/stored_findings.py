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
from fsi_platform.pipeline.findings import (
    Finding,
    RecordedResult,
    evidence,
    finding_id_of,
    group_into_findings,
    without_age,
)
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
"""The checks that no edition repeats: it has one source for each value, and judges lateness at its own cut-off."""


def workspace_findings(pipeline: Pipeline, with_history: bool = False) -> list[Finding]:
    """Return the findings of the sources, studies, blocked attempts and each index's newest edition, worst first.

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
    """Return the findings of these builds that still need a person, worst first."""
    return [finding for finding in findings_of(pipeline, build_ids) if needs_a_person(finding)]


def needs_a_person(finding: Finding) -> bool:
    """Return whether the finding is still open. One that blocks is open until it is mended, even if acknowledged."""
    return finding.blocks or any(
        recorded.is_current
        and recorded.affects
        and recorded.check_result.severity == "warning"
        and not recorded.accepted
        for recorded in finding.standing
    )


def findings_of(
    pipeline: Pipeline,
    current: Collection[int],
    earlier: Collection[int] = (),
    screened: Mapping[str, date] | None = None,
) -> list[Finding]:
    """Return the findings of the `current` and the `earlier` builds, worst first.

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
        accepted = {(entry.finding_id, facts) for entry in read_acknowledgements(database) for facts in entry.evidence}
    indices = installed_indices()
    inputs = {name: index.inputs(pipeline.newest_settings(index)) for name, index in indices.items()}
    recorded_results = []
    for row in rows:
        check_result, index = without_age(check_result_of(row)), row["index_name"]
        editions = tuple(Edition(start, indices[index].cadence) for start in sorted(row["editions"])) if index else ()
        affects = _affected(check_result, index, inputs, screened or {})
        is_accepted = (finding_id_of(check_result, index), evidence(check_result)) in accepted
        recorded_results.append(
            RecordedResult(check_result, index, row["stage"], editions, row["is_current"], affects, is_accepted)
        )
    return group_into_findings(recorded_results, pipeline.settings)


def acknowledge(pipeline: Pipeline, ids: Sequence[str], reason: str) -> list[Finding]:
    """Record that the user accepts these findings as they stand, and return them. An unknown id stops them all."""
    if not reason.strip():
        raise FsiError("Give the reason for accepting these findings with --reason.")
    known = {finding.id: finding for finding in workspace_findings(pipeline, with_history=True)}
    wanted = list(dict.fromkeys(finding_id.strip().lower() for finding_id in ids))
    if unknown := [finding_id for finding_id in wanted if finding_id not in known]:
        raise FsiError(
            f"There is no finding {', '.join(unknown)}, so nothing was acknowledged. `fsi status --all` lists the ids."
        )
    findings, settings = [known[finding_id] for finding_id in wanted], pipeline.settings
    with pipeline.workspace.transaction() as database:
        for finding in findings:
            facts = sorted({evidence(recorded.check_result) for recorded in finding.recorded_results})
            entry = Acknowledgement(finding.id, settings.economy.now(), current_user(), reason, finding.message, facts)
            append(database, "acknowledgements", [vars(entry)])
            log_action(database, settings, "acknowledge", finding.id, reason)
    return findings


def published_findings(pipeline: Pipeline) -> dict[str, pd.DataFrame]:
    """Return the rows of each of `FINDING_TABLES`, by the table's name."""
    findings = workspace_findings(pipeline, with_history=True)
    with pipeline.workspace.connect() as database:
        acknowledgements = [vars(entry) for entry in read_acknowledgements(database)]
    rows = {
        "checks": [
            row
            for finding in findings
            for recorded in finding.recorded_results
            for row in _check_rows(finding, recorded)
        ],
        "findings": [finding_row(finding) for finding in findings],
        "acknowledgements": acknowledgements,
    }
    return {
        table.name: table.conform(pd.DataFrame(rows[table.name], columns=table.column_names))
        for table in FINDING_TABLES
    }


def finding_row(finding: Finding) -> dict[str, object]:
    """Return the finding as a row of the published table `findings`."""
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


def _check_rows(finding: Finding, recorded: RecordedResult) -> list[dict[str, object]]:
    """Return a result's rows in the published table `checks`, one for each of its editions."""
    row = row_of(recorded.check_result) | {
        "index_name": recorded.index,
        "asset": recorded.asset,
        "check_name": recorded.check_result.check,
        "message": str(recorded.check_result.message),
        "finding_id": finding.id,
        "affects_headline": bool(recorded.affects) if recorded.index else None,
        "acknowledged": recorded.accepted,
    }
    return [row | {"edition": edition.start} for edition in recorded.editions] or [row]


def _affected(
    check_result: CheckResult, index: str | None, inputs: Mapping[str, Inputs], screened: Mapping[str, date]
) -> tuple[str, ...]:
    """Return the indices whose headline a result can affect.

    A result in the sources counts for each index that reads the value and has not yet checked it itself.
    """
    if index:
        return (index,) if check_result.blocks or not _is_aside(check_result, inputs[index]) else ()
    day = date.max if check_result.check in _ONLY_IN_THE_SOURCES else check_result.period or date.max
    unseen = [name for name in screened if day > screened[name]]
    return tuple(
        name for name in unseen if _is_read(check_result, inputs[name]) and not _is_aside(check_result, inputs[name])
    )


def _is_read(check_result: CheckResult, inputs: Inputs) -> bool:
    """Return whether the result is about an observation that an index with these inputs reads."""
    series, _, entity = check_result.subject.partition(" ")
    if not check_result.cell or series not in inputs.series:
        return False
    too_early = inputs.since and check_result.period and check_result.period < inputs.since
    return not too_early and (not entity or inputs.entities is None or entity in inputs.entities)


def _is_aside(check_result: CheckResult, inputs: Inputs) -> bool:
    """Return whether the result is about a series or variant that the index's headline does not use."""
    keys = [fact for name, fact in Text.of(check_result.message).facts.items() if name.startswith("key_")]
    return not {check_result.subject, check_result.subject.partition(" ")[0], *keys}.isdisjoint(inputs.aside)
