"""The holding companies ranked by their banks' D-SIB scores and by SRISK (tables 5.1 and 7.2)."""

import pandas as pd

from fsi_platform.contract import PERIOD, Column, NotComputedError, StudyInput, Table, phrase
from fsi_platform.indices.srisk.studies.system import headline_rows
from fsi_platform.indices.srisk.tables import FIRM
from fsi_platform.toolkit.lead_lag import REASON

_FEWEST_FIRMS = 3

RANKINGS = Table(
    "srisk_rankings",
    "The firms that have both measures, ranked by D-SIB score and by SRISK in the quarter's last month",
    key=("period", "firm"),
    columns=(
        PERIOD,
        FIRM,
        Column("banks", "VARCHAR", "The firm's banks that have a score in the quarter"),
        Column("score", "DOUBLE", "The sum of their D-SIB scores", low=0, derived_from=("dsib_editions.score",)),
        Column("score_rank", "BIGINT", "1 for the highest", low=1),
        Column("srisk", "DOUBLE", "In millions of the currency", low=0, derived_from=("srisk_editions.srisk",)),
        Column("srisk_rank", "BIGINT", "1 for the highest; firms without a shortfall tie", low=1),
        Column("rank_correlation", "DOUBLE", "Spearman's, over the quarter's firms", nullable=True, low=-1, high=1),
        REASON,
    ),
)


def rankings(given: StudyInput) -> pd.DataFrame:
    """A firm that lists no `banks` in the catalog owns the bank that bears its ticker, if there is one."""
    # The score is another index, which may not be installed.
    given.require(*getattr(given.settings.indices.get("dsib"), "weights", ()))
    banks = {ticker: firm.banks for ticker, firm in given.settings.firms.items()}
    monthly = headline_rows(given)
    owners = pd.DataFrame(
        [
            (firm, bank)
            for firm in banks or monthly["firm"].unique()
            for bank in dict.fromkeys(banks.get(firm) or [firm])
        ],
        columns=["firm", "bank"],
    )
    owned = given.stored.table("dsib_editions").merge(owners, on="bank")
    if owned.empty:
        raise NotComputedError(phrase("srisk_reason.no_banks"))
    scores = owned.groupby(["period", "firm"]).agg(banks=("bank", ", ".join), score=("score", "sum")).reset_index()
    rows = scores.merge(monthly.assign(period=monthly["period"] - pd.DateOffset(months=2)), on=["period", "firm"])
    if rows.empty:
        raise NotComputedError(phrase("srisk_reason.no_common_quarter"))
    return RANKINGS.conform(pd.concat([_ranked(quarter) for _, quarter in rows.groupby("period")]))


def _ranked(quarter: pd.DataFrame) -> pd.DataFrame:
    measures = quarter[["score", "srisk"]]
    ranks = measures.rank(method="min", ascending=False).add_suffix("_rank")
    reason = None
    if len(quarter) < _FEWEST_FIRMS:
        reason = f"fewer than {_FEWEST_FIRMS} firms have both measures"
    elif (measures.nunique() == 1).any():
        reason = "all firms tie on one of the measures"
    correlation = None if reason else quarter["score"].corr(quarter["srisk"], method="spearman")
    return quarter.join(ranks).assign(rank_correlation=correlation, reason=reason)
