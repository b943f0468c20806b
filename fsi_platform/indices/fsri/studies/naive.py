"""The index beside a naive benchmark that uses no financial data: the last three months' mean growth in activity.

The paper has no such comparison.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from fsi_platform.contract import Column, NotComputedError, Study, StudyInput, Table, phrase
from fsi_platform.indices.fsri.index import downturn_labels, next_growth, target_growth
from fsi_platform.indices.fsri.settings import FsriSettings
from fsi_platform.indices.fsri.studies.backtest import READS, Backtest, require_enough, require_some
from fsi_platform.indices.fsri.tables import EDITIONS, FORECASTS, GROWTH, THRESHOLDS, VARIANT
from fsi_platform.indices.fsri.variants import Variant, variants
from fsi_platform.methods.bootstrap import block_bootstrap
from fsi_platform.methods.thresholds import auroc, youden_threshold
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.lead_lag import OBSERVATIONS, REASON, rows_of

if TYPE_CHECKING:
    from fsi_platform.methods.recursion import Sample

_RECENT_MONTHS = 3
_FEWEST_TO_FIT = 24
_WITH_AN_INTERVAL = ("extreme_auroc", "mild_auroc", "shock_r2")
"""The other measures are fitted to the months that score them, which flatters them again in every resample."""

_NAIVE = Table(
    "fsri_naive",
    "Each measure of the index's skill, beside the same for the last three months' mean growth in activity",
    key=("variant", "sample", "measure"),
    columns=(
        VARIANT,
        Column("sample", "VARCHAR", "With the first window's fitted values, or not", allowed=("all", "out_of_sample")),
        Column(
            "measure",
            "VARCHAR",
            "AUROC and the best Youden's J for next month's downturn, and the pseudo R² in percent for the τ quantile "
            "of next month's growth (fitted in hindsight) and of its shock (forecast month by month)",
            allowed=("extreme_auroc", "extreme_youden_j", "mild_auroc", "mild_youden_j", "growth_r2", "shock_r2"),
        ),
        Column("fsri", "DOUBLE", "The index's score", nullable=True),
        Column("naive", "DOUBLE", "The benchmark's, over the same months", nullable=True),
        Column("difference", "DOUBLE", "fsri − naive: above 0, the index does better", nullable=True),
        Column("low", "DOUBLE", "The lower end of a 90% block-bootstrap interval for the difference", nullable=True),
        Column("high", "DOUBLE", "The upper end. Only AUROC and shock_r2, out of sample, have one", nullable=True),
        OBSERVATIONS,
        REASON,
    ),
)


def naive_index(growth: pd.Series) -> pd.Series:
    """Return the last three months' mean growth, negated so that higher is worse, as with the FSRI."""
    return -growth.asfreq("MS").rolling(_RECENT_MONTHS).mean()


def best_youden_j(index: Floats, events: Floats) -> float:
    return youden_threshold(index, events).counts.youden_j


def growth_r2(index: Floats, following: Floats, quantile: float) -> float:
    """Return the in-sample pseudo R² of next month's growth on an index, as in the paper's table 11."""
    from fsi_platform.methods.quantile_regression import quantile_regression
    from fsi_platform.methods.recursion import pseudo_r2

    if len(index) < _FEWEST_TO_FIT:
        raise NotComputedError(phrase("fsri_reason.little_overlap", count=len(index), needed=_FEWEST_TO_FIT))
    fit = quantile_regression(index, following, quantile)
    return pseudo_r2(following, fit.intercept + fit.slopes * index, float(np.quantile(following, quantile)), quantile)


def naive_forecasts(given: StudyInput, variant: Variant) -> pd.Series:
    """Return each month's forecast of the shock's quantile from recent growth alone, fitted on nothing later."""
    data, index = Backtest(given).index(variant)
    months = index.months[index.out_of_sample]
    return pd.Series([_naive_forecast(data.sample.until(month)) for month in months], data.periods[months])


def _naive_forecast(sample: "Sample") -> float:
    from fsi_platform.methods.quantile_regression import quantile_regression
    from fsi_platform.methods.shocks import growth_shocks

    design = sample.design
    shocks = growth_shocks(sample.growth, sample.holiday, design.lowest_order, design.highest_order)
    growth = sample.growth if sample.holiday is None else sample.growth - shocks.holiday_effect * sample.holiday
    recent = sliding_window_view(np.append(np.full(_RECENT_MONTHS - 1, np.nan), growth), _RECENT_MONTHS).mean(axis=1)
    before, after = recent[-sample.months : -1], shocks.values[-sample.months + 1 :]
    known = ~np.isnan(before + after)
    try:
        fit = quantile_regression(before[known], after[known], design.quantile)
    except NotComputedError:
        return np.nan
    return float(fit.intercept + fit.slopes[0] * recent[-1])


def _months_of(given: StudyInput, variant: Variant) -> pd.DataFrame:
    """Return, by month, the index, its benchmark and all that they are scored on."""
    forecasts, editions, thresholds = (
        given.stored.table(table.name).query(f"variant == '{variant.name}'")
        for table in (FORECASTS, EDITIONS, THRESHOLDS)
    )
    months = forecasts.set_index("period")
    growth = target_growth(given.stored.table(GROWTH.name), months["holiday_effect"].iloc[-1])
    following = next_growth(growth, months.index.to_numpy())
    return months.assign(
        value=editions.set_index("period")["value"],
        naive_value=naive_index(growth),
        naive_forecast=naive_forecasts(given, variant),
        following=following,
        **{
            downturn: downturn_labels(following, bound)
            for downturn, bound in zip(thresholds["downturn"], thresholds["growth_below"], strict=True)
        },
    )


def _compare(
    given: StudyInput, score: Callable[..., float], columns: pd.DataFrame, with_interval: bool
) -> dict[str, object]:
    """Score the first column, which is the index's, and the second, which is the benchmark's, on the others."""
    choices, series = FsriSettings.of(given.settings), list(columns.dropna().to_numpy(np.float64).T.copy())

    def difference(ours: Floats, naive: Floats, *outcomes: Floats) -> float:
        return score(ours, *outcomes) - score(naive, *outcomes)

    row: dict[str, object] = {}
    try:
        require_enough(len(series[0]))
        ours, naive = (score(predictor, *series[2:]) for predictor in series[:2])
        row |= {"fsri": ours, "naive": naive, "difference": ours - naive, "observations": len(series[0])}
        if with_interval:
            interval = block_bootstrap(
                difference,
                series,
                block_length=choices.bootstrap_block_months,
                seed=given.data.edition.start.toordinal(),
                replications=choices.bootstrap_replications,
            )
            row |= {"low": interval.low, "high": interval.high}
    except NotComputedError as error:
        row["reason"] = str(error)
    return row


def _against_naive(given: StudyInput) -> pd.DataFrame:
    from fsi_platform.methods.recursion import pseudo_r2

    quantile, known = FsriSettings.of(given.settings).quantile, variants(given.settings)

    def shock_r2(forecast: Floats, shock: Floats, benchmark: Floats) -> float:
        return pseudo_r2(shock, forecast, benchmark, quantile)

    measures: dict[str, tuple[Callable[..., float], list[str]]] = {
        "extreme_auroc": (auroc, ["value", "naive_value", "extreme"]),
        "extreme_youden_j": (best_youden_j, ["value", "naive_value", "extreme"]),
        "mild_auroc": (auroc, ["value", "naive_value", "mild"]),
        "mild_youden_j": (best_youden_j, ["value", "naive_value", "mild"]),
        "growth_r2": (partial(growth_r2, quantile=quantile), ["value", "naive_value", "following"]),
        "shock_r2": (shock_r2, ["forecast", "naive_forecast", "shock", "benchmark"]),
    }
    rows: list[dict[str, object]] = []
    stored = set(given.stored.table(FORECASTS.name)["variant"])
    for name in (name for name in known if name in stored):
        months = _months_of(given, known[name])
        for measure, (score, columns) in measures.items():
            key = {"variant": name, "measure": measure}
            compared = _compare(
                given, score, months.loc[months["out_of_sample"], columns], measure in _WITH_AN_INTERVAL
            )
            rows.append({**key, "sample": "out_of_sample", **compared})
            # The in-sample months have no shock to score.
            if measure != "shock_r2":
                rows.append({**key, "sample": "all", **_compare(given, score, months[columns], with_interval=False)})
    return rows_of(_NAIVE, require_some(rows))


NAIVE = Study(_NAIVE, (*READS, EDITIONS.name, FORECASTS.name, THRESHOLDS.name), _against_naive)
