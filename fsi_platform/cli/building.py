"""The commands that build editions and studies: `run`, `backfill`, `studies`, `replicate` and `demo`."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from fsi_platform.catalog.economy import EconomySettings
from fsi_platform.cli import parsing
from fsi_platform.cli.scorecard import print_scorecard, print_studies
from fsi_platform.cli.session import Session, show_receipts, writing
from fsi_platform.cli.summary import blocked_messages, print_open_findings, print_readings, worth_showing
from fsi_platform.cli.terminal import counted, say
from fsi_platform.common import progress
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import is_expected, lacking_inputs
from fsi_platform.contract.registry import (
    broken_plugins,
    index_tables,
    installed_indices,
    installed_studies,
    replications,
)
from fsi_platform.editions.edition import Edition, add_months, spans_label
from fsi_platform.pipeline.last_run import has_run_today, is_built, note_run
from fsi_platform.pipeline.publishing import is_behind
from fsi_platform.pipeline.raw import check_sources, take_in
from fsi_platform.studies.scorecard import paper_of
from fsi_platform.warehouse.arrivals import Arrival, arrivals_from
from fsi_platform.warehouse.workspace import Workspace


def run(home: Path, data: Sequence[Path], as_of: str | None, only: Sequence[str] | None) -> None:
    month, indices, arrivals = (
        parsing.edition_month(as_of, _economy(home)),
        parsing.chosen_indices(only),
        _arrivals(data),
    )
    with writing(home) as session:
        _ingest(session, arrivals)
        pipeline = session.pipeline
        today = pipeline.settings.economy.today()
        editions = {
            index.name: Edition.complete_at(month, index.cadence) if as_of else Edition.current(today, index.cadence)
            for index in indices
        }
        due = [index for index in indices if as_of or not is_built(pipeline, index.name, editions[index.name])]
        if due or not has_run_today(pipeline):
            _check_sources(session, again=True)
            batches = [
                ([index for index in due if editions[index.name] == edition], [edition])
                for edition in dict.fromkeys(editions[index.name] for index in due)
            ]
            _build(session, batches)
            session.launcher.publish()
            if not session.errors:
                note_run(pipeline, editions)
        else:
            say("Nothing has changed since today's last run.")
        _print_ending(session, {one.name: editions[one.name] for one in _shown(session, indices, only)})


def backfill(home: Path, data: Sequence[Path], first: str, last: str, only: Sequence[str] | None) -> None:
    start, end = (parsing.edition_month(written, _economy(home)) for written in (first, last))
    if "q" in first.lower():
        start = Edition.containing(start, "quarterly").start
    if end < start:
        raise FsiError(f"--from {first} is after --to {last}.")
    indices, arrivals = parsing.chosen_indices(only), _arrivals(data)
    with writing(home) as session:
        _ingest(session, arrivals)
        wanted = _within(indices, start, end)
        _check_sources(session)
        _catch_up(session, wanted)
        if is_behind(session.pipeline, "report"):
            session.launcher.publish()
        shown = [index for index in _shown(session, indices, only) if wanted[index.name]]
        _print_ending(session, {index.name: wanted[index.name][-1] for index in shown})


def studies(home: Path, as_of: str | None, only: Sequence[str] | None) -> None:
    month = parsing.edition_month(as_of, _economy(home)) if as_of else None
    asked = parsing.chosen_indices(only)
    Workspace(home).require()
    with writing(home) as session:
        indices = [index.name for index in asked if only or worth_showing(session.pipeline, index)]
        chosen = [name for name, study in installed_studies().items() if study.index in indices]
        if not any(session.pipeline.releases(installed_indices()[installed_studies()[name].index]) for name in chosen):
            raise FsiError("No edition that a study reads is stored. Make one with `fsi run`.")
        session.launcher.study(dict.fromkeys(chosen, month))
        session.launcher.publish()
        print_studies(session, chosen)


def replicate(home: Path, data: Sequence[Path]) -> None:
    arrivals = _arrivals(data)
    with writing(home) as session:
        _ingest(session, arrivals)
        _check_sources(session)
        as_of = {
            name: paper_of(study.index).as_of
            for name, study in installed_studies().items()
            if study.index in replications()
        }
        months = {index: {paper_of(index).as_of} for index in replications()}
        for name, month in as_of.items():
            for table in index_tables().keys() & installed_studies()[name].reads:
                months.setdefault(index_tables()[table][0].name, set()).add(month)
        _catch_up(
            session, {i: [Edition.complete_at(m, installed_indices()[i].cadence) for m in months[i]] for i in months}
        )
        session.launcher.study(as_of)
        session.launcher.score()
        session.launcher.publish()
        print_studies(session, list(as_of))
        print_scorecard(session.pipeline)


def demo(home: Path, months: int) -> None:
    from fsi_platform.pipeline.demo import prepare_demo

    sample, last_month = prepare_demo(Workspace(home))
    with writing(home) as session:
        _ingest(session, arrivals_from(sample))
        _check_sources(session)
        wanted = _within(list(installed_indices().values()), add_months(last_month, 1 - months), last_month)
        _catch_up(session, wanted)
        say(f"Running {len(installed_studies())} studies")
        session.launcher.study(dict.fromkeys(installed_studies()))
        session.launcher.publish()
        print_studies(session, list(installed_studies()))
        _print_ending(session, {name: editions[-1] for name, editions in wanted.items()})
        print(f'To browse the assets: fsi ui --home "{home}"')


def _economy(home: Path) -> EconomySettings:
    return Workspace(home).settings().economy


def _arrivals(data: Sequence[Path]) -> list[Arrival]:
    arrivals = arrivals_from(data)
    if data and not arrivals:
        raise FsiError(f"There is no data file in {', '.join(map(str, data))}.")
    return arrivals


def _ingest(session: Session, arrivals: Sequence[Arrival]) -> None:
    pipeline = session.pipeline
    receipts = take_in(pipeline, [*arrivals, *arrivals_from([pipeline.workspace.inbox])])
    show_receipts(session, receipts)
    if not pipeline.last_ingest:
        advice = f"Give --data DIR, put files in {pipeline.workspace.inbox}, or run `fsi fetch`."
        raise FsiError("\n".join([*session.errors, f"The workspace holds no data. {advice}"]))


def _check_sources(session: Session, again: bool = False) -> None:
    if not session.launcher.sources_are_checked():
        session.launcher.check_sources()
    elif again:  # A series becomes late, or is declared discontinued, without any new file.
        check_sources(session.pipeline)


def _shown(session: Session, indices: Sequence[Index], only: Sequence[str] | None) -> list[Index]:
    """Those that were asked for by name, or that the workspace has to do with. It also notes what cannot be done."""
    pipeline = session.pipeline
    if not only:
        session.errors += broken_plugins().values()
        return [index for index in indices if worth_showing(pipeline, index)]
    for index in indices:
        if index.inputs(pipeline.settings).expected and not is_expected(index, pipeline.settings):
            session.errors.append(f"{index.name.upper()} needs {'; '.join(lacking_inputs(index, pipeline.ledger))}.")
    return list(indices)


def _within(indices: Sequence[Index], start: date, end: date) -> dict[str, list[Edition]]:
    """The last edition of each month of a range, or of each quarter that ends in it."""
    months = Edition(start, "monthly").through(Edition(end, "monthly"))
    wanted = {index.name: {Edition.complete_at(month.start, index.cadence) for month in months} for index in indices}
    return {name: sorted(one for one in editions if one.end >= start) for name, editions in wanted.items()}


def _catch_up(session: Session, wanted: Mapping[str, Sequence[Edition]]) -> None:
    batches = session.launcher.outstanding(wanted)
    owed = sum(len(indices) * len(editions) for indices, editions in batches)
    if done := sum(map(len, wanted.values())) - owed:
        say(f"Stored and fresh already: {counted(done, 'edition')}")
    _build(session, batches)


def _build(session: Session, batches: Sequence[tuple[Sequence[Index], Sequence[Edition]]]) -> None:
    pipeline = session.pipeline
    shown = [[index for index in indices if worth_showing(pipeline, index)] for indices, _ in batches]
    steps = [
        {stage.name: len(editions) for index in indices for stage in index.stages}
        for indices, (_, editions) in zip(shown, batches, strict=True)
    ]
    job = progress.Job(sum(sum(part.values()) for part in steps))
    for (indices, editions), named, part in zip(batches, shown, steps, strict=True):
        if named:
            names = ", ".join(index.name.upper() for index in named)
            say(f"Building {names} for {spans_label(editions)} ({job.percent}% of the whole job is done)")
        with job.part(part):
            session.launcher.build(indices, editions)
        for index in indices:
            session.errors += blocked_messages(pipeline, index, editions)


def _print_ending(session: Session, editions: Mapping[str, Edition]) -> None:
    workspace = session.pipeline.workspace
    print_readings(session.pipeline, editions)
    print_open_findings(session.pipeline, editions)
    print(f"\nTables: {workspace.published}\nReport: {workspace.report}")
