"""What Dagster shows of each partition and check, against what the warehouse holds."""

import random

import dagster as dg
import pytest
from dagster._core.asset_graph_view.asset_graph_view import AssetGraphView
from dagster._core.definitions.data_version import CachingStaleStatusResolver

from fsi_platform.assets.launcher import launching
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.context import Pipeline
from tests import crashing
from tests.assets.running import STAGES, between, correct, materialize
from tests.small import published

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("blank_report")]

MONTHS = ["2012-10", "2012-11", "2012-12", "2013-01", "2013-02"]
LATEST = """
    SELECT stage, strftime(edition, '%Y-%m'), blocked, run_id,
           EXISTS (FROM checks f WHERE f.build_id = s.build_id AND f.stage = s.stage AND severity = 'warning')
    FROM stages s JOIN builds USING (build_id) QUALIFY finished_at = max(finished_at) OVER (PARTITION BY stage, edition)
"""


def shown(definitions, instance):
    """By stage and month: the partition's status, its blocking check's, and its warning check's."""
    partitions, found = definitions.resolve_assets_def(STAGES[0]).partitions_def, {}
    for stage in map(dg.AssetKey, STAGES):
        statuses = instance.get_status_by_partition(stage, MONTHS, partitions)
        keys = [dg.AssetCheckKey(stage, name) for name in ("meaningful", "no_warnings")]
        states = instance.event_log_storage.get_asset_check_state([(key, partitions) for key in keys])
        for month in MONTHS:
            checks = [
                "+".join(status.name for status, subset in states[key].subsets.items() if month in subset.subset_value)
                for key in keys
            ]
            found[stage.path[-1], month] = (statuses[month] and statuses[month].name, *checks)
    return found


def held(workspace):
    with workspace.connect() as database:
        return {(stage, month): rest for stage, month, *rest in database.sql(LATEST).fetchall()}


def test_dagster_agrees_with_the_warehouse_whatever_happens(workspace, definitions, instance):
    chance, spoiled, stopped, states = random.Random(1), set(), {}, set()
    for step in range(5):
        month = chance.choice(sorted(spoiled) if step % 2 and spoiled else MONTHS[2:])
        if step == 0 or chance.random() < 0.7:
            spoiled ^= {month}
            correct(workspace, month, round((65 if month in spoiled else 2) + chance.random(), 3))
        if step in (1, 3):
            first, last = sorted(chance.choices(MONTHS, k=2))
            arguments = ["run", "--as-of", last] if step == 1 else ["backfill", "--from", first, "--to", MONTHS[-1]]
            process, _ = crashing.start(workspace.home, *arguments, "--only", "tfsi", die_at=chance.randint(18, 40))
            process.join()
            touched = [last] if step == 1 else MONTHS[MONTHS.index(first) :]
            stopped |= {pair: "either" for pair in stopped if pair[1] in touched}
            stopped |= {(stage, one): "either" for stage in STAGES for one in touched if blocked(workspace, stage, one)}
        first, last = sorted(chance.choices(MONTHS, k=2))
        selection = chance.sample(STAGES, chance.randint(1, len(STAGES)))
        materialize(definitions, instance, selection, between(first, last))

        stored = held(workspace)
        for pair in ((stage, one) for stage in selection for one in MONTHS if first <= one <= last):
            stopped.pop(pair, None)
            if blocked(workspace, *pair):
                stopped[pair] = stored.get(pair) or "never"
        for pair, (partition, *checks) in shown(definitions, instance).items():
            row, context = stored.get(pair), (step, pair, partition, checks)
            if pair in stopped and stopped[pair] == (row or "never"):
                assert partition == "FAILED", context
            elif row is None:
                assert partition != "MATERIALIZED" and "SUCCEEDED" not in checks, context
            elif not blocked(workspace, *pair) and stopped.get(pair) != "either":
                assert (partition, *checks) == ("MATERIALIZED", "SUCCEEDED", result(row[2])), context
            if row and row[0] and not blocked(workspace, pair[0], pair[1], before=True):
                assert checks == ["FAILED", result(row[2])], context
            states.add(partition)
    assert states >= {"MATERIALIZED", "FAILED"}


def result(failed):
    return "FAILED" if failed else "SUCCEEDED"


def blocked(workspace, stage, month, before=False):
    stored = held(workspace)
    return any(stored.get((one, month), [False])[0] for one in STAGES[: STAGES.index(stage) + (not before)])


def test_one_blocked_month_fails_alone_and_its_neighbours_are_published(workspace, definitions, instance):
    correct(workspace, "2013-02", 65)
    assert not materialize(definitions, instance, STAGES, between("2012-12", "2013-02")).success
    materialize(definitions, instance, STAGES[:1], between("2012-10"))
    found = shown(definitions, instance)
    assert {found[stage, month][:2] for stage in STAGES for month in MONTHS[:4]} == {("MATERIALIZED", "SUCCEEDED")}
    assert found[STAGES[0], "2013-02"][:2] == ("FAILED", "FAILED")
    assert {found[stage, "2013-02"][0] for stage in STAGES} == {"FAILED"}
    assert published(workspace, "SELECT max(edition)::VARCHAR FROM tfsi").iloc[0, 0] == "2013-01-01"

    graph = definitions.resolve_asset_graph()
    staleness = CachingStaleStatusResolver(instance, graph, AssetGraphView.for_test(definitions, instance))
    assert not [
        cause for stage in STAGES for one in MONTHS for cause in staleness.get_stale_causes(dg.AssetKey(stage), one)
    ]


def test_the_last_days_of_months_are_built_in_one_run(workspace, instance):
    ciss = installed_indices()["ciss"]
    days = [Edition.parse(month, "daily") for month in MONTHS]
    with workspace.write_lock(), launching(Pipeline(workspace, workspace.settings()), []) as launcher:
        [(indices, editions)] = launcher.outstanding({"ciss": days})
        launcher.build(indices, editions)
        assert (launcher.errors, launcher.outstanding({"ciss": days})) == ([], [])
        assert list(launcher.pipeline.releases(ciss)) == days
    assert instance.get_materialized_partitions(dg.AssetKey("ciss_editions")) == set(map(str, days))
