"""ΔCoVaR's prices where ADJ_CLOSE is missing, against the same firm with all of it."""

import numpy as np
import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.indices.fsri import INDEX
from fsi_platform.indices.fsri.prices import firm_prices
from tests.indices.fsri.economy import MONTHLY, rows, said, series_of
from tests.indices.fsri.test_explain import features, uses
from tests.support import evaluate, ledger_of, observations, snapshot

ADJUSTED = series_of("ADJ_CLOSE", "2880")
# A dividend each July, on a day without a trade, and a capital reduction of a half in the crisis.
EVENTS = pd.Series(
    {**{pd.Timestamp(year, 7, 20): 0.95 for year in range(1996, 2012)}, pd.Timestamp("2008-10-31"): 2.0}
).sort_index()
CLOSES = 0.3 * ADJUSTED * np.array([EVENTS[:day].prod() for day in ADJUSTED.index])
WHOLE = {"ADJ_CLOSE": ADJUSTED}
UNADJUSTED = {"CLOSE": CLOSES, "PRICE_ADJUSTMENT": EVENTS}


def data(prices, *others):
    own = (observations(name, values, "D", "2880") for name, values in prices.items())
    return snapshot(INDEX, ledger_of(*own, *others, settings=settings_from()), "2011-12")


def returns(prices, kind="stock"):
    months, notes = firm_prices(data(prices), "2880", kind)
    assert notes == []
    return pd.Series(months.value, months.periods).asfreq("MS").pct_change(fill_method=None)


def run(prices):
    monthly = (observations(name, series_of(name), "M") for name in ("IPI", *MONTHLY.split()))
    return evaluate(INDEX, data(prices, observations("TAIEX", series_of("TAIEX"), "D"), *monthly))


@pytest.mark.parametrize("kind", ["stock", "level"])
@pytest.mark.parametrize(
    "held",
    [ADJUSTED[:0], ADJUSTED[:"2008-10-15"], ADJUSTED["2005-07-31":], ADJUSTED.drop(ADJUSTED["2008":"2009"].index)],
    ids=["none", "ends within a month", "starts late", "has a gap"],
)
def test_closes_and_adjustments_give_the_returns_of_adjusted_closes(held, kind):
    prices = UNADJUSTED | ({"ADJ_CLOSE": held} if len(held) else {})
    pd.testing.assert_series_equal(returns(prices, kind), returns(WHOLE, kind), rtol=1e-9)


def test_no_return_spans_two_prices_that_share_no_day():
    found = returns(UNADJUSTED | {"ADJ_CLOSE": ADJUSTED[:"2008-06"], "CLOSE": CLOSES["2008-07":]})
    expected = returns(WHOLE)
    expected["2008-07":"2008-08"] = np.nan
    pd.testing.assert_series_equal(found, expected, rtol=1e-9)


def test_closes_that_nothing_adjusts_are_used_with_a_warning_unless_they_are_not_needed():
    (note,) = firm_prices(data({"CLOSE": CLOSES}), "2880", "stock")[1]
    assert "ex-dividend days look like losses" in note.message
    pd.testing.assert_series_equal(returns(WHOLE | {"CLOSE": CLOSES}), returns(WHOLE), check_exact=True)


def test_the_index_is_the_same_from_closes_and_its_explanation_leads_to_them():
    from_closes, whole = run(UNADJUSTED), run(WHOLE)
    assert rows(from_closes, "fsri_readings")["value"].to_numpy() == pytest.approx(
        rows(whole, "fsri_readings")["value"].to_numpy(), abs=1e-6
    )
    assert said(from_closes) == said(whole)
    explanation = INDEX.explain(from_closes.frames, settings_from(), pd.Timestamp("2011-12"))
    read = {(use.series, f"{use.last:%Y-%m-%d}") for use in uses(features(explanation)["DELTA_COVAR"])}
    assert read >= {("CLOSE", "2011-12-31"), ("PRICE_ADJUSTMENT", "2011-12-31")}


@pytest.mark.parametrize("series", ["ADJ_CLOSE", "CLOSE"])
def test_months_of_repeated_closes_have_no_return(series):
    padded = ADJUSTED.copy()
    padded["2009-01":"2009-12"] = padded[:"2008-12"].iloc[-1]
    found = returns({series: padded, "PRICE_ADJUSTMENT": EVENTS})
    assert found["2009-01":"2010-01"].isna().all()
    assert found[["2008-12-01", "2010-02-01"]].notna().all()
