"""A firm in trouble must not look harmless: repeated prices, a month's mean, and new shares with old debt."""

import numpy as np
import pandas as pd
import pytest

from fsi_platform import compute_index
from fsi_platform.editions.repeats import repeats
from fsi_platform.expectations.screening import screen
from tests.indices.firms import DAYS, seeded_world
from tests.indices.srisk.soundness import assert_sound, headline, said
from tests.indices.srisk.test_scenarios import tried

FIRM = "2881"
WORLD = seeded_world(1).choosing(first_month="2005-06", other_crashes=[])


def repriced(world, change):
    return world.changed("CLOSE", FIRM, change).changed("ADJ_CLOSE", FIRM, change)


def with_market_value(world, shares=5000):
    return world.changed("MARKET_CAP", FIRM, shares * world.series["CLOSE", FIRM]).changed("SHARES", FIRM, None)


def flagged(result):
    rows = headline(result)
    return [(firm, f"{period:%Y-%m}") for firm, period in rows.index[rows["debt_understated"]]]


@pytest.mark.parametrize(("equal", "missing"), [(9, 0), (10, 9)])
def test_ten_equal_closes_are_a_trade_and_nine_repeats(equal, missing):
    marked = repeats(np.array([1.0, *[2.0] * equal, 3.0, 3.0]), 10)
    assert np.flatnonzero(marked).tolist() == list(range(2, 2 + missing))


@pytest.mark.parametrize("stated", [False, True])
def test_repeated_closes_give_what_missing_ones_give_with_a_finding(stated):
    halted = repriced(WORLD, lambda prices: prices.mask((DAYS >= "2005-09-12") & (DAYS <= "2005-11-10")))
    padded = repriced(halted, pd.Series.ffill)
    if stated:
        halted, padded = with_market_value(halted), with_market_value(padded)
    rows = headline(padded.run())
    pd.testing.assert_frame_equal(rows, headline(halted.run()))
    assert pd.Timestamp("2005-10-01") not in rows.loc[FIRM].index
    found = {oddity.key: oddity.message for oddity in screen(padded.data()) if oddity.check == "repeated_price"}
    assert list(found) == [("ADJ_CLOSE", FIRM), ("CLOSE", FIRM)]
    assert "on 44 days, to 2005-11-10" in found["CLOSE", FIRM]


def test_srisk_at_the_last_close_shows_the_fall_that_the_months_mean_hides():
    world = repriced(WORLD, lambda prices: prices * np.where(DAYS >= "2005-11-28", 0.1, 1))
    result, at_month_end = world.run("2005-11"), world.choosing(equity="month_end").run("2005-11")
    assert_sound(result, world.settings)
    for table in ("srisk_editions", "srisk_system"):
        assert result.frames[table]["srisk_last_close"].tolist() == at_month_end.frames[table]["srisk"].tolist()
    [warning] = [note for note in result.notes if "at the last close, against" in note.message]
    assert warning.level == "warning"
    assert f"2005-11 is {at_month_end.frames['srisk_readings']['value'].iloc[-1]:,.0f} million" in warning.message
    assert "at the last close" not in said(at_month_end)
    assert "by over a tenth in 2005-11" in said(world.run())


ISSUED = WORLD.scaled("SHARES", FIRM, slice("2005-07-01", None), 1.1)


def test_new_shares_beside_an_earlier_statement_are_flagged_until_the_statement_comes():
    result = ISSUED.run("2005-09")
    assert flagged(result) == [(FIRM, "2005-07"), (FIRM, "2005-08"), (FIRM, "2005-09")]
    assert "2881 may have its debt understated in 2005-07 to 2005-09" in said(result)
    assert headline(result)["liabilities"].equals(headline(WORLD.run("2005-09"))["liabilities"])
    [warning] = tried(ISSUED, result.frames, capital_ratio=0.1).warnings
    assert "The debt of 2881 may be understated" in warning
    assert flagged(ISSUED.run("2005-11")) == []


@pytest.mark.parametrize("source", ["ADJ_CLOSE", "PRICE_ADJUSTMENT"])
def test_the_shares_of_a_stock_dividend_buy_nothing(source):
    world = ISSUED.scaled("CLOSE", FIRM, slice("2005-08-10", None), 1 / 1.1)
    if source == "PRICE_ADJUSTMENT":
        events = pd.Series([1 / 1.1], [pd.Timestamp("2005-08-10")])
        world = world.changed("ADJ_CLOSE", FIRM, None).changed("PRICE_ADJUSTMENT", FIRM, events)
    assert flagged(world.run("2005-09")) == []


def test_a_market_value_that_outgrows_the_price_holds_new_shares():
    world = with_market_value(WORLD, np.where(DAYS >= "2005-08-10", 5500, 5000))
    assert flagged(world.run("2005-09")) == [(FIRM, "2005-08"), (FIRM, "2005-09")]


def test_compute_index_lets_one_firm_pay_for_its_own_jump_as_the_pipeline_does():
    world = repriced(WORLD, lambda prices: prices * np.where(DAYS >= "2005-11-28", 0.002, 1))
    frames = [
        pd.DataFrame({"period": values.index.to_period(unit).astype(str), "entity": firm, series: values.to_numpy()})
        for (series, firm), values in world.series.items()
        for unit in ["D" if len(values) == len(DAYS) else "Q"]
    ]
    result = compute_index("srisk", frames, as_of="2005-12", settings={"srisk": world.choices})
    assert result.readings["value"].tolist() == pytest.approx(world.run().frames["srisk_readings"]["value"].tolist())
    assert any(note.subject == "CLOSE 2881" and "2005-11-28" in note.message for note in result.notes)
