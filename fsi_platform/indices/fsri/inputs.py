"""Stage 1: every series by month, with missing months carried (the paper's section 3.2, steps 1 and 2)."""

import numpy as np
import pandas as pd

from fsi_platform.contract import (
    FsiError,
    Inputs,
    NotComputedError,
    Note,
    Settings,
    Snapshot,
    StageInput,
    StageOutput,
    phrase,
)
from fsi_platform.indices.fsri.panel import ADJUSTMENT, BY_FIRM, CLOSE
from fsi_platform.indices.fsri.predictors import CREDIT_STAND_IN, credit_series, declared_formulas, formulas
from fsi_platform.indices.fsri.prices import firm_prices
from fsi_platform.indices.fsri.settings import PAPERS_PREDICTORS, FsriSettings
from fsi_platform.indices.fsri.tables import INPUTS
from fsi_platform.indices.fsri.variants import HEADLINE, Feature, all_features, variants
from fsi_platform.toolkit.core import FLAGS, Harmonized, harmonize

_STAND_INS = {"CREDIT": (CREDIT_STAND_IN,), BY_FIRM: (CLOSE, ADJUSTMENT)}


def inputs(settings: Settings) -> Inputs:
    choices, target, declared = FsriSettings.of(settings), settings.economy.activity, declared_formulas(settings)
    named = _series_read(settings)
    read = tuple(series for series in named if series in settings.series and series != target)
    return Inputs(
        required=((target,), read) if read else ((target,),),
        optional=tuple(stand_in for series in named for stand_in in _STAND_INS.get(series, ())),
        entities=tuple(ticker for ticker, firm in settings.firms.items() if firm.enabled) if settings.firms else None,
        # A year more, for the value that the first months are interpolated from.
        since=np.datetime64(_first_month(settings) - 12, "M").item(),
        # An economy may declare its activity for other indices' studies, and too few predictors for this one.
        expected=len(declared) == len(formulas(settings))
        or sum(feature.predictor in declared for feature in all_features(choices)) >= choices.min_features,
        aside=_aside(settings),
    )


def _aside(settings: Settings) -> tuple[str, ...]:
    """Return the other variants, and the features, predictors and series that only they have."""
    formula_of, by_name = formulas(settings), variants(settings)

    def subjects(features: tuple[Feature, ...]) -> set[str]:
        predictors = {feature.predictor for feature in features}
        series = {read.series for predictor in predictors for read in formula_of[predictor].reads}
        return {feature.name for feature in features} | predictors | series

    of_headline = subjects(by_name[HEADLINE].features) | {HEADLINE, settings.economy.activity}
    of_any = subjects(all_features(FsriSettings.of(settings))) | by_name.keys()
    return tuple(sorted(of_any - of_headline))


def harmonize_inputs(given: StageInput) -> StageOutput:
    data, choices, activity = given.data, FsriSettings.of(given.settings), given.settings.economy.activity
    _check_predictors(given.settings)
    present = {(BY_FIRM if series == CLOSE else series, entity) for series, entity in data.keys()}  # noqa: SIM118
    credit = credit_series({series for series, _ in present})
    wanted = dict.fromkeys([activity, *_series_read(given.settings, credit)])
    keys = sorted(
        (series, entity) for series, entity in present if series in wanted and bool(entity) == (series == BY_FIRM)
    )

    target = data.harmonized(activity, "", "M")
    first = _first_month(given.settings)
    if not len(target.month) or target.periods[-1].date() < choices.fsri98_start:
        raise NotComputedError(
            phrase("fsri_reason.no_activity", start=f"{choices.fsri98_start:%Y-%m}", series=activity)
        )
    pieces, notes = [], []
    for series, entity in keys:
        months, doubts = _monthly(data, series, entity, choices)
        pieces.append(months[(months.month >= first) & (months.month <= target.month[-1])])
        notes += doubts
    lengths = [len(piece.month) for piece in pieces]
    frame = pd.DataFrame(
        {
            "series": np.repeat(np.array([series for series, _ in keys], object), lengths),
            "entity": np.repeat(np.array([entity for _, entity in keys], object), lengths),
            "period": np.concatenate([piece.month for piece in pieces])
            .astype("datetime64[M]")
            .astype("datetime64[ns]"),
            "value": np.concatenate([piece.value for piece in pieces]),
            "flag": np.concatenate([piece.flags for piece in pieces]),
        }
    )
    if credit != "CREDIT" and credit in wanted:
        notes.append(Note("CREDIT", phrase("fsri_note.credit", series=credit), "info"))
    return StageOutput({INPUTS.name: frame}, notes)


def _series_read(settings: Settings, credit: str = "CREDIT") -> list[str]:
    return list(dict.fromkeys(read.series for formula in formulas(settings, credit).values() for read in formula.reads))


def _check_predictors(settings: Settings) -> None:
    for name, formula in formulas(settings).items():
        as_it_is = formula.reads[0].series == name
        entry = settings.series.get(name)
        if as_it_is and (entry.per_entity if entry else name not in PAPERS_PREDICTORS):
            raise FsiError(
                f"fsri.predictors.{name} is not a series of the whole economy in the catalog. "
                f"Mend the name, or add a [series.{name}] table."
            )
    names = [feature.name for feature in all_features(FsriSettings.of(settings))]
    if clash := next((name for name in names if names.count(name) > 1), None):
        raise FsiError(f"Two of fsri.predictors give a feature named {clash}. Give your own series another id.")


def _first_month(settings: Settings) -> int:
    """As far before the start as the first month's features and lags reach, and then a value carried into those."""
    choices = FsriSettings.of(settings)
    deepest = max((max(read.lags) for formula in formulas(settings).values() for read in formula.reads), default=0)
    carried = max(choices.carry_months, choices.carry_months_quarterly)
    history = deepest + 12 + max(choices.momentum_months, choices.ar_max_order) + carried
    return int(np.datetime64(choices.fsri98_start, "M").astype(np.int64)) - history


def _monthly(data: Snapshot, series: str, entity: str, choices: FsriSettings) -> tuple[Harmonized, list[Note]]:
    economy, at_month_end = data.ledger.settings.economy, choices.returns_from == "month_end"
    notes: list[Note] = []
    if series == BY_FIRM:
        months, notes = firm_prices(data, entity, "stock" if at_month_end else "level")
    elif series == economy.market and at_month_end:
        months = harmonize(data.ledger, data.merged(series, entity), "stock", "M")
    else:
        months = data.harmonized(series, entity, "M")
    if series != economy.activity:  # Carried activity would make up a shock.
        months = _carried(months, data.ledger.settings.series[series].frequency in "QA", choices)
    return months, notes


def _carried(months: Harmonized, is_quarterly: bool, choices: FsriSettings) -> Harmonized:
    """Each value repeated into the missing months after it. A monthly series that came by quarter counts as one."""
    ends_a_line = np.append(False, months.flag == FLAGS.index("interpolated"))[:-1]
    quarterly = is_quarterly | ends_a_line | (months.flag == FLAGS.index("split"))
    limit = np.where(quarterly, choices.carry_months_quarterly, choices.carry_months)
    spans = np.minimum(np.diff(months.month, append=np.iinfo(np.int32).max), limit + 1)
    filled = months[np.repeat(np.arange(len(spans)), spans)]
    age = np.arange(spans.sum()) - np.repeat(np.cumsum(spans) - spans, spans)
    flags = np.where(age > 0, FLAGS.index("carried"), filled.flag)
    return Harmonized(filled.month + age, filled.value, flags, filled.first, filled.last)
