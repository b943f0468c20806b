"""`fsi acknowledge` accepts findings, on the record."""

from typing import Annotated

import typer

from fsi_platform.cli.shared.options import Home, home_of
from fsi_platform.cli.shared.session import writing
from fsi_platform.cli.shared.terminal import counted
from fsi_platform.pipeline import stored_findings
from fsi_platform.warehouse.audit_log import current_user
from fsi_platform.warehouse.workspace import Workspace


def acknowledge(
    context: typer.Context,
    ids: Annotated[list[str], typer.Argument(help="Findings, as `fsi status` lists them.", metavar="ID...")],
    reason: Annotated[str, typer.Option(help="Why they are acceptable.", metavar="TEXT")],
    home: Home = None,
) -> None:
    home = home_of(context, home)
    Workspace(home).require()
    with writing(home) as session:
        findings = stored_findings.acknowledge(session.pipeline, ids, reason)
        print(f"{current_user()} acknowledged {counted(len(findings), 'finding')}:")
        for finding in findings:
            print(f"  {finding.id}  {finding.message}")
            if finding.blocks:
                print(f"      It still blocks. {finding.remedy}")
        session.launcher.publish()
