"""`fsi trial` shows what other settings would do to the stored editions."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from fsi_platform.cli.shared import parsing
from fsi_platform.cli.shared.comparison import print_comparison
from fsi_platform.cli.shared.options import AsJson, AsOf, Home, Only, home_of
from fsi_platform.cli.shared.terminal import print_json, print_table, say, showing_progress
from fsi_platform.experiments.overrides import overrides_from
from fsi_platform.experiments.sandbox import open_sandbox
from fsi_platform.experiments.trial import Trial, run_trial
from fsi_platform.experiments.trial_page import require_page_path, write_page
from fsi_platform.experiments.trial_tables import (
    describe_history,
    flips_table,
    largest_table,
    official_table,
    skill_table,
)
from fsi_platform.resources.workers import workers_for
from fsi_platform.warehouse.workspace import Workspace

Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", help="A setting to try, by its dotted key. May be repeated.", metavar="KEY=VALUE"),
]
SettingsFile = Annotated[
    Path | None, typer.Option("--settings", help="Settings to lay over fsi.toml, in the same form.", metavar="FILE")
]
Since = Annotated[
    str | None, typer.Option("--from", help="Try every stored edition from this month on.", metavar="YYYY-MM")
]
Page = Annotated[Path | None, typer.Option("--out", help="Also write one page of charts, as HTML.", metavar="FILE")]


def trial(
    context: typer.Context,
    assignments: Assignments = None,
    settings_file: SettingsFile = None,
    as_of: AsOf = None,
    since: Since = None,
    only: Only = None,
    page: Page = None,
    as_json: AsJson = False,
    home: Home = None,
) -> None:
    workspace = Workspace(home_of(context, home)).require()
    settings, overrides = workspace.settings(), overrides_from(settings_file, assignments or ())
    last, first = (parsing.edition_month(month, settings.economy) if month else None for month in (as_of, since))
    indices = parsing.chosen_indices(only)
    if page:
        require_page_path(page, workspace)
    with workers_for(settings.compute) as workers, showing_progress(), open_sandbox(workspace, workers) as sandbox:
        result = run_trial(sandbox, overrides, indices if only else None, last, first)
    if as_json:
        print_json(result)
    else:
        _print_trial(result)
    if page:
        write_page(result, page)
        say(f"The page is {page}.")


def _print_trial(result: Trial) -> None:
    print(f"Trial of: {'; '.join(result.settings) or 'no change'}")
    # An index that the settings do not reach would fill a range with rows of zeros.
    newest = {reading.index: reading for reading in result.readings}
    readings = [
        reading for reading in result.readings if reading.index in result.affected or reading is newest[reading.index]
    ]
    print_comparison(replace(result, readings=readings), "Trial")
    if result.histories:
        print("", *map(describe_history, result.histories), sep="\n")
    for table in (largest_table(result), flips_table(result), official_table(result), skill_table(result)):
        if table.rows:
            print(f"\n{table.title}. {table.caption}")
            figures = [table.headings[column] for column in table.numeric]
            print_table(["", *table.headings], (["TRIAL", *row] for row in table.rows), right=figures)
