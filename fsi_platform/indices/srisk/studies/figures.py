"""Our counterparts of the SRISK paper's figures, by their ids in the catalog."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from fsi_platform.contract import NotComputedError, StoredTables
from fsi_platform.indices.srisk.changes import changes
from fsi_platform.indices.srisk.settings import PAPERS_LATE_LISTINGS
from fsi_platform.indices.srisk.studies.prediction import UNIT_ROOT_LEVEL
from fsi_platform.indices.srisk.studies.system import total
from fsi_platform.methods.lead_lag import cross_correlation
from fsi_platform.toolkit.replication import with_standard_error

Figures = Iterator[tuple[str, float]]

_PAPERS_CRASH, _PAPERS_RATIO = -0.2, 0.08
_TABLE_5_1 = pd.Timestamp("2008-09-01")


def our_figures(stored: StoredTables) -> dict[str, float]:
    figures: dict[str, float] = {}
    for table, figures_of in (
        ("srisk_editions", _september_2008),
        ("srisk_editions", _turning_points),
        ("srisk_editions", _summer_2008),
        ("srisk_comparison", _comovement),
        ("srisk_correlations", _correlations),
        ("srisk_regressions", _regressions),
        ("srisk_unit_roots", _unit_roots),
        ("srisk_granger", _granger),
        ("dsib_editions", _scores),
    ):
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


def _turning_points(editions: pd.DataFrame) -> Figures:
    """As ranks, for a date would be within a few percent of any other."""
    srisk = total(editions[editions["crash"] == _PAPERS_CRASH], PAPERS_LATE_LISTINGS)
    between_crises = srisk[srisk.index.isin(pd.date_range("2009-03", "2012-01", freq="MS"))]
    yield "peak_rank", srisk.rank(ascending=False).get(pd.Timestamp("2009-03-01"), float("nan"))
    yield "low_rank", between_crises.rank().get(pd.Timestamp("2011-05-01"), float("nan"))


def _summer_2008(editions: pd.DataFrame) -> Figures:
    """Of the firm that is first in September."""
    in_summer = editions["period"].between(pd.Timestamp("2008-06-01"), _TABLE_5_1)
    summer = editions[in_summer & (editions["crash"] == _PAPERS_CRASH)]
    if summer["period"].nunique() == 4:
        own = summer["firm"] == summer.sort_values(["period", "srisk"])["firm"].iloc[-1]
        yield (
            "months_in_first_place",
            (own & (summer["srisk"] == summer.groupby("period")["srisk"].transform("max"))).sum(),
        )
        causes = changes(summer[own], _PAPERS_RATIO, {})[["debt", "equity", "risk"]]
        yield "rank_of_share_price", causes.sum().rank(ascending=False)["equity"]


def _comovement(rows: pd.DataFrame) -> Figures:
    for name, ours, theirs in (("tfsi", "srisk", "tfsi"), ("fci", "srisk_growth", "minus_fci")):
        with suppress(NotComputedError):
            yield f"moves_with_{name}", cross_correlation(rows[ours], rows[theirs]).value > 0


def _correlations(rows: pd.DataFrame) -> Figures:
    for comparator, lag, correlation in rows[["comparator", "lag", "correlation"]].to_numpy():
        yield f"correlation_{comparator.lower()}_{-lag}", correlation


def _regressions(rows: pd.DataFrame) -> Figures:
    current = rows.loc[rows["term"] == "srisk_0", ["target", "horizon", "estimate", "standard_error", "r_squared"]]
    for target, horizon, estimate, error, r_squared in current.to_numpy():
        yield from with_standard_error(f"slope_{_named(target)}_{horizon}", estimate, error)
        yield f"r_squared_{_named(target)}_{horizon}", r_squared


def _unit_roots(rows: pd.DataFrame) -> Figures:
    p_values = rows.loc[rows["series"] != "INVESTMENT", "final_p_value"].dropna()
    if len(p_values):
        yield "unit_roots_left", (p_values >= UNIT_ROOT_LEVEL).sum()


def _granger(rows: pd.DataFrame) -> Figures:
    for comparator, cause, p_value in rows[["comparator", "cause", "p_value"]].to_numpy():
        yield f"granger_{'to' if cause == 'index' else 'from'}_{_named(comparator)}", p_value


def _named(target: str) -> str:
    return {"GROSS_INVESTMENT": "investment", "INVESTMENT": "fixed_investment"}.get(target, target.lower())


def _scores(scores: pd.DataFrame) -> Figures:
    highest = scores.groupby("period")["score"].max()
    yield from zip("highest_dsib_" + pd.PeriodIndex(highest.index, freq="Q").strftime("%Yq%q"), highest, strict=True)
