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
            forms = _adaptive_forms(rows, frames, monthly, design)
        except NotComputedError as error:
            if variant == design.choices.headline:
                raise
            notes.append(Note(variant, because("tfsi_note.variant_left_out", error, variant=variant)))
        else:
            families.append(forms)
            notes += _monthly_only_notes(variant, forms, design)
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


def _adaptive_forms(rows: pd.DataFrame, frames: Frames, monthly: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Return one family's rows of components, with each value in its adaptive form and standardized anew."""
    names, months, moves = rows["component"].to_numpy(), rows["period"].unique(), frames[PRICE_MOVES.name]
    values = rows["value"].to_numpy(copy=True)
    standardized, monthly_only = np.empty(len(rows)), np.zeros(len(rows), bool)
    move_in_family, month_in_family = moves["period"].isin(months).to_numpy(), monthly.index.isin(months)
    for name in dict.fromkeys(names):
        of_component = names == name
        if name in FROM_PRICE_MOVES:
            of_price = move_in_family & (moves["series"].to_numpy() == design.components[name].series[0])
            values[of_component] = moves[FROM_PRICE_MOVES[name]].to_numpy()[of_price]
            monthly_only[of_component] = ~moves["from_days"].to_numpy()[of_price]
        elif name == "exchange_market_pressure":
            values[of_component] = np.abs(values[of_component])
        else:
            medians = drifting_level(frames, monthly, design, name).rolling(MEDIAN_MONTHS, min_periods=1).median()
            values[of_component] -= medians.to_numpy()[month_in_family]
        standardized[of_component] = standardize(values[of_component], name)
    return rows.assign(value=values, standardized=standardized, monthly_only=monthly_only)


def _price_moves(given: StageInput, monthly: pd.DataFrame, design: Design, components: pd.DataFrame) -> pd.DataFrame:
    """Return the moves of the market index and the exchange rate, in the months of the families that read them."""
    inputs, pieces = given.frames[INPUTS.name], []
    for series in design.prices:
        families = [family for family in design.families if series in design.series_of(family)]
        if len(months := components["period"].to_numpy()[components["family"].isin(families)]):
            change = pd.Series(change_rate(monthly, series), monthly.index)
            moves = price_moves(given.data.daily(series), inputs[inputs["series"].to_numpy() == series], change)
            pieces.append(moves[np.isin(moves["period"], months)])
    return stacked(pieces) if pieces else PRICE_MOVES.empty()


def _monthly_only_notes(variant: str, forms: pd.DataFrame, design: Design) -> Iterator[Note]:
    marked = forms["monthly_only"].to_numpy()
    prices = np.array([design.components[name].series[0] for name in forms["component"].to_numpy()[marked]], object)
    periods = forms["period"].to_numpy()[marked]
    for series in sorted(set(prices)):
        months = in_words(pd.DatetimeIndex(periods[prices == series]).unique())
        yield Note(variant, phrase("tfsi_note.monthly_only", series=series, months=months, variant=variant))
