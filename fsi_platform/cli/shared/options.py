"""The options that several commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from fsi_platform.common.home import locate_home

Home = Annotated[
    Path | None,
    typer.Option(help="The workspace. Else FSI_HOME, else ./fsi-home.", metavar="DIR", show_default=False),
]
Data = Annotated[
    list[Path] | None, typer.Option(help="A folder of files to ingest first. May be repeated.", metavar="DIR")
]
Only = Annotated[
    list[str] | None,
    typer.Option(help="Some of the installed indices, as in tfsi,srisk. May be repeated.", metavar="INDEX,..."),
]
AsOf = Annotated[str | None, typer.Option(help="The edition's month.", metavar="YYYY-MM", show_default=False)]
IndexName = Annotated[str, typer.Argument(help="An installed index, such as tfsi.", metavar="INDEX")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, with every cell.")]
BuildId = Annotated[
    str | None, typer.Option(help="A build's id, or official. Else the published one.", metavar="BUILD")
]


@dataclass
class Invocation:
    """What one call of `fsi` has learnt from its arguments. It is the `obj` of Typer's context."""

    home: Path | None = None
    """The `--home` that was written before the command's name, and later the workspace that the command chose."""


def home_of(context: typer.Context, option: Path | None, default: str | None = None) -> Path:
    """Return the command's workspace, and note it, so that an unexpected error's traceback can be kept there."""
    invocation: Invocation = context.obj
    invocation.home = locate_home(option or invocation.home or default)
    return invocation.home
