"""How far a blocked edition reaches, what the UI says of it, and how a person mends it there."""

import dagster as dg
import numpy as np
import pandas as pd
import pytest

from fsi_platform.assets.launcher import launching
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse.arrivals import arrivals_from
from fsi_platform.warehouse.ingest import Terms, ingest
from tests.assets.running import STAGES, between, correct, materialize
from tests.small import published, write_table

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("blank_report")]

GAR = [stage.name for stage in installed_indices()["gar"].stages]
CELL = "2013-02 65.csv"
MENDED = {"series": "GB_10Y", "period": "2013-02", "value": 2.1, "reason": "mistyped", "by": "a tester"}


@pytest.fixture
def with_gdp(workspace, tmp_path):
    quarters = pd.period_range("1996Q1", "2013Q4", freq="Q")
    levels = 2e6 * np.exp(np.cumsum(np.random.default_rng(3).normal(0.01, 0.01, len(quarters))))
    rows = [f"{quarter},{level:.0f}" for quarter, level in zip(quarters, levels, strict=True)]
    file = write_table(tmp_path / "gdp.csv", "period,GDP_R", *rows)
    ingest(workspace, workspace.settings(), arrivals_from([file]), Terms(as_history=True))


def status(definitions, instance, asset, month):
    partitions = definitions.resolve_assets_def(asset).partitions_def
    return instance.get_status_by_partition(dg.AssetKey(asset), [month], partitions)[month].name


def last_line(result):
    return result.all_events[-1].event_specific_data.error.message


def gar_months(workspace):
    return sorted(published(workspace, "SELECT DISTINCT strftime(edition, '%Y-%m') FROM gar_editions").iloc[:, 0])


def run_correct(definitions, instance, **config):
    run_config = {"ops": {"correction": {"config": config}}, "loggers": {"console": {"config": {"log_level": "ERROR"}}}}
    return definitions.resolve_job_def("correct").execute_in_process(run_config, instance, raise_on_error=False)


def test_a_block_stops_only_the_editions_that_read_it_until_it_is_mended(workspace, with_gdp, definitions, instance):
    correct(workspace, "2013-02", 65)
    tags = between("2013-01", "2013-02") | {"dagster/backfill": "abcdefgh"}
    result = materialize(definitions, instance, [*STAGES, *GAR], tags)
    assert gar_months(workspace) == ["2013-01"]
    for asset in (*STAGES, *GAR):
        assert [status(definitions, instance, asset, month) for month in ("2013-01", "2013-02")] == [
            "MATERIALIZED",
            "FAILED",
        ]

    checks = [check for check in result.get_asset_check_evaluations() if check.blocking and not check.passed]
    events = [event.asset_observation_data.asset_observation for event in result.get_asset_observation_events()]
    for shown in (checks, events):
        assert {(item.asset_key.path[-1], item.partition) for item in shown} == {
            (asset, "2013-02") for asset in (*STAGES, *GAR)
        }
    for text in (last_line(result), *(item.description for item in (*checks, *events))):
        assert CELL in text and "the job `correct`" in text and " --" not in text
    assert "Blocked at tfsi_inputs for 2013-02" in last_line(result)
    assert "Backfill only failed and missing partitions" in last_line(result)

    headline = published(workspace, "SELECT value FROM tfsi WHERE variant = 'em_equal' ORDER BY period")["value"]
    metadata = instance.get_latest_materialization_event(dg.AssetKey("tfsi_editions")).asset_materialization.metadata
    assert [float(row.data["value"]) for row in metadata["preview"].records] == pytest.approx(list(headline[-5:]))

    assert run_correct(definitions, instance, **MENDED).success
    assert "mistyped (by a tester)" in set(published(workspace, "SELECT reason FROM audit_log")["reason"])
    assert materialize(definitions, instance, [*STAGES, *GAR], between("2013-02")).success
    assert gar_months(workspace) == ["2013-01", "2013-02"]


def test_the_command_line_builds_an_index_and_its_reader_in_one_run(workspace, with_gdp, instance):
    correct(workspace, "2013-02", 65)
    indices, runs = [installed_indices()[name] for name in ("tfsi", "gar")], instance.get_runs_count()
    months = [Edition.parse(month, "monthly") for month in ("2013-01", "2013-02")]
    with workspace.write_lock(), launching(Pipeline(workspace, workspace.settings()), []) as launcher:
        launcher.build(indices, months)
        assert (launcher.errors, list(launcher.pipeline.releases(indices[1]))) == ([], months[:1])
    assert instance.get_runs_count() == runs + 1


def test_a_stage_that_was_not_selected_shows_as_failed_if_it_blocks(workspace, with_gdp, definitions, instance):
    correct(workspace, "2012-12", 65, "US_10Y")
    # The closed edition of the TFSI is checked in memory, so the reader must find its cause without a stored attempt.
    assert "it blocks TFSI" in last_line(materialize(definitions, instance, GAR[-1:], between("2012-12")))
    assert status(definitions, instance, GAR[0], "2012-12") == "FAILED"
    assert status(definitions, instance, STAGES[0], "2012-12") == "MATERIALIZED"

    materialize(definitions, instance, STAGES[-1:], between("2012-11", "2012-12"))
    for asset in (STAGES[0], STAGES[-1]):
        assert status(definitions, instance, asset, "2012-11") == "MATERIALIZED"
        assert status(definitions, instance, asset, "2012-12") == "FAILED"


def test_a_run_that_cannot_publish_fails(workspace, definitions, instance, monkeypatch):
    def disk_full(pipeline):
        raise OSError("No space left on device")

    monkeypatch.setattr("fsi_platform.assets.publication.publish_database", disk_full)
    result = run_correct(definitions, instance, **MENDED)
    assert not result.success
    assert "could not publish what it stored: No space left on device" in last_line(result)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"void": True}, "either the right `value` or"), ({"series": "GB_11Y"}, "Nothing was corrected")],
)
def test_a_correction_that_makes_no_sense_is_refused(workspace, definitions, instance, change, message):
    assert message in last_line(run_correct(definitions, instance, **MENDED | change))
    assert published(workspace, "FROM files WHERE file LIKE 'correction%'").empty
