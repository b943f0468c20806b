"""The variants that are shown as readings, and the reasons for which a reading cannot be called calm."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.contract import Frames, Note, check_drift, in_words, phrase
from fsi_platform.indices.tfsi.design import Design
from fsi_platform.indices.tfsi.structure import ADAPTIVE_VARIANTS
from fsi_platform.indices.tfsi.tables import EDITIONS, PRICE_MOVES, THRESHOLDS
from fsi_platform.toolkit.core import Floats


def adaptive_beside(editions: pd.DataFrame, headline: str) -> str | None:
    """Return the adaptive variant that stands beside the headline: EM where it reaches as far, and otherwise AE."""
    variants, periods = editions["variant"].to_numpy(), editions["period"].to_numpy()
    current = set(variants[periods >= periods[variants == headline].max()])
    return next((variant for variant in ADAPTIVE_VARIANTS if variant in current), None)


def variant_readings(variant: str, frames: Frames, design: Design) -> tuple[pd.DataFrame, list[Note]]:
    """Return a variant's rows as readings, and the notes that explain their doubts."""
    editions, thresholds, family = frames[EDITIONS.name], frames[THRESHOLDS.name], variant.partition("_")[0]
    rows, members = editions[editions["variant"].to_numpy() == variant], len(design.families[family])
    rows = rows.assign(signal_value=rows["value"], members=members, members_present=members, members_total=members)
    if thresholds["usefulness"][thresholds["variant"].to_numpy() == variant].max() <= 0:
        note = Note(variant, phrase("tfsi_note.no_skill", variant=variant), check="no_skill")
        return rows.assign(doubt="no_skill"), [note]

    months, labels = pd.DatetimeIndex(rows["period"]), rows["stress"].to_numpy(np.float64, na_value=np.nan)
    margins = rows["value"].to_numpy() - rows["threshold"].to_numpy()
    drift = check_drift(pd.Series(margins, months), labels, design.choices)
    doubts, notes = drift.doubts, drift.notes(variant)
    for series in (price for price in design.prices if price in design.series_of(family)):
        shaken = _beyond_any_calm(frames[PRICE_MOVES.name], series, months, labels)
        missed = shaken & (margins <= 0)
        doubts[missed & pd.isna(doubts)] = "out_of_range"
        if missed.any():
            message = phrase("tfsi_note.beyond_calm", series=series, months=in_words(months[missed]), variant=variant)
            notes.append(Note(variant, message, "warning" if missed[-1] else "info", check="out_of_range"))
    return rows.assign(doubt=doubts), notes


def _beyond_any_calm(moves: pd.DataFrame, series: str, months: pd.DatetimeIndex, labels: Floats) -> NDArray[np.bool_]:
    """Return, for each month, whether that price was more volatile than in every month that is labelled calm.

    A mean of several components can stay low through a crash, most of all through one late in the month.
    """
    of_price = moves["series"].to_numpy() == series
    by_month = pd.Series(moves["volatility"].to_numpy()[of_price], moves["period"].to_numpy()[of_price])
    volatility = by_month.reindex(months)
    return np.asarray(volatility.to_numpy() > volatility[labels == 0].max(), np.bool_)
