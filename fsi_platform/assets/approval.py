"""`fsi approve` as a job."""

import dagster as dg
from pydantic import Field

from fsi_platform.assets import user_checks
from fsi_platform.contract.registry import index_named
from fsi_platform.editions.edition import parse_month
from fsi_platform.pipeline.approving import approve
from fsi_platform.pipeline.backup import back_up_after_approval
from fsi_platform.resources.site import Site
from fsi_platform.warehouse.chain import head


class ApprovalConfig(dg.Config):
    month: str = Field(description="The month whose editions become official, as YYYY-MM.")
    by: str = Field(description="Who approves. The UI has no login, so the name must be given.")
    only: list[str] = Field(default=[], description="The indices to approve. All that are in use if empty.")
    reason: str | None = Field(default=None, description="Needed to restate an official figure, or for a new method.")


def approve_job(site: Site) -> dg.JobDefinition:
    """Return the job that approves a month's editions from the UI."""

    @dg.op(name=site.name("approval"), required_resource_keys={site.name("pipeline")})
    def approval(context: dg.OpExecutionContext, config: ApprovalConfig) -> None:
        pipeline, indices = site.pipeline(context), [index_named(name) for name in config.only] or None
        user_checks.settle(site, pipeline, context.instance)
        for proposal in approve(pipeline, parse_month(config.month), indices, config.by, config.reason):
            context.log.info(str(proposal))
        with pipeline.workspace.connect() as database:
            context.log.info(f"The head of the record: {head(database)}")
        if backup := back_up_after_approval(pipeline):
            context.log.info(str(backup))

    @dg.job(
        name=site.name("approve"),
        description="Make a month's stored editions the official figures, and publish.",
        executor_def=dg.in_process_executor,
    )
    def job() -> None:
        approval()

    return job
