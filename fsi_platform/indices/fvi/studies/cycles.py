"""The phases in which vulnerability builds up and eases (section 5.2)."""

import pandas as pd

from fsi_platform.contract import PERIOD, Column, NotComputedError, StudyInput, Table, phrase
from fsi_platform.indices.fvi.settings import FviSettings
from fsi_platform.indices.fvi.studies.total import SMOOTHED, crises_in, smoothed_total
from fsi_platform.methods.turning_points import turning_points
from fsi_platform.toolkit.lead_lag import rows_of

TURNING_POINTS = Table(
    "fvi_turning_points",
    "The Harding–Pagan peaks and troughs of the smoothed total. A peak ends a build-up, and a trough an easing",
    key=("period",),
    columns=(
        PERIOD,
        Column("kind", "VARCHAR", "Which turn it is", allowed=("peak", "trough")),
        SMOOTHED,
        Column("phase_quarters", "BIGINT", "The quarters since the previous turning point", nullable=True, low=1),
        Column("crisis_quarters", "BIGINT", "How many of them are labelled as a crisis", nullable=True, low=0),
    ),
)


def date_cycles(given: StudyInput) -> pd.DataFrame:
    choices, total = FviSettings.of(given.settings).studies, smoothed_total(given)
    turns = turning_points(total, choices.turn_window, choices.min_phase, choices.min_cycle)
    if not turns:
        raise NotComputedError(phrase("fvi_reason.no_turning_point", count=len(total)))
    crises, rows = crises_in(given, total.index), []
    for before, turn in zip([None, *turns], turns, strict=False):
        row = {"period": total.index[turn.position], "kind": "peak" if turn.is_peak else "trough"}
        if before:
            phase = crises.iloc[before.position + 1 : turn.position + 1]
            row |= {"phase_quarters": len(phase), "crisis_quarters": int(phase.sum()) if phase.count() else None}
        rows.append({**row, "value_ma3": turn.value})
    return rows_of(TURNING_POINTS, rows)
