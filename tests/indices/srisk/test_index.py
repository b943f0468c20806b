"""The index on a small market: its arithmetic, what editions share, and what it never sees."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.compute import Compute, LocalWorkers
from fsi_platform.common.errors import FsiError
from fsi_platform.expectations.table_suites import check_table
from fsi_platform.indices.srisk import INDEX, estimates
from tests.indices.srisk.soundness import headline, uses


class CountingWorkers:
    """Sends everything through pickle, as a cluster would."""

    def __init__(self):
        self.tasks = 0

    def map(self, function, tasks):
        for task in tasks:
            self.tasks += 1
            sent_function, sent_task = pickle.loads(pickle.dumps((function, task)))
            yield sent_function(sent_task)


def assert_same(one, other):
    for name, frame in one.frames.items():
        pd.testing.assert_frame_equal(frame, other.frames[name], check_exact=True)
    assert one.notes == other.notes


def test_srisk_follows_equation_3(world, baseline):
    row = headline(baseline).loc["2880", "2005-05-01"]
    debt = world.series["LIABILITIES", "2880"]["2005-04-01"]
    equity = world.series["CLOSE", "2880"]["2005-05"].mean() * world.series["SHARES", "2880"]["2005-04-01"]
    assert (row.liabilities, row.market_cap, row.leverage) == pytest.approx((debt, equity, (debt + equity) / equity))
    assert row.srisk == pytest.approx(equity * (0.08 * row.leverage - 0.92 * row.lrmes - 1))
    assert row.shortfall_low < row.srisk < row.shortfall_high


def test_a_surplus_counts_as_zero_and_the_rest_add_up(baseline):
    rows = headline(baseline)
    assert (rows.loc["2882", ["srisk", "share"]] == 0).all(axis=None)
    assert rows.groupby("period")["share"].sum().tolist() == pytest.approx([100] * 12)
    assert rows.groupby("period")["srisk"].sum().tolist() == baseline.frames["srisk_readings"]["value"].tolist()


def test_a_system_with_no_shortfall_has_no_shares(world):
    rows = world.choosing(capital_ratio=0.001).run("2005-02").frames["srisk_editions"]
    assert len(rows) == 18
    assert (rows[["srisk", "share"]] == 0).all(axis=None)


def test_a_deeper_crash_is_rarer_and_costs_more(baseline):
    for column in ("lrmes", "lrmes_static", "crash_probability"):
        by_size = baseline.frames["srisk_editions"].pivot(index=["firm", "period"], columns="crash", values=column)
        assert ((by_size[-0.25] < by_size[-0.2]) & (by_size[-0.2] < by_size[-0.15])).all()


def test_other_crash_sizes_leave_the_headline_alone(world, baseline):
    pd.testing.assert_frame_equal(
        headline(world.choosing(other_crashes=[]).run()), headline(baseline), check_exact=True
    )


def test_sound_data_break_no_rule(baseline):
    for table in INDEX.tables:
        rows = baseline.frames[table.name].assign(edition=pd.Timestamp("2005-12-01"))
        assert len(rows) > 0 or table.name == "srisk_pro_forma"
        assert not rows.duplicated(list(table.key)).any()
        for rule in table.rules:
            measured = rule.measure(rows).dropna()
            low, high = (-np.inf if rule.low is None else rule.low), (np.inf if rule.high is None else rule.high)
            assert len(measured) > 0 or rule.name == "signal", rule.name  # No threshold is set.
            assert measured.between(low, high).all(), rule.name
    assert [note.level for note in baseline.notes] == ["info"]


@pytest.mark.parametrize(
    ("name", "column", "wrong"),
    [
        ("srisk_lrmes", "lrmes", 184.0),
        ("srisk_editions", "srisk", 1e12),
        ("srisk_system", "crash_probability", 1.5),
        ("srisk_system", "firms_short", 4),
        ("srisk_system", "firms", np.arange(36) + 3),
        ("srisk_readings", "value", -1.0),
        ("srisk_readings", "members_total", 2),
    ],
)
def test_an_impossible_result_blocks(baseline, name, column, wrong):
    table, edition = next(one for one in INDEX.tables if one.name == name), pd.Timestamp("2005-12-01")
    rows = baseline.frames[name].assign(edition=edition, **{column: wrong})
    assert any(check_result.blocks for check_result in check_table(table, rows)[edition])


def test_an_edition_stored_without_the_marks_can_be_explained(world, baseline):
    marks, frames = {"insolvent", "pro_forma", "split", "fallback"}, {}
    for table in INDEX.tables:
        frames[table.name] = table.conform(baseline.frames[table.name].assign(**dict.fromkeys(marks)))
    then, now = (INDEX.explain(one, world.settings, pd.Timestamp("2005-06-01")) for one in (frames, baseline.frames))
    assert then == now


def test_nothing_after_the_cut_off_reaches_an_edition(world):
    later = world
    for series, firm in world.series:
        # The second quarter's balance sheet comes out at the end of August, after June's cut-off.
        unknown_from = "2005-04-01" if series in ("LIABILITIES", "ASSETS") else "2005-07-01"
        later = later.scaled(series, firm, slice(unknown_from, None), 1.3)
    assert_same(world.run("2005-06"), later.run("2005-06"))
    assert (headline(world.run("2005-07"))["srisk"] != headline(later.run("2005-07"))["srisk"]).any()


def test_editions_share_months_and_are_the_same_for_it(world, baseline):
    workers = CountingWorkers()
    compute = Compute(workers)
    world.run("2005-11", compute)
    assert workers.tasks == 11
    assert_same(world.run("2005-12", compute), baseline)
    assert workers.tasks == 12
    world.choosing(capital_ratio=0.1).run("2005-12", compute)
    assert workers.tasks == 12


@pytest.mark.parametrize(("series", "firm"), [("ADJ_CLOSE", "2881"), ("TAIEX", "")])
def test_a_corrected_price_is_never_served_from_the_cache(world, series, firm):
    workers = CountingWorkers()
    compute = Compute(workers)
    world.run("2005-04", compute)
    corrected = world.scaled(series, firm, "2005-03-15", 1.01)
    assert_same(corrected.run("2005-04", compute), corrected.run("2005-04"))
    assert workers.tasks == 4 + 2


@pytest.mark.parametrize(
    "choice",
    [{"horizon_days": 30}, {"volatility": "garch"}, {"paths": 2048}, {"interval": 0.8}, {"returns_from": "2003-02"}],
)
def test_a_changed_setting_is_never_served_from_the_cache(world, choice):
    compute = Compute()
    before, after = (one.run("2005-02", compute).frames["srisk_lrmes"] for one in (world, world.choosing(**choice)))
    assert not before.equals(after)


def test_neither_threads_nor_the_size_of_a_task_change_a_number(world, baseline, monkeypatch):
    monkeypatch.setattr(estimates, "FIRMS_IN_A_TASK", 2)
    assert_same(world.run(compute=Compute(LocalWorkers(5))), baseline)


def test_month_end_equity_takes_the_last_close(world):
    row = headline(world.choosing(equity="month_end").run("2005-03")).loc["2881", "2005-03-01"]
    close, shares = world.series["CLOSE", "2881"]["2005-03-31"], world.series["SHARES", "2881"]["2005-01-01"]
    assert row.market_cap == close * shares


def test_a_warning_level_turns_the_signal_on(world, baseline):
    values = baseline.frames["srisk_readings"]["value"]
    readings = world.choosing(warning_level=values.median()).run().frames["srisk_readings"]
    assert readings["signal"].tolist() == (values > values.median()).tolist()
    assert baseline.frames["srisk_readings"]["signal"].isna().all()


def test_the_explanation_adds_up_and_reaches_the_inputs(world, baseline):
    for period, value in baseline.frames["srisk_readings"][["period", "value"]].itertuples(index=False):
        explanation = INDEX.explain(baseline.frames, world.settings, period)
        firms = explanation.parts[:3]
        assert sum(term.contribution for firm in firms for term in firm.parts) == value == explanation.value
    first, _, last, change = explanation.parts
    rise = baseline.frames["srisk_readings"]["value"].diff().iloc[-1]
    assert [change.value, sum(cause.value for cause in change.parts)] == pytest.approx([rise, rise])
    assert [term.name for term in first.parts] == ["debt", "equity", "risk"]
    assert (last.name, last.contribution, last.parts[-1].name) == ("2882", 0, "floor")
    used = {use.series: use for use in uses(first)}
    assert set(used) == {"LIABILITIES", "CLOSE", "SHARES", "ADJ_CLOSE", "TAIEX"}
    assert (used["LIABILITIES"].first, used["LIABILITIES"].carried) == (pd.Timestamp("2005-09-01"), True)
    assert not used["SHARES"].carried


def test_a_month_without_a_reading_cannot_be_explained(world, baseline):
    with pytest.raises(FsiError, match="no SRISK for 2004-06"):
        INDEX.explain(baseline.frames, world.settings, pd.Timestamp("2004-06-01"))


@pytest.mark.parametrize("choice", [{"crash": 0.2}, {"crash": -20}, {"capital_ratio": 8}, {"first_month": "2002-01"}])
def test_senseless_settings_are_refused(choice):
    with pytest.raises(FsiError, match=next(iter(choice))):
        settings_from({"srisk": choice})


def test_importing_the_recipe_loads_no_heavy_library():
    code = "import sys, fsi_platform.indices.srisk; print(*sorted({'numba', 'scipy', 'arch'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""
