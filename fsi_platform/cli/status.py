"""`fsi status` shows what needs a person. It only reads, so it answers while a run is going."""

import io
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import redirect_stdout
from typing import Annotated

import pandas as pd
import typer

from fsi_platform.cli.shared.due import due_as_data, due_lines
from fsi_platform.cli.shared.options import Home, home_of
from fsi_platform.cli.shared.summary import finding_lines, print_readings, print_stale, worth_showing
from fsi_platform.cli.shared.terminal import counted, print_table
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import lacking_inputs
from fsi_platform.contract.registry import broken_plugins, installed_indices
from fsi_platform.editions.edition import spans_label
from fsi_platform.pipeline.clock_warnings import clock_warnings
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.coverage import series_coverage, unlisted_firms
from fsi_platform.pipeline.findings import Finding
from fsi_platform.pipeline.official_method import contradiction_lines, contradictions, dating_advice
from fsi_platform.pipeline.readings import newest_readings
from fsi_platform.pipeline.stored_findings import needs_a_person, workspace_findings
from fsi_platform.sources.folders import candidate_files
from fsi_platform.warehouse.guard import require_whole_record
from fsi_platform.warehouse.heartbeat import last_heartbeat
from fsi_platform.warehouse.observations import is_synthetic, stored_files
from fsi_platform.warehouse.raw import sha256_of
from fsi_platform.warehouse.workspace import Workspace

SCREEN_LINES = 40
_FEWEST_FINDING_LINES = 5
_NAMED = 20
_SERIES_HEADINGS = {
    "series": "Series",
    "first_day": "From",
    "last_day": "To",
    "due_period": "Next",
    "due_on": "Due on",
    "days_behind": "Days late",
    "observations": "Values",
    "sources": "Sources",
    "used_by": "Used by",
}


def status(
    context: typer.Context,
    everything: Annotated[bool, typer.Option("--all", help="List every finding, and each series' coverage.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print every finding as JSON.")] = False,
    check: Annotated[bool, typer.Option("--check", help="Exit 1 while an edition is blocked.")] = False,
    home: Home = None,
) -> None:
    workspace = Workspace(home_of(context, home))
    pipeline = Pipeline(workspace, workspace.settings())
    with workspace.kept_open():
        if not workspace.writing_run.exists():  # A run that is going has checked, and must not be held up.
            require_whole_record(workspace)
        findings = [finding for finding in workspace_findings(pipeline) if everything or finding.severity != "info"]
        blocked = sorted({name for finding in findings for name in finding.blocked})
        if as_json:
            print(json.dumps(_as_data(pipeline, findings, blocked), ensure_ascii=False, default=str))
        else:
            _print_screen(pipeline, findings, everything)
    if check and blocked:
        raise FsiError(f"An edition of {', '.join(blocked).upper()} is blocked.")


def _as_data(pipeline: Pipeline, findings: Sequence[Finding], blocked: Sequence[str]) -> dict[str, object]:
    """Return what `fsi status --json` prints."""
    fields = ("id", "severity", "message", "acknowledged", "remedy", "check", "subjects", "indices")
    stale = {name: pipeline.stale(index) for name, index in installed_indices().items()}
    return {
        "workspace": pipeline.workspace.home,
        "blocked": blocked,
        "stale": {name: [str(edition) for edition in editions] for name, editions in stale.items() if editions},
        "contradicted": {
            name: [str(contradiction.edition) for contradiction in contradicted]
            for name, index in installed_indices().items()
            if (contradicted := contradictions(pipeline, index))
        },
        "waiting_in_inbox": _waiting(pipeline.workspace),
        "findings": [
            {name: getattr(finding, name) for name in fields} | {"period": finding.first.period} for finding in findings
        ],
        "due": due_as_data(series_coverage(pipeline.ledger, pipeline.settings.economy.today())),
        "readings": _readings_as_data(pipeline),
        "clock_warnings": clock_warnings(pipeline),
        "heartbeat": vars(heartbeat) if (heartbeat := last_heartbeat(pipeline.workspace)) else None,
    }


def _readings_as_data(pipeline: Pipeline) -> list[dict[str, object]]:
    with pipeline.workspace.connect() as database:
        newest, synthetic = newest_readings(database), is_synthetic(database)
    settings = pipeline.settings
    return [
        reading.as_data(reading.verdict(settings, settings.economy.today(), synthetic))
        | {"edition": str(edition), "synthetic": synthetic}
        for edition, headline in newest
        for reading in headline.with_second
    ]


def _print_screen(pipeline: Pipeline, findings: Sequence[Finding], everything: bool) -> None:
    """Print the late data, the findings and the state of the workspace. The findings get the lines that are left."""
    coverage = series_coverage(pipeline.ledger, pipeline.settings.economy.today())
    due = ["", *late] if (late := due_lines(coverage)) else []
    with redirect_stdout(io.StringIO()) as rest:
        _print_workspace(pipeline, coverage if everything else None)
    urgent = [finding for finding in findings if needs_a_person(finding)]
    accepted = [finding for finding in findings if finding.acknowledged and not needs_a_person(finding)]
    others = [finding for finding in findings if not finding.acknowledged and not needs_a_person(finding)]
    lines = ["", "No open finding affects a current reading."]
    if urgent:
        lines[-1] = (
            f"{counted(len(urgent), 'open finding')}, worst first. To accept one: fsi acknowledge ID --reason TEXT"
        )
    room = max(SCREEN_LINES - len(lines) - len(due) - 2 - rest.getvalue().count("\n"), _FEWEST_FINDING_LINES)
    lines += finding_lines(urgent, None if everything else room)
    if everything:
        if others:
            lines += ["", "For information, or affecting no current reading:", *finding_lines(others)]
        if accepted:
            lines += ["", "Acknowledged:", *(f"  {finding.id}  {finding.message}" for finding in accepted)]
    elif others or accepted:
        lines.append(f"Not shown: {len(accepted):,} acknowledged, and {len(others):,} that affect no current reading.")
    # Only a block matters more to this month than data that have not come.
    lines = lines + due if any(finding.blocks for finding in urgent) else due + lines
    print(f"Workspace {pipeline.workspace.home}", *lines, rest.getvalue(), sep="\n", end="")


def _print_workspace(pipeline: Pipeline, coverage: pd.DataFrame | None) -> None:
    """Print the newest readings, the stored and stale editions, and each series' `coverage` if that is given."""
    indices = [index for index in installed_indices().values() if worth_showing(pipeline, index)]
    stored = {index.name: pipeline.releases(index) for index in indices}
    newest = {
        index.name: max(stored[index.name])
        for index in indices
        if stored[index.name] and not lacking_inputs(index, pipeline.ledger)
    }
    if newest:
        print_readings(pipeline, newest)
    alike = defaultdict(list)
    for name in filter(stored.get, stored):
        alike[spans_label(stored[name])].append(name.upper())
    held = (f"{', '.join(names)}: editions {spans}" for spans, names in alike.items())
    print("", "; ".join(held) or "No edition is stored.", *_chores(pipeline, indices), sep="\n")
    if coverage is not None:
        print()
        _print_series(coverage[coverage["observations"] > 0])
        for index in indices:
            absent = set(index.inputs(pipeline.newest_settings(index)).series) - set(
                coverage.query("observations > 0")["series"]
            )
            if absent and index.name in newest:
                print(f"{index.name.upper()} does without {', '.join(sorted(absent))}")
    if not print_stale(pipeline):
        print("No edition is stale.")
    for paragraph in (contradiction_lines(pipeline, indices), dating_advice(pipeline, indices)):
        if paragraph:
            print("", *paragraph, sep="\n")


def _chores(pipeline: Pipeline, indices: Sequence[Index]) -> Iterator[str]:
    """Yield a line for each thing that waits for a person and is not a finding."""
    yield from clock_warnings(pipeline)
    if not pipeline.last_ingest:
        yield "It holds no data."
    for index in indices:
        if lacking := lacking_inputs(index, pipeline.ledger):
            yield f"{index.name.upper()} needs {'; '.join(lacking)}"
    if waiting := _waiting(pipeline.workspace):
        yield f"In the inbox and not stored (`fsi ingest` stores each, or says why not): {_few(waiting)}"
    if unlisted := unlisted_firms(pipeline.ledger):
        yield f"Held, but in no index until they have an entry under [firms] in fsi.toml: {_few(unlisted)}"
    yield from broken_plugins().values()
    yield from _heartbeat_line(pipeline)


def _heartbeat_line(pipeline: Pipeline) -> Iterator[str]:
    """Yield a line on when the schedules last worked, unless they never have and no heartbeat is expected."""
    if heartbeat := last_heartbeat(pipeline.workspace):
        hours = max(int((pipeline.settings.economy.now() - heartbeat.at).total_seconds() // 3600), 0)
        age = counted(hours, "hour") if hours < 48 else counted(hours // 24, "day")
        unsent = "" if heartbeat.was_sent else " No alerts.heartbeat_url was called."
        yield f"Last heartbeat: {heartbeat.at:%Y-%m-%d %H:%M}, {age} ago, after a tick of {heartbeat.schedule}.{unsent}"
    elif pipeline.settings.alerts.heartbeat_url:
        yield "No heartbeat yet: no scheduled tick has ended well. Check that `fsi ui` or the daemon is running."


def _few(names: Sequence[str]) -> str:
    """Return the first few of these names as a list in words."""
    return ", ".join(names[:_NAMED]) + (" and others" if len(names) > _NAMED else "")


def _print_series(coverage: pd.DataFrame) -> None:
    if coverage.empty:
        return
    days = {name: coverage[name].dt.strftime("%Y-%m-%d") for name in ("first_day", "last_day", "due_on")}
    shown = coverage.assign(**days)[list(_SERIES_HEADINGS)]
    rows = ([None if pd.isna(cell) else cell for cell in row] for row in shown.itertuples(index=False))
    print_table(list(_SERIES_HEADINGS.values()), rows, right=["Days late", "Values"])


def _waiting(workspace: Workspace) -> list[str]:
    """Return the names of the files in the inbox that are not stored."""
    with workspace.connect() as database:
        known = {file.sha256 for file in stored_files(database)}
    files = candidate_files([workspace.inbox] if workspace.inbox.is_dir() else [])
    return [path.name for path in files if sha256_of(path.read_bytes()) not in known]
