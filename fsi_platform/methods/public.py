"""The public methods: the indices' own kernels, on labelled frames."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import FsiError, NotComputedError
from fsi_platform.methods import arguments
from fsi_platform.methods.crash_paths import CrashSampler
from fsi_platform.methods.garch import fit_garch
from fsi_platform.methods.lrmes import fit_firm, recent_beta, simulate_lrmes
from fsi_platform.methods.partial_quantile import partial_quantile_regression, window_of
from fsi_platform.methods.ragged_component import EmOptions, first_component
from fsi_platform.methods.turning_points import turning_points

_FEWEST_RETURNS, _PATHS, _ROUNDS = 250, 4096, 32
_MOST_CAPPED, _USELESS_ERROR = 0.01, 0.02


@dataclass(frozen=True)
class QuantileForecast:
    """A partial quantile regression's forecasts, its factor, the features' slopes and the features that it left out."""

    forecast: pd.Series
    """The forecasts, each labelled with the period in which it is made. All but the last are in sample."""
    factor: pd.Series
    slopes: pd.Series
    left_out: list[str]


@dataclass(frozen=True)
class EmFactor:
    """A panel's first principal component, its loadings, the share that it explains and the method that found it."""

    factor: pd.Series
    loadings: pd.Series
    explained: float
    method: str


def estimate_lrmes(
    prices: pd.DataFrame,
    market: pd.Series,
    *,
    crash: float = -0.2,
    horizon: int = 22,
    standard_error: float = 0.003,
    seed: int = 0,
) -> pd.DataFrame:
    """Return each firm's expected return if the market falls by `crash` or more in the next `horizon` days.

    The days are counted from the market's last close.

    A firm that cannot be estimated has nulls and a `reason`.
    """
    arguments.require_between(-1, 0, crash=crash)
    arguments.require_between(0, 1, standard_error=standard_error)
    arguments.require_whole(1, horizon=horizon)
    arguments.require_whole(0, seed=seed)
    levels = arguments.series_over_time(market, "market").dropna()
    closes = arguments.over_time(prices, "prices").reindex(levels.index)
    if (levels <= 0).any() or (closes <= 0).any(axis=None):
        raise FsiError("`prices` and `market` must be positive. Give daily closes, not returns.")
    if len(levels) <= _FEWEST_RETURNS:
        raise NotComputedError(f"`market` needs more than {_FEWEST_RETURNS} closes, and has {len(levels)}.")
    market_returns = np.diff(np.log(levels.to_numpy()))
    if not (fit := fit_garch(market_returns)).converged:
        raise NotComputedError("The market's GJR-GARCH does not converge.")
    sampler = CrashSampler(fit, np.array([len(market_returns) - 1]), int(horizon), _PATHS, int(seed))

    def estimate(returns: Floats) -> dict[str, float | str]:
        if (count := np.count_nonzero(~np.isnan(returns))) < _FEWEST_RETURNS:
            return {"reason": f"it has {count} returns on the market's days, and needs {_FEWEST_RETURNS}"}
        if np.isnan(returns[-1]):
            return {"reason": "it has no return on the market's last day"}
        if not (firm := fit_firm(returns, fit)).converged:
            return {"reason": "its GJR-GARCH or DCC does not converge"}
        lrmes = simulate_lrmes(firm, sampler, float(crash), standard_error=standard_error, rounds=_ROUNDS)
        if lrmes is None or lrmes.standard_error > max(3 * standard_error, _USELESS_ERROR):
            return {"reason": "the simulation gives no precise estimate"}
        # After a collapse the variance explodes, and the mean of its wild paths looks like safety.
        if lrmes.capped > _MOST_CAPPED or (lrmes.value > 0 and recent_beta(returns, market_returns) > 0):
            return {"reason": "extreme returns distort the simulation"}
        return {"lrmes": lrmes.value, "lrmes_se": lrmes.standard_error, "low": lrmes.low, "high": lrmes.high}

    rows = [estimate(np.diff(np.log(closes[firm].to_numpy()))) for firm in closes]
    return pd.DataFrame(rows, closes.columns, ["lrmes", "lrmes_se", "low", "high", "reason"])


def compute_srisk(firms: pd.DataFrame, *, capital_ratio: float = 0.08) -> pd.DataFrame:
    """Return `firms` with three more columns: `shortfall`, `srisk` and `share`.

    The capital shortfall is κD − (1 − κ)W(1 + LRMES), for the capital ratio κ, liabilities D and market value W. SRISK
    is its positive part, and the share is the firm's percentage of all the firms' SRISK.
    """
    arguments.require_between(0, 1, capital_ratio=capital_ratio)
    needed = ["liabilities", "market_cap", "lrmes"]
    if not isinstance(firms, pd.DataFrame) or not set(needed) <= set(firms.columns):
        raise FsiError(f"`firms` must be a DataFrame with the columns {', '.join(needed)}.")
    rows = arguments.numbers(firms[needed], "firms")
    debt, equity, lrmes = (rows[column] for column in needed)
    if (unusable := ~((debt >= 0) & (equity > 0) & (lrmes >= -1))).any():
        raise FsiError(
            f"{unusable.idxmax()} needs liabilities of 0 or more, a positive market_cap and an lrmes of -1 or more. "
            "Mend its row or leave it out."
        )
    if (lrmes > 0).all():
        raise FsiError("Every lrmes is a gain. Give the return in a crash, so that a loss of 30% is -0.3.")
    shortfall = capital_ratio * debt - (1 - capital_ratio) * equity * (1 + lrmes)
    positive = shortfall.clip(lower=0)
    return firms.assign(shortfall=shortfall, srisk=positive, share=100 * positive / (positive.sum() or 1))


def fit_partial_quantile_regression(
    features: pd.DataFrame, target: pd.Series, *, quantile: float = 0.1, min_observations: int = 24
) -> QuantileForecast:
    """Forecast a quantile of the next period's `target` from one factor of this period's `features`."""
    arguments.require_between(0, 1, quantile=quantile)
    arguments.require_whole(6, min_observations=min_observations)
    panel = arguments.over_time(features, "features")
    arguments.require_consecutive(panel.index, "features")
    following = arguments.series_over_time(target, "target").reindex(panel.index).shift(-1)
    if following.isna().all():
        raise FsiError("`target` has no value in the periods of `features`. Give both the same kind of index.")
    window = window_of(panel.to_numpy().T, following.to_numpy(), float(quantile), int(min_observations))
    if len(used := panel.columns[window.members]) < 2:
        raise NotComputedError(
            f"At least two features must vary and have {min_observations} values, the last period's among them."
        )
    fit = partial_quantile_regression(window)
    factor = pd.Series(fit.factor, panel.index, name="factor").where(panel[used].notna().any(axis=1))
    forecast = (fit.intercept + fit.loading * factor).rename("forecast")
    return QuantileForecast(forecast, factor, pd.Series(fit.slopes, used, name="slope"), list(panel.columns.drop(used)))


def fit_em_factor(
    panel: pd.DataFrame, *, method: Literal["stock_watson", "probabilistic"] = "stock_watson"
) -> EmFactor:
    """Return the first principal component of the standardized columns, with their missing values filled by EM."""
    if method not in ("stock_watson", "probabilistic"):
        raise FsiError(f"`method` must be stock_watson or probabilistic, not {method!r}.")
    values = arguments.numbers(panel, "panel")
    if len(constant_columns := values.columns[values.nunique() < 2]):
        raise FsiError(f"{constant_columns[0]} does not vary, so it cannot be standardized. Leave it out.")
    component = first_component(((values - values.mean()) / values.std()).to_numpy(), EmOptions(method))
    if not component.converged:
        raise NotComputedError("EM does not converge: the columns have too little in common where they overlap.")
    loadings = pd.Series(component.loadings, values.columns, name="loading")
    return EmFactor(
        pd.Series(component.scores, values.index, name="factor"), loadings, component.explained, component.method
    )


def find_turning_points(series: pd.Series, *, window: int = 2, min_phase: int = 2, min_cycle: int = 5) -> pd.DataFrame:
    """Return the `kind` and `value` of each peak and trough. The defaults are Harding and Pagan's, for quarters."""
    arguments.require_whole(1, window=window, min_phase=min_phase, min_cycle=min_cycle)
    values = arguments.series_over_time(series, "series")
    arguments.require_consecutive(values.index, "series")
    values = values[values.ffill().notna() & values.bfill().notna()]
    turns = turning_points(values, window, min_phase, min_cycle)
    rows = [("peak" if turn.is_peak else "trough", turn.value) for turn in turns]
    return pd.DataFrame(rows, values.index[[turn.position for turn in turns]], ["kind", "value"])
