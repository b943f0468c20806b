"""The dynamic probit of appendix 5: P(R_t = 1) = Φ(c + α R_t−3 + Σ_j α_j FVI(MA)_t−j), j = 1 to H."""

from dataclasses import asdict, dataclass

import pandas as pd

from fsi_platform.contract import PERIOD, Column, StudyInput, Table
from fsi_platform.indices.fvi.settings import FviSettings
from fsi_platform.indices.fvi.studies.total import CRISIS, crises_in, smoothed_total
from fsi_platform.methods.binary import BinaryFit, choose_by_bic, fit_binary
from fsi_platform.methods.thresholds import Threshold, least_loss_threshold
from fsi_platform.toolkit.lead_lag import p_value_column, rows_of

COEFFICIENTS = Table(
    "fvi_probit",
    "A probit of the crisis label on its own lag and on lags of the smoothed total, chosen by SIC (appendix 5)",
    key=("term",),
    columns=(
        Column("term", "VARCHAR", "The regressor"),
        Column("estimate", "DOUBLE", "Its coefficient"),
        Column("standard_error", "DOUBLE", "By maximum likelihood, taking the quarters as independent", low=0),
        p_value_column("Of a coefficient of 0"),
    ),
)

PROBABILITIES = Table(
    "fvi_probit_probabilities",
    "The dynamic probit's fitted probability of a crisis",
    key=("period",),
    columns=(
        PERIOD,
        Column("probability", "DOUBLE", "In sample", low=0, high=1, derived_from=("fvi_editions.value_ma3",)),
        Column("signal", "BOOLEAN", "Whether it is above the cut-off in `fvi_probit_errors`"),
        CRISIS,
    ),
)

ERRORS = Table(
    "fvi_probit_errors",
    "The dynamic probit's cut-off of least loss, and its confusion matrix (appendix table 5-1-1)",
    key=("lags",),
    columns=(
        Column("lags", "BIGINT", "H, the lags of the smoothed total", low=1),
        Column("pseudo_r_squared", "DOUBLE", "McFadden's", high=1),
        Column("cut_off", "DOUBLE", "A probability above it signals", low=0, high=1),
        Column("hits", "BIGINT", "Crisis quarters with a signal", low=0),
        Column("misses", "BIGINT", "Crisis quarters without", low=0),
        Column("false_alarms", "BIGINT", "Calm quarters with a signal", low=0),
        Column("correct_silences", "BIGINT", "Calm quarters without", low=0),
        Column(
            "benchmark_pseudo_r_squared",
            "DOUBLE",
            "McFadden's for the naive benchmark, which knows the earlier crisis label and not the index",
            nullable=True,
            high=1,
        ),
        Column("benchmark_hits", "BIGINT", "Its hits, at its own cut-off of least loss", nullable=True, low=0),
        Column("benchmark_false_alarms", "BIGINT", "Its false alarms", nullable=True, low=0),
    ),
)


@dataclass(frozen=True)
class _Model:
    lags: int
    fit: BinaryFit
    probability: pd.Series
    cut_off: Threshold
    earlier_label: pd.DataFrame
    """The regressor of the naive benchmark, on the same quarters."""


def coefficients(given: StudyInput) -> pd.DataFrame:
    return _model(given).fit.coefficients.reset_index()


def probabilities(given: StudyInput) -> pd.DataFrame:
    model = _model(given)
    crises = crises_in(given, model.probability.index).astype("boolean")
    rows = {"probability": model.probability, "signal": model.probability > model.cut_off.value, "crisis": crises}
    return pd.DataFrame(rows).rename_axis("period").reset_index()


def errors(given: StudyInput) -> pd.DataFrame:
    model = _model(given)
    row = {"lags": model.lags, "pseudo_r_squared": model.fit.pseudo_r_squared, "cut_off": model.cut_off.value}
    benchmark, _, cut_off = _fitted(given, model.earlier_label)
    row |= {
        "benchmark_pseudo_r_squared": benchmark.pseudo_r_squared,
        "benchmark_hits": cut_off.counts.hits,
        "benchmark_false_alarms": cut_off.counts.false_alarms,
    }
    return rows_of(ERRORS, [row | asdict(model.cut_off.counts)])


def _model(given: StudyInput) -> _Model:
    choices, total = FviSettings.of(given.settings).studies, smoothed_total(given)
    crises = crises_in(given, total.index)
    earlier = crises_in(given, pd.DatetimeIndex(total.index) - pd.DateOffset(months=3 * choices.probit_event_lag))
    terms = pd.DataFrame(
        {
            f"crisis(t-{choices.probit_event_lag})": earlier.to_numpy(),
            **{f"value_ma3(t-{lag})": total.shift(lag) for lag in range(1, choices.probit_max_lags + 1)},
        }
    )
    candidates = {lags: terms.iloc[:, : lags + 1] for lags in range(1, choices.probit_max_lags + 1)}
    lags = choose_by_bic(crises, candidates, "probit")
    return _Model(lags, *_fitted(given, candidates[lags]), candidates[lags].dropna().iloc[:, :1])


def _fitted(given: StudyInput, terms: pd.DataFrame) -> tuple[BinaryFit, pd.Series, Threshold]:
    """Return the probit on these terms, its probabilities and their cut-off of least loss."""
    choices, crises = FviSettings.of(given.settings).studies, crises_in(given, terms.index)
    fit = fit_binary(crises, terms, "probit")
    probability = fit.predict(terms).dropna()
    # L = ω P1 T1 + (1 − ω) P2 T2 weighs each error rate T by the share P of its class.
    on_misses = choices.miss_weight * fit.events
    on_false_alarms = (1 - choices.miss_weight) * (fit.observations - fit.events)
    cut_off = least_loss_threshold(probability, crises[probability.index], on_misses / (on_misses + on_false_alarms))
    return fit, probability, cut_off
