"""The paper's table 5.1, from the real files, and the real months in which firms collapsed or merged."""

import pandas as pd
import pytest

from fsi_platform.catalog.settings import load_settings, settings_from
from fsi_platform.common.compute import Compute
from fsi_platform.editions.in_memory import first_load
from fsi_platform.indices.srisk import INDEX
from fsi_platform.sources.read import read_file
from fsi_platform.toolkit.firms.returns import daily_returns
from tests.indices.srisk.soundness import assert_sound, headline
from tests.support import TODAY, evaluate, ledger_of, observations, real_ledger, reference, snapshot

pytestmark = pytest.mark.slow

LEVERAGES = {
    "2887": 49.13,
    "2888": 22.25,
    "2892": 13.63,
    "2886": 12.73,
    "2880": 13.27,
    "2884": 22.33,
    "2890": 15.86,
    "2891": 11.09,
    "2889": 8.04,
    "2881": 10.31,
    "2882": 8.04,
    "2883": 2.61,
    "2885": 3.86,
}


@pytest.fixture(scope="module")
def frames():
    return evaluate(INDEX, snapshot(INDEX, real_ledger(), "2015-09")).frames


def test_september_2008_is_the_papers(frames):
    rows = frames["srisk_editions"].query("crash == -0.2").set_index(["period", "firm"]).sort_index().loc["2008-09-01"]
    assert rows["srisk"].sum() == pytest.approx(427_391, rel=0.05)
    assert rows["srisk"].nlargest(2).index.tolist() == ["2887", "2888"]
    assert sum(abs(rows["leverage"][firm] / paper - 1) < 0.01 for firm, paper in LEVERAGES.items()) >= 10


def test_every_lrmes_is_negative_and_precise(frames):
    rows = frames["srisk_editions"]
    assert len(rows) == 3 * (129 * 13 + 22)
    assert rows["lrmes"].max() < 0
    assert set(rows["fallback"]) == {""}
    assert rows["lrmes_se"].max() <= 0.003
    assert frames["srisk_fits"]["converged"].all()


def read_all(paths):
    return [read_file(path, settings_from()) for path in sorted(paths)]


@pytest.fixture(scope="module")
def to_2026():
    folder = reference("taiwan-2026")
    return read_all(path for name in ("holding_*", "market_indices*", "mops/*") for path in folder.rglob(name))


def test_taishin_and_shin_kong_are_counted_once_in_every_edition(to_2026):
    others = {firm: {"enabled": False} for firm in settings_from().firms if firm not in ("2887", "2888")}
    settings = settings_from({"firms": others, "srisk": {"first_month": "2025-06", "other_crashes": []}})
    ledger, compute = first_load(to_2026, settings, TODAY), Compute()
    for edition, months, pro_forma in (("2025-07", 2, 1), ("2025-09", 4, 3), ("2026-09", 4, 0)):
        result = evaluate(INDEX, snapshot(INDEX, ledger, edition), compute)
        both = headline(result).groupby("period")[["liabilities", "srisk", "pro_forma"]].sum()[:"2025-09"]
        assert (len(both), both["pro_forma"].sum()) == (months, pro_forma)
        assert both["liabilities"].between(7.8e6, 8.5e6).all()
        assert (both["srisk"] / both["srisk"].iloc[0]).between(0.85, 1.15).all()
        assert result.frames["srisk_readings"].iloc[-1][["members", "members_total"]].tolist() == [1, 1]
        assert_sound(result, settings)


@pytest.mark.parametrize(("firm", "day"), [("2884", "2024-07-25"), ("2891", "2026-07-10")])
def test_a_dividend_on_a_day_without_trading_is_no_loss(to_2026, firm, day):
    [events] = read_all([reference("taiwan-extra/price_adjustments_2023_2026.csv")])
    rows = [one for reading in (*to_2026, events) for one in reading.observations if one.entity in ("", firm)]

    def next_return(series):
        ledger = ledger_of([one for one in rows if one.series in ("TAIEX", *series)])
        found = daily_returns(snapshot(INDEX, ledger, "2026-09"), (firm,), ledger.settings.srisk.returns_from, 100)
        returns = pd.Series(found.firms[firm], found.days)
        assert day not in returns
        return returns[day:].iloc[0]

    adjusted = next_return(["ADJ_CLOSE"])
    assert next_return(["CLOSE", "PRICE_ADJUSTMENT"]) == pytest.approx(adjusted, abs=0.002)
    assert next_return(["CLOSE"]) < adjusted - 0.03


def test_lehman_and_aig_do_not_look_safe_in_september_2008():
    folder = reference("us")
    lists = [observations("TAIEX", pd.read_csv(folder / "market.csv", index_col="period")["SP500"], "D")]
    firms = {firm: {"enabled": False} for firm in settings_from().firms}
    for name, frequency in (("prices.csv", "D"), ("balance_sheets.csv", "Q")):
        for firm, rows in pd.read_csv(folder / name, index_col="period").groupby("entity"):
            lists += [observations(series, rows[series], frequency, firm) for series in rows.columns.drop("entity")]
            firms[firm] = {"name": firm}
    settings = settings_from({"firms": firms, "srisk": {"first_month": "2008-08", "other_crashes": []}})
    result = evaluate(INDEX, snapshot(INDEX, ledger_of(*lists, settings=settings), "2010-06"))
    rows, from_betas = headline(result), [422_162, 461_867]
    assert rows["lrmes"].between(-1, 0.1).all()
    assert result.frames["srisk_readings"]["value"][:2].tolist() == pytest.approx(from_betas, rel=0.2)
    assert rows["srisk"]["LEH", "2008-09-01"] >= 39_248
    assert rows["srisk"]["AIG", "2008-09-01"] >= 49_153
    assert rows["insolvent"]["AIG", "2009-12-01"]
    assert_sound(result, settings)


def test_the_invented_collapse_lacks_more_than_with_no_crash():
    settings = load_settings(reference("collapse/fsi.toml"))
    ledger = first_load(read_all(reference("collapse/data").iterdir()), settings, TODAY)
    result = evaluate(INDEX, snapshot(INDEX, ledger, "2012-09"))
    [row] = headline(result).itertuples()
    assert -1 < row.lrmes < -0.1
    assert row.srisk > max(0.08 * row.liabilities - 0.92 * row.market_cap, 0)
    assert "srisk.paths" not in str(result.notes)
    assert_sound(result, settings)
