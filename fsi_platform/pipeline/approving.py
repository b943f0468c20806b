"""Approving a month: its stored builds become the official figures, and its report is archived."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import duckdb
import numpy as np
import pandas as pd

from fsi_platform.common.errors import FsiError
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import lacking_inputs
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.four_eyes import own_work
from fsi_platform.pipeline.official_method import method_since_approval
from fsi_platform.pipeline.publishing import next_database, publish_report, write_draft
from fsi_platform.pipeline.readings import Reading, last_reading, shown, stored_reading
from fsi_platform.warehouse import builds, raw
from fsi_platform.warehouse.approvals import IN_FORCE, Approval, official, readings_digest, record_approval
from fsi_platform.warehouse.audit_log import current_account, current_user
from fsi_platform.warehouse.builds import Release
from fsi_platform.warehouse.compare import TOLERANCE
from fsi_platform.warehouse.draft import Draft
from fsi_platform.warehouse.observations import is_synthetic
from fsi_platform.warehouse.rehearsal import rehearsing
from fsi_platform.warehouse.sql import read_table, scalar
from fsi_platform.warehouse.workspace import Workspace

_RELEASED_SINCE_THE_OFFICIAL_BUILD = f"""
    SELECT release_id FROM ({builds.RELEASES}) released JOIN ({IN_FORCE}) official USING (index_name, edition)
    QUALIFY release_id > max(release_id) FILTER (released.build_id = official.build_id)
                         OVER (PARTITION BY index_name, edition)
"""


@dataclass(frozen=True)
class Proposal:
    """One index's stored build for a month, and what approving it would change."""

    index: Index
    release: Release
    reading: Reading
    in_force: Approval | None
    stale: str | None
    change: str
    """This says how it differs from the official build of its edition, or else from the edition before."""
    verdicts: tuple[str, ...] = ()
    """These are a sentence each for the headline and for any second reading, as they are judged today."""
    method_change: str | None = None
    """This says how its method differs from the last approved one, if it does."""

    @property
    def is_new(self) -> bool:
        """Return whether this build is not official yet."""
        return self.in_force is None or self.in_force.build_id != self.release.build_id

    @property
    def restates(self) -> bool:
        """Return whether approving this build would replace an official one."""
        return self.is_new and self.in_force is not None

    @property
    def label(self) -> str:
        return f"{self.index.name.upper()} {self.release.edition}"

    def __str__(self) -> str:
        reading = f"{shown(self.reading.figure)} for {self.reading.period_label}"
        stale = f" It is stale: {self.stale} changed since it was built." if self.stale else ""
        verdicts = "".join(f"\n  {sentence}." for sentence in self.verdicts)
        method = f"\n  {self.method_change}" if self.method_change else ""
        return f"{self.label}, build {self.release.build_id}: {reading}. {self.change}{stale}{verdicts}{method}"


def propose(pipeline: Pipeline, month: date, indices: Sequence[Index] | None) -> list[Proposal]:
    """Return what `approve` would make official, and raise an error if an edition is blocked or missing."""
    proposals, refusals = [], []
    for index in indices or installed_indices().values():
        edition, stored = Edition.complete_at(month, index.cadence), pipeline.releases(index)
        with pipeline.workspace.connect() as database:
            blocked = edition in builds.blocked_builds(database, index)
        in_use = any(release.reason is None for release in stored.values())
        if not (indices or in_use or (blocked and not lacking_inputs(index, pipeline.ledger))):
            continue
        label = f"{index.name.upper()} {edition}"
        if blocked:
            refusals.append(f"{label} is blocked. `fsi status` gives the cause and the remedy.")
        elif edition not in stored:
            refusals.append(f"{label} is not stored. Make it with `fsi run --as-of {month:%Y-%m}`.")
        elif stored[edition].reason is None:
            earlier = [release for release in stored.values() if release.edition < edition and release.reason is None]
            proposals.append(_proposal(pipeline, index, stored[edition], earlier[-1] if earlier else None))
        elif indices:
            refusals.append(f"{label} has no rows: {stored[edition].reason}.")
    if refusals:
        if proposals:
            refusals.append("To approve the other indices alone, name them with --only.")
        raise FsiError("\n  ".join(["Nothing was approved.", *refusals]))
    if not proposals:
        raise FsiError(f"No index has readings in {month:%Y-%m}. Make them with `fsi run --as-of {month:%Y-%m}`.")
    return proposals


def approve(
    pipeline: Pipeline, month: date, indices: Sequence[Index] | None, by: str | None = None, reason: str | None = None
) -> list[Proposal]:
    """Approve all of these indices or none, and publish. None stands for those that the workspace builds.

    The report is in the raw store before the approval is committed, so no approval is ever without it.
    """
    if by is not None and not by.strip():
        raise FsiError("The approver's name is empty. Give a name with --by, or leave it out to use your own.")
    reason = reason if reason and reason.strip() else None
    with pipeline.workspace.write_lock():
        proposals = propose(pipeline, month, indices)
        if new := [proposal for proposal in proposals if proposal.is_new]:
            if pipeline.settings.approval.four_eyes:
                _require_four_eyes(pipeline, new, by or current_user())
            _require_reason(new, reason)
        with next_database(pipeline) as draft:
            if new:
                approvals = _approvals(pipeline, month, new, by or current_user(), reason)
                report = _report_as_approved(pipeline, month, approvals, draft)
                raw.keep(pipeline.workspace, report)
                _record(pipeline, [replace(approval, report_sha256=raw.sha256_of(report)) for approval in approvals])
            write_draft(pipeline, draft)
        publish_report(pipeline)
    return proposals


def _require_four_eyes(pipeline: Pipeline, new: Sequence[Proposal], by: str) -> None:
    """Raise an error if the approver corrected an input or changed a method of any of these builds."""
    with pipeline.workspace.connect() as database:
        refusals = [
            f"{proposal.label} rests on {work}."
            for proposal in new
            for work in own_work(database, pipeline.settings, proposal.index, proposal.release, by)
        ]
    if refusals:
        rule = (
            f"Nothing was approved. approval.four_eyes asks for a second person, and {by} (account "
            f"{current_account()}) shares a name or an account with whoever made these changes."
        )
        remedy = "Let someone else approve, from their own account. Neither a name nor an account is a login."
        raise FsiError("\n  ".join([rule, *refusals, remedy]))


def _require_reason(new: Sequence[Proposal], reason: str | None) -> None:
    """Raise an error if no reason is given for a restatement, a change of method or a stale build."""
    if reason:
        return
    if restated := ", ".join(proposal.label for proposal in new if proposal.restates):
        raise FsiError(f"Nothing was approved. This restates the official {restated}, so it needs --reason.")
    if changed := ", ".join(proposal.label for proposal in new if proposal.method_change):
        raise FsiError(f"Nothing was approved. The method of {changed} is not the last approved, so it needs --reason.")
    if stale := ", ".join(proposal.label for proposal in new if proposal.stale):
        raise FsiError(
            f"Nothing was approved. A rebuild may change the stale {stale}. "
            "Build it again with `fsi run --as-of`, or give --reason to approve it as it is."
        )


def _proposal(pipeline: Pipeline, index: Index, release: Release, before: Release | None) -> Proposal:
    """Return the proposal to approve a release. `before` is the latest earlier edition that has rows, if any."""
    with pipeline.workspace.connect() as database:
        in_force = official(database, index.name, release.edition)
        baseline = in_force or before or release
        rows = read_table(database, index.readings, sorted({release.build_id, baseline.build_id}))
        headline, synthetic = stored_reading(database, index, release.build_id), is_synthetic(database)
        method_change = method_since_approval(database, index, release)
    new, old = rows[release.build_id], rows[baseline.build_id]
    if in_force and in_force.build_id == release.build_id:
        change = f"It is official already, approved by {in_force.approved_by} on {in_force.approved_at:%Y-%m-%d}."
    elif in_force:
        change = f"It restates the official build {in_force.build_id}, {_change(index, old, new)}"
    elif before:
        change = f"It follows edition {before.edition}, {_change(index, old, new)}"
    else:
        change = "No earlier edition is stored."
    assert headline is not None
    settings, stale = pipeline.settings, pipeline.stale(index, [release]).get(release.edition)
    verdicts = tuple(
        reading.in_a_sentence(reading.verdict(settings, settings.economy.today(), synthetic))
        for reading in headline.with_second
    )
    return Proposal(index, release, headline, in_force, stale, change, verdicts, method_change)


def _change(index: Index, old: pd.DataFrame, new: pd.DataFrame) -> str:
    """Return the end of a sentence that gives the old build's last reading, and how the new build revises it."""
    last = last_reading(index, old)
    assert last is not None
    old, new = (rows.assign(figure=rows["signal_value"].fillna(rows["value"])) for rows in (old, new))
    both = old.merge(new, on="period", suffixes=("_old", ""))
    revised = both[~np.isclose(both["figure"], both["figure_old"], rtol=TOLERANCE, atol=0)]
    words = f"which had {shown(last.figure)} for {last.period_label}. Revised: {len(revised)} of {len(both)} readings"
    if revised.empty:
        return f"{words}."
    largest_revision = revised.iloc[int((revised["figure"] - revised["figure_old"]).abs().argmax())]
    period = Edition(largest_revision["period"].date(), index.period_cadence)
    before, after = shown(largest_revision["figure_old"]), shown(largest_revision["figure"])
    return f"{words}, most of all {period} ({before} to {after})."


def _approvals(pipeline: Pipeline, month: date, new: Sequence[Proposal], by: str, reason: str | None) -> list[Approval]:
    """Return an approval of each proposal, all under the next id and still without their report's digest."""
    now = pipeline.settings.economy.now()
    with pipeline.workspace.connect() as database:
        approval_id = scalar(database, "SELECT coalesce(max(approval_id), 0) + 1 FROM approvals")
        return [
            Approval(
                approval_id=approval_id,
                month=month,
                index_name=proposal.index.name,
                edition=proposal.release.edition.start,
                build_id=proposal.release.build_id,
                approved_by=by,
                entered_by=current_user(),
                approved_at=now,
                reason=reason,
                readings_sha256=readings_digest(database, proposal.index.name, proposal.release.build_id),
                report=f"approved/{month:%Y-%m}-approval-{approval_id}.html",
            )
            for proposal in new
        ]


def _record(pipeline: Pipeline, approvals: Sequence[Approval]) -> None:
    with pipeline.workspace.transaction() as database:
        for approval in approvals:
            edition = Edition(approval.edition, installed_indices()[approval.index_name].cadence)
            record_approval(database, pipeline.settings, approval, edition)


def _report_as_approved(pipeline: Pipeline, month: date, approvals: Sequence[Approval], draft: Draft) -> bytes:
    """Return the report as it stands once these approvals are made.

    The approvals are rehearsed on a record that ends with this month's official editions. That is written to the draft
    of `fsi.duckdb`, from which the report is drawn.
    """
    from fsi_platform.report.html import render_report

    with rehearsing(pipeline.workspace) as rehearsal:
        # It keeps the observations that `pipeline` has read, and so the day on which the workspace went live.
        rehearsed = replace(pipeline, workspace=rehearsal)
        _record(rehearsed, approvals)
        shown_indices = _cut_back(rehearsal, month)
        write_draft(rehearsed, draft)
    with duckdb.connect(draft.path) as published:
        published.execute("DELETE FROM indices WHERE NOT list_contains(?, index_name)", [shown_indices])
    return render_report(draft.path).encode()


def _cut_back(rehearsal: Workspace, month: date) -> list[str]:
    """Take a rehearsal back to the official builds up to `month`, and return the indices that have one for it."""
    approved = []
    with rehearsal.transaction() as database:
        database.execute(f"DELETE FROM releases WHERE release_id IN ({_RELEASED_SINCE_THE_OFFICIAL_BUILD})")
        database.execute("DELETE FROM studies WHERE build_id NOT IN (SELECT build_id FROM releases)")
        for name, index in installed_indices().items():
            edition = Edition.complete_at(month, index.cadence)
            release, in_force = builds.releases(database, index).get(edition), official(database, name, edition)
            if release and in_force and release.build_id == in_force.build_id:
                approved.append(name)
        builds.drop_later_editions(database, month)
    return approved
