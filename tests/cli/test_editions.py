"""Building editions, and what revisions, corrections and bad values do to them."""

import dagster as dg
import pandas as pd
import pytest

from fsi_platform.common import clock
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.building import build_editions
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse.arrivals import arrivals_from
from fsi_platform.warehouse.ingest import ingest
from fsi_platform.warehouse.workspace import Workspace
from tests.commands import fsi
from tests.small import published, write_table

pytestmark = pytest.mark.slow

BACKFILL = ["backfill", "--from", "2012-07", "--to", "2012-12", "--only", "tfsi,fvi"]
ROWS = "FROM tfsi_editions ORDER BY ALL"


def stale(workspace):
    rows = published(workspace, "SELECT index_name || strftime(edition, ' %Y-%m') AS e, stale FROM editions")
    return dict(rows.dropna().to_numpy())


def materialized(workspace, asset):
    with dg.DagsterInstance.from_config(str(workspace.dagster_home)) as instance:
        return sorted(instance.get_materialized_partitions(dg.AssetKey(asset)))


def test_an_edition_from_a_backfill_equals_the_same_made_alone(small_workspace, small_data, tmp_path):
    printed = fsi(tmp_path, "run", "--data", small_data, "--as-of", "2012-09", "--only", "tfsi,fvi").out
    assert "5 of its 63 indicators are present, and this reading uses 5" in printed
    for index, edition in (("tfsi", "2012-09-01"), ("fvi", "2012-07-01")):
        for table in (table for table in installed_indices()[index].tables if table.every_edition):
            query = f"FROM {table.name} WHERE edition = '{edition}'"
            pd.testing.assert_frame_equal(
                published(Workspace(tmp_path), query), published(small_workspace, query), check_exact=True
            )


def test_a_backfill_shows_every_partition_and_resumes_with_nothing_to_do(workspace):
    for stage in installed_indices()["tfsi"].stages:
        assert materialized(workspace, stage.name) == [f"2012-{month:02d}" for month in range(7, 13)]
    printed = fsi(workspace.home, *BACKFILL)
    assert "fresh already: 8 editions" in printed.err
    assert "Building" not in printed.err


def test_materializing_again_replaces_exactly_its_rows(workspace):
    before = published(workspace, ROWS)
    fsi(workspace.home, "run", "--as-of", "2012-09", "--only", "tfsi")
    assert published(workspace, ROWS).equals(before)
    assert len(published(workspace, "FROM editions WHERE index_name = 'tfsi' AND edition = '2012-09-01'")) == 2


def test_a_revision_moves_the_current_edition_alone_and_diff_names_the_cell(workspace, tmp_path):
    closed = published(workspace, ROWS)
    fsi(workspace.home, "ingest", write_table(tmp_path / "revised.csv", "period,GB_10Y", "2008-09,2.9"))
    assert stale(workspace) == {}
    fsi(workspace.home, "run", "--only", "tfsi")
    assert published(workspace, "FROM tfsi_editions WHERE edition < '2013-01-01' ORDER BY ALL").equals(closed)

    current = published(workspace, "SELECT strftime(max(edition), '%Y-%m') FROM tfsi").iloc[0, 0]
    difference = fsi(workspace.home, "diff", "tfsi", "2012-12", current, "--json").json
    [revised] = difference["revised_inputs"]
    cell = [revised["after"][field] for field in ("file", "row", "column", "value", "kind")]
    assert cell == ["revised.csv", 2, "GB_10Y", 2.9, "revision"]
    periods = pd.DataFrame(difference["revised_periods"]).set_index("period")
    parts = periods[["revised_inputs", "new_data_and_reestimation", "settings_and_code"]]
    assert (parts.sum(axis=1) - periods["change"]).abs().max() < 1e-9
    assert parts["revised_inputs"].abs().idxmax() == "2008-09"
    assert "revised.csv, row 2, column GB_10Y" in fsi(workspace.home, "diff", "tfsi", "2012-12", current).out


def test_without_revisions_a_change_is_all_new_data(small_workspace):
    difference = fsi(small_workspace.home, "diff", "tfsi", "2012-07", "2012-12", "--json").json
    assert (difference["revised_inputs"], len(difference["new_periods"])) == ([], 5)
    assert {one["revised_inputs"] for one in difference["revised_periods"]} == {0}
    signals = published(small_workspace, "FROM tfsi_readings").pivot(index="period", columns="edition", values="signal")
    both = signals.iloc[:, [0, -1]].dropna()
    assert len(difference["flipped_signals"]) == (both.iloc[:, 0] != both.iloc[:, 1]).sum()


def test_a_correction_makes_exactly_the_editions_that_it_touches_stale(workspace, tmp_path):
    mended = write_table(tmp_path / "mended.csv", "period,GB_10Y", "2012-11,2.9")
    assert (
        "TFSI 2012-11 to 2012-12: inputs changed" in fsi(workspace.home, "ingest", mended, "--correction", "typo").out
    )
    assert stale(workspace) == {"tfsi 2012-11": "inputs", "tfsi 2012-12": "inputs"}
    assert "TFSI 2012-11 to 2012-12: inputs changed" in fsi(workspace.home, "status").out
    assert "Verified" in fsi(workspace.home, "verify", "--only", "tfsi").out, "a stale edition is still reproducible"

    assert "Building TFSI for 2012-11 to 2012-12" in fsi(workspace.home, *BACKFILL).err
    assert stale(workspace) == {}
    against_earlier_build = fsi(workspace.home, "diff", "tfsi", "2012-12", "2012-12", "--json").json
    assert [one["after"]["kind"] for one in against_earlier_build["revised_inputs"]] == ["correction"]
    assert max(abs(one["new_data_and_reestimation"]) for one in against_earlier_build["revised_periods"]) < 1e-9

    assert "TFSI 2012-11 to 2012-12" in fsi(workspace.home, "ingest", "mended.csv", "--withdraw", "no typo").out


def test_a_setting_makes_only_its_own_index_stale(workspace):
    workspace.settings_file.write_text("[indicators.BANK_NPL]\nsign = -1\n", encoding="utf-8")
    printed = fsi(workspace.home, "status").out
    assert printed.endswith("builds again:\n  FVI 2012Q3 to 2012Q4: settings changed\n")


def test_an_impossible_value_blocks_its_own_editions_and_the_last_good_ones_stay_published(workspace, tmp_path):
    before = published(workspace, ROWS)
    fsi(workspace.home, "ingest", write_table(tmp_path / "bad.csv", "period,FR", "2012-12,-5"), "--correction", "oops")
    printed = fsi(workspace.home, "backfill", "--from", "2012-05", "--to", "2012-12", "--only", "tfsi,fvi", code=1)
    assert "TFSI 2012-12 is blocked: FR: 2012-12 is -5, not above zero (bad.csv, row 2, column FR)" in printed.err
    assert published(workspace, "FROM tfsi_editions WHERE edition >= '2012-07-01' ORDER BY ALL").equals(before)
    assert materialized(workspace, "fvi_editions")[0] == "2012-04"
    assert "is blocked" in fsi(workspace.home, "status").out


def test_the_sound_editions_of_a_run_are_published_when_others_in_it_are_blocked(workspace, tmp_path):
    bad = write_table(tmp_path / "bad.csv", "period,FR", "2013-03,200000000")
    fsi(workspace.home, "ingest", bad, "--correction", "in thousands by mistake")
    printed = fsi(workspace.home, "backfill", "--from", "2013-01", "--to", "2013-04", "--only", "tfsi", code=1)
    assert "TFSI 2013-03 to 2013-04 is blocked: FR: 2013-03 goes from" in printed.err
    assert materialized(workspace, "tfsi_editions")[-1] == "2013-02"
    assert published(workspace, "SELECT max(edition)::VARCHAR FROM tfsi").iloc[0, 0] == "2013-02-01"


def test_an_index_that_lacks_a_series_and_an_unknown_file_are_named_and_the_rest_is_computed(small_data, tmp_path):
    junk = write_table(tmp_path / "junk.csv", "hello,world", "1,2")
    home = tmp_path / "home"
    printed = fsi(home, "run", "--data", small_data, "--data", junk, "--as-of", "2012-12", code=1)
    assert "Not stored: junk.csv" in printed.err
    assert "it needs LIABILITIES (published in" in printed.err
    built = published(Workspace(home), "SELECT index_name FROM editions WHERE reason IS NULL ORDER BY 1")
    assert built["index_name"].tolist() == ["ciss", "fvi", "tfsi"]


def test_an_edition_that_is_too_early_succeeds_with_no_rows_and_its_reason(workspace):
    assert "no rows" in fsi(workspace.home, "run", "--as-of", "1997-02", "--only", "tfsi").out
    assert published(workspace, "FROM editions WHERE edition = '1997-02-01'")["reason"].notna().all()
    assert materialized(workspace, "tfsi_editions")[0] == "1997-02"


def test_status_names_a_firm_that_only_the_catalog_keeps_out_of_srisk(workspace, tmp_path):
    rows = ["2008-09-30,2801,CLOSE,15", "2008Q3,2801,LIABILITIES,1300000", "2008-09-30,2330,CLOSE,52"]
    fsi(workspace.home, "ingest", write_table(tmp_path / "firms.csv", "period,entity,series,value", *rows))
    assert "under [firms] in fsi.toml: 2801\n" in fsi(workspace.home, "status").out


def test_a_year_of_arrivals_some_of_them_late_leaves_no_closed_edition_stale_or_changed(
    small_data, tmp_path, monkeypatch
):
    held = {name: pd.read_csv(small_data / f"{name}.csv", dtype={"period": str}) for name in ("daily", "monthly")}
    home, closed = tmp_path / "home", {}
    tfsi = installed_indices()["tfsi"]

    def deliver(day, **last_months):
        moments = iter(pd.date_range(day, periods=10**5, freq="ms"))
        monkeypatch.setattr(clock, "now", lambda: next(moments).to_pydatetime())
        for name, month in last_months.items():
            rows = held[name][held[name]["period"].str[:7] <= str(month)]
            rows.to_csv(Workspace(home).create().inbox / f"{name}.csv", index=False)
        ingest(Workspace(home), Workspace(home).settings(), arrivals_from([Workspace(home).inbox]))

    deliver("2012-01-27", daily="2011-12", monthly="2011-12")
    fsi(home, "run", "--only", "tfsi")
    for month in pd.period_range("2012-01", "2012-12", freq="M"):
        held["monthly"].loc[held["monthly"]["period"] == str(month - 3), "FR"] += 100
        is_late = month.month in (3, 4, 9)
        deliver(f"{month + 1}-27", daily=month, **{} if is_late else {"monthly": month})
        deliver(f"{month + 2}-01")
        pipeline, edition = Pipeline(Workspace(home), Workspace(home).settings()), Edition.parse(str(month), "monthly")
        list(build_editions(pipeline, tfsi, [edition], "run", tfsi.stages[0], tfsi.stages[-1]))
        closed[edition] = pipeline.releases(tfsi)[edition].build_id

    deliver("2013-02-02")
    assert "Building TFSI for" in fsi(home, "run", "--as-of", "2012-04", "--only", "tfsi").err
    query = "FROM editions WHERE is_published AND edition >= '2012-01-01' ORDER BY edition"
    editions = published(Workspace(home), query)
    assert editions["build_id"].tolist() == list(closed.values())
    assert (set(editions["kind"]), editions["closed"].all(), editions["stale"].count()) == ({"real time"}, True, 0)
    reach = published(Workspace(home), "SELECT month(max(period)) AS m FROM tfsi_readings GROUP BY edition ORDER BY 1")
    assert reach["m"].tolist() == [1, 2, 2, 2, 5, 6, 7, 8, 8, 10, 11, 12, 12]
