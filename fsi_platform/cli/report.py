"""`fsi report` publishes again from what is stored, or writes the report of a past month."""

from pathlib import Path
from typing import Annotated

import typer

from fsi_platform.cli.shared import parsing
from fsi_platform.cli.shared.options import Home, home_of
from fsi_platform.cli.shared.session import writing
from fsi_platform.common.errors import FsiError
from fsi_platform.pipeline.past_report import past_report
from fsi_platform.warehouse.atomic import replacing
from fsi_platform.warehouse.workspace import Workspace

PastMonth = Annotated[
    str | None, typer.Option(help="A stored month, to report as it read at its cut-off.", metavar="YYYY-MM")
]
Page = Annotated[Path | None, typer.Option(help="The HTML file for that month's report.", metavar="FILE")]


def report(context: typer.Context, as_of: PastMonth = None, out: Page = None, home: Home = None) -> None:
    home = home_of(context, home)
    workspace = Workspace(home).require()
    if as_of is None and out is None:
        with writing(home) as session:
            session.launcher.publish()
        print(workspace.report)
        return
    if as_of is None or out is None:
        raise FsiError("--as-of and --out go together, as in `fsi report --as-of 2008-09 --out 2008-09.html`.")
    month = parsing.edition_month(as_of, workspace.settings().economy)
    _require_page_path(out, workspace)
    page = past_report(workspace, month)
    with replacing(out) as draft:
        draft.write_text(page, encoding="utf-8")
    print(out)


def _require_page_path(path: Path, workspace: Workspace) -> None:
    """Raise an error unless a page can be written at this path without taking the place of a workspace's own file."""
    target = path.resolve()
    if target.is_dir() or not target.parent.is_dir():
        raise FsiError(f"The report cannot be written to {path}. Name a file in a folder that exists.")
    if target.is_relative_to(home := workspace.home.resolve()):
        reserved = (workspace.report, workspace.inbox, workspace.raw, workspace.dagster_home, home / "approved")
        # Some file systems ignore case.
        top = target.relative_to(home).parts[0].lower()
        if target.suffix.lower() != ".html" or top in {own.name for own in reserved}:
            raise FsiError(f"{path} is a place that the workspace keeps for itself. Name another .html file.")
