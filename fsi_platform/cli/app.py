"""The `fsi` command: the table of its commands, and how it ends after an error."""

import io
import os
import sys
import traceback
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand, TyperGroup

from fsi_platform.cli.shared.options import Home, Invocation
from fsi_platform.common import faults
from fsi_platform.common.errors import FsiError
from fsi_platform.common.home import locate_home
from fsi_platform.common.process import tune_process

COMMANDS = {
    "demo": "Do the whole job on a seeded synthetic sample, in a workspace of its own.",
    "run": "Ingest, build one edition (the current one by default), publish, and print each index's reading.",
    "backfill": "Build every edition in a range that is missing or stale. Run it again to resume.",
    "studies": "Run the papers' evaluations on a stored edition (the newest by default).",
    "replicate": "Build the editions that match the papers' samples, and print our figures beside theirs.",
    "read": "Print what a file holds as CSV, in catalog units. Stores nothing.",
    "templates": "Write blank tables for the data that you must supply yourself.",
    "fetch": "Download from the publishers, and ingest the replies.",
    "status": "Show what needs a person, worst first, on one screen.",
    "acknowledge": "Accept findings, on the record. Each stays quiet until its facts change.",
    "ingest": "Store files and their observations.",
    "approve": "Make a month's stored builds the official figures, and archive its report.",
    "explain": "Split a reading into contributions, and follow each down to its source cells.",
    "diff": (
        "Show what was revised between two editions, and why. Name one twice to compare it with its earlier build."
    ),
    "verify": "Check the raw files, compute the stored editions again from them, and check the approvals.",
    "backup": "Write a consistent, verified copy of the record, which is itself a workspace.",
    "ui": "Start the Dagster UI and daemon on this workspace.",
    "report": "Publish fsi.duckdb and report.html again from what is stored, or write a past month's report.",
    "export": (
        "Write the published tables as CSV, Parquet and an Excel workbook, or their lineage as OpenLineage events."
    ),
    "data-docs": "Judge the stored editions by today's expectations, and write Great Expectations' Data Docs.",
    "trial": "Show what other settings would do to the stored editions. It stores nothing.",
    "stress": "Show what every index would read after a market shock, or a replay of past months. It stores nothing.",
    "what-if": (
        "Show a scenario beside a stored reading. It stores nothing.\n\n"
        "`fsi what-if INDEX --help` lists an index's options."
    ),
}
"""Each command's help, in the order of `fsi --help`. `fsi data-docs` is `data_docs` in `data_docs.py`, and so on."""


class _LazyGroup(TyperGroup):
    """A group that imports a command's module only when it is called for, so that `fsi --help` waits for none."""

    def __init__(self, **attributes: Any) -> None:
        super().__init__(**attributes)
        # These have a name and a help only, which is enough to list them and to correct a misspelt one.
        self.commands = {name: TyperCommand(name, help=text) for name, text in COMMANDS.items()}

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        TyperGroup(commands=dict(self.commands)).format_commands(ctx, formatter)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in COMMANDS:
            return None
        python_name = cmd_name.replace("-", "_")
        command = getattr(import_module(f"fsi_platform.cli.{python_name}"), python_name)
        holder = typer.Typer(rich_markup_mode=None)
        if isinstance(command, typer.Typer):  # It has subcommands.
            holder.add_typer(command, name=cmd_name, help=COMMANDS[cmd_name])
        else:
            holder.command(cmd_name, help=COMMANDS[cmd_name])(command)
        return typer.main.get_group(holder).commands[cmd_name]


app = typer.Typer(
    cls=_LazyGroup,
    help="Financial stability indices as auditable editions.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"fsi-platform {version('fsi-platform')}")
        raise typer.Exit


@app.callback()
def _before_the_command(
    context: typer.Context,
    home: Home = None,
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    context.ensure_object(Invocation).home = home


def main() -> None:
    """Run the command in `sys.argv`. An error ends it with a sentence on standard error, and exit code 1."""
    tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    invocation = Invocation()
    try:
        app(prog_name="fsi", obj=invocation)
    except FsiError as error:
        _fail(str(error))
    except Exception as error:
        if isinstance(error, OSError) and error.filename:
            _fail(f"{error.filename}: {error.strerror}. {faults.DISK_ADVICE}")
        chain = faults.chain_of(error)
        if fault := faults.machine_fault(chain):
            _fail(fault)
        if os.environ.get("FSI_DEBUG"):
            raise
        where = faults.keep_traceback("".join(traceback.format_exception(error)), locate_home(invocation.home))
        _fail(f"{chain[0]}. This is an error in the program. {where}")


def _fail(message: str) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(1)
