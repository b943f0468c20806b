"""Stage 3: a skewed t through each forecast's quantiles, and the record of the forecasts before it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fsi_platform.contract import FsiError, Note, StageInput, StageOutput, phrase, readings_of
from fsi_platform.indices.gar.marks import extrapolations
from fsi_platform.indices.gar.regressions import sample_of
from fsi_platform.indices.gar.regressors import outcomes, quarter
from fsi_platform.indices.gar.settings import CONSTANT, GROWTH, SHARED_TERMS, GarSettings
from fsi_platform.indices.gar.tables import (
    COEFFICIENTS,
    CONTRIBUTIONS,
    EDITIONS,
    FITTED,
    FORECAST,
    GROWTH_ALONE,
    QUANTILES,
    READINGS,
    REGRESSED,
)
from fsi_platform.toolkit.core import Floats

FIT = "fit"
"""The part of a reading that sorting and the skewed t add to the regressions' quantile."""
_POOR_FIT = 0.1
"""As a share of the distance from the 5% to the 95% quantile."""


def distributions(regressed: Floats, choices: GarSettings) -> dict[str, np.ndarray]:
    """The columns of `gar_editions` that follow from each row of `FITTED` quantiles."""
    from fsi_platform.methods.skewed_t import fit_skewed_t

    targets = np.sort(regressed, axis=1) if choices.sort_quantiles else regressed
    fit, fitted = fit_skewed_t(targets, choices.least_freedom)
    if not (fit.scale > 0).all():
        raise FsiError(
            "A forecast's quantiles do not rise, so no distribution fits them. "
            f"Check that {choices.target} varies, and that gar.sort_quantiles is true."
        )
    return {
        **dict(zip(FITTED, fitted.T, strict=True)),
        **vars(fit),
        "median": fit.quantile(0.5),
        "probability_negative": fit.cdf(0),
        "expected_shortfall": fit.expected_shortfall(QUANTILES["q05"]),
        "shortfall_at_bound": fit.freedom <= choices.least_freedom,
        "fit_gap": np.abs(fitted - targets).max(axis=1),
        "crossed": (np.diff(regressed, axis=1) < 0).any(axis=1),
    }


def terms_of(coefficients: pd.DataFrame, sample: pd.DataFrame) -> Floats:
    """For each coefficient, the value that it multiplies at its origin."""
    at = sample.index.get_indexer(pd.Index(coefficients["period"]))
    return np.asarray(sample.to_numpy()[at, sample.columns.get_indexer(pd.Index(coefficients["term"]))])


def build_forecasts(given: StageInput) -> StageOutput:
    choices, sample = GarSettings.of(given.settings), sample_of(given.frames)
    regressed, coefficients = given.frames[REGRESSED.name], given.frames[COEFFICIENTS.name]
    keys = ["period", "horizon"]
    own, alone = (regressed[regressed["model"] == model].set_index(keys) for model in (FORECAST, GROWTH_ALONE))
    periods, horizons = (own.index.get_level_values(key).to_numpy() for key in keys)
    origins, growth = sample.index.get_indexer(pd.Index(periods)), sample[GROWTH].to_numpy()
    columns = distributions(own[FITTED].to_numpy(), choices)

    outcome = np.full(len(own), np.nan)
    for horizon in choices.horizons:
        outcome[horizons == horizon] = outcomes(growth, horizon, choices)[origins[horizons == horizon]]
    # A row for each forecast, which marks the earlier ones that could be judged at its origin.
    judged = (horizons[:, None] == horizons) & (origins[:, None] >= origins + horizons) & ~np.isnan(outcome)
    benchmark = alone[list(QUANTILES)].reindex(own.index)
    lowest = benchmark[FITTED].min(axis=1) if choices.sort_quantiles else benchmark["q05"]
    slopes = coefficients[~coefficients["term"].isin(SHARED_TERMS)]
    editions = pd.DataFrame(
        {
            "period": periods,
            "horizon": horizons,
            "target_period": (periods.astype("datetime64[M]") + 3 * horizons).astype("datetime64[ns]"),
            **columns,
            "predictors": slopes.groupby(keys).size().reindex(own.index).to_numpy(),
            "real_time": origins == len(sample) - 1,
            "outcome": outcome,
            "judged": judged.sum(axis=1),
            "breaches": (judged & (outcome < columns["q05"])).sum(axis=1),
            "skill": _skill(judged, outcome, own["q10"].to_numpy(), benchmark["q10"].to_numpy()),
            "outside_range": own["outside_range"].to_numpy(),
            "benchmark_breaches": (judged & (outcome < lowest.to_numpy())).sum(axis=1),
        }
    )
    headline = editions[horizons == choices.horizon].set_index("period")
    readings = readings_of(headline["q05"]).assign(
        members=headline["predictors"].to_numpy(),
        members_present=slopes["term"].nunique(),
        members_total=len(choices.enabled),
        doubt=np.array(["out_of_range" if outside else None for outside in headline["outside_range"]], object),
    )
    behind = coefficients[coefficients["horizon"] == choices.horizon]
    frames = {
        EDITIONS.name: editions,
        READINGS.name: readings,
        CONTRIBUTIONS.name: _contributions(behind, sample, headline["q05"], choices),
    }
    return StageOutput(frames, list(_notes(editions, behind, sample, choices)))


def _skill(judged: np.ndarray, outcome: Floats, forecast: Floats, benchmark: Floats) -> Floats:
    from fsi_platform.methods.quantile_regression import check_loss

    both = judged & ~np.isnan(benchmark)
    ours, theirs = (
        np.where(both, check_loss(outcome - one, QUANTILES["q10"]), 0).sum(axis=1) for one in (forecast, benchmark)
    )
    return np.asarray(100 * (1 - ours / np.where(theirs > 0, theirs, np.nan)))


def _contributions(
    coefficients: pd.DataFrame, sample: pd.DataFrame, readings: pd.Series, choices: GarSettings
) -> pd.DataFrame:
    """In an average, a predictor's category holds its regression's share of the mean."""
    regressions = (coefficients["term"] == CONSTANT).groupby(coefficients["period"]).transform("sum")
    shares = coefficients["q05"] * terms_of(coefficients, sample) / regressions
    parts = {
        "period": coefficients["period"],
        "category": coefficients["term" if choices.model == "joint" else "regression"],
        "part": coefficients["term"],
        "contribution": shares,
    }
    rest = (readings - shares.groupby(coefficients["period"]).sum()).to_numpy()
    fit = {"period": readings.index, "category": CONSTANT, "part": FIT, "contribution": rest}
    return pd.concat([pd.DataFrame(parts), pd.DataFrame(fit)], ignore_index=True)


def _notes(
    editions: pd.DataFrame, coefficients: pd.DataFrame, sample: pd.DataFrame, choices: GarSettings
) -> Iterator[Note]:
    """On the newest origin. The columns of `gar_editions` say the same of earlier ones."""
    origin = sample.index[-1]
    newest = coefficients[coefficients["period"] == origin]
    used = set(newest["term"])
    if not used:
        last = quarter(coefficients["period"].max())
        yield Note("gar", phrase("gar_note.stops", quarter=quarter(origin), last=last))
        return
    for name in sample.columns.difference(list(used)):
        kind = "gar_note.no_value" if np.isnan(sample[name].iloc[-1]) else "gar_note.no_fit"
        yield Note(name, phrase(kind, name=name, quarter=quarter(origin)))
    for name, outside in extrapolations(newest, sample, choices).items():
        yield Note(
            name, phrase("gar_note.extrapolates", quarter=quarter(origin), outside=outside), check="out_of_range"
        )
    for row in editions[editions["real_time"]].to_dict("records"):
        subject = f"horizon {row['horizon']}"
        if row["crossed"]:
            yield Note(subject, phrase("gar_note.crossed", quarter=quarter(origin)))
        if row["fit_gap"] > _POOR_FIT * (row["q95"] - row["q05"]):
            yield Note(subject, phrase("gar_note.poor_fit", quarter=quarter(origin), gap=f"{row['fit_gap']:.2f}"))
