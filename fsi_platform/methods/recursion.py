"""The recursion: each month's forecast of the next growth shock's quantile, from nothing later than that month."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fsi_platform.common.compute import Compute, fingerprint
from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import Text, phrase
from fsi_platform.methods.partial_quantile import Window, partial_quantile_regression, window_of, with_last_limited
from fsi_platform.methods.quantile_regression import Floats, check_loss
from fsi_platform.methods.shocks import Shocks, growth_shocks

_SCALARS = ("intercept", "loading", "benchmark", "fit_r2", "ar_order", "holiday_effect", "expected")
_BY_FEATURE = ("slopes", "weights", "means", "deviations", "standardized")


@dataclass(frozen=True)
class Design:
    """The settings of the recursive forecast. `first_window` is in months, and the orders are the autoregression's."""

    quantile: float = 0.1
    first_window: int = 36
    lowest_order: int = 1
    highest_order: int = 6
    fewest_observations: int = 24
    fewest_features: int = 10
    outlier_limit: float = np.inf
    """How many of its earlier standard deviations a feature's newest value may lie from its earlier mean."""


@dataclass(frozen=True)
class Sample:
    """The features and the growth from which forecasts are made, with the settings to make them by."""

    features: Floats
    """The features' values, with a row for each feature and a column for each month."""
    growth: Floats
    """Monthly growth, all of which the autoregression is fitted on.

    It ends in the same month as the features, and begins at least `highest_order` months before them.
    """
    holiday: Floats | None
    """A regressor whose effect is taken out of growth. It covers the same months as growth."""
    design: Design

    @property
    def months(self) -> int:
        """Return the number of months that the features cover."""
        return int(self.features.shape[1])

    @property
    def lead(self) -> int:
        """Return the number of months of growth that come before the features begin."""
        return len(self.growth) - self.months

    def until(self, month: int) -> "Sample":
        """Return the part of the sample that is known in `month`, where the features' first month is 0."""
        end = self.lead + month + 1
        holiday = None if self.holiday is None else self.holiday[:end]
        return replace(self, features=self.features[:, : month + 1], growth=self.growth[:end], holiday=holiday)

    def window(self) -> tuple[Window, Shocks]:
        """Return the standardized features and the autoregression's shocks in their months (step 1 of the fit)."""
        design = self.design
        shocks = growth_shocks(self.growth, self.holiday, design.lowest_order, design.highest_order)
        shocks = replace(shocks, values=shocks.values[-self.months :])
        target = np.append(shocks.values[1:], np.nan)
        features = with_last_limited(np.ascontiguousarray(self.features), target, design.outlier_limit)
        window = window_of(features, target, design.quantile, design.fewest_observations)
        if len(window.members) < design.fewest_features:
            raise NotComputedError(
                phrase("reason.few_features", count=len(window.members), needed=design.fewest_features)
            )
        return window, shocks


@dataclass(frozen=True)
class Recursion:
    """The recursion's results. Each field has a value, or a row of values by feature, for each month with a forecast.

    The months before the first fit hold that fit's parameters. A null in a row marks a feature that took no part.
    """

    months: NDArray[np.intp]
    out_of_sample: NDArray[np.bool_]
    forecast: Floats
    factor: Floats
    shock: Floats
    """The next month's growth less what this month's autoregression expected. It is null for in-sample months."""
    limited: NDArray[np.bool_]
    """Whether each feature's value in the month was an outlier, and so was replaced by the limit."""
    standardized: Floats
    intercept: Floats
    loading: Floats
    benchmark: Floats
    """The quantile of the shocks so far, which a forecast has to beat."""
    fit_r2: Floats
    ar_order: Floats
    holiday_effect: Floats
    expected: Floats
    slopes: Floats
    weights: Floats
    means: Floats
    deviations: Floats


def pseudo_r2(outcome: Floats, forecast: Floats, benchmark: Floats | float, quantile: float) -> float:
    """Return 1 − the forecast's check loss / the benchmark's, in percent (equation 11).

    Only the months that have an outcome, a forecast and a benchmark count.
    """
    known = ~np.isnan(outcome + forecast + benchmark)
    benchmark_loss = check_loss((outcome - benchmark)[known], quantile).sum()
    if not benchmark_loss > 0:
        raise NotComputedError(phrase("study_reason.no_benchmark_loss"))
    return float(100 * (1 - check_loss((outcome - forecast)[known], quantile).sum() / benchmark_loss))


def recursive_pqr(sample: Sample, compute: Compute, label: str = "PQR") -> Recursion:
    """Fit every month after the first window, reusing any month whose data `compute` has met before."""
    first = sample.design.first_window
    if sample.months <= first:
        raise NotComputedError(phrase("reason.short_window", count=sample.months, needed=first + 1))
    fits = np.array(
        compute.reuse(label, _fit_month, _cache_keys(sample)[first:], lambda offset: sample.until(first + offset))
    )
    fitted = first + np.flatnonzero(~np.isnan(fits[:, 0]))
    if not len(fitted):
        raise NotComputedError(why_no_forecast(sample))

    members = ~np.isnan(fits[fitted[0] - first, -len(sample.features) :])
    early = np.flatnonzero(
        np.isfinite(sample.features[members, : fitted[0]]).sum(axis=0) >= sample.design.fewest_features
    )
    months = np.concatenate([early, fitted])
    scalars, blocks = np.hsplit(fits[np.maximum(months, fitted[0]) - first], [len(_SCALARS)])
    fit = dict(zip(_SCALARS, scalars.T, strict=True))
    fit.update(zip(_BY_FEATURE, np.hsplit(blocks, len(_BY_FEATURE)), strict=True))
    out_of_sample = months >= fitted[0]
    unlimited = (sample.features.T[months] - fit["means"]) / fit["deviations"]
    fit["standardized"] = np.ascontiguousarray(np.where(out_of_sample[:, None], fit["standardized"], unlimited))
    limited = np.abs(unlimited - fit["standardized"]) > 1e-9
    factor = np.nansum(fit["standardized"] * fit["weights"], axis=1)

    following = sample.lead + months + 1
    growth = np.append(sample.growth, np.nan)[following]
    if sample.holiday is not None:
        growth -= fit["holiday_effect"] * np.append(sample.holiday, np.nan)[following]
    shock = np.where(out_of_sample, growth - fit["expected"], np.nan)
    forecast = fit["intercept"] + fit["loading"] * factor
    return Recursion(months, out_of_sample, forecast, factor, shock, limited, **fit)


def why_no_forecast(sample: Sample) -> str:
    """Return the reason why the sample's last month cannot be fitted, or an empty string if it can."""
    try:
        partial_quantile_regression(sample.window()[0])
    except NotComputedError as error:
        return Text.of(error)
    return ""


def _fit_month(sample: Sample) -> Floats:
    """Fit the sample's last month, and return `_SCALARS` and then `_BY_FEATURE` in one array, for the cache.

    The array is all null if the month cannot be fitted.
    """
    packed = np.full(len(_SCALARS) + len(_BY_FEATURE) * len(sample.features), np.nan)
    try:
        window, shocks = sample.window()
        fit = partial_quantile_regression(window)
        benchmark = _historical_quantile(shocks.values, window.quantile)
        fit_r2 = pseudo_r2(window.target, fit.intercept + fit.loading * fit.factor, benchmark, window.quantile)
    except NotComputedError:
        return packed
    scalars = fit.intercept, fit.loading, benchmark, fit_r2, shocks.order, shocks.holiday_effect, shocks.expected
    packed[: len(_SCALARS)] = scalars
    by_feature = packed[len(_SCALARS) :].reshape(len(_BY_FEATURE), -1)
    by_feature[:, window.members] = fit.slopes, fit.weights, window.means, window.deviations, window.features[:, -1]
    return packed


def _historical_quantile(shocks: Floats, quantile: float) -> float:
    """Return the same quantile of the shocks as `np.nanquantile` does, in a tenth of its time."""
    ordered = np.sort(shocks[~np.isnan(shocks)])
    return float(np.interp(quantile * (len(ordered) - 1), np.arange(len(ordered)), ordered))


def _cache_keys(sample: Sample) -> list[str]:
    """Return a cache key for each month: a digest of its data and those of all earlier months.

    A change in the data therefore spoils only the fits from that month on.
    """
    lead = sample.lead
    targets = np.stack([sample.growth] if sample.holiday is None else [sample.growth, sample.holiday])
    chain = hashlib.sha256(fingerprint("pqr", sample.design, len(sample.features), targets[:, :lead]).encode())
    keys = []
    for month in np.ascontiguousarray(np.vstack([sample.features, targets[:, lead:]]).T):
        chain.update(month)
        keys.append(chain.hexdigest()[:32])
    return keys
