"""A small market whose every input a test can spoil."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.compute import Compute
from fsi_platform.indices.srisk import INDEX
from tests.support import evaluate, ledger_of, observations, snapshot

DAYS = pd.bdate_range("2002-12-31", "2005-12-30")
QUARTERS = pd.date_range("2003-10-01", "2005-10-01", freq="QS")
LEVERAGE = {"2880": 25, "2881": 15, "2882": 4}


def garch_returns(shocks, omega=4e-6, alpha=0.03, gamma=0.1, beta=0.9):
    variance, returns = omega / (1 - alpha - gamma / 2 - beta), []
    for shock in shocks:
        returns.append(np.sqrt(variance) * shock)
        variance = omega + (alpha + gamma * (shock < 0)) * returns[-1] ** 2 + beta * variance
    return np.array(returns)


@dataclass(frozen=True)
class World:
    series: dict
    choices: dict = field(default_factory=lambda: {"paths": 1024, "standard_error": 0.006})
    firms: dict = field(default_factory=dict)
    economy: dict = field(default_factory=dict)

    def changed(self, series, firm, change):
        """`change` is the new values, a function of a copy of the old ones, or None to take the series away."""
        values = change(self.series[series, firm].copy()) if callable(change) else change
        return replace(self, series=self.series | {(series, firm): values})

    def scaled(self, series, firm, when, factor):
        def scale(values):
            values.loc[when] *= factor
            return values

        return self.changed(series, firm, scale)

    def choosing(self, **choices):
        return replace(self, choices=self.choices | choices)

    def merging(self, firm, into, on):
        return replace(self, firms=self.firms | {firm: {"merger": {"into": into, "on": on}}})

    @property
    def settings(self):
        return settings_from({"srisk": self.choices, "firms": self.firms, "economy": self.economy})

    def data(self, as_of="2005-12", index=INDEX):
        lists = [
            observations(series, values, "Q" if values.index.isin(QUARTERS).all() and len(values) > 1 else "D", firm)
            for (series, firm), values in self.series.items()
            if values is not None
        ]
        return snapshot(index, ledger_of(*lists, settings=self.settings), as_of)

    def run(self, as_of="2005-12", compute=None):
        return evaluate(INDEX, self.data(as_of), compute or Compute())


def seeded_world(seed):
    random = np.random.default_rng(seed)
    market = random.standard_t(7, len(DAYS)) * np.sqrt(5 / 7)
    series = {("TAIEX", ""): pd.Series(6000 * np.exp(garch_returns(market).cumsum()), DAYS)}
    for firm, leverage in LEVERAGE.items():
        shocks = 0.7 * market + np.sqrt(1 - 0.7**2) * random.standard_normal(len(DAYS))
        close = pd.Series(np.exp(garch_returns(shocks, omega=6e-6).cumsum()), DAYS)
        series["CLOSE", firm] = series["ADJ_CLOSE", firm] = 20 * close / close["2005"].mean()
        series["SHARES", firm] = pd.Series(5000.0 + 10 * np.arange(len(QUARTERS)), QUARTERS)
        series["LIABILITIES", firm] = pd.Series(1e5 * leverage + 1000 * np.arange(len(QUARTERS)), QUARTERS)
        series["ASSETS", firm] = 1.1 * series["LIABILITIES", firm]
    return World(series)
