"""`fsi export` writes the published tables, or their lineage, in other formats."""

from pathlib import Path
from typing import Annotated

import typer

from fsi_platform.cli.shared.options import Home, home_of
from fsi_platform.cli.shared.terminal import counted
from fsi_platform.pipeline.publishing import published_file
from fsi_platform.report.export import export_tables
from fsi_platform.warehouse.workspace import Workspace


def export(
    context: typer.Context,
    out: Annotated[Path | None, typer.Option(help="Else the workspace's exports/.", metavar="DIR")] = None,
    formats: Annotated[
        list[str] | None,
        typer.Option("--format", help="Some of csv,parquet,xlsx,openlineage,sdmx. Else the first 3.", metavar="LIST"),
    ] = None,
    home: Home = None,
) -> None:
    home = home_of(context, home)
    chosen = [name.strip().lower() for listed in formats or ["csv", "parquet", "xlsx"] for name in listed.split(",")]
    workspace = Workspace(home).require()
    with published_file(workspace) as published:
        written = export_tables(published, out or home / "exports", chosen, workspace)
    print(f"Wrote {counted(len(written), 'file')} to {out or home / 'exports'}")
