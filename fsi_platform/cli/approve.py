"""`fsi approve` makes a month's stored builds the official figures."""

from typing import Annotated

import typer

from fsi_platform.cli.shared.options import Home, Only, home_of
from fsi_platform.cli.shared.parsing import chosen_indices, edition_month
from fsi_platform.cli.shared.summary import finding_lines
from fsi_platform.cli.shared.terminal import SYNTHETIC, counted, say
from fsi_platform.pipeline import approving
from fsi_platform.pipeline.backup import back_up_after_approval
from fsi_platform.pipeline.clock_warnings import clock_warnings
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.stored_findings import open_findings
from fsi_platform.warehouse.approvals import read_approvals
from fsi_platform.warehouse.chain import head
from fsi_platform.warehouse.observations import is_synthetic
from fsi_platform.warehouse.workspace import Workspace

_LINES_OF_FINDINGS = 20


def approve(
    context: typer.Context,
    month: Annotated[str, typer.Argument(help="The editions' month.", metavar="YYYY-MM")],
    only: Only = None,
    by: Annotated[
        str | None, typer.Option(help="Who approves. Else FSI_USER, else your account.", metavar="NAME")
    ] = None,
    reason: Annotated[str | None, typer.Option(help="A restatement or a new method needs one.", metavar="TEXT")] = None,
    home: Home = None,
) -> None:
    home = home_of(context, home)
    workspace, indices = Workspace(home).require(), chosen_indices(only) if only else None
    with workspace.write_lock(on_wait=say):
        pipeline = Pipeline(workspace, workspace.settings())
        for warning in clock_warnings(pipeline):
            say(warning)
        approved_month = edition_month(month, pipeline.settings.economy)
        proposals = approving.propose(pipeline, approved_month, indices)
        with workspace.connect() as database:
            if is_synthetic(database):
                print(SYNTHETIC)
        print(*proposals, sep="\n")
        findings = open_findings(pipeline, [proposal.release.build_id for proposal in proposals])
        print(
            f"\n{counted(len(findings), 'open finding')}.",
            *finding_lines(findings, _LINES_OF_FINDINGS),
            sep="\n",
            flush=True,
        )
        approving.approve(pipeline, approved_month, indices, by, reason)
        with workspace.connect() as database:
            approval, record_head = read_approvals(database)[-1], head(database)
    if newly_approved := ", ".join(proposal.label for proposal in proposals if proposal.is_new):
        print(
            f"\nApproved by {approval.approved_by}: {newly_approved}.\nThe report as approved: {home / approval.report}"
        )
    else:
        print("\nThere was nothing new to approve.")
    print(f"The head of the record, to keep elsewhere for `fsi verify --record`: {record_head}", flush=True)
    if backup := back_up_after_approval(pipeline):
        print(backup)
