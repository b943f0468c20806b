"""A probit of the NDC's contractions on the headline's smoothed change (section 5.1)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fsi_platform.contract import PERIOD, Column, NotComputedError, StudyInput, Table
from fsi_platform.indices.tfsi.settings import TfsiSettings
from fsi_platform.indices.tfsi.studies.variants import COEFFICIENT, Row, coefficient_rows, stored_variants, study
from fsi_platform.methods.binary import BinaryFit, choose_by_bic, fit_binary
from fsi_platform.methods.growth import previous_mean, ratio
from fsi_platform.methods.regression import CONSTANT
from fsi_platform.toolkit.labels import dated_events, event_labels
from fsi_platform.toolkit.lead_lag import OBSERVATIONS
from fsi_platform.toolkit.real_time.naive import MARKET_FALL

_CHANGE = "smoothed_change"

PROBIT = Table(
    "tfsi_recession_probit",
    "The probit of a month of contraction on the headline's lagged, six-month smoothed annual change",
    key=("term",),
    columns=(
        Column("term", "VARCHAR", "The regressor", allowed=(CONSTANT, _CHANGE)),
        *COEFFICIENT,
        Column("lag", "BIGINT", "The months by which the change leads, chosen by BIC", low=1),
        Column("pseudo_r_squared", "DOUBLE", "McFadden's", high=1),
        OBSERVATIONS,
        Column(
            "naive_pseudo_r_squared",
            "DOUBLE",
            f"With the same lag and months, that of a probit on {MARKET_FALL.level_in_words}",
            nullable=True,
            high=1,
        ),
    ),
)

PROBABILITIES = Table(
    "tfsi_recession_probabilities",
    "The recession probit's fitted probabilities",
    key=("period",),
    columns=(
        PERIOD,
        Column(_CHANGE, "DOUBLE", "The regressor in percent, as it stood `lag` months earlier"),
        Column("probability", "DOUBLE", "That the economy is contracting", low=0, high=1),
        Column("contraction", "BOOLEAN", "By the NDC's reference dates; null if not yet dated", nullable=True),
    ),
)


@dataclass(frozen=True)
class _Model:
    lag: int
    fit: BinaryFit
    regressor: pd.DataFrame
    contractions: pd.Series


def smoothed_change(index: pd.Series, months: int) -> pd.Series:
    """The annual rate of change, in percent, from the mean of the previous n months, which lies (n + 1) / 2 back."""
    values = index.to_numpy(np.float64)
    return pd.Series(100 * (ratio(values, previous_mean(values, months)) ** (24 / (months + 1)) - 1), index.index)


def _model(given: StudyInput) -> _Model:
    choices = TfsiSettings.of(given.settings).studies
    change = smoothed_change(stored_variants(given)[TfsiSettings.of(given.settings).headline], choices.smoothing_months)
    contractions = event_labels(dated_events(given.settings, "contractions"), pd.DatetimeIndex(change.index))
    candidates = {lag: change.shift(lag).to_frame(_CHANGE) for lag in range(1, choices.most_lags + 1)}
    lag = choose_by_bic(contractions, candidates, "probit")
    return _Model(lag, fit_binary(contractions, candidates[lag], "probit"), candidates[lag].dropna(), contractions)


def _probit(given: StudyInput) -> Iterator[Row]:
    model = _model(given)
    overall = {"lag": model.lag, "pseudo_r_squared": model.fit.pseudo_r_squared, "observations": model.fit.observations}
    return coefficient_rows(model.fit.coefficients, {**overall, "naive_pseudo_r_squared": _naive_fit(given, model)})


def _naive_fit(given: StudyInput, model: _Model) -> float | None:
    """Return the pseudo R² of the market's fall in the index's place, where it can be fitted on the same months."""
    falls = MARKET_FALL.levels(given.data).shift(model.lag, freq="MS").reindex(model.regressor.index)
    try:
        return None if falls.hasnans else fit_binary(model.contractions, falls.to_frame(), "probit").pseudo_r_squared
    except NotComputedError:
        return None


def _probabilities(given: StudyInput) -> Iterator[Row]:
    model = _model(given)
    rows = model.regressor.assign(probability=model.fit.predict(model.regressor), label=model.contractions)
    for period, change, probability, label in rows.itertuples():
        contraction = None if np.isnan(label) else label == 1
        yield {"period": period, _CHANGE: change, "probability": probability, "contraction": contraction}


STUDIES = (study(PROBIT, _probit), study(PROBABILITIES, _probabilities))
