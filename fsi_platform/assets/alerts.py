"""The sensors that post to the webhook: failed runs, changes of verdict, and shocks."""

import json
from collections.abc import Sequence
from typing import Any

import dagster as dg
from duckdb import DuckDBPyConnection

from fsi_platform.assets.blocks import refusals
from fsi_platform.assets.recovery import builds_our_assets
from fsi_platform.contract.index import Index
from fsi_platform.editions.edition import Edition, period_label
from fsi_platform.editions.verdicts import Verdict
from fsi_platform.pipeline.readings import newest_readings, shown
from fsi_platform.resources.liveness import PROCESS_DIED
from fsi_platform.resources.site import Site
from fsi_platform.resources.webhook import Webhook
from fsi_platform.warehouse.builds import releases
from fsi_platform.warehouse.observations import is_synthetic
from fsi_platform.warehouse.sql import read_table

_RUNNING = dg.DefaultSensorStatus.RUNNING


def failure_sensor(site: Site, jobs: Sequence[str]) -> dg.SensorDefinition:
    """Return the sensor that posts an alert when a run of these jobs, or of this workspace's assets, fails."""

    @dg.run_failure_sensor(
        name=site.name("failure_alert"),
        default_status=_RUNNING,
        description="Posts to `alerts.webhook_url` when a run of this workspace fails.",
        # A run from the command line belongs to no code location.
        monitor_all_code_locations=True,
    )
    def failure_alert(context: dg.RunFailureSensorContext) -> None:
        run = context.dagster_run
        if run.job_name not in map(site.name, jobs) and not builds_our_assets(site, context.instance, run.run_id):
            return
        refused = refusals(context.instance, run.run_id)
        steps = list(dict.fromkeys(evaluation.asset_key.to_user_string() for evaluation in refused))
        for event in context.get_step_failure_events():
            error = event.step_failure_data.error
            if not (error and error.cls_name == "DagsterAssetCheckFailedError"):
                steps.append(str(event.step_key))
        text = f"{run.job_name} failed" + (f" at {', '.join(steps)}" if steps else "")
        if not steps or context.failure_event.message == PROCESS_DIED:
            text += f". {context.failure_event.message}"
        webhook = Webhook(home=str(site.workspace.home))
        webhook.send("run_failure", text, job=run.job_name, run_id=run.run_id, steps=steps)

    return failure_alert


def threshold_sensor(site: Site) -> dg.SensorDefinition:
    """Return the sensor that posts changes of verdict and shocks. Its cursor holds what it has already told."""
    workspace = site.workspace

    @dg.sensor(
        name=site.name("threshold_alert"),
        required_resource_keys={site.name("webhook")},
        default_status=_RUNNING,
        minimum_interval_seconds=60,
        description="Posts to `alerts.webhook_url` when an index's newest reading crosses its threshold, either way, "
        "when it loses or regains its verdict, and when a reading is marked as a shock.",
    )
    def threshold_alert(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        if not workspace.exists() or workspace.settings().alerts.webhook_url is None:
            return dg.SkipReason("No webhook is set.")
        webhook = getattr(context.resources, site.name("webhook"))
        told: dict[str, Any] = json.loads(context.cursor or "{}")
        with workspace.connect() as database:
            readings, synthetic = newest_readings(database), is_synthetic(database)
        settings, posted = workspace.settings(), 0
        prefix = "SYNTHETIC " if synthetic else ""
        for edition, headline in readings:
            if not headline.index.alerts:
                continue
            name, today = headline.index.name, settings.economy.today()
            judged = [(reading, reading.verdict(settings, today, synthetic)) for reading in headline.with_second]
            for reading, verdict in judged:
                event, told = _news(name if reading is headline else f"{name} second", verdict, told)
                if event:
                    beside = [other.in_a_sentence(its_verdict) for other, its_verdict in judged if other is not reading]
                    text = prefix + ". ".join([reading.in_a_sentence(verdict), *beside])
                    webhook.send(event, text, synthetic=synthetic, **reading.as_data(verdict))
                    context.update_cursor(json.dumps(told))
                    posted += 1
            shocks_key = f"{name} shocks to"
            with workspace.connect() as database:
                shocks = _new_shocks(database, headline.index, edition, told.get(shocks_key))
            for period, value in shocks.items():
                text = f"{prefix}{name.upper()} is {shown(value)} for {period}: a shock"
                webhook.send("shock", text, index=name, period=period, value=float(value), synthetic=synthetic)
                told[shocks_key], posted = period, posted + 1
                context.update_cursor(json.dumps(told))
            told[shocks_key] = max(headline.period_label, told.get(shocks_key, ""))
            context.update_cursor(json.dumps(told))
        return dg.SkipReason(f"{posted} alerts were posted.")

    return threshold_alert


def _news(name: str, verdict: Verdict, told: dict[str, Any]) -> tuple[str | None, dict[str, Any]]:
    """Return the event to post about a reading, if there is one, and what will then have been told.

    A reading without a verdict neither raises a warning nor ends one, but its number is posted when it changes sides.
    """
    withheld_key, above = f"{name} without a verdict", bool(verdict.signal)
    if verdict.withheld:
        return "no_verdict" if told.get(withheld_key) != above else None, told | {withheld_key: above}
    still_told = {key: value for key, value in told.items() if key != withheld_key}
    # A threshold that is out of reach never ends its last warning, and the next one must still be raised.
    rose_meanwhile = above and told.get(withheld_key) is False
    if verdict.signal is not None and (above != told.get(name, False) or rose_meanwhile):
        return "threshold_crossing", still_told | {name: above}
    return "verdict_restored" if withheld_key in told else None, still_told


def _new_shocks(
    database: DuckDBPyConnection, index: Index, edition: Edition, told_until: str | None
) -> dict[str, float]:
    """Return the readings that are marked as shocks, by period, after the period `told_until`.

    Before anything has been told, only the last reading counts.
    """
    last_tables = index.stages[-1].tables
    table = next(
        (table for table in (index.readings, *last_tables) if {"period", "value", "shock"} <= set(table.column_names)),
        None,
    )
    if table is None:
        return {}
    build_id = releases(database, index)[edition].build_id
    rows = read_table(database, table, [build_id])[build_id].sort_values("period")
    rows["label"] = [period_label(period, index.period_cadence) for period in rows["period"]]
    rows = rows[rows["label"] > told_until] if told_until else rows.tail(1)
    return dict(rows.loc[rows["shock"].fillna(False).astype(bool), ["label", "value"]].to_numpy())
