"""An index that reads another's tables."""

from dataclasses import replace

import pytest

from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.building import build_editions
from fsi_platform.pipeline.context import Pipeline
from tests.assets.running import correct

pytestmark = pytest.mark.slow

TFSI, FVI = installed_indices()["tfsi"], installed_indices()["fvi"]
DECEMBER, MARCH = Edition.parse("2012-12", "monthly"), Edition.parse("2013-03", "monthly")


def read_by_a_quarter(workspace, month):
    """The quarter's first stage, and the TFSI's readings that it was given."""
    reader = replace(FVI, inputs=lambda settings: replace(FVI.inputs(settings), tables=("tfsi_readings",)))
    pipeline, quarter = Pipeline(workspace, workspace.settings()), Edition.containing(month.start, "quarterly")
    *_, result = build_editions(pipeline, reader, [quarter], "run", reader.stages[0], reader.stages[0])
    return result.builds[0], pipeline.releases(TFSI)


def test_an_edition_that_is_missing_is_built_first(workspace):
    build, stored = read_by_a_quarter(workspace, MARCH)
    assert MARCH in stored
    assert build.frames["tfsi_readings"]["period"].max() == MARCH.timestamp


def test_a_closed_edition_is_read_from_todays_inputs_and_never_restated(workspace):
    before, published = read_by_a_quarter(workspace, DECEMBER)
    correct(workspace, "2012-11", 2.5)
    after, stored = read_by_a_quarter(workspace, DECEMBER)
    assert not after.frames["tfsi_readings"]["value"].equals(before.frames["tfsi_readings"]["value"])
    assert stored == published

    correct(workspace, "2012-11", 65)
    blocked, stored = read_by_a_quarter(workspace, DECEMBER)
    assert [check_result.check for check_result in blocked.check_results if check_result.blocks] == ["upstream"]
    assert stored == published
