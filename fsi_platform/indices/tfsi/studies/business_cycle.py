"""The TFSI beside the NDC's leading index, and how far its peaks lead the troughs of the cycle (figure 8)."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from fsi_platform.contract import PERIOD, Column, NotComputedError, Study, StudyInput, Table, phrase
from fsi_platform.indices.tfsi.inputs import month_start
from fsi_platform.indices.tfsi.settings import TfsiSettings
from fsi_platform.indices.tfsi.structure import EQUAL_VARIANTS
from fsi_platform.indices.tfsi.studies.recessions import PROBABILITIES, smoothed_change
from fsi_platform.indices.tfsi.studies.variants import Row, attempt, stored_variants, study
from fsi_platform.indices.tfsi.tables import EDITIONS
from fsi_platform.toolkit.lead_lag import REASON, Pairs, correlation_rows, correlations_table

_PROBABILITY = "recession_probability"
_MONTHS_AROUND = 12
"""The search is as wide after a trough as before it, so that a lead is not found by construction."""
_LEADING_MONTHS = 12
"""The usual six-month smoothed rate compares a month with the twelve before it, whose mean lies six back."""

LEADING = Table(
    "tfsi_leading_index",
    "The two equal-variance indices beside the growth of the leading index (figure 8 of the paper)",
    key=("period",),
    columns=(
        PERIOD,
        *(Column(one, "DOUBLE", "That variant", nullable=True, low=0, high=100) for one in EQUAL_VARIANTS),
        Column("leading_growth", "DOUBLE", "The six-month smoothed annual rate, in percent", nullable=True, low=-100),
        Column("trough", "BOOLEAN", "Whether it is the last month of one of the NDC's contractions"),
    ),
)

CORRELATIONS = correlations_table(
    "tfsi_leading_correlations", "Correlations of the equal-variance indices with the leading index's growth"
)

TROUGH_LEADS = Table(
    "tfsi_trough_leads",
    "The highest stress within a year of each trough of the business cycle (section 5.1 of the paper)",
    key=("measure", "trough"),
    columns=(
        Column(
            "measure", "VARCHAR", "The headline, or the probit's probability", allowed=(*EQUAL_VARIANTS, _PROBABILITY)
        ),
        Column("trough", "DATE", "The last month of the contraction"),
        Column("peak", "DATE", "The month in which the measure was highest", nullable=True),
        Column(
            "lead",
            "BIGINT",
            "Months from the peak to the trough; negative where the peak came later",
            nullable=True,
            low=-_MONTHS_AROUND,
            high=_MONTHS_AROUND,
        ),
        REASON,
    ),
)


def _troughs(given: StudyInput, months: pd.Index) -> list[pd.Timestamp]:
    troughs = {month_start(episode.last) for episode in given.settings.events.contractions.episodes}
    return sorted(trough for trough in troughs if trough in months)


def _leading(given: StudyInput) -> pd.DataFrame:
    given.require("LEADING")
    variants = stored_variants(given).reindex(columns=EQUAL_VARIANTS)
    growth = smoothed_change(given.data.monthly("LEADING").asfreq("MS"), _LEADING_MONTHS)
    rows = variants.assign(leading_growth=growth, trough=variants.index.isin(_troughs(given, variants.index)))
    if rows["leading_growth"].isna().all():
        raise NotComputedError(phrase("tfsi_reason.short_leading", needed=_LEADING_MONTHS + 1))
    return LEADING.conform(rows.rename_axis("period").reset_index())


def _correlations(given: StudyInput) -> pd.DataFrame:
    rows, most = _leading(given).set_index("period"), TfsiSettings.of(given.settings).studies.most_lags
    pairs: Pairs = {(one, "leading_growth"): (rows[one].dropna(), rows["leading_growth"]) for one in EQUAL_VARIANTS}
    return correlation_rows(pairs, range(-most, most + 1), "monthly")


def _trough_leads(given: StudyInput) -> Iterator[Row]:
    months = stored_variants(given).index
    if not (troughs := _troughs(given, months)):
        raise NotComputedError(phrase("tfsi_reason.no_trough"))
    for measure in (TfsiSettings.of(given.settings).headline, _PROBABILITY):
        yield from (attempt(partial(_lead, given, measure, one), measure=measure, trough=one) for one in troughs)


def _lead(given: StudyInput, measure: str, trough: pd.Timestamp) -> Row:
    if measure != _PROBABILITY:
        values = stored_variants(given)[measure]
    else:
        values = given.stored.table(PROBABILITIES.name).set_index("period")["probability"]
    leads = range(_MONTHS_AROUND, -_MONTHS_AROUND - 1, -1)
    around = values.reindex([trough - pd.DateOffset(months=lead) for lead in leads])
    if around.iloc[: _MONTHS_AROUND + 1].hasnans:
        raise NotComputedError(phrase("tfsi_reason.short_of_trough", measure=measure, trough=f"{trough:%Y-%m}"))
    return {"peak": around.idxmax(), "lead": leads[int(around.argmax())]}


STUDIES = (
    Study(LEADING, (EDITIONS.name,), _leading),
    Study(CORRELATIONS, (EDITIONS.name,), _correlations),
    study(TROUGH_LEADS, _trough_leads),
)
