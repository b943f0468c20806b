"""The months that a stress scenario adds to the data."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from fsi_platform import FsiError
from fsi_platform.catalog.settings import settings_from
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.experiments.stress.ledgers import baseline_ledger, scenario_ledger, shock_of
from fsi_platform.experiments.stress.running import scenario_of
from fsi_platform.experiments.stress.wording import assumptions
from tests.support import ledger_of, observations

DAYS = pd.bdate_range("2003-01-01", "2005-07-12")
MONTHS = pd.date_range("2003-01-01", "2005-08-01", freq="MS")
LAST_DAY = "2005-06-30"


def _world():
    random = np.random.default_rng(3)
    market = pd.Series(random.normal(0, 0.01, len(DAYS)), DAYS)

    def share(beta):
        return 20 * np.exp((beta * market + random.normal(0, 0.004, len(DAYS))).cumsum())

    def monthly(level):
        return pd.Series(level * np.exp(random.normal(0, 0.02, len(MONTHS)).cumsum()), MONTHS)

    with_a_split, halted = share(0.5), share(1)
    halted["2005-06-06":] = halted["2005-06-03"]
    daily = {
        ("TAIEX", ""): 6000 * np.exp(market.cumsum()),
        ("FIN_INDEX", ""): 50 * share(1.2),
        ("US_10Y", ""): 4 + pd.Series(random.normal(0, 0.03, len(DAYS)), DAYS).cumsum(),
        ("ADJ_CLOSE", "2880"): with_a_split,
        ("CLOSE", "2880"): with_a_split * np.where(DAYS < "2005-06-15", 2, 1),
        ("ADJ_CLOSE", "2881"): share(1.5)["2004-06":],
        ("ADJ_CLOSE", "2882"): halted,
        ("ADJ_CLOSE", "2883"): share(1)[:"2005-05"],
    }
    by_month = {"FX_USD": monthly(32), "GB_10Y": monthly(2)[:"2005-04"], "FR": monthly(2e5), "M2": monthly(9)[:"2004"]}
    quarters = pd.Series(1e6, MONTHS[::3])
    return [
        *(observations(series, values, "D", firm) for (series, firm), values in daily.items()),
        *(observations(series, values, "M") for series, values in by_month.items()),
        observations("GDP_N", quarters, "Q"),
    ]


WORLD = _world()
LEDGER = ledger_of(*WORLD)
AUGUST = Edition(date(2005, 8, 1), "monthly")
REAL = Snapshot(LEDGER, AUGUST)


def shocked(moves=None, replay=None, ledger=LEDGER):
    shock = shock_of(scenario_of(moves or {}, replay), ledger, AUGUST)
    end = shock.calendar.months[-1].month
    return shock, Snapshot(baseline_ledger(shock), end), Snapshot(scenario_ledger(shock), end)


def returns(data, *key):
    return np.log(data.daily(*key)).diff()


@pytest.fixture(scope="module")
def crash():
    return shocked({"TAIEX": "-30%", "FX_USD": "-10%", "GB_10Y": "+1pp"})


def test_it_starts_after_the_last_complete_month_and_leaves_the_past_alone(crash):
    shock, _, scenario = crash
    assert str(shock.start.month) == "2005-06"
    for key in [("TAIEX", ""), ("CLOSE", "2880")]:
        assert scenario.daily(*key)[:LAST_DAY].equals(REAL.daily(*key)[:LAST_DAY])
    assert scenario.daily("TAIEX")["2005-07":].index.equals(pd.bdate_range("2005-07-01", "2005-08-31"))


def test_a_move_is_made_in_the_first_month_and_stays_in_the_second(crash):
    _, baseline, scenario = crash
    ends = [LAST_DAY, "2005-07-29", "2005-08-31"]
    last = REAL.daily("TAIEX")[LAST_DAY]
    assert scenario.daily("TAIEX")[ends].to_numpy() == pytest.approx([last, 0.7 * last, 0.7 * last])
    assert baseline.daily("TAIEX")[ends].to_numpy() == pytest.approx([last] * 3)
    june = returns(REAL, "TAIEX")["2005-06"].to_numpy()[:21]
    assert returns(baseline, "TAIEX")["2005-07"].to_numpy() == pytest.approx(june - june.mean())


def test_the_sector_and_the_firms_take_the_drift_times_their_beta(crash):
    _, _, scenario = crash
    market = returns(REAL, "TAIEX")[:LAST_DAY][-250:]
    for key in [("FIN_INDEX", ""), ("ADJ_CLOSE", "2880"), ("ADJ_CLOSE", "2881")]:
        beta = np.polyfit(market, returns(REAL, *key)[market.index], 1)[0]
        assert returns(scenario, *key)["2005-07":].sum() == pytest.approx(beta * np.log(0.7))


def test_a_split_in_the_last_month_is_not_repeated(crash):
    _, _, scenario = crash
    closes, adjusted = (returns(scenario, series, "2880")["2005-07":] for series in ("CLOSE", "ADJ_CLOSE"))
    assert closes.to_numpy() == pytest.approx(adjusted.to_numpy())


def test_monthly_series_go_on_from_the_start_whenever_they_ended(crash):
    _, baseline, scenario = crash
    rate, fx = REAL.monthly("GB_10Y").iloc[-1], REAL.monthly("FX_USD")["2005-06-01"]
    assert scenario.monthly("GB_10Y")["2005-05":].to_numpy() == pytest.approx([rate, rate, rate + 11 / 21, rate + 1])
    assert scenario.monthly("FX_USD")["2005-07":].to_numpy() == pytest.approx([fx * 0.9 ** (11 / 21), fx * 0.9])
    assert baseline.monthly("FX_USD")["2005-07":].tolist() == [fx, fx]
    assert scenario.monthly("FR")["2005-06":].tolist() == [REAL.monthly("FR")["2005-06-01"]] * 3


def test_nothing_is_made_up_for_a_quarter_or_for_what_has_stopped(crash):
    shock, _, scenario = crash
    for key in [("GDP_N", ""), ("M2", ""), ("ADJ_CLOSE", "2882"), ("ADJ_CLOSE", "2883")]:
        assert scenario.native(*key)["period_end"].max() <= pd.Timestamp(LAST_DAY)
    said = assumptions(shock, {"GDP_N", "M2", "ADJ_CLOSE", "FR", "US_10Y"})
    assert said[-4:] == [
        "Ordinary days, with no net change: US_10Y.",
        "Held at their last value: FR.",
        "Given no new period, so the last one stands: GDP_N.",
        "Not continued, because their data had stopped: 2882, 2883, M2.",
    ]


@pytest.mark.parametrize(
    ("move", "words"),
    [("-10%", "So the NT$ rises by 11.1% against the US$."), ("+10%", "So the US$ rises by 10.0% against the NT$.")],
)
def test_it_says_which_currency_rises(move, words):
    assert words in assumptions(shock_of(scenario_of({"fx_usd": move}, None), LEDGER, AUGUST), ())


def test_a_move_of_nothing_gives_the_baselines_data_exactly():
    _, baseline, scenario = shocked({"TAIEX": "0%", "2880": "0", "GB_10Y": "0pp", "FX_USD": "-0%"})
    assert scenario.fingerprint() == baseline.fingerprint()


def test_a_named_firm_moves_by_its_own_total():
    _, _, scenario = shocked({"TAIEX": "-30%", "2880": "+5%"})
    assert returns(scenario, "CLOSE", "2880")["2005-07":].sum() == pytest.approx(np.log(1.05))


def test_no_share_passes_the_price_limit_and_it_catches_up_later():
    _, _, scenario = shocked({"TAIEX": "-70%"})
    market, firm = (returns(scenario, *key)["2005-07":] for key in [("TAIEX", ""), ("ADJ_CLOSE", "2881")])
    assert min(market.min(), firm.min()) == pytest.approx(np.log(0.93))
    assert market.sum() == pytest.approx(np.log(0.3))
    assert firm.sum() == pytest.approx(1.5 * np.log(0.3), rel=0.05)


def test_a_replay_repeats_the_changes_of_prices_and_rates():
    _, baseline, scenario = shocked(replay="2003-09:2003-10")
    past = slice("2003-09", "2003-10")
    market = returns(REAL, "TAIEX")[past].to_numpy()
    assert returns(scenario, "TAIEX")["2005-07":].to_numpy() == pytest.approx(market)
    assert scenario.daily("TAIEX").index.equals(baseline.daily("TAIEX").index)
    for changes in (
        lambda data: data.daily("US_10Y").diff(),
        lambda data: data.monthly("GB_10Y").diff(),
        lambda data: np.log(data.monthly("FX_USD")).diff(),
    ):
        assert changes(scenario)["2005-07":].to_numpy() == pytest.approx(changes(REAL)[past].to_numpy())
    assert scenario.monthly("FR")["2005-06":].nunique() == 1
    not_yet_listed = returns(scenario, "ADJ_CLOSE", "2881")["2005-07":].to_numpy()
    assert not_yet_listed == pytest.approx(1.5 * market, rel=0.05)


def test_a_move_brings_replayed_months_to_its_total():
    _, _, scenario = shocked({"TAIEX": "-20%", "FX_USD": "+5%"}, "2003-09:2003-10")
    assert returns(scenario, "TAIEX")["2005-07":].sum() == pytest.approx(np.log(0.8))
    assert scenario.monthly("FX_USD").iloc[-1] == pytest.approx(1.05 * REAL.monthly("FX_USD")["2005-06-01"])


def test_a_series_on_two_bases_goes_on_from_its_linked_values_and_unlinked_ones_stop_nothing_else():
    values = pd.Series(100.0, MONTHS)
    bases = [
        observations("CPI", values[:"2004-12"], "M", base="2001=100"),
        observations("CPI", values["2004-01":] / 2, "M", base="2004=100"),
        observations("IPI", values[:"2003-12"], "M", base="2001=100"),
        observations("IPI", values["2004-06":], "M", base="2004=100"),
    ]
    _, _, scenario = shocked({"TAIEX": "-10%"}, ledger=ledger_of(*WORLD, *bases))
    assert scenario.monthly("CPI").tolist() == [50] * len(MONTHS)
    with pytest.raises(FsiError, match="share no period"):
        scenario.monthly("IPI")


def test_the_scenarios_months_have_no_labels_and_no_mergers_of_the_real_ones():
    mergers = {"2880": {"into": "2881", "on": "2005-07-20"}, "2883": {"into": "2881", "on": "2005-06-01"}}
    settings = settings_from({"firms": {firm: {"merger": merger} for firm, merger in mergers.items()}})
    shock, _, _ = shocked({"TAIEX": "-10%"}, ledger=ledger_of(*WORLD, settings=settings))
    assert list(shock.start.settings.mergers()) == ["2883"]
    assert shock.start.settings.events.stress.last_labelled == date(2005, 6, 1) < settings.events.stress.last_labelled


@pytest.mark.parametrize(
    ("moves", "replay", "cause"),
    [
        ({}, None, "needs a move, or months to replay"),
        ({"TAEIX": "-30%"}, None, "no series or firm 'TAEIX'. Did you mean TAIEX"),
        ({"TAIEX": "down"}, None, "TAIEX=down is not a move"),
        ({"TAIEX": "nan%"}, None, "is not a move"),
        ({"TAIEX": -0.3}, None, "in percent, as in -30%"),
        ({"TAIEX": "-100%"}, None, "cannot fall by 100%"),
        ({"TAIEX": "-90%"}, None, "impossible in 21 trading days, because a share may move by 7% a day"),
        ({"TAIEX": "-5%", "taiex": "-6%"}, None, "moved twice"),
        ({"GB_10Y": "+1%"}, None, r"as in GB_10Y=\+1pp"),
        ({"FX_USD": "-95%"}, None, "cannot be below 5"),
        ({"CLOSE": "-5%"}, None, "name the firm by its ticker"),
        ({"VIX": "+5%"}, None, "has no data of it"),
        ({"GDP_N": "-5%"}, None, "no daily or monthly values"),
        ({"2882": "-5%"}, None, "its data stop before"),
        ({}, "2003", "names no months"),
        ({}, "2003-10:2003-09", "ends before it begins"),
        ({}, "2002-12:2003-03", "2002-12 cannot be replayed.*from 2003-01 to 2005-06"),
        ({}, "2005-07", "2005-07 cannot be replayed"),
    ],
)
def test_what_cannot_happen_is_refused_with_its_cause(moves, replay, cause):
    with pytest.raises(FsiError, match=cause):
        shock_of(scenario_of(moves, replay), LEDGER, AUGUST)


@pytest.mark.parametrize("month", [date(2002, 6, 1), date(2003, 1, 1)])
def test_an_edition_without_market_data_is_refused(month):
    with pytest.raises(FsiError, match="daily closes of TAIEX"):
        shock_of(scenario_of({"TAIEX": "-5%"}, None), LEDGER, replace(AUGUST, start=month))
