"""`fsi report` and `fsi export`."""

from pathlib import Path

from fsi_platform.warehouse.workspace import Workspace


def report(home: Path) -> None:
    from fsi_platform.cli.session import writing

    workspace = Workspace(home).require()
    with writing(home) as launcher:
        launcher.publish()
    print(workspace.report)


def export(home: Path, out: Path | None, formats: str) -> None:
    from fsi_platform.report.export import export_tables

    workspace = Workspace(home).require()
    chosen = [name.strip().lower() for name in formats.split(",")]
    written = export_tables(workspace.published, out or home / "exports", chosen)
    print(f"Wrote {len(written)} files to {out or home / 'exports'}")
