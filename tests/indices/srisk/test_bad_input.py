"""Whatever happens to one firm takes out that firm, visibly, and leaves the others' numbers as they were."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fsi_platform.common.errors import FsiError

pytestmark = pytest.mark.slow

FIRM = "2881"
YEAR = list(range(1, 13))


def rows_of(result, query):
    return result.frames["srisk_editions"].query(query).drop(columns="share").reset_index(drop=True)


def own(result):
    return rows_of(result, f"firm == '{FIRM}' and crash == -0.2").set_index("period")


def said(result, subject=FIRM):
    return " ".join(note.message for note in result.notes if note.subject == subject)


def with_prices(world, change):
    return world.changed("CLOSE", FIRM, change).changed("ADJ_CLOSE", FIRM, change)


def unit_slip(world, when, factor):
    return world.scaled("LIABILITIES", FIRM, when, factor).scaled("ASSETS", FIRM, when, factor)


MISHAPS = {
    "late listing": (lambda w: with_prices(w, lambda p: p["2003-06-15":]), YEAR[4:], "enters in 2005-05"),
    "delisting": (lambda w: with_prices(w, lambda p: p[:"2005-08-10"]), YEAR[:8], "leaves after 2005-08"),
    "suspension": (
        lambda w: with_prices(w, lambda p: p.drop(p["2005-03":"2005-04"].index)),
        [1, 2, *YEAR[4:]],
        "left out of 2005-03 to 2005-04: it has no daily return",
    ),
    "a tiny insolvent statement": (
        lambda w: w.scaled("LIABILITIES", FIRM, "2005-04-01", 0.05).scaled("ASSETS", FIRM, "2005-04-01", 0.02),
        [1, 2, 3, *YEAR[6:]],
        "2005-04 to 2005-06: its LIABILITIES jumps more than 10-fold",
    ),
    "the parent's own statement": (
        lambda w: w.scaled("LIABILITIES", FIRM, "2005-04-01", 0.02).scaled("ASSETS", FIRM, "2005-04-01", 0.1),
        [1, 2, 3, *YEAR[6:]],
        "a change of unit or scope",
    ),
    "closes in thousands from then on": (
        lambda w: w.scaled("CLOSE", FIRM, slice("2005-06-01", None), 0.001),
        YEAR[:5],
        "CLOSE jumps",
    ),
    "a rebased adjusted close": (
        lambda w: w.scaled("ADJ_CLOSE", FIRM, slice("2005-06-15", None), 0.001),
        YEAR[:5],
        "2005-06-15",
    ),
    "a fall that comes straight back": (
        lambda w: w.scaled("CLOSE", FIRM, "2005-06-15", 0.001).scaled("ADJ_CLOSE", FIRM, "2005-06-15", 0.001),
        YEAR[:5],
        "2005-06-15",
    ),
    "one quarter in thousands": (lambda w: unit_slip(w, "2005-04-01", 1000), [1, 2, 3, *YEAR[6:]], "jumps"),
    "billions from then on": (lambda w: unit_slip(w, slice("2005-04-01", None), 0.001), [1, 2, 3], "jumps"),
    "shares in thousands": (lambda w: w.scaled("SHARES", FIRM, "2005-01-01", 1000), YEAR[3:], "SHARES jumps"),
    "one close a thousandfold": (lambda w: w.scaled("CLOSE", FIRM, "2005-12-01", 1000), YEAR[:11], "CLOSE jumps"),
    "one return a thousandfold": (lambda w: w.scaled("ADJ_CLOSE", FIRM, "2005-06-15", 1000), YEAR[:5], "2005-06-15"),
    "balance sheets that stop": (
        lambda w: w.changed("LIABILITIES", FIRM, lambda debt: debt[:"2004-01-01"]),
        YEAR[:6],
        "2005-07 to 2005-12: it has no LIABILITIES from the last 15 months",
    ),
    "no share count": (lambda w: w.changed("SHARES", FIRM, None), [], "it has no SHARES"),
    "no close": (lambda w: w.changed("CLOSE", FIRM, None), [], "it has no CLOSE or MARKET_CAP"),
}


@pytest.mark.parametrize(("spoil", "months", "message"), MISHAPS.values(), ids=MISHAPS)
def test_a_mishap_takes_out_one_firm(world, baseline, spoil, months, message):
    result = spoil(world).run()
    assert own(result).index.month.tolist() == months
    assert message in said(result)
    others = f"firm != '{FIRM}'"
    pd.testing.assert_frame_equal(rows_of(result, others), rows_of(baseline, others), check_exact=True)
    assert result.frames["srisk_readings"]["members"].tolist() == [2 + (month in months) for month in YEAR]


def test_a_bad_row_that_no_month_uses_changes_nothing(world, baseline):
    pd.testing.assert_frame_equal(own(unit_slip(world, "2003-10-01", 0.001).run()), own(baseline))


def test_a_failed_fit_is_stored_as_such_and_the_firm_falls_with_the_market(world):
    constant = with_prices(world, lambda prices: prices * 0 + 20)
    result = replace(constant, economy={"repeated_closes": 10_000}).run("2005-01")
    fits = result.frames["srisk_fits"].set_index("firm")
    assert fits["converged"].to_dict() == {"TAIEX": True, "2880": True, "2881": False, "2882": True}
    assert own(result)["lrmes"].tolist() == pytest.approx([-0.2])
    assert own(result)["fallback"].tolist() == ["the fit did not converge"]
    assert "comes from its beta in 2005-01" in said(result)


def test_old_liabilities_are_carried_and_flagged_but_never_interpolated(world):
    gap = world.changed("LIABILITIES", FIRM, lambda debt: debt.drop(debt["2004-10":"2005-04"].index))
    rows, debt = own(gap.run()), world.series["LIABILITIES", FIRM]
    assert rows["liabilities"].tolist() == [debt["2004-07-01"]] * 6 + [debt["2005-07-01"]] * 6
    assert rows.index[rows["stale"]].month.tolist() == [4, 5, 6]


def test_daily_shares_count_in_their_own_month(world):
    close = world.series["CLOSE", FIRM]
    shares = pd.Series(np.where(close.index < "2005-06-01", 5000.0, 6000.0), close.index)
    rows = own(world.changed("SHARES", FIRM, shares).run())
    assert (rows["market_cap"] / close.resample("MS").mean()["2005"]).tolist() == pytest.approx([5000] * 5 + [6000] * 7)


def test_a_stated_market_value_wins_where_it_is_given(world, baseline):
    stated = 7000 * world.series["CLOSE", FIRM]["2005-07":]
    rows = own(world.changed("MARKET_CAP", FIRM, stated).run())
    assert rows["market_cap"][6:].tolist() == pytest.approx(stated.resample("MS").mean().tolist())
    assert rows["market_cap"][:6].tolist() == own(baseline)["market_cap"][:6].tolist()


def test_no_return_spans_a_day_without_a_trade(world, baseline):
    result = with_prices(world, lambda prices: prices.drop(pd.Timestamp("2004-06-15"))).run()
    lost = baseline.frames["srisk_fits"]["returns"] - result.frames["srisk_fits"]["returns"]
    assert lost.tolist() == [0, 0, 2, 0] * 12


# The second date is a Saturday, as when a typhoon closes the exchange on the day that was announced.
@pytest.mark.parametrize("day", ["2004-07-15", "2004-07-17"])
def test_adjustments_undo_a_dividend(world, baseline, day):
    closes_only = world.changed("ADJ_CLOSE", FIRM, None).scaled("CLOSE", FIRM, slice(day, None), 0.9)
    adjusted = closes_only.changed("PRICE_ADJUSTMENT", FIRM, pd.Series([0.9], pd.to_datetime([day]))).run()
    assert own(adjusted)["lrmes"].tolist() == pytest.approx(own(baseline)["lrmes"].tolist(), rel=1e-6)
    assert said(adjusted) == ""
    assert set(adjusted.frames["srisk_fits"].query("firm == @FIRM")["prices"]) == {"CLOSE PRICE_ADJUSTMENT"}
    assert "ex-dividend days look like losses" in said(closes_only.run())


def test_adjustments_that_start_late_leave_a_warning(world):
    recent = pd.Series([0.97], pd.to_datetime(["2005-07-15"]))
    result = world.changed("ADJ_CLOSE", FIRM, None).changed("PRICE_ADJUSTMENT", FIRM, recent).run()
    assert "from 2003-01-01 to 2003-07-16, come from closes with no adjustment" in said(result)


def test_a_change_of_unit_in_the_market_stops_the_edition(world):
    with pytest.raises(FsiError, match="TAIEX jumps more than 100-fold on 2004-03-01"):
        world.scaled("TAIEX", "", "2004-03-01", 1000).run()


def test_too_few_paths_are_owned_up_to(world):
    result = world.choosing(standard_error=0.0001, max_rounds=2).run("2005-01")
    assert "standard error above 0.0001 in 2005-01" in said(result)


def test_an_unreachable_crash_falls_back_on_beta(world):
    result = world.choosing(horizon_days=2, crash=-0.03, other_crashes=[-0.6], max_rounds=2).run("2005-01")
    rows = result.frames["srisk_lrmes"].query("firm == @FIRM").set_index("crash")
    own_returns, market = (
        np.log(world.series[key][:"2005-01"]).diff()[-252:] for key in (("CLOSE", FIRM), ("TAIEX", ""))
    )
    assert rows["fallback"].to_dict() == {-0.03: "", -0.6: "the simulation gave no estimate"}
    assert rows["lrmes"][-0.6] == pytest.approx(0.4 ** (own_returns.cov(market) / market.var()) - 1, abs=0.02)
    assert "for a crash of -60% comes from its beta" in said(result)


def test_the_index_says_where_it_stopped(world):
    result = world.changed("TAIEX", "", lambda index: index[:"2005-10-12"]).run()
    assert "stops at 2005-10: TAIEX ends there" in said(result, "srisk")
    assert "2005-10 uses only part of the month's prices for TAIEX" in said(result, "srisk")


def test_a_hole_in_the_market_is_not_one_days_return(world, baseline):
    result = world.changed("TAIEX", "", lambda index: index.drop(index["2005-06"].index)).run()
    assert "ending 2005-07-01" in said(result, "TAIEX")
    assert "no reading in 2005-06" in said(result, "srisk")
    assert baseline.frames["srisk_fits"]["returns"].max() - result.frames["srisk_fits"]["returns"].max() == 22 + 1


@pytest.mark.parametrize(
    ("spoil", "as_of", "reason"),
    [
        (lambda w: w, "2004-12", "it starts in 2005-01"),
        (lambda w: w.choosing(min_returns=900), "2005-12", "no firm has 900 daily returns"),
        (lambda w: w.changed("TAIEX", "", None), "2005-12", "there are no data for TAIEX"),
        (lambda w: w.changed("TAIEX", "", lambda index: index * 0 + 1), "2005-01", "no firm has both"),
        (lambda w: w.choosing(drop_after_months=0, stale_after_months=0), "2005-01", "no firm has a usable balance"),
    ],
)
def test_an_edition_with_nothing_to_show_says_why(world, spoil, as_of, reason):
    result = spoil(world).run(as_of)
    assert reason in result.reason
    assert result.frames["srisk_editions"].empty
