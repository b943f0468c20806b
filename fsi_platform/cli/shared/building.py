"""The steps that the commands which build editions share: ingest, check the sources, build, and print the ending."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from fsi_platform.cli.shared.session import Session, show_receipts
from fsi_platform.cli.shared.summary import blocked_messages, print_open_findings, print_readings, worth_showing
from fsi_platform.cli.shared.terminal import counted, say
from fsi_platform.common import progress
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import is_expected, lacking_inputs
from fsi_platform.contract.registry import (
    broken_plugins,
)
from fsi_platform.editions.edition import Edition, spans_label
from fsi_platform.pipeline.raw import check_sources, take_in
from fsi_platform.warehouse.arrivals import Arrival, arrivals_from


def arrivals_in(data: Sequence[Path]) -> list[Arrival]:
    """Return the files in the folders of `--data`. It is an error if folders are given and hold none."""
    arrivals = arrivals_from(data, on_wait=say)
    if data and not arrivals:
        raise FsiError(f"There is no data file in {', '.join(map(str, data))}.")
    return arrivals


def ingest_with_inbox(session: Session, arrivals: Sequence[Arrival]) -> None:
    """Store these files and those in the inbox. It is an error if the workspace still holds no data."""
    pipeline = session.pipeline
    receipts = take_in(pipeline, [*arrivals, *arrivals_from([pipeline.workspace.inbox], on_wait=say)])
    show_receipts(session, receipts)
    if not pipeline.last_ingest:
        advice = f"Give --data DIR, put files in {pipeline.workspace.inbox}, or run `fsi fetch`."
        raise FsiError("\n".join([*session.errors, f"The workspace holds no data. {advice}"]))


def ensure_sources_checked(session: Session, again: bool = False) -> None:
    """Check the sources in a Dagster run unless that is done. With `again`, repeat the checks even if it is."""
    if not session.launcher.sources_are_checked():
        session.launcher.check_sources()
    elif again:  # A series becomes late, or is declared discontinued, without any new file.
        check_sources(session.pipeline)


def indices_to_show(session: Session, indices: Sequence[Index], only: Sequence[str] | None) -> list[Index]:
    """Return the indices that were named, or else those that matter to this workspace.

    A broken plug-in, or a named index that lacks its inputs, is added to the session's errors.
    """
    pipeline = session.pipeline
    if not only:
        session.errors += broken_plugins().values()
        return [index for index in indices if worth_showing(pipeline, index)]
    for index in indices:
        if index.inputs(pipeline.settings).expected and not is_expected(index, pipeline.settings):
            session.errors.append(f"{index.name.upper()} needs {'; '.join(lacking_inputs(index, pipeline.ledger))}.")
    return list(indices)


def editions_within(indices: Sequence[Index], start: date, end: date) -> dict[str, list[Edition]]:
    """Return by index the last edition of each month of a range, or of each quarter that ends in it."""
    months = Edition(start, "monthly").through(Edition(end, "monthly"))
    wanted = {index.name: {Edition.complete_at(month.start, index.cadence) for month in months} for index in indices}
    return {name: sorted(edition for edition in editions if edition.end >= start) for name, editions in wanted.items()}


def catch_up(session: Session, wanted: Mapping[str, Sequence[Edition]]) -> None:
    """Build those of the wanted editions that are missing or stale."""
    batches = session.launcher.outstanding(wanted)
    owed = sum(len(indices) * len(editions) for indices, editions in batches)
    if done := sum(map(len, wanted.values())) - owed:
        say(f"Stored and fresh already: {counted(done, 'edition')}")
    build_batches(session, batches)


def build_batches(session: Session, batches: Sequence[tuple[Sequence[Index], Sequence[Edition]]]) -> None:
    """Build each batch in turn, show the whole job's progress, and add what was blocked to the session's errors."""
    pipeline = session.pipeline
    shown = [[index for index in indices if worth_showing(pipeline, index)] for indices, _ in batches]
    steps = [
        {stage.name: len(editions) for index in indices for stage in index.stages}
        for indices, (_, editions) in zip(shown, batches, strict=True)
    ]
    job = progress.Job(sum(sum(batch_steps.values()) for batch_steps in steps))
    for (indices, editions), shown_indices, batch_steps in zip(batches, shown, steps, strict=True):
        if shown_indices:
            names = ", ".join(index.name.upper() for index in shown_indices)
            say(f"Building {names} for {spans_label(editions)} ({job.percent}% of the whole job is done)")
        with job.part(batch_steps):
            session.launcher.build(indices, editions)
        for index in indices:
            session.errors += blocked_messages(pipeline, index, editions)


def print_ending(session: Session, editions: Mapping[str, Edition]) -> None:
    """Print these editions' readings at their cut-offs, the findings that can affect them, and the results' paths."""
    workspace = session.pipeline.workspace
    print_readings(session.pipeline, editions, at_cutoff=True)
    print_open_findings(session.pipeline, editions)
    print(f"\nTables: {workspace.published}\nReport: {workspace.report}")
