"""Each market's weight by its size (table 3, notes 34 and 35)."""

import numpy as np
import pandas as pd

from fsi_platform.contract import Frames, Note, in_words, phrase
from fsi_platform.indices.tfsi.components import monthly_inputs
from fsi_platform.indices.tfsi.design import Design
from fsi_platform.indices.tfsi.structure import MARKET_SIZES, MARKETS, OTHER_TURNOVER, WEIGHT_SERIES
from fsi_platform.indices.tfsi.tables import DAYS
from fsi_platform.toolkit.text import listed


def weigh_markets(frames: Frames, months: pd.Index, design: Design) -> tuple[pd.DataFrame, list[Note]]:
    """FX gets its share of all markets' turnover, and the other three split the rest by amounts outstanding.

    Each of the two steps falls back on the average weights in a month without one of its series.
    """
    monthly, average = monthly_inputs(frames, design).reindex(months), design.choices.average_weights
    days = frames[DAYS.name]
    trading_days = (
        days[days["series"] == design.market].set_index("period")["days"].reindex(months).to_numpy(np.float64)
    )
    # FX turnover is published as a daily average in US$, and the others as a month's total in the home currency.
    fx_turnover = monthly["FX_TRADED"].to_numpy() * monthly["FX_USD"].to_numpy() * trading_days
    fx_share = 100 * fx_turnover / (fx_turnover + monthly[list(OTHER_TURNOVER)].to_numpy().sum(axis=1))
    turnover_measured = np.isfinite(fx_share)
    fx_share = np.where(turnover_measured, fx_share, average.fx)

    sizes = np.array([monthly[list(series)].to_numpy().sum(axis=1) for series in MARKET_SIZES.values()])
    sizes_measured = np.isfinite(sizes).all(axis=0)
    sizes = np.where(sizes_measured, sizes, [[getattr(average, market)] for market in MARKET_SIZES])
    weights = dict(zip(MARKET_SIZES, (100 - fx_share) * sizes / sizes.sum(axis=0), strict=True)) | {"fx": fx_share}

    rows = pd.DataFrame(
        {
            "market": np.repeat(np.array(MARKETS, object), len(months)),
            "period": np.tile(months, len(MARKETS)),
            "weight": np.concatenate([weights[market] for market in MARKETS]),
            "turnover_measured": np.tile(turnover_measured, len(MARKETS)),
            "sizes_measured": np.tile(sizes_measured, len(MARKETS)),
        }
    )
    stand_ins = [
        phrase(kind, months=in_words(months[~measured]))
        for kind, measured in (("tfsi_note.fx_share", turnover_measured), ("tfsi_note.other_shares", sizes_measured))
        if not measured.all()
    ]
    if not stand_ins:
        return rows, []
    parts = listed(stand_ins, " and for ", "，以及")
    message = phrase(
        "tfsi_note.average_weights", parts=parts, series=[one for one in WEIGHT_SERIES if monthly[one].hasnans]
    )
    return rows, [Note("market weights", message, "info")]
