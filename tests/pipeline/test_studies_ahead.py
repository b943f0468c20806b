"""Studies that a worker computed are those that the writer would have computed."""

from contextlib import closing, suppress
from dataclasses import replace

import pandas as pd
import pytest

from fsi_platform.contract.registry import installed_indices, installed_studies
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline import studies, studies_ahead
from fsi_platform.pipeline.ahead import Plan
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.stages import build_through
from fsi_platform.resources.processes import ProcessWorkers

pytestmark = pytest.mark.slow

TFSI, NEWEST = installed_indices()["tfsi"], Edition.parse("2012-12", "monthly")
CHOSEN = ("tfsi_real_time", "tfsi_unit_roots")


@pytest.fixture
def handed_out(workspace):
    with closing(ProcessWorkers(2)) as workers:
        pipeline = Pipeline(workspace, workspace.settings(), workers, plan=Plan(to_study={"tfsi": NEWEST}))
        studies.hand_out_studies(pipeline, TFSI, [NEWEST.shifted(-1)])
        assert not pipeline.plan.studying
        studies.hand_out_studies(pipeline, TFSI, [NEWEST])
        yield pipeline


def rows_of(pipeline, name, **changes):
    return studies.ChosenEdition(pipeline, TFSI, None).compute(replace(installed_studies()[name], **changes))


def test_a_worker_gives_the_same_rows(handed_out, workspace):
    for name in CHOSEN:
        alone = rows_of(Pipeline(workspace, workspace.settings()), name)
        assert len(alone)
        pd.testing.assert_frame_equal(rows_of(handed_out, name, run=None), alone, check_exact=True)


def test_an_earlier_edition_that_is_built_meanwhile_is_not_missed(handed_out):
    with handed_out.workspace.write_lock():
        list(build_through(handed_out, TFSI, TFSI.stages[-1], [NEWEST.shifted(-6)], "run", TFSI.stages[0]))
    assert rows_of(handed_out, "tfsi_real_time")["released_in"].min() == pd.Timestamp("2012-06")


def test_a_study_that_goes_on_without_a_table_is_left_to_the_writer(handed_out, monkeypatch):
    def forgiving(given):
        with suppress(Exception):
            given.stored.table("fvi_readings")
        return usual.run(given)

    usual, [pending] = installed_studies()["tfsi_real_time"], handed_out.plan.studying.values()
    for run, computed in ((usual.run, [usual.name]), (forgiving, [])):
        index = replace(TFSI, studies=(replace(usual, run=run),))
        monkeypatch.setattr(studies_ahead, "same_index", lambda *_, index=index: index)
        assert list(studies_ahead.compute_studies(pending.task)) == computed
