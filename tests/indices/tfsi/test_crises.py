"""Crises planted in a calm stretch of the invented economy. No variant may be absurd, or smaller without a warning."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from fsi_platform.indices.tfsi import INDEX
from fsi_platform.indices.tfsi.structure import LOGITS
from fsi_platform.indices.tfsi.tables import GARCH
from tests.indices.fvi.in_memory import violations
from tests.indices.tfsi.economy import DAYS, LEDGER, MONTHS, SERIES, edition, ledger_with, notes_of, usual_edition, wide

pytestmark = pytest.mark.slow

STOCKS = ("TAIEX", "FIN_INDEX")
RATES = ("GB_10Y", "US_10Y", "CP", "DEPOSIT_3M", "CORP_5Y")
MONTH = pd.DateOffset(months=1)


class Crisis:
    """A month and a size, drawn from the seed."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.month = MONTHS[MONTHS.get_loc("2004-01-01") + self.random.integers(36)]
        self.days = DAYS[self.month <= DAYS]
        self.fall = self.random.uniform(0.35, 0.6)

    def edition(self, months_later, **series):
        result = edition(ledger_with(**series), f"{self.month + months_later * MONTH:%Y-%m}")
        assert result.reason is None
        for table in INDEX.tables:
            warnings = {f"{rule.name} is out of bounds" for rule in table.rules if not rule.blocks}
            assert set(violations(table, result.frames[table.name])) <= warnings, table.name
        return result

    def calm(self, months_later):
        return calm_edition(f"{self.month + months_later * MONTH:%Y-%m}")


@cache
def calm_edition(as_of):
    return edition(LEDGER(), as_of)


@pytest.fixture(params=range(3))
def crisis(request):
    return Crisis(request.param)


def with_returns(name, days, log_returns):
    returns = np.log(SERIES[name]).diff().fillna(0)
    returns[days] = log_returns
    return SERIES[name].iloc[0] * np.exp(returns.cumsum())


def components(result, family="em", column="value"):
    return wide(result.frames["tfsi_components"].query("family == @family"), "component", column)


def last_variants(result):
    return wide(result.frames["tfsi_editions"], "variant").iloc[-1]


def assert_higher_or_warned(result, calm):
    """Variants with fixed weights must rise. One with estimated weights may stay low only with a warning."""
    unscaled, before = (wide(one.frames["tfsi_unscaled"], "variant") for one in (result, calm))
    for variant, value in unscaled.iloc[-1].dropna().items():
        if variant in LOGITS or variant.endswith("_pca"):
            assert value >= unscaled[variant].mean() or variant in notes_of(result), variant
        else:
            assert value > before[variant].iloc[-1], variant


def test_a_week_at_the_limit_warns_at_once_and_raises_the_next_month(crisis):
    locked = {name: with_returns(name, crisis.days[:5], np.log(0.9)) for name in STOCKS}
    first = crisis.edition(0, **locked)
    assert "shows a shock only a month later" in notes_of(first)["TAIEX"]
    assert f"stands in on days of {crisis.month:%Y-%m}" in notes_of(first)["beta"]
    assert first.frames["tfsi_editions"].query("variant == 'em_adaptive'")["signal"].iloc[-1]
    assert_higher_or_warned(crisis.edition(1, **locked), crisis.calm(1))


def test_the_fall_with_which_a_closed_market_reopens_is_not_lost(crisis):
    months = int(crisis.random.integers(1, 4))
    reopening = crisis.month + months * MONTH
    closed = {
        name: pd.concat([SERIES[name][crisis.month > DAYS], (1 - crisis.fall) * SERIES[name][reopening:]])
        for name in STOCKS
    }
    result = crisis.edition(months + 1, **closed)
    readings = result.frames["tfsi_readings"].set_index("period")["value"]
    assert readings[crisis.month :].index.tolist() == [reopening, reopening + MONTH]
    assert f"have no value in {crisis.month:%Y-%m}" in notes_of(result)["em"]
    assert "TAIEX" in notes_of(result)
    assert components(result, column="standardized")["stock_volatility"].iloc[-1] > 1
    assert readings.iloc[-1] > last_variants(crisis.calm(months + 1))["em_equal"]
    for period in readings[crisis.month :].index:
        explained = INDEX.explain(result.frames, LEDGER().settings, period)
        assert sum(part.contribution or 0 for part in explained.parts) == pytest.approx(readings[period])
        assert f"divided by √{months + 1}" in repr(explained) or period == reopening


@pytest.mark.parametrize("name", STOCKS)
@pytest.mark.parametrize("wobble", [0, 1e-5])
def test_held_prices_keep_the_last_measured_beta(crisis, name, wobble):
    days = crisis.days[:55]
    result = crisis.edition(3, **{name: with_returns(name, days, crisis.random.normal(0, wobble, len(days)))})
    betas = result.frames["tfsi_betas"].set_index("period")
    assert betas["beta"][crisis.month :].between(0.3, 1.6).all()
    held = betas.loc[crisis.month + MONTH]
    assert held["carried_days"] == held["days"] and held["last_day"] < crisis.month
    assert "may understate stress" in notes_of(result)["beta"]


def test_a_beta_is_not_carried_beyond_half_a_year():
    crisis = Crisis(0)
    result = crisis.edition(9, FIN_INDEX=with_returns("FIN_INDEX", crisis.days, 0.0))
    assert result.frames["tfsi_readings"]["period"].max() <= crisis.month + 6 * MONTH
    assert "data for beta" in notes_of(result)["em"]


def test_a_collapse_of_the_banks_on_a_day_when_the_market_rose_is_not_read_as_calm(crisis):
    day = SERIES["TAIEX"].diff()[crisis.days[:8]].idxmax()
    result = crisis.edition(0, FIN_INDEX=with_returns("FIN_INDEX", day, np.log(0.1)))
    assert components(result)["beta"].iloc[-1] > 0.3
    assert "beta" in notes_of(result)


@pytest.mark.parametrize("lowest", [0.0, -1.0])
def test_rates_at_or_below_zero_matter_only_through_their_spreads(lowest):
    shift = pd.concat([SERIES[name] for name in RATES], axis=1).min(axis=1) - lowest
    result = edition(ledger_with(**{name: SERIES[name] - shift for name in RATES}))
    pd.testing.assert_frame_equal(result.frames["tfsi_editions"], usual_edition().frames["tfsi_editions"], atol=1e-6)


def pegged(crisis, band):
    peg = pd.Series(30 * np.exp(crisis.random.normal(0, band, len(DAYS))), DAYS)
    floating = SERIES["FX_USD"][crisis.month :]
    return peg.mask(crisis.month <= DAYS, 30 * (1 + crisis.fall) * floating / floating.iloc[0])


def test_under_a_peg_the_pressure_is_that_on_the_reserves(crisis):
    result = crisis.edition(-1, FX_USD=pegged(crisis, 0))
    change = SERIES["FR"].pct_change()["1997" : crisis.month - MONTH]
    assert components(result)["exchange_market_pressure"].tolist() == pytest.approx(
        (-(change - change.mean()) / change.std()).tolist()
    )
    assert "adds nothing" in notes_of(result)["FX_USD"] and "never changes" in notes_of(result)["ae"]
    assert "as the change is constant" in repr(INDEX.explain(result.frames, LEDGER().settings, change.index[-1]))


@pytest.mark.parametrize("band", [0, 1e-4])
def test_a_broken_peg_shows_in_the_headline_at_once_and_in_the_volatility_next(crisis, band):
    rate = pegged(crisis, band)
    first, second = crisis.edition(0, FX_USD=rate), crisis.edition(1, FX_USD=rate)
    assert first.frames["tfsi_readings"]["signal"].iloc[-1]
    assert "shows a shock only a month later" in notes_of(first)["FX_USD"]
    volatility = components(second, "ae", "standardized")["fx_volatility"]
    assert volatility.iloc[-1] > 5 and np.ptp(volatility.iloc[:-1]) < 0.01
    assert last_variants(second)["ae_equal"] > last_variants(crisis.calm(1))["ae_equal"]


def test_a_garch_that_ignores_the_returns_is_replaced_and_marked():
    crisis = Crisis(0)
    rate = pegged(crisis, 0)
    result = crisis.edition(6, FX_USD=rate)
    fits = result.frames["tfsi_garch"]
    assert fits.set_index("series")["fallback"].to_dict() == {"TAIEX": False, "FX_USD": True}
    assert "responsive is out of bounds" in violations(GARCH, fits)
    squared = (100 * rate.resample("MS").mean().pct_change()) ** 2
    expected = squared.ewm(alpha=0.06, adjust=False).mean().shift()["1997" : crisis.month + 6 * MONTH]
    assert components(result, "ae")["fx_volatility"].tolist() == pytest.approx(expected.tolist(), abs=1e-9)


def test_a_run_on_the_reserves_raises_every_variant_or_warns(crisis):
    result = crisis.edition(0, FR=SERIES["FR"].mask(crisis.month <= MONTHS, (1 - crisis.fall) * SERIES["FR"]), CP=None)
    assert_higher_or_warned(result, crisis.calm(0))


@pytest.mark.parametrize(
    ("name", "changes", "check"),
    [
        ("tfsi_readings", {"value": 101.0}, "scale"),
        ("tfsi_components", {"component": "stock_return", "value": 1.2}, "possible"),
        ("tfsi_components", {"component": "fx_volatility", "value": -0.1}, "possible"),
        ("tfsi_garch", {"alpha": 0.3, "beta": 0.8}, "persistence"),
        ("tfsi_garch", {"omega": -1.0}, "omega"),
        ("tfsi_weights", {"weight": -0.2}, "positive"),
        ("tfsi_loadings", {"loading": 1.1}, "loading"),
        ("tfsi_editions", {"threshold": 1.1}, "reachable"),
    ],
)
def test_an_impossible_measure_fails_its_check(name, changes, check):
    [table] = (table for table in INDEX.tables if table.name == name)
    assert f"{check} is out of bounds" in violations(table, usual_edition().frames[name].assign(**changes))
