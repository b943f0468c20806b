"""`fsi report` publishes again from what is stored."""

import typer

from fsi_platform.cli.shared.options import Home, home_of
from fsi_platform.cli.shared.session import writing
from fsi_platform.warehouse.workspace import Workspace


def report(context: typer.Context, home: Home = None) -> None:
    home = home_of(context, home)
    workspace = Workspace(home).require()
    with writing(home) as session:
        session.launcher.publish()
    print(workspace.report)
