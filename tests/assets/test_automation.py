"""Ticking the schedules and sensors, and running what they ask for as the daemon would."""

import os
import time
from datetime import datetime
from zoneinfo import ZoneInfo

import dagster as dg
import pytest

from fsi_platform.assets.build import build_definitions
from fsi_platform.assets.dagster_internals import Tick
from fsi_platform.common import clock
from fsi_platform.common.errors import FsiError
from fsi_platform.resources import liveness
from fsi_platform.warehouse.heartbeat import last_heartbeat
from fsi_platform.warehouse.workspace import Workspace
from tests.commands import fsi
from tests.economies.taiwan.downloads.publisher_server import BUSY, EMPTY, PublisherServer
from tests.small import published, write_table

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("blank_report")]


def tick_schedule(definitions, name, moment):
    when = datetime.fromisoformat(moment).replace(tzinfo=ZoneInfo("Asia/Taipei"))
    context = dg.build_schedule_context(scheduled_execution_time=when, repository_def=definitions.get_repository_def())
    return definitions.resolve_schedule_def(name).evaluate_tick(context)


def tick_sensor(definitions, instance, name, cursor=None):
    context = dg.build_sensor_context(
        instance, cursor, definitions=definitions, resources={"webhook": definitions.resources["webhook"]}
    )
    return definitions.resolve_sensor_def(name).evaluate_tick(context)


def launch(definitions, instance, job, **options):
    return definitions.resolve_job_def(job).execute_in_process(instance=instance, raise_on_error=False, **options)


def test_the_quarterly_schedule_refreshes_an_open_edition_and_closes_it_once(
    workspace, definitions, instance, monkeypatch
):
    def tick(moment):
        monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(moment))
        requests = tick_schedule(definitions, "quarterly_schedule", moment).run_requests
        for one in requests:
            options = {"tags": one.tags, "run_config": one.run_config, "asset_selection": one.asset_selection}
            assert launch(definitions, instance, "quarterly_editions", **options).success
        return [
            (one.partition_key, one.tags["fsi/purpose"])
            for one in requests
            if dg.AssetKey("fvi_editions") in one.asset_selection
        ]

    assert tick("2013-06-01 06:30") == [("2013-01", "refresh")]
    assert tick("2013-08-01 06:30") == [("2013-01", "close"), ("2013-04", "refresh")]
    assert tick("2013-09-01 06:30") == [("2013-04", "refresh")]
    editions = published(workspace, "FROM editions WHERE index_name = 'fvi' AND is_published ORDER BY edition")
    assert editions["closed"].tolist() == [True, True, True, False]


def test_the_monthly_schedule_leaves_a_closed_edition_of_one_index_alone(definitions):
    closing, opening = tick_schedule(definitions, "monthly_schedule", "2013-02-01 06:00").run_requests
    assert (closing.partition_key, opening.partition_key) == ("2012-12", "2013-01")
    assert dg.AssetKey("tfsi_editions") not in closing.asset_selection
    assert {dg.AssetKey("tfsi_editions"), dg.AssetKey("srisk_editions")} <= set(opening.asset_selection)
    assert opening.run_config["ops"]["files"]["config"] == {"download": False}


def test_a_schedule_skips_an_empty_workspace(tmp_path):
    result = tick_schedule(build_definitions(Workspace(tmp_path)), "monthly_schedule", "2013-02-01 06:00")
    assert (result.run_requests, result.skip_message) == ([], "The workspace holds no real data.")


def test_the_inbox_sensor_waits_for_a_file_to_settle_and_ingests_it_once(workspace, definitions, instance, webhook):
    files = [
        write_table(workspace.inbox / "new.csv", "period,BANK_NPL", "2014Q1,10"),
        write_table(workspace.inbox / "junk.csv", "hello,world", "1,2"),
    ]
    assert "still being written" in tick_sensor(definitions, instance, "inbox").skip_message
    for file in files:
        os.utime(file, (time.time() - 60,) * 2)
    tick = tick_sensor(definitions, instance, "inbox")
    assert len(tick.run_requests) == 1
    assert launch(definitions, instance, "ingest").success
    assert published(workspace, "FROM files")["file"].tolist()[3:] == ["new.csv"]
    assert [(alert["event"], "junk.csv" in alert["text"]) for alert in webhook.received] == [("input_failure", True)]
    assert tick_sensor(definitions, instance, "inbox", tick.cursor).run_requests == []
    assert launch(definitions, instance, "ingest").success
    assert len(webhook.received) == 1


@pytest.mark.parametrize("selection", [None, [dg.AssetKey("files")]])
def test_an_observation_is_checked_and_alerted_to_before_it_is_published(
    workspace, definitions, instance, webhook, selection
):
    write_table(workspace.inbox / "typo.csv", "period,GB_10Y", "2014-01,128")
    assert launch(definitions, instance, "ingest", asset_selection=selection).success
    assert len(published(workspace, "FROM observations WHERE series = 'GB_10Y' AND value = 128")) == 1
    assert len(published(workspace, "FROM checks WHERE subject = 'GB_10Y' AND cell LIKE '%typo.csv%'"))
    assert [(alert["event"], "typo.csv" in alert["text"]) for alert in webhook.received] == [("input_warning", True)]


def test_a_dead_run_is_failed_and_reconciled_once_and_a_users_own_is_left_alone(workspace, definitions, instance):
    """The run was killed while it waited to rebuild a month that is stored."""
    asset = dg.AssetKey("tfsi_editions")
    job = definitions.resolve_job_def("monthly_editions").get_subset(asset_selection={asset})
    ours = instance.create_run_for_job(job, status=dg.DagsterRunStatus.STARTED, tags={"dagster/partition": "2012-12"})
    theirs = instance.add_run(dg.DagsterRun("their_job", status=dg.DagsterRunStatus.STARTED))
    for run in (ours, theirs):
        liveness.leave_note(workspace, run.run_id)

    def shown():
        return instance.get_status_by_partition(asset, ["2012-12"], job.partitions_def)["2012-12"].name

    first = tick_sensor(definitions, instance, "dead_runs")
    assert (first.run_requests, instance.get_run_by_id(ours.run_id).is_finished) == ([], False)
    second = tick_sensor(definitions, instance, "dead_runs", first.cursor)
    assert [instance.get_run_by_id(run.run_id).status.name for run in (ours, theirs)] == ["FAILURE", "STARTED"]
    assert shown() == "FAILED"

    [recovery] = second.run_requests
    killed_in_turn = instance.add_run(dg.DagsterRun("ingest", status=dg.DagsterRunStatus.FAILURE, tags=recovery.tags))
    liveness.leave_note(workspace, killed_in_turn.run_id)
    assert tick_sensor(definitions, instance, "dead_runs").run_requests[0].run_key == recovery.run_key
    assert launch(definitions, instance, "ingest", tags=recovery.tags).success
    assert shown() == "MATERIALIZED"
    assert tick_sensor(definitions, instance, "dead_runs").run_requests == []


def test_the_heartbeat_waits_for_every_run_of_a_tick_and_for_the_address_to_answer(
    workspace, definitions, instance, monkeypatch
):
    statuses = dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE
    good, failed = [instance.add_run(dg.DagsterRun("ingest", status=status)).run_id for status in statuses]

    def tick(run_ids, cursor=None):
        ticks = [Tick("daily_schedule", 1, run_ids)]
        monkeypatch.setattr("fsi_platform.assets.heartbeat.latest_ticks", lambda *_: ticks)
        return tick_sensor(definitions, instance, "heartbeat", cursor).cursor

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with PublisherServer(lambda _: EMPTY) as monitor:
        workspace.settings_file.write_text(f'[alerts]\nheartbeat_url = "{monitor.url}/secret"\n', encoding="utf-8")
        tick([good, failed])
        assert monitor.asked == []
        monitor.fail("secret", BUSY, times=1)
        with pytest.raises(FsiError, match=r"^The heartbeat address answered 503\.$"):
            tick([good])
        assert "No heartbeat yet" in fsi(workspace.home, "status").out
        tick([good], tick([good]))
        assert len(monitor.asked) == 2
    assert last_heartbeat(workspace).was_sent


def test_teams_gets_an_adaptive_card_in_which_text_stays_text(workspace, definitions, webhook):
    with workspace.settings_file.open("a", encoding="utf-8") as settings:
        settings.write('format = "teams"\n')
    definitions.resources["webhook"].send("input_failure", "[a](b).csv is refused\nand 2 more", run_id="1f", step=None)
    [message] = webhook.received
    [attachment] = message["attachments"]
    assert (message["type"], attachment["contentType"]) == ("message", "application/vnd.microsoft.card.adaptive")
    heading, *lines = attachment["content"]["body"]
    assert (attachment["content"]["type"], heading["text"]) == ("AdaptiveCard", "Input failure")
    assert [(run["type"], run["text"]) for line in lines for run in line["inlines"]] == [
        ("TextRun", text) for text in ("[a](b).csv is refused", "and 2 more", "run_id: 1f")
    ]


def test_the_approve_job_makes_a_month_official(workspace, definitions, instance):
    config = {"ops": {"approval": {"config": {"month": "2012-12", "only": ["tfsi"], "by": "the committee"}}}}
    assert launch(definitions, instance, "approve", run_config=config).success
    official = published(workspace, "SELECT DISTINCT index_name, edition::VARCHAR, approved_by FROM official_readings")
    assert official.to_numpy().tolist() == [["tfsi", "2012-12-01", "the committee"]]


def test_the_daily_schedule_closes_friday_on_monday_and_a_shock_is_posted_once(
    workspace, definitions, instance, webhook, monkeypatch
):
    def tick(moment):
        monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(f"{moment}+08:00"))
        requests = tick_schedule(definitions, "daily_schedule", moment).run_requests
        for one in requests:
            selection = [dg.AssetKey("ciss_editions")]
            assert set(selection) < set(one.asset_selection)
            assert launch(definitions, instance, "daily_editions", tags=one.tags, asset_selection=selection).success
        return [(one.partition_key, one.tags["fsi/purpose"]) for one in requests]

    def shocks(day, cursor):
        with workspace.transaction() as database:
            database.execute("UPDATE results.ciss_readings SET shock = period IN ('2008-09-15', ?)", [day])
        webhook.received = []
        cursor = tick_sensor(definitions, instance, "threshold_alert", cursor).cursor
        return [alert["period"] for alert in webhook.received if alert["event"] == "shock"], cursor

    assert tick("2013-02-01 18:00") == [("2013-02-01", "refresh")]
    posted, cursor = shocks("2013-02-04", None)
    assert posted == []
    assert tick("2013-02-04 18:00") == [("2013-02-01", "close"), ("2013-02-04", "refresh")]
    posted, cursor = shocks("2013-02-04", cursor)
    assert (posted, shocks("2013-02-04", cursor)[0]) == (["2013-02-04"], [])


def test_a_blocked_index_fails_the_run_alerts_and_lets_the_others_be_published(
    workspace, definitions, instance, webhook
):
    cursor = tick_sensor(definitions, instance, "failure_alert").cursor
    result = launch(definitions, instance, "monthly_editions", partition_key="2013-01")
    failed = {
        one.asset_key.to_user_string()
        for one in result.get_asset_check_evaluations()
        if one.blocking and not one.passed and "stopped at" not in one.metadata
    }
    assert failed == {"fsri_inputs", "srisk_inputs"}
    assert published(workspace, "SELECT max(edition)::VARCHAR FROM tfsi").iloc[0, 0] == "2013-01-01"
    tick_sensor(definitions, instance, "failure_alert", cursor)
    [alert] = webhook.received
    assert (alert["event"], alert["run_id"], set(alert["steps"])) == ("run_failure", result.run_id, failed)


def test_a_crossing_is_posted_once_and_again_if_the_webhook_was_down(
    workspace, definitions, instance, webhook, monkeypatch
):
    def set_signal(on):
        with workspace.transaction() as database:
            database.execute("UPDATE results.tfsi_readings SET signal = ?, threshold = 50, doubt = NULL", [on])
            database.execute("UPDATE results.fvi_readings SET signal = false, members = 63, doubt = NULL")
            database.execute("DELETE FROM results.tfsi_adaptive_readings")

    monkeypatch.setattr(clock, "now", lambda: datetime(2013, 2, 1))
    set_signal(False)
    tick_sensor(definitions, instance, "threshold_alert")
    assert webhook.received == []
    set_signal(True)
    webhook.status = 500
    with pytest.raises(FsiError, match=r"^The alert webhook answered 500\.$"):
        tick_sensor(definitions, instance, "threshold_alert")
    webhook.status, webhook.received = 200, []
    cursor = tick_sensor(definitions, instance, "threshold_alert").cursor
    tick_sensor(definitions, instance, "threshold_alert", cursor)
    set_signal(False)
    tick_sensor(definitions, instance, "threshold_alert", cursor)
    told = [(alert["index"], alert["period"], alert["signal"]) for alert in webhook.received]
    assert told == [("tfsi", "2012-12", True), ("tfsi", "2012-12", False)]


def test_a_thin_or_old_reading_is_posted_as_a_number_and_never_as_an_all_clear(
    workspace, definitions, instance, webhook, monkeypatch
):
    cursor = '{"fvi": true}'

    def tick(change, month=2):
        nonlocal cursor
        monkeypatch.setattr(clock, "now", lambda: datetime(2013, month, 1))
        with workspace.transaction() as database:
            database.execute("UPDATE results.tfsi_readings SET signal = false, doubt = NULL")
            database.execute("DELETE FROM results.tfsi_adaptive_readings")
            database.execute("UPDATE results.fvi_readings SET value = 0.25, signal_value = 0.25, threshold = 0.1")
            database.execute(f"UPDATE results.fvi_readings SET doubt = NULL, {change}")
        webhook.received = []
        cursor = tick_sensor(definitions, instance, "threshold_alert", cursor).cursor
        return [(alert["event"], alert["index"], alert["signal"]) for alert in webhook.received]

    assert tick("signal = false") == [("no_verdict", "fvi", None)]
    assert (
        webhook.received[0]["text"] == "FVI is 0.250 for 2012Q3: no verdict: only 5 of 63 indicators (the floor is 50%)"
    )
    assert tick("signal = false") == []
    assert tick("signal = true") == [("no_verdict", "fvi", None)]
    assert tick("members = 63") == [("verdict_restored", "fvi", True)]
    assert tick("signal = false", month=5) == [("no_verdict", "tfsi", None), ("threshold_crossing", "fvi", False)]


def test_a_drifted_headline_warns_at_each_rise_and_the_second_reading_has_its_own_alerts(
    workspace, definitions, instance, webhook, monkeypatch
):
    monkeypatch.setattr(clock, "now", lambda: datetime(2013, 2, 1))
    cursor = None

    def tick(headline, second):
        nonlocal cursor
        with workspace.transaction() as database:
            database.execute("UPDATE results.tfsi_readings SET signal = ?, doubt = 'drift'", [headline])
            database.execute("UPDATE results.tfsi_adaptive_readings SET signal = ?, doubt = NULL", [second])
        webhook.received = []
        cursor = tick_sensor(definitions, instance, "threshold_alert", cursor).cursor
        alerts = [alert for alert in webhook.received if alert["index"] == "tfsi"]
        return [(alert["event"], alert["variant"], alert["signal"]) for alert in alerts]

    assert tick(headline=True, second=False) == [("threshold_crossing", None, True)]
    assert tick(headline=False, second=False) == [("no_verdict", None, None)]
    assert tick(headline=False, second=True) == [("threshold_crossing", "em_adaptive", True)]
    [alert] = webhook.received
    assert alert["text"].startswith("TFSI em_adaptive is ")
    assert f"{alert['caveat']} TFSI is " in alert["text"]
    assert tick(headline=True, second=True) == [("threshold_crossing", None, True)]


def test_materializing_the_last_stage_alone_builds_the_earlier_ones_and_publishes(workspace, definitions, instance):
    selection = [dg.AssetKey("fvi_editions")]
    assert launch(
        definitions, instance, "quarterly_editions", partition_key="2013-04", asset_selection=selection
    ).success
    fresh = instance.get_latest_asset_check_evaluation_record(
        dg.AssetCheckKey(dg.AssetKey("fsi_duckdb"), "readings_are_fresh")
    )
    assert fresh.status.name == "FAILED", "built a moment ago, but its newest period is in 2013"
    assert "2013-04" in instance.get_materialized_partitions(dg.AssetKey("fvi_inputs"))
    assert published(workspace, "SELECT max(edition)::VARCHAR FROM fvi").iloc[0, 0] == "2013-04-01"


def test_stages_in_runs_of_their_own_give_the_same_edition(workspace, definitions, instance):
    before = published(workspace, "FROM tfsi")
    for stage in ("tfsi_components", "tfsi_editions"):
        selection = [dg.AssetKey(stage)]
        run = launch(definitions, instance, "monthly_editions", partition_key="2012-12", asset_selection=selection)
    built = {event.asset_key.path[-1] for event in run.get_asset_materialization_events()}
    assert "tfsi_editions" in built and not built & {"tfsi_inputs", "tfsi_components"}
    assert published(workspace, "FROM tfsi").equals(before)
