"""Invented prices for the daily stress index."""

import numpy as np
import pandas as pd

from fsi_platform.catalog.settings import settings_from
from fsi_platform.contract.inputs import snapshot_for
from fsi_platform.editions.edition import Edition
from fsi_platform.indices.ciss import INDEX
from tests.support import evaluate, ledger_of, observations

DAYS = pd.bdate_range("2004-01-01", "2009-12-31")
CRASH = pd.Timestamp("2008-10-06")


def prices():
    """Calm but for the autumn of 2008, when every market is four times as volatile and shares fall by 9% in a day."""
    noise = np.random.default_rng(3).normal(size=(3, len(DAYS)))
    noise *= np.where((DAYS > CRASH) & (DAYS < "2009-02-01"), 4, 1)
    market = 0.0005 + 0.008 * noise[0] - 0.09 * (DAYS == CRASH) - 0.004 * (DAYS > CRASH) * (DAYS < "2009-02-01")
    moves = {"TAIEX": market, "FIN_INDEX": 1.2 * market + 0.004 * noise[1], "FX_USD": 0.002 * noise[2]}
    levels = {"TAIEX": 7000, "FIN_INDEX": 1000, "FX_USD": 31}
    return {name: pd.Series(levels[name] * np.exp(moves[name].cumsum()), DAYS) for name in moves}


def ledger_from(series, overrides=None):
    held = (observations(name, values, "D") for name, values in series.items())
    return ledger_of(*held, settings=settings_from(overrides))


def built(ledger, day="2009-12-31"):
    return evaluate(INDEX, snapshot_for(INDEX, ledger, Edition.parse(day, "daily")))


def by_day(result, table="editions"):
    return result.frames[f"ciss_{table}"].set_index("period")
