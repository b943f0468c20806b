"""The FVI against the dated recessions, which the paper only draws (appendix figure 1)."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fsi_platform.contract import Column, NotComputedError, StudyInput, Table, phrase
from fsi_platform.indices.fvi.tables import EDITIONS, SECTOR
from fsi_platform.methods.bootstrap import block_bootstrap
from fsi_platform.methods.thresholds import auroc
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.labels import dated_events, event_labels
from fsi_platform.toolkit.lead_lag import rows_of

_BLOCK_QUARTERS = 8
"""Longer than a recession usually lasts, and than the three quarters that `value_ma3` averages."""


def _with_interval(name: str, comment: str) -> tuple[Column, ...]:
    return (
        Column(name, "DOUBLE", comment, nullable=True, low=-1, high=1, derived_from=("fvi_editions.value_ma3",)),
        Column(f"{name}_low", "DOUBLE", "The lower end of its 90% block-bootstrap interval", nullable=True),
        Column(f"{name}_high", "DOUBLE", "The upper end", nullable=True),
    )


RECESSIONS = Table(
    "fvi_recessions",
    "How well each smoothed index marks the quarters of recession, beside recent growth alone (appendix figure 1)",
    key=("sector",),
    columns=(
        SECTOR,
        Column("quarters", "BIGINT", "Those with a value and a label, and with the benchmark if there is one", low=0),
        Column("recession_quarters", "BIGINT", "How many have their middle month in `events.contractions`", low=0),
        Column("mean_in_recession", "DOUBLE", "The mean of `value_ma3` in those quarters", nullable=True),
        Column("mean_in_expansion", "DOUBLE", "Its mean in the others", nullable=True),
        *_with_interval("auroc", "The chance that it is higher in a recession than in an expansion; 0.5 is no skill"),
        Column(
            "benchmark_auroc",
            "DOUBLE",
            "The same for the fall in real activity over the four quarters to the same quarter",
            nullable=True,
            low=0,
            high=1,
        ),
        *_with_interval("gain", "`auroc` less `benchmark_auroc`"),
        Column("reason", "VARCHAR", "Why some figures are null", nullable=True),
    ),
)


def against_recessions(given: StudyInput) -> pd.DataFrame:
    """Return a row for the total and for each sector."""
    contractions, rows = dated_events(given.settings, "contractions"), []
    for sector, index in given.stored.table(EDITIONS.name).groupby("sector", sort=False):
        values = index.set_index("period")["value_ma3"].sort_index()
        middle_months = pd.DatetimeIndex(values.index) + pd.DateOffset(months=1)
        quarters = values.to_frame().assign(recession=event_labels(contractions, middle_months).to_numpy()).dropna()
        rows.append({"sector": sector, **_figures(quarters, given)})
    return rows_of(RECESSIONS, rows)


def _figures(quarters: pd.DataFrame, given: StudyInput) -> dict[str, object]:
    """Return one index's figures. It is judged on the same quarters as the benchmark, or alone where there is none."""
    row: dict[str, object] = {}
    try:
        quarters = _with_benchmark(quarters, given)
    except NotComputedError as error:
        row["reason"] = str(error)
    values, labels = quarters["value_ma3"].to_numpy(), quarters["recession"].to_numpy()
    row |= {"quarters": len(labels), "recession_quarters": int(labels.sum())}
    try:
        row["auroc"] = auroc(values, labels)
        row |= {"mean_in_recession": values[labels == 1].mean(), "mean_in_expansion": values[labels == 0].mean()}
        measures: dict[str, tuple[Callable[..., float], tuple[Floats, ...]]] = {"auroc": (auroc, (values, labels))}
        if "benchmark" in quarters:
            benchmark = quarters["benchmark"].to_numpy()
            row |= {"benchmark_auroc": auroc(benchmark, labels), "gain": _gain(values, benchmark, labels)}
            measures["gain"] = (_gain, (values, benchmark, labels))
        seed = given.data.edition.start.toordinal()
        for name, (statistic, series) in measures.items():
            interval = block_bootstrap(statistic, series, block_length=_BLOCK_QUARTERS, seed=seed)
            row |= {f"{name}_low": interval.low, f"{name}_high": interval.high}
    except NotComputedError as error:
        row.setdefault("reason", str(error))
    return row


def _with_benchmark(quarters: pd.DataFrame, given: StudyInput) -> pd.DataFrame:
    """Return the quarters whose growth is known. It is published months before their soundness indicators are."""
    activity = given.settings.economy.activity
    given.require(activity)
    levels = given.data.quarterly(activity).asfreq("QS")
    compared = quarters.assign(benchmark=1 - levels / levels.shift(4)).replace([np.inf, -np.inf], np.nan).dropna()
    if compared.empty and not quarters.empty:
        raise NotComputedError(phrase("fvi_reason.no_activity", series=activity))
    return compared


def _gain(values: Floats, benchmark: Floats, labels: Floats) -> float:
    return auroc(values, labels) - auroc(benchmark, labels)
