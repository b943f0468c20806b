"""Correcting one value from the UI, as a job."""

import csv
import io

import dagster as dg
from pydantic import Field

from fsi_platform.common.errors import FsiError
from fsi_platform.pipeline.raw import take_in
from fsi_platform.resources.site import Site
from fsi_platform.warehouse.arrivals import Arrival
from fsi_platform.warehouse.ingest import Terms


class CorrectionConfig(dg.Config):
    series: str = Field(description="The series that holds the wrong value, such as the one that a check names.")
    period: str = Field(description="Its period, as 2008-09-30, 2008-09 or 2008Q3.")
    entity: str = Field(default="", description="The firm's ticker, in quotes, if the series is a firm's.")
    value: float | None = Field(default=None, description="The right value, in the unit that the catalog gives.")
    void: bool = Field(default=False, description="Take the value out instead, because no right one is known.")
    reason: str = Field(description="Why it was wrong, for the record.")
    by: str = Field(description="Who corrects it. The UI has no login, so the name must be given.")


def correct_job(site: Site) -> dg.JobDefinition:
    """Return the job that stores a correction of one value, as `fsi ingest --correction` does with a file."""

    @dg.op(name=site.name("correction"), required_resource_keys={site.name("pipeline")})
    def correction(context: dg.OpExecutionContext, config: CorrectionConfig) -> None:
        if config.void == (config.value is not None):
            raise FsiError("Give either the right `value` or `void: true`.")
        if not (config.reason.strip() and config.by.strip()):
            raise FsiError("A correction needs `reason` and `by`, for the record.")
        run_id = context.run.run_id
        file = Arrival(f"correction {run_id[:8]}.csv", f"Dagster run {run_id}", _plain_table(config))
        [receipt] = take_in(site.pipeline(context), [file], Terms(correction=f"{config.reason} (by {config.by})"))
        if not receipt.observations:
            raise FsiError(f"Nothing was corrected. {receipt.message or 'The workspace holds that value already.'}")
        context.log.info("The correction is stored. Materialize the blocked and stale partitions again.")

    @dg.job(
        name=site.name("correct"),
        description="Replace one wrong value from its original date, on the record, and mark the stale editions.",
        executor_def=dg.in_process_executor,
    )
    def job() -> None:
        correction()

    return job


def _plain_table(config: CorrectionConfig) -> bytes:
    """Return a CSV file that holds the one corrected cell."""
    cells = {"period": config.period, "entity": config.entity, "series": config.series}
    row = {name: cell for name, cell in cells.items() if cell} | {"value": "void" if config.void else config.value}
    text = io.StringIO()
    csv.writer(text).writerows([row.keys(), row.values()])
    return text.getvalue().encode()
