"""Cross-correlation and Granger tables, in one form for every index."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from functools import cache, partial

import pandas as pd

from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.tables import Column, Table
from fsi_platform.common.text import phrase
from fsi_platform.editions.edition import Cadence
from fsi_platform.methods.lead_lag import Criterion, cross_correlation, granger_tests

Pairs = Mapping[tuple[str, str], tuple[pd.Series, pd.Series] | str]
"""The pairs to compare, keyed by the names of a variant and a comparator.

Each holds the two series, indexed by period, or else the reason why one of them is missing.
"""

REASON = Column("reason", "VARCHAR", "Why this row was not computed; null where it was", nullable=True)
OBSERVATIONS = Column("observations", "BIGINT", "The periods in the sample", nullable=True, low=1)
_PAIR = (
    Column("variant", "VARCHAR", "The index, or its variant"),
    Column("comparator", "VARCHAR", "The series that it is compared with"),
)


def p_value_column(comment: str, name: str = "p_value") -> Column:
    """Return the declaration of a nullable column that holds a p-value."""
    return Column(name, "DOUBLE", comment, nullable=True, low=0, high=1)


def correlations_table(name: str, comment: str) -> Table:
    """Return the declaration of a table of cross-correlations, with a row for each pair and lag."""
    return Table(
        name,
        comment,
        key=("variant", "comparator", "lag"),
        columns=(
            *_PAIR,
            Column("lag", "BIGINT", "k in Corr(index(t), comparator(t − k)): below 0, the index leads"),
            Column("correlation", "DOUBLE", "Pearson's", nullable=True, low=-1, high=1),
            p_value_column("Of no correlation, taking the periods as independent"),
            OBSERVATIONS,
            REASON,
        ),
    )


def granger_table(name: str, comment: str) -> Table:
    """Return the declaration of a table of Granger tests, with a row for each pair and direction."""
    return Table(
        name,
        comment,
        key=("variant", "comparator", "cause"),
        columns=(
            *_PAIR,
            Column("cause", "VARCHAR", "Whose lags are tested", allowed=("index", "comparator")),
            Column("lags", "BIGINT", "The order of the VAR", nullable=True, low=1),
            Column("f_statistic", "DOUBLE", "For all the cause's lags being zero", nullable=True, low=0),
            p_value_column("Of the F statistic; small where the cause leads"),
            Column("chi_squared", "DOUBLE", "The same test in its Wald form", nullable=True, low=0),
            p_value_column("Of the Wald statistic", "chi_squared_p_value"),
            OBSERVATIONS,
            REASON,
        ),
    )


def correlation_rows(pairs: Pairs, lags: Iterable[int], cadence: Cadence) -> pd.DataFrame:
    """Return the rows of a `correlations_table`. A correlation that cannot be computed has a `reason` instead."""
    rows, lags = [], list(lags)
    for (variant, comparator), pair in pairs.items():
        aligned = cache(partial(_aligned, pair, cadence))
        for lag in lags:
            row: dict[str, object] = {"variant": variant, "comparator": comparator, "lag": lag}
            try:
                correlation = cross_correlation(*aligned(), lag)
                row |= {
                    "correlation": correlation.value,
                    "p_value": correlation.p_value,
                    "observations": correlation.observations,
                }
            except NotComputedError as error:
                row["reason"] = str(error)
            rows.append(row)
    return rows_of(correlations_table("", ""), rows)


def granger_rows(pairs: Pairs, most_lags: int, criterion: Criterion | None, cadence: Cadence) -> pd.DataFrame:
    """Return the rows of a `granger_table`, which test each pair in both directions."""
    rows = []
    for (variant, comparator), pair in pairs.items():
        try:
            outcomes = [asdict(test) for test in granger_tests(*_aligned(pair, cadence), most_lags, criterion)]
        except NotComputedError as error:
            outcomes = [{"reason": str(error)}] * 2
        for cause, outcome in zip(("index", "comparator"), outcomes, strict=True):
            rows.append({"variant": variant, "comparator": comparator, "cause": cause, **outcome})
    return rows_of(granger_table("", ""), rows)


def rows_of(table: Table, rows: Iterable[Mapping[str, object]]) -> pd.DataFrame:
    """Return the rows as a DataFrame that conforms to the table, with a null in each column that a row leaves out."""
    filled = [[row.get(name) for name in table.column_names] for row in rows]
    return table.conform(pd.DataFrame(filled, columns=table.column_names, dtype=object))


def _aligned(pair: tuple[pd.Series, pd.Series] | str, cadence: Cadence) -> tuple[pd.Series, pd.Series]:
    """Return both series on every period from the first to the last, so that a shift by position is a shift in time."""
    if isinstance(pair, str):
        raise NotComputedError(pair)
    if any(series.empty for series in pair):
        raise NotComputedError(phrase("study_reason.one_empty"))
    both = pd.concat(pair, axis=1, keys=[0, 1], sort=True).asfreq("MS" if cadence == "monthly" else "QS")
    return both[0], both[1]
