"""How far hindsight has moved the first releases."""

import numpy as np
import pandas as pd

from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.tables import Column, Table
from fsi_platform.common.text import phrase
from fsi_platform.contract.study import StudyInput
from fsi_platform.toolkit.lead_lag import rows_of
from fsi_platform.toolkit.real_time.intervals import ESTIMATE_COLUMNS, Statistic, estimate
from fsi_platform.toolkit.real_time.releases import compare_releases
from fsi_platform.toolkit.real_time.subject import Evaluated


def _noise_to_signal(revisions: Floats, hindsight: Floats) -> float:
    """Return the root mean square revision divided by the standard deviation of the final figures.

    This is the noise-to-signal ratio of Orphanides and van Norden (2002).
    """
    if not np.ptp(hindsight):
        raise NotComputedError(phrase("study_reason.constant_index"))
    return float(np.sqrt(np.mean(revisions**2)) / hindsight.std())


def _slope(revisions: Floats, figures: Floats) -> float:
    """Return the least-squares slope of the revisions on these figures, as Mankiw and Shapiro (1986) test it.

    Revisions that are news have no slope on the first releases. Those that remove noise have none on the final figures.
    """
    if not np.ptp(figures):
        raise NotComputedError(phrase("study_reason.constant_index"))
    return float(np.mean(revisions * (figures - figures.mean())) / figures.var())


_MEASURES: dict[str, tuple[Statistic, tuple[str, ...]]] = {
    "mean": (lambda revisions: float(revisions.mean()), ("revision",)),
    "mean_absolute": (lambda revisions: float(np.abs(revisions).mean()), ("revision",)),
    "mean_absolute_on_one_scale": (lambda revisions: float(np.abs(revisions).mean()), ("revision_on_one_scale",)),
    "noise_to_signal": (_noise_to_signal, ("revision_on_one_scale", "hindsight_value")),
    "signals_flipped": (lambda first, later: float(np.mean(first != later)), ("first_signal", "hindsight_signal")),
    "mean_on_one_scale": (lambda revisions: float(revisions.mean()), ("revision_on_one_scale",)),
    "slope_on_first": (
        lambda revisions, hindsight: _slope(revisions, hindsight - revisions),
        ("revision_on_one_scale", "hindsight_value"),
    ),
    "slope_on_hindsight": (_slope, ("revision_on_one_scale", "hindsight_value")),
}


def revisions_table(subject: Evaluated) -> Table:
    """Return the declaration of the table that `revision_sizes` fills."""
    measure = (
        "In the index's unit, but for `noise_to_signal`, a ratio, `signals_flipped`, a share of the periods, and the "
        "slopes. Zero is no bias for a mean, pure news for `slope_on_first`, and pure noise for `slope_on_hindsight`"
    )
    return Table(
        f"{subject.name}_real_time_revisions",
        f"The size of the {subject.title}'s revisions from the first release to the chosen edition",
        key=("measure",),
        columns=(Column("measure", "VARCHAR", measure, allowed=tuple(_MEASURES)), *ESTIMATE_COLUMNS),
    )


def revision_sizes(subject: Evaluated, study_input: StudyInput) -> pd.DataFrame:
    """Return a row, with its bootstrap interval, for each measure of how far the first releases have been revised."""
    releases, edition = compare_releases(subject, study_input), study_input.data.edition
    # What the chosen edition itself released has had no chance to be revised.
    revisable = releases[releases["released_in"] < edition.timestamp]
    applies = dict.fromkeys(("mean_on_one_scale", "mean_absolute_on_one_scale"), subject.rescaled)
    applies["signals_flipped"] = subject.has_threshold
    rows = [
        {
            "measure": measure,
            **estimate(statistic, tuple(revisable[list(columns)].dropna().to_numpy(np.float64).T), edition),
        }
        for measure, (statistic, columns) in _MEASURES.items()
        if applies.get(measure, True)
    ]
    return rows_of(revisions_table(subject), rows)
