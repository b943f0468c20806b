"""Our counterparts of the SRISK paper's figures, by their ids in the catalog."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from fsi_platform.errors import NotComputedError
from fsi_platform.studies.study import StoredTables

Figures = Iterator[tuple[str, float]]

_PAPERS_CRASH = -0.2
_TABLE_5_1 = pd.Timestamp("2008-09-01")


def our_figures(stored: StoredTables) -> dict[str, float]:
    figures: dict[str, float] = {}
    for table, figures_of in {
        "srisk_editions": _september_2008,
        "srisk_system": _turning_points,
        "srisk_correlations": _correlations,
        "srisk_regressions": _regressions,
        "srisk_granger": _granger,
        "dsib_editions": _scores,
    }.items():
        with suppress(NotComputedError):
            figures |= {name: float(value) for name, value in figures_of(stored.table(table)) if pd.notna(value)}
    return figures


def _september_2008(editions: pd.DataFrame) -> Figures:
    rows = editions[(editions["period"] == _TABLE_5_1) & (editions["crash"] == _PAPERS_CRASH)]
    if len(rows):
        yield "system_srisk", rows["srisk"].sum()
        yield "firms_short", (rows["srisk"] > 0).sum()
    for column in ("srisk", "share", "lrmes", "leverage"):
        yield from zip(f"{column}_" + rows["firm"], rows[column], strict=True)


def _turning_points(system: pd.DataFrame) -> Figures:
    """As ranks, for a date would be within a few percent of any other."""
    srisk = system[system["crash"] == _PAPERS_CRASH].set_index("period")["srisk"]
    between_crises = srisk[srisk.index.isin(pd.date_range("2009-03", "2012-01", freq="MS"))]
    yield "peak_rank", srisk.rank(ascending=False).get(pd.Timestamp("2009-03-01"), float("nan"))
    yield "low_rank", between_crises.rank().get(pd.Timestamp("2011-05-01"), float("nan"))


def _correlations(rows: pd.DataFrame) -> Figures:
    for comparator, lag, correlation in rows[["comparator", "lag", "correlation"]].to_numpy():
        yield f"correlation_{comparator.lower()}_{-lag}", correlation


def _regressions(rows: pd.DataFrame) -> Figures:
    current = rows.loc[rows["term"] == "srisk_0", ["target", "horizon", "estimate", "r_squared"]]
    for target, horizon, estimate, r_squared in current.to_numpy():
        yield f"slope_{target.lower()}_{horizon}", estimate
        yield f"r_squared_{target.lower()}_{horizon}", r_squared


def _granger(rows: pd.DataFrame) -> Figures:
    for comparator, cause, p_value in rows[["comparator", "cause", "p_value"]].to_numpy():
        yield f"granger_{'to' if cause == 'index' else 'from'}_{comparator.lower()}", p_value


def _scores(scores: pd.DataFrame) -> Figures:
    highest = scores.groupby("period")["score"].max()
    yield from zip("highest_dsib_" + pd.PeriodIndex(highest.index, freq="Q").strftime("%Yq%q"), highest, strict=True)
