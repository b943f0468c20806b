"""Our side of the FVI's scorecard, by the ids of `published_fvi.toml`."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pandas as pd

from fsi_platform.contract import NotComputedError, StoredTables
from fsi_platform.indices.fvi.studies import credit_gap, cycles, probit, statistics
from fsi_platform.indices.fvi.tables import READINGS, THRESHOLDS, TOTAL

Figures = Iterator[tuple[str, Any]]

# The paper filters the ratio once, over its whole sample.
_PAPERS_GAP = "two_sided_gap"


def our_figures(stored: StoredTables) -> dict[str, float]:
    figures: dict[str, float] = {}
    for table, figures_of in (
        (READINGS, _coverage),
        (THRESHOLDS, _thresholds),
        (statistics.STATISTICS, _statistics),
        (statistics.HIGH_QUARTERS, _high_quarters),
        (credit_gap.CORRELATIONS, _correlations),
        (credit_gap.GRANGER, _granger),
        (cycles.TURNING_POINTS, _cycles),
        (probit.ERRORS, _probit),
    ):
        with suppress(NotComputedError):
            figures |= {name: float(value) for name, value in figures_of(stored.table(table.name)) if pd.notna(value)}
    return figures


def _coverage(rows: pd.DataFrame) -> Figures:
    yield "indicators", rows["members_present"].max()


def _thresholds(rows: pd.DataFrame) -> Figures:
    for row in rows.to_dict("records"):
        for name in ("threshold", "score", "youden_j"):
            yield f"{row['sector']}_{name}", row[name]


def _statistics(rows: pd.DataFrame) -> Figures:
    names = [column.name for column in statistics.STATISTICS.columns if column.type == "DOUBLE"]
    for row in rows[rows["sector"] == TOTAL].to_dict("records"):
        yield from ((f"{row['variant']}_{name}", row[name]) for name in names)


def _high_quarters(rows: pd.DataFrame) -> Figures:
    yield "high_bound", rows["bound"].max()
    yield "high_quarters", rows["high"].sum()


def _correlations(rows: pd.DataFrame) -> Figures:
    for row in rows[rows["comparator"] == _PAPERS_GAP].to_dict("records"):
        # The paper's i is the gap's period less the index's, which is the opposite of our lag.
        yield f"gap_correlation_{-row['lag']}", row["correlation"]


def _granger(rows: pd.DataFrame) -> Figures:
    for row in rows[rows["comparator"] == _PAPERS_GAP].to_dict("records"):
        yield "granger_lags", row["lags"]
        yield f"granger_{row['cause']}_leads", row["chi_squared_p_value"]


def _cycles(rows: pd.DataFrame) -> Figures:
    yield "full_cycles", max((rows["kind"] == "trough").sum() - 1, 0)


def _probit(rows: pd.DataFrame) -> Figures:
    for row in rows.to_dict("records"):
        yield "probit_lags", row["lags"]
        yield "probit_cut_off", 100 * row["cut_off"]
        yield "probit_hit_rate", 100 * row["hits"] / (row["hits"] + row["misses"])
        yield "probit_false_alarm_rate", 100 * row["false_alarms"] / (row["false_alarms"] + row["correct_silences"])
