"""`fsi stress` shows what every index would read after a market shock."""

from collections.abc import Sequence
from typing import Annotated

import typer

from fsi_platform.cli.shared import parsing
from fsi_platform.cli.shared.comparison import print_comparison
from fsi_platform.cli.shared.options import AsJson, AsOf, Home, Only, home_of
from fsi_platform.cli.shared.terminal import print_json, print_table, showing_progress
from fsi_platform.contract.registry import installed_indices
from fsi_platform.experiments.sandbox import open_sandbox
from fsi_platform.experiments.stress.running import Member, StressResult, run_scenario, scenario_of
from fsi_platform.pipeline.readings import shown
from fsi_platform.resources.workers import workers_for
from fsi_platform.warehouse.workspace import Workspace

Moves = Annotated[
    list[str] | None,
    typer.Option(
        help="A series or a ticker, with its move: -30% for a price, +1pp for a rate. May be repeated.",
        metavar="SERIES=-30%",
    ),
]
Replay = Annotated[
    str | None, typer.Option(help="Past months whose changes are to happen again.", metavar="YYYY-MM[:YYYY-MM]")
]

_MOST_MEMBERS = 20


def stress(
    context: typer.Context,
    move: Moves = None,
    replay: Replay = None,
    as_of: AsOf = None,
    only: Only = None,
    json: AsJson = False,
    home: Home = None,
) -> None:
    scenario = scenario_of(parsing.pairs("--move", move or []), replay)
    workspace, indices = Workspace(home_of(context, home)), parsing.chosen_indices(only)
    settings = workspace.require().settings()
    month = parsing.edition_month(as_of, settings.economy) if as_of else None
    with workers_for(settings.compute) as workers, showing_progress(), open_sandbox(workspace, workers) as sandbox:
        result = run_scenario(sandbox, scenario, month, indices if only else None)
    (print_json if json else _print)(result)


def _print(result: StressResult) -> None:
    print_comparison(result, "Scenario")
    for name, index in installed_indices().items():
        if index.breakdown and (members := [member for member in result.members if member.index == name]):
            print(f"\n{name.upper()} by its {index.members}:")
            _print_members(members, index.breakdown.beside[0])
    print("\n  ".join(["\nAssumptions:", *result.assumptions]))


def _print_members(members: Sequence[Member], beside: str) -> None:
    amounts = ["Baseline", "Scenario", beside]
    rows = (
        ["SCENARIO", f"{member.member} {member.name}".strip(), *_amounts(member), member.mark]
        for member in members[:_MOST_MEMBERS]
    )
    print_table(["", "Name", *amounts, "Doubts"], rows, right=amounts)
    if len(members) > _MOST_MEMBERS:
        print(f"The other {len(members) - _MOST_MEMBERS:,} are in the output of --json.")


def _amounts(member: Member) -> list[str | None]:
    amounts = (member.baseline, member.value, member.beside)
    return [None if amount is None else shown(amount) if amount else "0" for amount in amounts]
