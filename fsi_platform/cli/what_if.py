"""`fsi what-if`, whose flags are the fields of an index's options."""

from collections.abc import Mapping
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

import typer
from pydantic.fields import FieldInfo
from typer.core import TyperGroup

from fsi_platform.audit.scenarios import WhatIfResult, scenarios_of, try_scenario, with_scenarios
from fsi_platform.cli.shared.options import Home, home_of
from fsi_platform.cli.shared.parsing import edition_of, pairs, period_of
from fsi_platform.cli.shared.terminal import SYNTHETIC, print_json, print_table
from fsi_platform.contract.registry import index_named
from fsi_platform.warehouse.workspace import Workspace

_COMMON = {
    "edition": Annotated[str | None, typer.Option(help="Else the newest stored.", metavar="E")],
    "json": Annotated[bool | None, typer.Option("--json", help="Print JSON.")],
    "home": Home,
}


class _ByIndex(TyperGroup):
    """A group that has one subcommand for each installed index with scenarios."""

    def list_commands(self, ctx: Any) -> list[str]:
        return with_scenarios()

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        return _command_for(cmd_name)


what_if = typer.Typer(cls=_ByIndex, no_args_is_help=True, subcommand_metavar="INDEX PERIOD [OPTIONS]")


@what_if.callback()
def _before_the_index(context: typer.Context, home: Home = None) -> None:
    context.obj.home = home or context.obj.home


def _command_for(name: str) -> Any:
    """Return the subcommand of one index, with a flag for each field of its scenarios' options."""
    index = index_named(name)
    fields = scenarios_of(index).options.model_fields

    def run(
        context: typer.Context,
        period: str,
        edition: str | None,
        json: bool | None,
        home: Path | None,
        **flag_values: Any,
    ) -> None:
        options = {
            key: pairs(_flag(key), value) if _holds(fields[key], dict) else value
            for key, value in flag_values.items()
            if value not in (None, [])
        }
        workspace, chosen = Workspace(home_of(context, home)), edition_of(index, edition) if edition else None
        result = try_scenario(workspace, index, period_of(index, period), chosen, options, _flag)
        (print_json if json else _print)(result)

    period = Annotated[str, typer.Argument(help="2008-09, or 2008Q3.", metavar="PERIOD")]
    flags = {key: _annotation(key, field) for key, field in fields.items()} | _COMMON
    run.__signature__ = Signature(  # type: ignore[attr-defined]
        [
            Parameter("context", Parameter.KEYWORD_ONLY, annotation=typer.Context),
            Parameter("period", Parameter.KEYWORD_ONLY, annotation=period),
            *(Parameter(key, Parameter.KEYWORD_ONLY, default=None, annotation=kind) for key, kind in flags.items()),
        ]
    )
    run.__annotations__ = {"context": typer.Context, "period": period, **flags}
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.command(index.name, help=f"{index.title}.")(run)
    return typer.main.get_command(app)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _holds(field: FieldInfo, *kinds: type) -> bool:
    """Return whether the field is of one of these kinds, or optionally so."""
    optional = type(None) in get_args(field.annotation)
    members = get_args(field.annotation) if optional else (field.annotation,)
    return any((get_origin(member) or member) in kinds for member in members)


def _annotation(name: str, field: FieldInfo) -> Any:
    """Return a field's Typer option. Values stay text, so the options' class judges them as it does the API's."""
    flag, meaning = _flag(name), field.description or ""
    if _holds(field, bool):
        spelling = f"{flag}/--no-{flag[2:]}" if field.default else flag
        return Annotated[bool | None, typer.Option(spelling, help=meaning, show_default=False)]
    if _holds(field, dict, tuple, list):
        metavar = "KEY=VALUE" if _holds(field, dict) else "VALUE"
        return Annotated[list[str] | None, typer.Option(flag, help=f"{meaning} May be repeated.", metavar=metavar)]
    default = "" if field.default is None or field.is_required() else f" Else {field.default}."
    return Annotated[str | None, typer.Option(flag, help=meaning + default, metavar="VALUE")]


def _print(result: WhatIfResult) -> None:
    if result.synthetic:
        print(SYNTHETIC)
    before, after = result.baseline.total, result.scenario.total
    print(f"{result.index.upper()} for {result.period} in edition {result.edition}, in {result.unit}\n")
    totals = [map(_cell, (before, after, after - before))]
    print_table(["Baseline", "Scenario", "Change"], map(list, totals), right=["Baseline", "Scenario", "Change"])
    for title, lines in (("Assumptions", result.assumptions), ("Warnings", result.warnings)):
        if lines:
            print("\n  ".join([f"\n{title}:", *lines]))
    if rows := result.scenario.rows:
        name, *columns = rows[0]
        stored = {row[name]: row for row in result.baseline.rows}
        print()
        print_table([name, *columns], (_compared(stored.get(row[name], {}), row) for row in rows), right=columns)


def _compared(before: Mapping[str, object], after: Mapping[str, object]) -> list[str]:
    """Return a row's cells, each that the scenario changed written as `old -> new`."""
    cells = ((_cell(before.get(column, value)), _cell(value)) for column, value in after.items())
    return [new if old == new else f"{old or 'none'} -> {new or 'none'}" for old, new in cells]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"
    return "" if value is None else str(value)
