"""The grids of thresholds (tables 6 to 9), and a threshold fixed in advance and tried on later editions (figure 7)."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from fsi_platform.contract import PERIOD, Column, Edition, NotComputedError, StudyInput, Table, phrase
from fsi_platform.indices.tfsi.settings import TfsiSettings
from fsi_platform.indices.tfsi.structure import LOGITS, VARIANTS
from fsi_platform.indices.tfsi.studies.variants import Row, attempt, stored_variants, study, values_of
from fsi_platform.indices.tfsi.tables import CANDIDATE, EDITIONS, VARIANT
from fsi_platform.methods.thresholds import ErrorCounts, auroc, count_errors, most_useful_of
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.frames import to_wide
from fsi_platform.toolkit.labels import dated_events
from fsi_platform.toolkit.lead_lag import REASON
from fsi_platform.toolkit.real_time.naive import MARKET_FALL
from fsi_platform.toolkit.signals import Candidate, candidate_thresholds, most_useful, stress_labels


def _grid_table(name: str, comment: str, candidate: tuple[Column, ...] = CANDIDATE) -> Table:
    """Without columns that describe a candidate, the threshold itself is the key."""
    level = (
        Column("threshold", "DOUBLE", "On the moving base `trend`, the last month's", nullable=True)
        if candidate
        else Column("threshold", "DOUBLE", "A probability above it signals", low=0, high=1)
    )
    return Table(
        name,
        comment,
        key=("variant", "miss_weight", *(column.name for column in candidate or (level,))),
        columns=(
            VARIANT,
            Column("miss_weight", "DOUBLE", "θ, the weight of missed stress against false alarms", low=0, high=1),
            *candidate,
            level,
            Column("type_1_error", "DOUBLE", "Stress months missed, in percent", nullable=True, low=0, high=100),
            Column("type_2_error", "DOUBLE", "Calm months signalled, in percent", nullable=True, low=0, high=100),
            Column("accuracy", "DOUBLE", "Months judged rightly, in percent", nullable=True, low=0, high=100),
            Column("usefulness", "DOUBLE", "min(θ, 1 − θ) less the weighted errors", nullable=True, low=-1, high=0.5),
            Column("chosen", "BOOLEAN", "Whether it is the variant's most useful at this θ", nullable=True),
            REASON,
            Column(
                "naive_usefulness",
                "DOUBLE",
                f"That of the most useful threshold, on the same months, for {MARKET_FALL.level_in_words}",
                nullable=True,
                low=-1,
                high=0.5,
            ),
            Column("auroc", "DOUBLE", "The variant's, over its labelled months", nullable=True, low=0, high=1),
            Column("naive_auroc", "DOUBLE", "That of the market's fall, over the same", nullable=True, low=0, high=1),
        ),
    )


GRID = _grid_table("tfsi_threshold_grid", "Errors and usefulness of every threshold and θ (tables 6 to 8 of the paper)")
TRAINING_GRID = _grid_table(
    "tfsi_training_grid", "The same grid on the edition that ends the training sample (table 9)"
)
PROBABILITY_GRID = _grid_table(
    "tfsi_probability_grid", "Errors and usefulness of probabilities as the logits' thresholds (section 4)", ()
)

FIXED_THRESHOLD = Table(
    "tfsi_fixed_threshold",
    "The training sample's best constant threshold, against each later month's first release (figure 7 of the paper)",
    key=("variant", "period"),
    columns=(
        VARIANT,
        PERIOD,
        Column("value", "DOUBLE", "The month's reading in its own edition", nullable=True, low=0, high=100),
        Column("threshold", "DOUBLE", "Fixed at the end of the training sample", nullable=True),
        Column("base", "VARCHAR", "The threshold's base", nullable=True),
        Column("deviations", "DOUBLE", "The standard deviations added to it", nullable=True, low=0),
        Column("signal", "BOOLEAN", "Whether the value is above the threshold", nullable=True),
        Column("stress", "BOOLEAN", "Whether it proved a month of stress; null if unlabelled", nullable=True),
        REASON,
        Column("naive_signal", "BOOLEAN", f"The naive benchmark: whether {MARKET_FALL.signal_in_words}", nullable=True),
    ),
)


def _miss_weights(given: StudyInput) -> list[float]:
    return sorted({TfsiSettings.of(given.settings).miss_weight, *TfsiSettings.of(given.settings).studies.miss_weights})


def _grid(given: StudyInput, variants: pd.DataFrame) -> Iterator[Row]:
    choices = TfsiSettings.of(given.settings)
    for variant in VARIANTS:
        try:
            judged = [(_described(one), one.counts) for one in _candidates(given, variants, variant)]
        except NotComputedError as error:
            for weight, base, k in product(_miss_weights(given), choices.threshold_bases, choices.threshold_deviations):
                yield {"variant": variant, "miss_weight": weight, "base": base, "deviations": k, "reason": str(error)}
        else:
            yield from _judged_rows(given, variants[variant].dropna(), judged)


def _probability_grid(given: StudyInput) -> Iterator[Row]:
    thresholds = sorted(set(TfsiSettings.of(given.settings).studies.probability_thresholds))
    variants = stored_variants(given)
    for variant in LOGITS:
        try:
            values, labels = _labelled(given, variants, variant)
            judged = [({"threshold": one}, count_errors(values, one, labels)) for one in thresholds]
        except NotComputedError as error:
            for weight, threshold in product(_miss_weights(given), thresholds):
                yield {"variant": variant, "miss_weight": weight, "threshold": threshold, "reason": str(error)}
        else:
            yield from _judged_rows(given, variants[variant].dropna(), judged)


def _judged_rows(given: StudyInput, values: pd.Series, judged: Sequence[tuple[Row, ErrorCounts]]) -> Iterator[Row]:
    naive, own_auroc = _naive_skill(given, values.index), auroc(values, _labels(given, values.index))
    for weight in _miss_weights(given):
        chosen = most_useful_of([counts for _, counts in judged], weight)
        for place, (candidate, counts) in enumerate(judged):
            yield {
                "variant": values.name,
                "miss_weight": weight,
                **candidate,
                "type_1_error": 100 * counts.miss_rate,
                "type_2_error": 100 * counts.false_alarm_rate,
                "accuracy": 100 * counts.accuracy,
                "usefulness": counts.usefulness(weight),
                "chosen": place == chosen,
                "auroc": own_auroc,
                **naive.get(weight, {}),
            }


def _naive_skill(given: StudyInput, months: pd.Index) -> dict[float, Row]:
    """Return, for each θ, how the market's fall does when its threshold is chosen as a variant's is.

    It is empty where the market's index does not cover those months.
    """
    falls, labels = MARKET_FALL.levels(given.data).reindex(months).to_numpy(), _labels(given, months)
    if np.isnan(falls).any():
        return {}
    candidates, area = candidate_thresholds(falls, labels, TfsiSettings.of(given.settings)), auroc(falls, labels)
    return {
        weight: {"naive_usefulness": most_useful(candidates, weight).counts.usefulness(weight), "naive_auroc": area}
        for weight in _miss_weights(given)
    }


def _labels(given: StudyInput, months: pd.Index) -> Floats:
    return stress_labels(months, given.settings, given.data.edition, TfsiSettings.of(given.settings))


def _labelled(given: StudyInput, variants: pd.DataFrame, variant: str) -> tuple[Floats, Floats]:
    """A variant is judged, as in the paper, on all the labels that the studied edition has."""
    values = values_of(variants, variant).dropna()
    dated_events(given.settings, "stress")
    return values.to_numpy(), _labels(given, values.index)


def _candidates(given: StudyInput, variants: pd.DataFrame, variant: str) -> list[Candidate]:
    return candidate_thresholds(*_labelled(given, variants, variant), TfsiSettings.of(given.settings))


def _described(candidate: Candidate) -> Row:
    return {"base": candidate.base, "deviations": candidate.deviations, "threshold": candidate.threshold[-1]}


def _training_edition(given: StudyInput) -> Edition:
    edition = Edition.containing(TfsiSettings.of(given.settings).studies.training_end, "monthly")
    if edition.start >= given.data.edition.start:
        raise NotComputedError(phrase("tfsi_reason.all_training", edition=edition))
    return edition


def _variants_in(given: StudyInput, *editions: Edition) -> dict[Edition, pd.DataFrame]:
    """Compute earlier editions from the ledger, so that the study does not wait for a backfill."""
    computed = given.stored.computed_afresh("tfsi", editions)
    return {edition: to_wide(computed[edition][EDITIONS.name], "variant", "monthly") for edition in editions}


def _fixed_threshold(given: StudyInput) -> Iterator[Row]:
    training = _training_edition(given)
    last = training.shifted(TfsiSettings.of(given.settings).studies.trial_months)
    trials = _variants_in(given, *training.through(min(last, given.data.edition)))
    trained = trials.pop(training)
    falls = MARKET_FALL.first_levels(given.data.ledger, ((edition, edition.timestamp) for edition in trials))
    naive = dict(zip(trials, MARKET_FALL.signals(pd.Series(falls)), strict=True))
    for variant in VARIANTS:
        fixed = attempt(partial(_best_constant, given, trained, variant))
        for edition, variants in trials.items():
            trial = {} if "reason" in fixed else attempt(partial(_trial, given, variants, edition, variant, fixed))
            yield {"variant": variant, "period": edition.timestamp, **fixed, **trial, "naive_signal": naive[edition]}


def _best_constant(given: StudyInput, trained: pd.DataFrame, variant: str) -> Row:
    constant = [one for one in _candidates(given, trained, variant) if one.base != "trend"]
    if not constant:
        raise NotComputedError(phrase("tfsi_reason.no_constant_base"))
    return _described(most_useful(constant, TfsiSettings.of(given.settings).miss_weight))


def _trial(given: StudyInput, variants: pd.DataFrame, edition: Edition, variant: str, fixed: Row) -> Row:
    value = values_of(variants, variant).get(edition.timestamp, np.nan)
    if np.isnan(value):
        raise NotComputedError(phrase("tfsi_reason.short_edition", edition=edition))
    [label] = _labels(given, pd.DatetimeIndex([edition.timestamp]))
    return {"value": value, "signal": value > fixed["threshold"], "stress": None if np.isnan(label) else label == 1}


STUDIES = (
    study(GRID, lambda given: _grid(given, stored_variants(given))),
    study(TRAINING_GRID, lambda given: _grid(given, *_variants_in(given, _training_edition(given)).values())),
    study(PROBABILITY_GRID, _probability_grid),
    study(FIXED_THRESHOLD, _fixed_threshold),
)
