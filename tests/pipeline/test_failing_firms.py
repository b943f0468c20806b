"""Firms in trouble, from the files to the findings, the scenarios and the report."""

import shutil

import duckdb
import pandas as pd
import pytest

from fsi_platform import compute_index
from fsi_platform.contract.registry import index_named
from tests.commands import fsi
from tests.indices.firms import DAYS, seeded_world
from tests.support import reference

pytestmark = pytest.mark.slow


def published(home, query):
    with duckdb.connect(home / "fsi.duckdb", read_only=True) as database:
        return database.sql(query).df()


def test_an_acquisition_in_a_later_statement_stands_beside_the_edition_that_could_not_see_it(tmp_path):
    world, bought = seeded_world(1), slice("2005-07-01", None)
    for series, factor in (("SHARES", 1.1), ("LIABILITIES", 1.4), ("ASSETS", 1.4)):
        world = world.scaled(series, "2881", bought, factor)
    home, data = tmp_path / "home", tmp_path / "data"
    for folder in (home, data):
        folder.mkdir()
    (home / "fsi.toml").write_text('[srisk]\nfirst_month = "2005-06"\nother_crashes = []\n')
    for (series, firm), values in world.series.items():
        periods = values.index.to_period("D" if len(values) == len(DAYS) else "Q")
        rows = pd.DataFrame({"period": periods, "entity": firm, series: values.to_numpy()})
        rows.to_csv(data / f"{series}{firm}.csv", index=False)
    fsi(home, "run", "--data", data, "--as-of", "2005-08", "--only", "srisk")

    assert not published(home, "FROM srisk")["debt_understated"].any()
    [check_result] = published(home, "FROM findings WHERE message LIKE '%acquisition%'").itertuples()
    assert check_result.indices == "srisk"
    beside = published(home, f"FROM checks WHERE index_name = 'srisk' AND finding_id = '{check_result.finding_id}'")
    assert beside[["subject", "affects_headline"]].to_numpy().tolist() == [["LIABILITIES 2881", True]]
    warnings = {
        month: fsi(home, "what-if", "srisk", month, "--json").json["warnings"] for month in ("2005-06", "2005-08")
    }
    assert "acquisition" not in str(warnings["2005-06"])
    assert "may understate the firm's debt" in str(warnings["2005-08"])
    report = (home / "report.html").read_text(encoding="utf-8")
    assert "may be understated in every scenario" in report
    assert "at the month’s last close" in report

    fsi(home, "acknowledge", check_result.finding_id, "--reason", "It bought an insurer")
    check_results = fsi(home, "status", "--all", "--json").json["findings"]
    assert [row["acknowledged"] for row in check_results if row["id"] == check_result.finding_id] == [True]


def computed(name, folder, as_of):
    frames = [pd.read_csv(path, float_precision="round_trip") for path in sorted((folder / "data").iterdir())]
    return compute_index(name, frames, as_of=as_of, settings=folder / "fsi.toml")


def test_the_american_banks_of_2023_read_the_same_in_memory_and_in_a_workspace(tmp_path):
    folder = reference("abroad/us-banks-2023")
    shutil.copy(folder / "fsi.toml", tmp_path)
    fsi(tmp_path, "run", "--data", folder / "data", "--as-of", "2023-06")
    names = published(tmp_path, "SELECT DISTINCT index_name FROM published_readings")["index_name"].tolist()
    assert {"srisk", "connectedness"} <= set(names)
    for name in names:
        tables = computed(name, folder, "2023-06").tables
        for table in index_named(name).stages[-1].tables:
            stored = table.conform(published(tmp_path, f"FROM {table.name}"))
            ours, theirs = (
                rows.sort_values(list(table.key), ignore_index=True) for rows in (tables[table.name], stored)
            )
            pd.testing.assert_frame_equal(ours, theirs)
    march = published(tmp_path, "FROM connectedness_firms WHERE period = '2023-03-01'").set_index("firm")
    assert march["delta_covar"]["FRC"] > 0.014
    totals = published(tmp_path, "FROM connectedness_editions").set_index("period")["value"]
    assert totals["2023-03-01"] >= totals["2023-02-01"]
    signature = published(tmp_path, "FROM srisk WHERE firm = 'SBNY' AND period = '2023-03-01'")
    assert signature["market_cap_last"].item() == pytest.approx(11.5, abs=0.1)


def test_a_vendors_repeated_price_is_named_and_makes_no_firm_harmless():
    result = computed("srisk", reference("padded_prices"), "2008-03")
    assert any("CCC" in note.subject and "repeats the close" in note.message for note in result.notes)
    assert result.tables["srisk_editions"].query("crash == -0.2")["lrmes"].max() < -0.15
