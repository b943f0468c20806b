"""The components in their adaptive forms, which follow a drifting level and show a crash in its own month.

They are this platform's, not the paper's, and were designed knowing the events that the paper's forms miss.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fsi_platform.contract import Frames, NotComputedError, Note, StageInput, StageOutput, in_words, phrase
from fsi_platform.indices.tfsi.components import build_components, change_rate, monthly_inputs, standardize, unfitted
from fsi_platform.indices.tfsi.design import Design
from fsi_platform.indices.tfsi.inputs import stacked
from fsi_platform.indices.tfsi.price_moves import price_moves
from fsi_platform.indices.tfsi.structure import FROM_PRICE_MOVES, MEDIAN_MONTHS
from fsi_platform.indices.tfsi.tables import ADAPTIVE_COMPONENTS, BETAS, COMPONENT_VALUES, INPUTS, PRICE_MOVES
from fsi_platform.toolkit.text import because


def build_both_forms(given: StageInput) -> StageOutput:
    """Return the paper's components, and the adaptive form of each over the same months."""
    papers, design = build_components(given), Design.of(given.settings)
    components = papers.frames[COMPONENT_VALUES.name]
    monthly = monthly_inputs(given.frames, design)
    moves = _price_moves(given, monthly, design, components)
    frames = {**given.frames, **papers.frames, PRICE_MOVES.name: moves}
    families, notes = [], []
    for family, rows in components.groupby("family", sort=False):
        variant = f"{family}_adaptive"
        try:
            forms = [
                _adapted(str(name), own, frames, monthly, design) for name, own in rows.groupby("component", sort=False)
            ]
        except NotComputedError as error:
            if variant == design.choices.headline:
                raise
            notes.append(Note(variant, because("tfsi_note.variant_left_out", error, variant=variant)))
        else:
            families.append(stacked(forms))
            notes += _monthly_only_notes(variant, families[-1], design)
    frames[ADAPTIVE_COMPONENTS.name] = stacked(families) if families else ADAPTIVE_COMPONENTS.empty()
    return StageOutput(frames, [*papers.notes, *notes])


def components_of(frames: Frames, variant: str) -> pd.DataFrame:
    """Return the rows of the components that a variant combines, in the paper's forms or the adaptive ones."""
    family, _, method = variant.partition("_")
    rows = frames[(ADAPTIVE_COMPONENTS if method == "adaptive" else COMPONENT_VALUES).name]
    return rows[rows["family"] == family]


def drifting_level(frames: Frames, monthly: pd.DataFrame, design: Design, name: str) -> pd.Series:
    """Return the beta or a spread over consecutive months. A spread begins up to a year before the index."""
    return pd.Series(unfitted(name, design.components[name].series, monthly, frames[BETAS.name]), monthly.index)


def _adapted(name: str, rows: pd.DataFrame, frames: Frames, monthly: pd.DataFrame, design: Design) -> pd.DataFrame:
    papers, moves = rows.set_index("period")["value"], frames[PRICE_MOVES.name]
    monthly_only = np.zeros(len(rows), bool)
    if name in FROM_PRICE_MOVES:
        own = moves[moves["series"] == design.components[name].series[0]].set_index("period").loc[papers.index]
        values, monthly_only = own[FROM_PRICE_MOVES[name]], ~own["from_days"].to_numpy()
    elif name == "exchange_market_pressure":
        values = papers.abs()
    else:
        medians = drifting_level(frames, monthly, design, name).rolling(MEDIAN_MONTHS, min_periods=1).median()
        values = papers - medians.loc[papers.index]
    return rows.assign(
        value=values.to_numpy(), standardized=standardize(values.to_numpy(), name), monthly_only=monthly_only
    )


def _price_moves(given: StageInput, monthly: pd.DataFrame, design: Design, components: pd.DataFrame) -> pd.DataFrame:
    """Return the moves of the market index and the exchange rate, in the months of the families that read them."""
    inputs = given.frames[INPUTS.name]
    pieces = [PRICE_MOVES.empty()]
    for series in design.prices:
        families = [family for family in design.families if series in design.series_of(family)]
        if len(months := components.loc[components["family"].isin(families), "period"]):
            change = pd.Series(change_rate(monthly, series), monthly.index)
            moves = price_moves(given.data.daily(series), inputs[inputs["series"] == series], change)
            pieces.append(moves[moves["period"].isin(months)])
    return stacked(pieces)


def _monthly_only_notes(variant: str, forms: pd.DataFrame, design: Design) -> Iterator[Note]:
    marked = forms[forms["monthly_only"]]
    prices = marked["component"].map({name: component.series[0] for name, component in design.components.items()})
    for series, months in marked["period"].groupby(prices):
        facts = {"series": series, "months": in_words(months.drop_duplicates()), "variant": variant}
        yield Note(variant, phrase("tfsi_note.monthly_only", **facts))
