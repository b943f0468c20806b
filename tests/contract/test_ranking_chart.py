"""The ready-made ranking, on a table in DuckDB."""

from datetime import date
from types import SimpleNamespace

import duckdb
import pytest

from fsi_platform.contract import Presentation, Subject, ranking_chart
from fsi_platform.indices.dsib.tables import EDITIONS, SHARES

QUARTER = date(2008, 10, 1)


def charts(scores):
    """Return the charts of an edition whose last quarter has these scores, and whose first has a higher one."""
    database = duckdb.connect()
    database.execute("CREATE TABLE dsib_editions (edition DATE, period DATE, bank VARCHAR, score DOUBLE)")
    rows = [(QUARTER, date(2008, 7, 1), "earlier", 100), *((QUARTER, QUARTER, *score) for score in scores.items())]
    database.executemany("INSERT INTO dsib_editions VALUES (?, ?, ?, ?)", rows)

    def query(sql, *parameters):
        return list(database.execute(sql, parameters).df().itertuples())

    described = SimpleNamespace(index_name="dsib", periods="quarterly")
    publication = SimpleNamespace(currency="NT$", currency_zh="新臺幣", synthetic=False)
    subject = Subject(SimpleNamespace(rows=query), None, Presentation(), described, publication)
    reading = SimpleNamespace(period=QUARTER, members=12, members_total=12)
    vars(subject).update(computed=[SimpleNamespace(edition=QUARTER)], readings=[reading])
    return list(ranking_chart(EDITIONS, "score", key="banks")(subject))


def test_it_shows_the_ten_highest_of_the_last_period_with_ties_by_name():
    (chart,) = charts(dict(zip("LKJIHGFEDCBA", [1, 2, 3, 4, 5, 6, 7, 8, 9, 20, 20, 15], strict=True)) | {"M": None})
    assert chart.figure["layout"]["yaxis"]["ticktext"] == list("BCADEFGHIJ")
    assert chart.figure["data"][0]["x"] == [20, 20, 15, 9, 8, 7, 6, 5, 4, 3]
    assert (chart.id, chart.title) == ("dsib-banks", "The most important banks in 2008Q4")
    assert chart.caption == "The top 10 of 12 banks."


def test_a_period_without_values_has_no_chart():
    assert charts({"A": None}) == []


@pytest.mark.parametrize(("table", "column"), [(SHARES, "share"), (EDITIONS, "misspelt")])
def test_a_table_that_cannot_be_ranked_is_refused(table, column):
    with pytest.raises(ValueError, match=f"a ranking needs {table.name}"):
        ranking_chart(table, column)
