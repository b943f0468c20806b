"""A headline reading by dimension and feature, and each feature back through its transforms to its inputs."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd

from fsi_platform.contract import Explanation, Frames, FsiError, Part, Settings, Use
from fsi_platform.indices.fsri.features import feature_values
from fsi_platform.indices.fsri.index import CONSTANT
from fsi_platform.indices.fsri.panel import ADJUSTMENT, BY_FIRM, CARRIED, CLOSE, Panel, prices_of
from fsi_platform.indices.fsri.predictors import covar_by_firm, credit_series, formulas
from fsi_platform.indices.fsri.settings import FsriSettings
from fsi_platform.indices.fsri.tables import CONTRIBUTIONS, EDITIONS, FORECASTS, INPUTS, LOADINGS
from fsi_platform.indices.fsri.variants import HEADLINE, Feature, variants


def explain(frames: Frames, settings: Settings, period: pd.Timestamp) -> Explanation:
    choices = FsriSettings.of(settings)
    history, fits = (
        frames[table.name].query(f"variant == '{HEADLINE}'").set_index("period") for table in (EDITIONS, FORECASTS)
    )
    if period not in history.index:
        raise FsiError(
            f"{HEADLINE} has no value for {period:%Y-%m} in this edition. "
            f"It runs from {history.index[0]:%Y-%m} to {history.index[-1]:%Y-%m}."
        )
    panel = Panel.from_inputs(frames[INPUTS.name], settings.economy)
    trail = _Trail(panel, int(panel.periods.searchsorted(period)), settings)
    shares, loadings = (
        frames[table.name].loc[lambda rows: rows["period"] == period] for table in (CONTRIBUTIONS, LOADINGS)
    )
    share_of = dict(zip(shares["part"], shares["contribution"], strict=True))
    loading_of = {row["feature"]: row for row in loadings.to_dict("records")}

    by_dimension: dict[str, list[Part]] = {}
    for feature in variants(settings)[HEADLINE].features:
        if row := loading_of.get(feature.name):
            how = "an outlier, limited and then " * (row["limited"] is True) + (
                f"standardized with the mean {row['mean']:.6g} and deviation {row['deviation']:.6g}, "
                f"and weighted by its slope φ = {row['slope']:.6g}"
            )
            part = Part(feature.name, how, share_of[feature.name], row["standardized"], (trail.of(feature),))
            by_dimension.setdefault(feature.dimension, []).append(part)
    dimensions = [
        Part(name, f"the sum of {len(parts)} features", sum(share_of[part.name] for part in parts), parts=tuple(parts))
        for name, parts in by_dimension.items()
    ]

    first, fitted_to = fits.index[0], max(period, fits.index[fits["out_of_sample"]][0])
    fit, forecast = fits.loc[[period]].to_dict("records")[0], history["forecast"]
    first_read = pd.Timestamp(choices.fsri98_start) - pd.DateOffset(months=12 + choices.ar_max_order)
    months_read = range(*panel.periods.slice_locs(first_read, fitted_to))
    target = Part(
        "growth shock",
        f"the residual of an AR({fit['ar_order']}) of {settings.economy.activity}'s year-on-year growth",
        uses=tuple(trail.uses(panel.columns[settings.economy.activity][0], months_read)),
    )
    how = "100 × (max − α₀) / (max − min), the reading with every feature at its mean"
    constant = Part(CONSTANT, how, share_of["intercept"], fit["intercept"], (target,))
    window = f"{first:%Y-%m} to {fitted_to:%Y-%m}" + ("" if fit["out_of_sample"] else ", so this month is in sample")
    samples = (
        f"The autoregression, the means and deviations, the slopes φ, α₀ = {fit['intercept']:.6g} and "
        f"α = {fit['loading']:.6g}: {window}",
        f"The scale: the forecasts of {first:%Y-%m} to {history.index[-1]:%Y-%m}, from max = {forecast.max():.6g} "
        f"({forecast.idxmax():%Y-%m}) to min = {forecast.min():.6g} ({forecast.idxmin():%Y-%m})",
    )
    return Explanation(float(history["value"][period]), (constant, *dimensions), samples)


@dataclass(frozen=True)
class _Trail:
    """The steps behind the features of one month, which is a row of the panel."""

    panel: Panel
    month: int
    settings: Settings

    @property
    def choices(self) -> FsriSettings:
        return FsriSettings.of(self.settings)

    def of(self, feature: Feature) -> Part:
        """Momentum of growth of the predictor, as far as the feature has each."""
        formula = formulas(self.settings, credit_series(self.panel.columns))[feature.predictor]
        level, previous = formula.values(self.panel), self.choices.momentum_months
        months = {self.month - lag for lag in range(previous + 1 if feature.is_momentum else 1)}
        months |= {month - 12 for month in months if feature.is_growth}
        uses = tuple(
            use
            for read in formula.reads
            for column in self.panel.columns[read.series]
            for use in self.uses(column, {month - lag for month in self._entered(column, months) for lag in read.lags})
        )
        step = Part(feature.predictor, formula.how, value=float(level[self.month]), uses=uses)
        growth = replace(feature, suffix="_1"), "year-on-year growth"
        momentum = feature, f"local momentum: the value less the mean of the previous {previous} months"
        for form, how in [growth] * feature.is_growth + [momentum] * feature.is_momentum:
            value = float(feature_values(form, level, self.choices)[self.month])
            step = Part(form.name, how, value=value, parts=(step,))
        return step

    def uses(self, column: int, months: Collection[int]) -> Iterator[Use]:
        """A use for each run of months with values of their own, and one for each value that was carried."""
        (series, entity), periods = self.panel.keys[column], self.panel.periods
        known = ~np.isnan(self.panel.values[:, column])
        own = np.flatnonzero(known & (self.panel.quality[:, column] != CARRIED))
        read = [month for month in sorted(months) if month >= 0 and known[month]]
        observed, carried = np.intersect1d(read, own).astype(int), np.setdiff1d(read, own)
        for first, last in _runs(observed):
            yield Use(series, periods[first], periods[last], "monthly", entity)
        for first, last in _runs(observed[self.panel.linked[observed, column]]) if series == BY_FIRM else ():
            for source in (CLOSE, ADJUSTMENT):
                yield Use(source, periods[first], periods[last] + pd.offsets.MonthEnd(), "daily", entity)
        for source in np.unique(own[np.searchsorted(own, carried) - 1]):
            yield Use(series, periods[source], periods[source], "monthly", entity, carried=True)

    def _entered(self, column: int, months: set[int]) -> set[int]:
        """Those of the months in which the column counted: a firm with too short a history is not in ΔCoVaR."""
        if self.panel.keys[column][0] != BY_FIRM:
            return months
        market, firms = map(self.panel.of, prices_of(self.settings.economy))
        covar = covar_by_firm(market, firms[:, [self.panel.columns[BY_FIRM].index(column)]], self.choices)[:, 0]
        return {month for month in months if not np.isnan(covar[month])}


def _runs(months: Iterable[int]) -> Iterator[tuple[int, int]]:
    for _, numbered in groupby(enumerate(months), lambda pair: pair[1] - pair[0]):
        run = [month for _, month in numbered]
        yield run[0], run[-1]
