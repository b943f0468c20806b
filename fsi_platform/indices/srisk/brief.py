"""SRISK in the month's brief: why it changed, its share of GDP, and what the headline may hide."""

from datetime import date

from fsi_platform.contract import Edition, Subject, Text
from fsi_platform.indices.srisk.shortfall import is_far_apart
from fsi_platform.indices.srisk.tables import CAUSES
from fsi_platform.toolkit.core import LATER_ACQUISITION, add_months
from fsi_platform.toolkit.text import listed, number, say

_GDP = "GDP_N"
_OLDEST_GDP_MONTHS = 12
"""From the last month of the last known quarter to the month of the reading."""


def splits(subject: Subject, first: date, last: date) -> dict[Text, dict[Text, float]]:
    """An edition that an earlier release stored has no changes."""
    if not subject.database.rows("FROM duckdb_tables() WHERE table_name = 'srisk_changes'"):
        return {}
    query = "FROM srisk_changes WHERE edition = $1 AND period > $2 AND period <= $3 ORDER BY firm, period"
    if not (rows := subject.rows(query, first, last)):
        return {}
    firms = dict[Text, float]()
    for row in rows:
        name = subject.names.firm(row.firm)
        firms[name] = firms.get(name, 0) + row.change
    sizes = {cause: sum(getattr(row, cause) for row in rows) for cause in CAUSES}
    # Each is named for what happened, since a market value that rose lowers the shortfall.
    causes = {say(f"srisk_{'raised' if size > 0 else 'lowered'}_by.{cause}"): size for cause, size in sizes.items()}
    return {say("srisk.by_cause"): causes, say("srisk.by_firm"): firms}


def remark(subject: Subject) -> Text | None:
    """Return what stands beside the reading: its value at the last close, its share of GDP, and doubts about debt."""
    firms = listed(map(subject.names.firm, understated_firms(subject)))
    doubt = say("srisk.debt_understated", firms=firms) if firms.en else None
    remarks = list(filter(None, (_at_last_close(subject), _share_of_gdp(subject), doubt)))
    return listed(remarks, "; ", "；") if remarks else None


def understated_firms(subject: Subject) -> list[str]:
    """Return the firms whose debt may be understated in the last month, by their shares or by a later statement."""
    query = "FROM srisk_editions WHERE edition = $1 AND period = $2"
    last = subject.readings[-1].period
    later = {
        check.subject.partition(" ")[2]
        for check in subject.checks
        if check.kind == LATER_ACQUISITION and check.period <= last
    }
    # A database that an earlier release published lacks the column.
    rows = subject.rows(query, last)
    return sorted({row.firm for row in rows if row.firm in later or getattr(row, "debt_understated", None)})


def _at_last_close(subject: Subject) -> Text | None:
    """Return nothing for an edition whose headline is at the last close, or that was stored without that figure."""
    choices, query = subject.settings["srisk"], "FROM srisk_system WHERE edition = $1 AND period = $2 AND crash = $3"
    (total,) = subject.rows(query, subject.readings[-1].period, choices["crash"])
    if choices["equity"] == "month_end" or (value := getattr(total, "srisk_last_close", None)) is None:
        return None
    wording = "srisk.last_close_apart" if is_far_apart(total.srisk, value) else "srisk.last_close"
    return say(wording, value=subject.amount(value))


def _share_of_gdp(subject: Subject) -> Text | None:
    """Of the last four quarters that the edition knew, if they are recent and in the firms' currency."""
    last, edition = subject.readings[-1], subject.edition
    known_from = "arrived_on" if edition.kind == "real time" else "available_on"
    # The observations are published with the best version of each value last.
    query = f"""
        SELECT period, arg_max(value, rowid) AS value FROM observations
        WHERE series IN (SELECT series FROM series WHERE series = ? AND unit = ?)
          AND frequency = 'Q' AND value IS NOT NULL AND period <= ? AND {known_from} <= ?
          AND sha256 IN (SELECT sha256 FROM files WHERE ingest_id <= ?)
        GROUP BY period ORDER BY period DESC LIMIT 4
    """
    known = (add_months(last.period, -2), edition.cutoff, edition.last_ingest)
    quarters = subject.database.rows(query, _GDP, subject.described.unit, *known)
    if len(quarters) < 4 or min(one.value for one in quarters) <= 0:
        return None
    newest = quarters[0].period
    if quarters[-1].period != add_months(newest, -9) or add_months(newest, 2 + _OLDEST_GDP_MONTHS) < last.period:
        return None
    share = 100 * last.value / sum(one.value for one in quarters)
    return say("srisk.share_of_gdp", share=number(share, 2), quarter=Edition(newest, "quarterly"))
