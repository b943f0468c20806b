import numpy as np
import pandas as pd
import pytest

from tests.indices.ciss.markets import DAYS, built, by_day, ledger_from, prices


def readings_of(series, **ciss):
    return by_day(built(ledger_from(series, {"ciss": ciss})), "readings")


@pytest.mark.parametrize("missing", [slice(1450, None), slice(900, 1000)], ids=str)
def test_a_day_that_lacks_a_market_is_judged_as_if_the_index_had_never_had_it(missing):
    series = prices()
    broken = readings_of(series | {"FX_USD": series["FX_USD"].drop(DAYS[missing])})
    never_had_it = readings_of(series, markets={"fx": {"enabled": False}})
    days, columns = DAYS[missing][5:], ["value", "threshold", "signal"]
    pd.testing.assert_frame_equal(broken.loc[days, columns], never_had_it.loc[days, columns])
    assert broken["threshold"][days[0]] != pytest.approx(broken["threshold"][DAYS[800]], abs=0.01)


def test_the_days_without_a_market_do_not_move_the_threshold_of_the_days_with_it():
    series = prices()
    stopped = series | {"FX_USD": series["FX_USD"][:1450]}
    crashed = stopped | {"TAIEX": series["TAIEX"] * np.where(DAYS.year + DAYS.month / 12 > 2009.8, 0.5, 1)}
    pd.testing.assert_series_equal(*(readings_of(given)["threshold"][1:1450] for given in (stopped, crashed)))


def test_markets_that_were_never_seen_together_in_stress_have_no_threshold():
    series = prices()
    result = built(ledger_from(series | {"FX_USD": series["FX_USD"][:1000]}))
    readings = by_day(result, "readings")
    assert (readings["signal"].isna() == (readings["members"] == 3)).all()
    (note,) = (note for note in result.notes if note.subject == "CISS (stocks, institutions, fx)")
    assert "there is only one class" in note.message


@pytest.mark.parametrize(("later_volatility", "drifts"), [(0.01, False), (0.001, True)])
def test_years_of_falling_volatility_put_the_threshold_of_a_mild_crisis_out_of_reach(later_volatility, drifts):
    days = pd.bdate_range("2004-01-01", "2018-12-31")
    volatility = pd.Series(0.01, days)
    volatility["2008-07":"2009-06"] = 0.013
    volatility["2013":] = np.geomspace(0.01, later_volatility, len(volatility["2013":]))
    market = 7000 * np.exp((volatility * np.random.default_rng(3).normal(size=len(days))).cumsum())
    overrides = {"ciss": {"markets": {"stocks": {"indicators": ["volatility"]}}}}
    result = built(ledger_from({"TAIEX": market}, overrides), "2018-12-31")
    doubts = by_day(result, "readings")["doubt"]
    assert doubts[:"2013"].isna().all()
    assert set(doubts["2014":]) == {"drift" if drifts else None}
    assert [note.subject for note in result.notes if note.check == "drift"] == ["CISS (stocks)"] * drifts
