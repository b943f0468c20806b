"""`fsi approve`."""

from collections.abc import Sequence
from pathlib import Path

from fsi_platform.cli.parsing import chosen_indices, edition_month
from fsi_platform.cli.summary import finding_lines
from fsi_platform.cli.terminal import SYNTHETIC, counted, say
from fsi_platform.pipeline import approving
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.stored_findings import open_findings
from fsi_platform.warehouse.approvals import read_approvals
from fsi_platform.warehouse.observations import is_synthetic
from fsi_platform.warehouse.workspace import Workspace

_LINES_OF_FINDINGS = 20


def approve(home: Path, written: str, only: Sequence[str] | None, by: str | None, reason: str | None) -> None:
    workspace, indices = Workspace(home).require(), chosen_indices(only) if only else None
    with workspace.write_lock(on_wait=say):
        pipeline = Pipeline(workspace, workspace.settings())
        month = edition_month(written, pipeline.settings.economy)
        proposals = approving.propose(pipeline, month, indices)
        with workspace.connect() as database:
            if is_synthetic(database):
                print(SYNTHETIC)
        print(*proposals, sep="\n")
        found = open_findings(pipeline, [one.release.build_id for one in proposals])
        print(
            f"\n{counted(len(found), 'open finding')}.", *finding_lines(found, _LINES_OF_FINDINGS), sep="\n", flush=True
        )
        approving.approve(pipeline, month, indices, by, reason)
        with workspace.connect() as database:
            last = read_approvals(database)[-1]
    if new := ", ".join(one.label for one in proposals if one.is_new):
        print(f"\nApproved by {last.approved_by}: {new}.\nThe report as approved: {home / last.report}")
    else:
        print("\nThere was nothing new to approve.")
