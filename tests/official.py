"""Correcting and rebuilding one edition of the small workspace without Dagster, for the tests of approvals."""

from datetime import date

from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.building import build_editions
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse.arrivals import arrivals_from
from fsi_platform.warehouse.ingest import Terms, ingest
from tests.small import write_table

FVI, TFSI = (installed_indices()[name] for name in ("fvi", "tfsi"))
MONTH, EDITION = date(2012, 9, 1), Edition(date(2012, 7, 1), "quarterly")


def pipeline_of(workspace):
    return Pipeline(workspace, workspace.settings())


def correct(workspace, value, reason="A typing error", period="2008Q3"):
    mended = write_table(workspace.home.parent / f"mended {value}.csv", "period,BANK_NPL", f"{period},{value}")
    ingest(workspace, workspace.settings(), arrivals_from([mended]), Terms(correction=reason))


def rebuild(workspace, edition=EDITION):
    with workspace.write_lock():
        list(build_editions(pipeline_of(workspace), FVI, [edition], "a run", FVI.stages[0], FVI.stages[-1]))
        return pipeline_of(workspace).releases(FVI)[edition].build_id
