"""`fsi acknowledge`."""

from collections.abc import Sequence
from pathlib import Path

from fsi_platform.cli.session import writing
from fsi_platform.cli.terminal import counted
from fsi_platform.pipeline import stored_findings
from fsi_platform.warehouse.audit_log import current_user
from fsi_platform.warehouse.workspace import Workspace


def acknowledge(home: Path, ids: Sequence[str], reason: str) -> None:
    Workspace(home).require()
    with writing(home) as session:
        findings = stored_findings.acknowledge(session.pipeline, ids, reason)
        print(f"{current_user()} acknowledged {counted(len(findings), 'finding')}:")
        for finding in findings:
            print(f"  {finding.id}  {finding.message}" + f"\n      It still blocks. {finding.remedy}" * finding.blocks)
        session.launcher.publish()
