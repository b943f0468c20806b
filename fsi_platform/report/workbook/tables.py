"""The workbook's sheets that are each one query of `fsi.duckdb`."""

from collections.abc import Iterator
from dataclasses import dataclass

from fsi_platform.common.text import Text
from fsi_platform.contract.charts.text import say, sentences
from fsi_platform.contract.registry import installed_indices
from fsi_platform.report.published import Published
from fsi_platform.report.workbook.wording import code_of


@dataclass(frozen=True)
class Sheet:
    """A sheet of the workbook, with what the first sheet says about it and the query for its rows."""

    name: str
    about: Text
    query: str


def summary(database: Published) -> Sheet:
    """Return the sheet that has each index's last reading and its verdict."""
    last = " UNION ALL BY NAME ".join(
        f"(SELECT '{index}' AS index_name, * {_newest(index)} ORDER BY period DESC LIMIT 1)"
        for index in index_names(database)
    )
    query = f"""
        WITH headlines AS (
            SELECT index_name, title, unit, v.verdict, v.reason, v.figure,
                   r.* EXCLUDE (index_name) REPLACE (if(v.reason IS NULL, r.signal, NULL) AS signal), e.stale
            FROM ({last}) r JOIN verdicts v USING (index_name, edition)
            JOIN indices USING (index_name) JOIN (FROM editions WHERE is_published) e USING (index_name, edition)
        )
        FROM headlines JOIN (SELECT index_name, COLUMNS('^second_') FROM verdicts) USING (index_name)
        ORDER BY index_name
    """
    return Sheet("summary", say("workbook.summary"), query)


def sheets_of_index(database: Published, index: str) -> Iterator[Sheet]:
    """Yield the sheets of an index's newest edition: its readings, any second reading, and all of its rows."""
    code = code_of(index)
    readings = f"""
        SELECT r.*, first_edition, first_value FROM ({_newest(index)}) r JOIN (
            SELECT period, edition AS first_edition, value AS first_value FROM {index}_readings_first_release
        ) USING (period) ORDER BY period DESC
    """
    yield Sheet(f"{index}_readings", say("workbook.readings", index=code), readings)
    if (second := installed_indices()[index].second) and second.table.name in database.tables():
        about = sentences(say("workbook.second", index=code, label=Text(*second.label)), Text(*second.caveat))
        rows = f"FROM {second.table.name} WHERE edition = (SELECT max(edition) FROM {index}_readings)"
        yield Sheet(f"{index}_second", about, f"{rows} ORDER BY period DESC")
    yield Sheet(index, say("workbook.edition", index=code), f"FROM {index} ORDER BY edition, period DESC")


def appendix(database: Published) -> Iterator[Sheet]:
    """Yield the sheets of the checks, the record, the sources and the columns' meanings."""
    shown = "SELECT index_name, max(edition) FROM editions WHERE is_published AND reason IS NULL GROUP BY ALL"
    checks = f"FROM checks WHERE severity = 'blocks' OR (index_name, edition) IN ({shown})"
    yield Sheet("checks", say("workbook.checks"), f"{checks} ORDER BY severity <> 'blocks', index_name, subject")
    official = """
        FROM official_readings SEMI JOIN (FROM editions WHERE is_published) USING (index_name, edition)
        QUALIFY edition = max(edition) OVER (PARTITION BY index_name)
    """
    yield Sheet("official_readings", say("workbook.official"), f"{official} ORDER BY index_name, period DESC")
    for table in ("approvals", "audit_log", "scorecard", "series", "firms", "files"):
        if table in database.tables():
            yield Sheet(table, say(f"workbook.{table}"), f"FROM {table}")
    of_indices = f"({'|'.join(index_names(database))})(_readings)?"
    columns = f"""
        SELECT table_name AS sheet, column_name AS "column", comment AS meaning FROM duckdb_columns()
        WHERE regexp_full_match(table_name, '{of_indices}|checks|scorecard|series|firms|files')
          AND database_name = 'published' ORDER BY table_name, column_index
    """
    yield Sheet("columns", say("workbook.columns"), columns)


def index_names(database: Published) -> list[str]:
    return [row.index_name for row in database.rows("FROM indices")]


def _newest(index: str) -> str:
    return f"FROM {index}_readings WHERE edition = (SELECT max(edition) FROM {index}_readings)"
