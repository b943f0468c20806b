"""The `fsi` command: its topics, and how it ends."""

import io
import os
import sys
from typing import Annotated, NoReturn

import typer

from fsi_platform.cli.commands import attention, downloads, editions, files, records, scenarios, sharing
from fsi_platform.cli.options import Home
from fsi_platform.common.errors import FsiError
from fsi_platform.common.process import tune_process

app = typer.Typer(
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
    context.obj = home


for topic in (editions, files, downloads, attention, records, sharing, scenarios):
    app.add_typer(topic.app)


def main() -> None:
    tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(prog_name="fsi")
    except FsiError as error:
        _fail(str(error))
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        _fail(f"{where}{error.strerror or error}. {_AFTER_A_FAULT}")
    except Exception as error:
        if os.environ.get("FSI_DEBUG"):
            raise
        cause = str(error).strip().splitlines()[0] if str(error).strip() else ""
        _fail(f"{type(error).__name__}: {cause}\n{_AFTER_A_FAULT} FSI_DEBUG=1 shows the traceback.")


_AFTER_A_FAULT = "What was published is intact. Check the disk's space and permissions, and run the command again."


def _fail(message: str) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(1)
