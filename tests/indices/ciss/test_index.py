import numpy as np
import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.compute import Compute
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.study import StudyInput
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.indices.ciss import INDEX
from fsi_platform.toolkit.signals import ThresholdSettings, stress_labels
from tests.indices.ciss.markets import CRASH, DAYS, built, by_day, ledger_from, prices
from tests.indices.fvi.in_memory import Stored, violations

RATE = {"name": "A rate", "frequency": "D", "kind": "level", "unit": "%", "lag_days": 0}


@pytest.fixture(scope="module")
def ledger():
    return ledger_from(prices())


@pytest.fixture(scope="module")
def result(ledger):
    return built(ledger)


def notes_of(result):
    return {note.subject: (note.level, note.message) for note in result.notes}


def test_a_crash_is_a_shock_in_that_days_edition(ledger):
    that_day = built(ledger, f"{CRASH:%Y-%m-%d}")
    assert by_day(that_day, "readings")["shock"].iloc[-2:].tolist() == [False, True]
    assert by_day(that_day, "shocks").loc[[CRASH], "market"].tolist() == ["stocks"]


def test_the_crisis_warns_and_every_table_passes_its_checks(result):
    readings = by_day(result, "readings")
    assert readings.loc["2008-11-15":"2009-01-15", "signal"].all()
    assert readings.loc["2007", "value"].median() < readings["threshold"].min()
    assert [violations(table, result.frames[table.name]) for table in INDEX.tables] == [[]] * len(INDEX.tables)


def test_contributions_add_up_on_recent_days_month_ends_and_shocks(result):
    sums, rows = by_day(result, "contributions").groupby("period")["contribution"].sum(), by_day(result)
    month_ends = DAYS.to_series().groupby(DAYS.to_period("M")).max()
    assert set(sums.index) == {*DAYS[-500:], *month_ends, *rows.index[rows["shock"]]}
    np.testing.assert_allclose(sums, rows["value"][sums.index], atol=1e-12)


@pytest.mark.parametrize("missing", [slice(0), slice(0, 700), slice(900, 1000), slice(1100, None)], ids=str)
def test_later_days_change_no_earlier_row(missing):
    series = prices()
    ledger = ledger_from(series | {"FX_USD": series["FX_USD"].drop(DAYS[missing])})
    whole = by_day(built(ledger))
    for at in (749, 800, 903, 951, 1001, 1250):
        pd.testing.assert_frame_equal(by_day(built(ledger, f"{DAYS[at]:%Y-%m-%d}")), whole[: at + 1], check_exact=True)


def test_an_edition_before_the_initial_days_are_over_has_no_rows(ledger):
    assert built(ledger, f"{DAYS[748]:%Y-%m-%d}").reason == "it needs 750 daily values of TAIEX, and has 749"


def test_a_market_is_carried_for_five_days_and_then_gives_its_weight_to_the_others():
    series = prices()
    stopped = built(ledger_from(series | {"FX_USD": series["FX_USD"][:1000]}))
    without = built(ledger_from(series, {"ciss": {"markets": {"fx": {"enabled": False}}}}))
    assert by_day(stopped, "readings")["members"].iloc[1004:1006].tolist() == [3, 2]
    assert by_day(stopped)["markets_changed"][750:].idxmax() == DAYS[1005]
    np.testing.assert_allclose(by_day(stopped)["value"][1005:], by_day(without)["value"][1005:])
    assert notes_of(stopped)["fx"][0] == "warning"


def test_a_sector_price_that_is_late_on_the_day_of_a_crash_is_no_shock_of_its_own():
    series = prices()
    late = built(ledger_from(series | {"FIN_INDEX": series["FIN_INDEX"].drop(CRASH)}), f"{CRASH:%Y-%m-%d}")
    assert set(by_day(late, "shocks").loc[CRASH:, "market"]) == {"stocks"}


@pytest.mark.parametrize(("fall", "shock"), [(0.10, False), (0.60, True)])
def test_a_move_across_months_without_data_is_scaled_to_one_day(fall, shock):
    market = prices()["TAIEX"]
    after = market[1000:] * market.iloc[899] / market.iloc[1000] * (1 - fall)
    assert by_day(built(ledger_from({"TAIEX": pd.concat([market[:900], after])})))["shock"][DAYS[1000]] == shock


def test_a_pegged_currency_is_neither_stress_nor_a_shock():
    pegged = built(ledger_from(prices() | {"FX_USD": pd.Series(30.0, DAYS)}))
    assert "fx" not in set(by_day(pegged, "shocks")["market"])
    assert by_day(pegged)["value"].between(0, 1).all()


def test_a_user_adds_a_market_whose_rate_is_negative():
    rate = pd.Series(np.random.default_rng(1).normal(-0.2, 0.01, len(DAYS)) + (DAYS >= "2007-08-09"), DAYS)
    money = {"series": "RATE", "indicators": ["volatility", "level"]}

    def with_market(market):
        overrides = {"series": {"RATE": RATE}, "ciss": {"markets": {"money": market}}}
        return built(ledger_from(prices() | {"RATE": rate}, overrides))

    added = with_market(money | {"changes": "difference"})
    assert "money" in by_day(added, "shocks").loc[["2007-08-09"], "market"].tolist()
    assert by_day(added, "readings")["members"].iloc[-1] == 4
    assert notes_of(with_market(money | {"series": "RTAE"}))["money"][0] == "warning"
    with pytest.raises(FsiError, match=r'RATE is -0.1\d+ on 2004-01-01.*changes = "difference"'):
        with_market(money)


def test_another_economy_has_shocks_without_dated_episodes():
    overrides = {"economy": {"base": "none", "market": "SPX"}, "series": {"SPX": RATE}}
    last = by_day(built(ledger_from({"SPX": prices()["TAIEX"]}, overrides)), "readings").loc[CRASH]
    assert (last["shock"], last["members"], last["members_total"]) == (True, 1, 3)
    assert pd.isna(last["signal"])


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        ({"markets": {"money": {}}}, "ciss.markets.money.series: this key is required"),
        ({"markets": {"stocks": {"changes": "difference"}}}, "only a price has a drawdown"),
        ({"markets": {"correlation": {"series": "X"}}}, "another name"),
        ({"markets": {name: {"enabled": False} for name in ("stocks", "institutions", "fx")}}, "at least one"),
        ({"initial_days": 100}, "fewest_ranked cannot exceed initial_days"),
    ],
)
def test_settings_that_cannot_work_are_refused(table, problem):
    with pytest.raises(FsiError, match=problem):
        settings_from({"ciss": table})


@pytest.mark.parametrize(("day", "label"), [("2009-06-29", np.nan), ("2009-06-30", 1)])
def test_an_episode_is_known_only_once_its_last_month_is_over(day, label):
    edition, months = Edition.parse(day, "daily"), pd.DatetimeIndex(["2008-10-01"])
    np.testing.assert_equal(stress_labels(months, settings_from(), edition, ThresholdSettings()), [label])


@pytest.mark.parametrize("day", [DAYS[100], DAYS[800], CRASH])
def test_any_day_is_explained_down_to_its_prices(ledger, result, day):
    found = INDEX.explain(result.frames, ledger.settings, day)
    assert sum(part.contribution for part in found.parts) == pytest.approx(by_day(result)["value"][day])
    stocks = found.parts[0]
    volatility, drawdown, price, history = stocks.parts
    market = prices()["TAIEX"][:day]
    assert stocks.value == pytest.approx((volatility.value + drawdown.value) / 2)
    assert drawdown.parts[0].value == pytest.approx(1 - market[day] / market[-500:].max())
    assert (price.value, history.uses[0].last) == (market[day], max(day, DAYS[749]))
    assert ("a shock" in volatility.how) == (day == CRASH)


def test_the_real_time_evaluation_takes_each_months_closing_edition(ledger):
    month_ends = pd.date_range("2008-03", "2009-08", freq="ME").strftime("%Y-%m-%d")
    # May 2008 closes on Friday the 30th, and August 2009 has not closed.
    days = sorted([*month_ends, "2008-05-15", "2008-05-30", "2009-08-14"])
    stored = Stored(ledger, {Edition.parse(day, "daily"): built(ledger, day).frames for day in days})
    given = StudyInput(stored, Snapshot(ledger, max(stored.editions)), ledger.settings, Compute())
    releases, skill, revisions, crises = (study.run(given) for study in INDEX.studies[:4])
    assert releases["period"].tolist() == list(pd.date_range("2008-03", "2009-07", freq="MS"))
    assert releases.set_index("period")["known_on"]["2008-05-01"] == pd.Timestamp("2008-05-30")
    assert (releases["revision"] == 0).all()
    assert revisions.set_index("measure")["estimate"]["mean_absolute"] == 0
    assert skill.set_index(["measure", "version"])["estimate"]["auroc", "difference"] == 0
    assert crises.set_index("crisis")["hindsight"]["Global crisis"] == "signalled"
