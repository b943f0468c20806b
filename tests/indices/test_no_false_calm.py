"""A crash after years of drift: each market index must signal, or say why it gives no verdict."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from fsi_platform.editions.verdicts import judge
from fsi_platform.indices import ciss, tfsi
from tests.indices.tfsi.economy import SERIES, ledger_with
from tests.support import evaluate, snapshot

SEEDS = (0, 3, 11, 14, 25)
"""With 3 and 25 the adaptive reading stays below its threshold. With 11 and 14 the headline does, without drift."""
CURRENCY = {"falls": 1, "rises": -1}


def drifted_economy(seed, currency, crash):
    """Return the invented economy, continued for six to ten unlabelled years, and the last month of those.

    The banks' beta, the sovereign spread and the volatilities sink as they go. With `crash`, stocks lose 20% to 35%
    and the currency moves by 6% to 15% in one week of the last month.
    """
    random = np.random.default_rng(seed)
    months = pd.date_range("2013-01", periods=random.integers(72, 121), freq="MS")
    days = pd.bdate_range(months[0], months[-1] + pd.offsets.MonthEnd())
    progress = np.linspace(0, 1, len(days))
    quiet = 1 - random.uniform(0, 0.5) * progress
    market = 0.0004 + quiet * random.normal(0, 0.01, len(days))
    rate = quiet * random.normal(0, 0.002, len(days))
    beta, spread = 0.9 - random.uniform(0.2, 0.6) * progress, random.uniform(1, 4) * np.linspace(0, 1, len(months))
    banks_own, reserves = quiet * random.normal(0, 0.008, len(days)), random.normal(0.008, 0.012, len(months))
    yields = random.normal([[3], [4]], 0.3, (2, len(months)))
    if crash:
        week = len(days) - random.integers(5, 16) + np.arange(5)
        market[week] += np.log(1 - random.uniform(0.2, 0.35)) * random.dirichlet(np.full(5, 3))
        rate[week] += CURRENCY[currency] * random.uniform(0.06, 0.15) * random.dirichlet(np.full(5, 3))

    def compounded(name, log_returns, periods):
        return pd.Series(SERIES[name].iloc[-1] * np.exp(np.cumsum(log_returns)), periods)

    later = {
        "TAIEX": compounded("TAIEX", market, days),
        "FIN_INDEX": compounded("FIN_INDEX", beta * market + banks_own, days),
        "FX_USD": compounded("FX_USD", rate, days),
        "FR": compounded("FR", reserves, months),
        "GB_10Y": pd.Series(yields[0] - spread, months),
        "US_10Y": pd.Series(yields[1], months),
    }
    series = dict.fromkeys(SERIES) | {name: pd.concat([SERIES[name], values]) for name, values in later.items()}
    return ledger_with(**series), f"{months[-1]:%Y-%m}"


@cache
def last_verdicts(seed, currency="falls", crash=True):
    """Return, for each market index, its last verdict and the checks under which it has notes."""
    ledger, month = drifted_economy(seed, currency, crash)
    found = {}
    for index in (tfsi.INDEX, ciss.INDEX):
        data = snapshot(index, ledger, month)
        result = evaluate(index, data)
        for table in (index.readings, *([index.second.table] if index.second else [])):
            rows = result.frames[table.name].tail(1).astype(object)
            rows["period"] = rows["period"].item().date()
            [reading] = rows.where(rows.notna(), None).itertuples()
            assert f"{reading.period:%Y-%m}" == month
            verdict = judge(reading, index.period_cadence, 0.5, data.edition.cutoff, synthetic=True)
            found[table.name] = verdict, {note.check for note in result.notes}
    return found


@pytest.mark.parametrize("currency", CURRENCY)
@pytest.mark.parametrize("seed", SEEDS)
def test_each_market_index_signals_a_crash_or_says_why_it_gives_no_verdict(seed, currency):
    verdicts = last_verdicts(seed, currency)
    assert set(verdicts) == {"tfsi_readings", "tfsi_adaptive_readings", "ciss_readings"}
    for table, (verdict, checks) in verdicts.items():
        assert verdict.outcome == "warning" or (verdict.outcome == "no verdict" and verdict.doubt in checks), table


def test_it_is_the_crash_that_takes_the_adaptive_reading_from_calm_to_a_warning():
    assert last_verdicts(0, crash=False)["tfsi_adaptive_readings"][0].outcome == "no warning"
    assert last_verdicts(0, "falls")["tfsi_adaptive_readings"][0].outcome == "warning"
