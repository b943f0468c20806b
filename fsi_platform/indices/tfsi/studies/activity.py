"""Whether stress leads real activity (section 5.2, tables 11 to 14)."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import combinations

import pandas as pd

from fsi_platform.contract import Column, NotComputedError, Study, StudyInput, Table, phrase
from fsi_platform.indices.tfsi.inputs import month_start
from fsi_platform.indices.tfsi.settings import TfsiSettings, TfsiStudySettings
from fsi_platform.indices.tfsi.studies.variants import (
    COEFFICIENT,
    RESCALED,
    Row,
    attempt,
    coefficient_rows,
    stored_variants,
    study,
    values_of,
)
from fsi_platform.indices.tfsi.tables import EDITIONS, VARIANT
from fsi_platform.methods.forecasts import accuracy, diebold_mariano
from fsi_platform.methods.regression import CONSTANT, least_squares
from fsi_platform.toolkit.lead_lag import OBSERVATIONS, REASON, Pairs, granger_rows, granger_table, p_value_column

_TERMS = (CONSTANT, "growth", "tfsi")

GRANGER = granger_table("tfsi_granger", "Granger tests between each variant and activity's annual growth (table 11)")

REGRESSIONS = Table(
    "tfsi_growth_regressions",
    "Next month's growth in activity on this month's and the TFSI, with Newey–West errors (table 12 of the paper)",
    key=("variant", "term"),
    columns=(
        VARIANT,
        Column("term", "VARCHAR", "The regressor", allowed=_TERMS),
        *COEFFICIENT,
        Column("r_squared", "DOUBLE", "Of the whole regression", nullable=True, low=0, high=1),
        OBSERVATIONS,
        REASON,
        Column("naive_r_squared", "DOUBLE", "Without the TFSI, on the same months", nullable=True, low=0, high=1),
    ),
)

ACCURACY = Table(
    "tfsi_forecast_accuracy",
    "One-month forecasts of growth in activity, with coefficients fixed beforehand (table 13 of the paper)",
    key=("model",),
    columns=(
        Column("model", "VARCHAR", "The variant, or `growth_only` without one", allowed=(*RESCALED, "growth_only")),
        Column("rmse", "DOUBLE", "In percentage points", nullable=True, low=0),
        Column("mae", "DOUBLE", "In percentage points", nullable=True, low=0),
        Column("theil_u", "DOUBLE", "0 for a perfect forecast", nullable=True, low=0, high=1),
        OBSERVATIONS,
        REASON,
    ),
)

COMPARISONS = Table(
    "tfsi_forecast_comparisons",
    "Diebold–Mariano tests of equal squared forecast errors (table 14 of the paper)",
    key=("model", "other"),
    columns=(
        ACCURACY.columns[0],
        Column("other", "VARCHAR", "The model that it is compared with", allowed=ACCURACY.columns[0].allowed),
        Column("statistic", "DOUBLE", "Negative where `model` forecasts better than `other`", nullable=True),
        p_value_column("Two-sided, with the small-sample correction"),
        OBSERVATIONS,
        REASON,
    ),
)

ABSOLUTE_COMPARISONS = replace(
    COMPARISONS,
    name="tfsi_absolute_comparisons",
    comment="Diebold–Mariano tests of equal absolute forecast errors (note 52 of the paper)",
)

_MODELS = ACCURACY.columns[0].allowed


@dataclass(frozen=True)
class _Sample:
    """Activity's annual growth in percent and the variants, over the months of the index."""

    growth: pd.Series
    variants: pd.DataFrame
    choices: TfsiStudySettings

    @classmethod
    def of(cls, given: StudyInput) -> "_Sample":
        given.require(activity := given.settings.economy.activity)
        variants, production = stored_variants(given), given.data.monthly(activity)
        growth = 100 * (production / production.shift(12, freq="MS") - 1)
        return cls(growth.reindex(variants.index), variants, TfsiSettings.of(given.settings).studies)

    def regressors(self, model: str) -> pd.DataFrame:
        """Equation 4's right-hand side, dated by the month that it predicts."""
        stress = {} if model == "growth_only" else {"tfsi": values_of(self.variants, model)}
        return pd.DataFrame({"growth": self.growth, **stress}).shift(1)

    def forecast(self, model: str) -> pd.Series:
        first, regressors = month_start(self.choices.forecast_start), self.regressors(model)
        months = pd.date_range(first, periods=self.choices.forecast_months, freq="MS")
        if not self.growth.reindex(months).notna().any():
            raise NotComputedError(
                phrase("tfsi_reason.nothing_to_forecast", first=f"{first:%Y-%m}", last=f"{months[-1]:%Y-%m}")
            )
        fit = least_squares(self.growth, regressors[regressors.index < first])
        return fit.predict(regressors.reindex(months))


def _granger(given: StudyInput) -> pd.DataFrame:
    sample = _Sample.of(given)
    pairs: Pairs = {
        (one, "ipi_growth"): (sample.variants[one], sample.growth)
        if one in sample.variants
        else f"the edition has no {one}"
        for one in RESCALED
    }
    return granger_rows(pairs, sample.choices.most_lags, "bic", "monthly")


def _regressions(given: StudyInput) -> Iterator[Row]:
    sample = _Sample.of(given)
    for variant in RESCALED:
        try:
            regressors = sample.regressors(variant)
            fit = least_squares(sample.growth, regressors)
            naive = least_squares(sample.growth, regressors.dropna()[["growth"]])
        except NotComputedError as error:
            yield from ({"variant": variant, "term": term, "reason": str(error)} for term in _TERMS)
            continue
        overall = {"variant": variant, "r_squared": fit.r_squared, "observations": fit.observations}
        yield from coefficient_rows(fit.coefficients, {**overall, "naive_r_squared": naive.r_squared})


def _accuracies(given: StudyInput) -> Iterator[Row]:
    sample = _Sample.of(given)
    return (attempt(partial(_accuracy, sample, model), model=model) for model in _MODELS)


def _accuracy(sample: _Sample, model: str) -> Row:
    forecast = sample.forecast(model)
    return asdict(accuracy(sample.growth.reindex(forecast.index), forecast))


def _comparisons(power: int, given: StudyInput) -> Iterator[Row]:
    """The loss is the absolute error raised to that power."""
    sample = _Sample.of(given)
    for model, other in combinations(_MODELS, 2):
        yield attempt(partial(_comparison, sample, power, model, other), model=model, other=other)


def _comparison(sample: _Sample, power: int, *models: str) -> Row:
    first, second = ((sample.growth - sample.forecast(model)).abs() ** power for model in models)
    return asdict(diebold_mariano(first, second))


STUDIES = (
    Study(GRANGER, (EDITIONS.name,), _granger),
    study(REGRESSIONS, _regressions),
    study(ACCURACY, _accuracies),
    study(COMPARISONS, partial(_comparisons, 2)),
    study(ABSOLUTE_COMPARISONS, partial(_comparisons, 1)),
)
