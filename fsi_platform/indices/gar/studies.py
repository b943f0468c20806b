"""How the forecasts did: their coverage and skill, on first releases and with the chosen edition's hindsight."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.contract import Column, Edition, NotComputedError, Study, StudyInput, Table, phrase
from fsi_platform.indices.gar.regressions import sample_of
from fsi_platform.indices.gar.regressors import outcomes
from fsi_platform.indices.gar.settings import GROWTH, GarSettings
from fsi_platform.indices.gar.tables import (
    EDITIONS,
    FITTED,
    FORECAST,
    GROWTH_ALONE,
    HISTORICAL,
    HORIZON,
    ORIGIN,
    OUTCOME,
    OUTSIDE_RANGE,
    QUANTILES,
    REGRESSED,
    REGRESSORS,
    TARGET_PERIOD,
)
from fsi_platform.methods.bootstrap import block_resamples
from fsi_platform.methods.calibration import CRITICAL_VALUES, bootstrap_critical_value, departures
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.lead_lag import rows_of

_KEYS = ["edition", "period", "horizon"]
_BENCHMARKS = (GROWTH_ALONE, HISTORICAL)
_REPLICATIONS = 1000
_NO_BENCHMARK = "the benchmark is missing for a forecast, or has no loss"

REAL_TIME = Table(
    "gar_real_time",
    "Each forecast of growth-at-risk as first released, beside the outcome and the chosen edition's hindsight",
    key=("period", "horizon"),
    columns=(
        ORIGIN,
        HORIZON,
        TARGET_PERIOD,
        Column("released_in", "DATE", "The first stored edition whose growth ended with the origin"),
        Column("first_value", "DOUBLE", "The 5% quantile as first released", derived_from=("gar_editions.q05",)),
        Column("hindsight_value", "DOUBLE", "The same in the chosen edition", nullable=True),
        OUTCOME,
        Column("probability", "DOUBLE", "The first release's probability of no more than the outcome", nullable=True),
        replace(OUTSIDE_RANGE, name="first_outside_range"),
        replace(OUTSIDE_RANGE, name="hindsight_outside_range", comment="The same in the chosen edition"),
    ),
)

CALIBRATION = Table(
    "gar_calibration",
    "The coverage and skill of growth-at-risk, out of sample",
    key=("version", "span", "horizon", "measure", "quantile"),
    columns=(
        Column(
            "version",
            "VARCHAR",
            "Only first releases are real time. Hindsight is the chosen edition's history, with its revised predictors",
            allowed=("first_release", "hindsight"),
        ),
        Column(
            "span",
            "VARCHAR",
            "All outcomes, those before `gar.holdout_from`, or those from then on",
            allowed=("all", "before_holdout", "holdout"),
        ),
        HORIZON,
        Column(
            "measure",
            "VARCHAR",
            "The percentage of outcomes below the quantile, or below a benchmark's; how far the check loss is below a "
            "benchmark's, in percent; or Rossi and Sekhposyan's statistic up to the quantile",
            allowed=(
                "below",
                *(f"skill_over_{benchmark}" for benchmark in _BENCHMARKS),
                "uniformity",
                *(f"below_{benchmark}" for benchmark in _BENCHMARKS),
            ),
        ),
        Column("quantile", "DOUBLE", "The published one, but for 0.1, which is the regressions'", low=0, high=1),
        Column("periods", "BIGINT", "The forecasts that have an outcome", low=0),
        Column("estimate", "DOUBLE", "The figure in the sample", nullable=True),
        Column("low", "DOUBLE", "The lower end of a skill's 90% block-bootstrap interval", nullable=True),
        Column("high", "DOUBLE", "The upper end", nullable=True),
        Column("breaches", "BIGINT", "How many outcomes fell below the quantile", nullable=True, low=0),
        Column("p_value", "DOUBLE", "Their two-sided binomial test, at horizon 1", nullable=True, low=0, high=1),
        Column("critical_value", "DOUBLE", "A larger statistic rejects uniformity at 5%", nullable=True, low=0),
        Column("reason", "VARCHAR", "Why there is no figure, interval or critical value", nullable=True),
    ),
)


def real_time(given: StudyInput) -> pd.DataFrame:
    hindsight = given.stored.table(EDITIONS.name).set_index(["period", "horizon"])
    compared = {"q05": "value", "outside_range": "outside_range"}
    first = _first_releases(given).rename(columns={old: f"first_{new}" for old, new in compared.items()})
    later = hindsight[list(compared)].rename(columns=compared).add_prefix("hindsight_")
    return first.rename(columns={"edition": "released_in"}).join(later, on=["period", "horizon"])


def calibration(given: StudyInput) -> pd.DataFrame:
    choices, edition = GarSettings.of(given.settings), given.data.edition
    editions, regressed = (
        given.stored.table(one.name).assign(edition=edition.timestamp) for one in (EDITIONS, REGRESSED)
    )
    versions = {"hindsight": _scored(editions, regressed, given)}
    with suppress(NotComputedError):
        versions["first_release"] = _first_releases(given)
    holdout, rows = Edition.containing(choices.holdout_from, "quarterly").timestamp, []
    for version, forecasts in versions.items():
        known = forecasts.dropna(subset="outcome").sort_values("period")
        late = known["target_period"] >= holdout
        for span, within in (("all", known), ("before_holdout", known[~late]), ("holdout", known[late])):
            for horizon in sorted(within["horizon"].unique()):
                measures = _measures(within[within["horizon"] == horizon], int(horizon), edition.start.toordinal())
                rows += [{"version": version, "span": span, "horizon": horizon, **row} for row in measures]
    if not rows:
        raise NotComputedError(phrase("gar_reason.no_outcome"))
    return rows_of(CALIBRATION, rows)


def _first_releases(given: StudyInput) -> pd.DataFrame:
    """Only an edition's last origin was made with the predictors of its own time."""
    editions = given.stored.every_edition(EDITIONS.name)
    first = editions[editions["real_time"]].sort_values(_KEYS).drop_duplicates(["period", "horizon"])
    if first.empty:
        raise NotComputedError(phrase("gar_reason.no_first_release"))
    return _scored(first, given.stored.every_edition(REGRESSED.name), given)


def _scored(forecasts: pd.DataFrame, regressed: pd.DataFrame, given: StudyInput) -> pd.DataFrame:
    """With the benchmarks of their own editions, and the outcomes of the chosen one."""
    from fsi_platform.methods.skewed_t import SkewedT

    choices = GarSettings.of(given.settings)
    growth = sample_of({REGRESSORS.name: given.stored.table(REGRESSORS.name)})[GROWTH]
    by_model = {model: regressed[regressed["model"] == model].set_index(_KEYS) for model in (FORECAST, *_BENCHMARKS)}
    rows = forecasts.assign(outcome=np.nan).join(by_model[FORECAST]["q10"], on=_KEYS)
    for model in _BENCHMARKS:
        benchmark = by_model[model][list(QUANTILES)].copy()
        if choices.sort_quantiles:  # Sorting alone lowers the loss, and that is no skill of the predictors.
            benchmark[FITTED] = np.sort(benchmark[FITTED], axis=1)
        rows = rows.join(benchmark.add_prefix(f"{model}_"), on=_KEYS)
    for horizon in rows["horizon"].unique():
        followed = pd.Series(outcomes(growth.to_numpy(), horizon, choices), growth.index)
        rows["outcome"] = rows["outcome"].mask(rows["horizon"] == horizon, rows["period"].map(followed))
    fitted = SkewedT(*rows[["location", "scale", "shape", "freedom"]].to_numpy(np.float64).T)
    return rows.assign(probability=fitted.cdf(rows["outcome"]))


def _measures(rows: pd.DataFrame, horizon: int, seed: int) -> Iterator[dict[str, object]]:
    from fsi_platform.methods.quantile_regression import check_loss

    count, outcome, resamples, reason = len(rows), rows["outcome"].to_numpy(), None, None
    try:
        # A year, or the overlap of longer forecasts.
        resamples = block_resamples(count, max(4, horizon), seed, _REPLICATIONS)
    except NotComputedError as error:
        reason = str(error)
    for name, quantile in QUANTILES.items():
        errors, about = outcome - rows[name].to_numpy(), {"quantile": quantile, "periods": count}
        yield about | {"measure": "below"} | _below(errors, quantile, horizon)
        for benchmark in _BENCHMARKS:
            theirs = outcome - rows[f"{benchmark}_{name}"].to_numpy()
            yield about | {"measure": f"below_{benchmark}"} | _below(theirs, quantile, horizon)
            skill = _skill(check_loss(errors, quantile), check_loss(theirs, quantile), resamples)
            yield about | {"measure": f"skill_over_{benchmark}", "reason": reason} | skill
    values = rows["probability"].to_numpy()
    for up_to, tabulated in CRITICAL_VALUES.items():
        statistic = np.abs(departures(values, up_to)).max()
        row = {"measure": "uniformity", "quantile": up_to, "periods": count, "estimate": statistic, "reason": reason}
        if resamples is not None:
            row["critical_value"] = tabulated if horizon == 1 else bootstrap_critical_value(values, up_to, resamples)
        yield row


def _below(errors: Floats, quantile: float, horizon: int) -> dict[str, object]:
    """Return how often the outcome fell below a forecast of this quantile."""
    from scipy.stats import binomtest

    if np.isnan(errors).any():
        return {"reason": _NO_BENCHMARK}
    breaches = int((errors < 0).sum())
    p_value = min(1.0, binomtest(breaches, len(errors), quantile).pvalue) if horizon == 1 else None
    return {"estimate": 100 * breaches / len(errors), "breaches": breaches, "p_value": p_value}


def _skill(ours: Floats, theirs: Floats, resamples: NDArray[np.intp] | None) -> dict[str, object]:
    if not theirs.sum() > 0:
        return {"reason": _NO_BENCHMARK}
    skill: dict[str, object] = {"estimate": 100 * (1 - ours.sum() / theirs.sum())}
    if resamples is not None:
        drawn = 100 * (1 - ours[resamples].sum(axis=1) / theirs[resamples].sum(axis=1))
        skill["low"], skill["high"] = np.quantile(drawn, [0.05, 0.95])
    return skill


_READS = (EDITIONS.name, REGRESSED.name, REGRESSORS.name)
STUDIES = (Study(REAL_TIME, _READS, real_time), Study(CALIBRATION, _READS, calibration))
