"""`fsi backup` writes a consistent, verified copy of the workspace."""

from pathlib import Path
from typing import Annotated

import typer

from fsi_platform.cli.shared.options import Home, home_of
from fsi_platform.cli.shared.terminal import showing_progress
from fsi_platform.pipeline.backup import back_up
from fsi_platform.warehouse.workspace import Workspace


def backup(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(help="A new or empty folder, or an earlier backup.", metavar="DIR")],
    home: Home = None,
) -> None:
    with showing_progress():
        finished = back_up(Workspace(home_of(context, home)), folder.expanduser())
    print(finished)
