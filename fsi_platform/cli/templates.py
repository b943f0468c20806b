"""`fsi templates` writes blank tables for the data that users supply. It needs no workspace."""

from pathlib import Path
from typing import Annotated

import typer

from fsi_platform.catalog.settings import load_settings
from fsi_platform.cli.shared.options import Home, home_of
from fsi_platform.common.home import SETTINGS_FILE
from fsi_platform.sources.templates import write_templates


def templates(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR")] = Path("templates"),
    home: Home = None,
) -> None:
    home = home_of(context, home)
    for path in write_templates(folder, load_settings(home / SETTINGS_FILE, "reading")):
        print(path)
