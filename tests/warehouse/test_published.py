"""What analysts rely on in `fsi.duckdb`."""

from datetime import date, datetime

import duckdb
import pandas as pd
import pytest

from fsi_platform.contract.registry import installed_studies
from fsi_platform.pipeline import publishing
from fsi_platform.pipeline.approving import approve
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.publishing import publish_database
from fsi_platform.studies.scorecard import SCORECARD
from fsi_platform.warehouse.publish import parts_kept
from fsi_platform.warehouse.studies import StudyRecord, write_study
from tests.commands import fsi
from tests.small import published, write_table

PROMISED = {
    "tfsi": "edition period variant value",
    "fsri": "edition period variant forecast value out_of_sample",
    "fvi": "edition period sector value value_ma3 score indicators",
    "srisk": "edition period firm crash lrmes lrmes_se market_cap liabilities leverage srisk share",
}


@pytest.mark.parametrize("suffix", ["_editions", "", "_first_release"])
@pytest.mark.parametrize("index", PROMISED)
def test_the_promised_columns_are_there_even_before_an_index_is_built(small_workspace, index, suffix):
    types = published(small_workspace, f"DESCRIBE {index}{suffix}").set_index("column_name")["column_type"]
    assert set(PROMISED[index].split()) <= set(types.index)
    assert types["edition"] == types["period"] == "DATE"


def test_every_table_and_column_has_a_comment(small_workspace):
    bare = """
        SELECT table_name, column_name FROM duckdb_columns() WHERE NOT internal AND coalesce(comment, '') = ''
        UNION ALL SELECT table_name, '' FROM duckdb_tables() WHERE coalesce(comment, '') = ''
    """
    assert published(small_workspace, bare).to_numpy().tolist() == []


def test_it_holds_no_sql_view_which_an_old_client_could_not_read_under_attach(small_workspace):
    assert published(small_workspace, "FROM duckdb_views() WHERE NOT internal").empty


def test_it_is_written_for_old_clients(small_workspace):
    with duckdb.connect(small_workspace.published, read_only=True) as database:
        [(tags,)] = database.sql("SELECT tags FROM duckdb_databases() WHERE database_name = 'fsi'").fetchall()
    assert tags["storage_version"].startswith("v1.0.0")


def test_the_views_show_the_newest_edition_and_each_periods_first(small_workspace):
    assert published(small_workspace, "SELECT DISTINCT edition::VARCHAR FROM tfsi").iloc[:, 0].tolist() == [
        "2012-12-01"
    ]
    first = published(small_workspace, "FROM tfsi_first_release WHERE variant = 'em_equal'")
    assert first["period"].is_unique
    assert first["edition"].equals(first["period"].clip(lower=first["edition"].min()))
    assert first["edition"].nunique() == 6
    earliest = "FROM tfsi_readings QUALIFY edition = min(edition) OVER (PARTITION BY period) ORDER BY edition, period"
    assert published(small_workspace, "FROM tfsi_readings_first_release").equals(published(small_workspace, earliest))


def test_every_column_of_every_study_is_published_as_it_was_stored(workspace):
    """A column that shared its name with one of the warehouse's own would be published with the other's values."""
    invented = {"DATE": "2001-02-01", "VARCHAR": "text", "DOUBLE": 0.25, "BIGINT": 777, "BOOLEAN": True}
    tables = [SCORECARD, *(study.table for study in installed_studies().values())]
    stored = {t.name: t.conform(pd.DataFrame([{c.name: invented[c.type] for c in t.columns}])) for t in tables}
    with workspace.transaction() as database:
        for table in tables:
            record = StudyRecord(table.name, "", None, None, None)
            write_study(database, table, stored[table.name], record, [], "run", datetime(2013, 1, 1))
    publish_database(Pipeline(workspace, workspace.settings()))
    for table in tables:
        pd.testing.assert_frame_equal(table.conform(published(workspace, f"FROM {table.name}")), stored[table.name])


def test_each_edition_records_what_it_was_built_from(small_workspace):
    editions = published(small_workspace, "FROM editions JOIN settings USING (settings_id)")
    assert editions["index_name"].value_counts().to_dict() == {"tfsi": 6, "fvi": 2}
    assert editions["code_version"].str.isdecimal().all()
    for column in ("inputs_fingerprint", "settings_fingerprint", "seeds", "run_id", "content"):
        assert editions[column].str.len().min() > 8
    assert editions["inputs_fingerprint"].is_unique
    assert editions["libraries"].str.contains('"numpy": "').all()


def everything(workspace):
    """Every table's rows in their order, and every comment."""
    names = published(workspace, "SELECT DISTINCT table_name FROM duckdb_columns() WHERE NOT internal")["table_name"]
    with duckdb.connect(workspace.published, read_only=True) as database:
        found = {name: database.table(name).fetchall() for name in set(names) - {"publication"}}
        comments = "SELECT table_name, column_name, comment FROM duckdb_columns() WHERE NOT internal ORDER BY ALL"
        found["comments"] = database.sql(comments).fetchall()
    return found


@pytest.mark.slow
def test_a_publication_made_from_the_last_equals_one_made_from_nothing(workspace, tmp_path, monkeypatch):
    """The FVI gains an edition at its end, the TFSI has one restated, and an earlier month is approved in between."""
    monkeypatch.setattr("fsi_platform.report.html.render_report", lambda path: "")
    approve(Pipeline(workspace, workspace.settings()), date(2012, 12, 1), None)
    mended = write_table(tmp_path / "mended.csv", "period,GB_10Y", "2012-11,2.5")
    fsi(workspace.home, "ingest", mended, "--correction", "a typing error")
    fsi(workspace.home, "backfill", "--from", "2012-12", "--to", "2013-03", "--only", "tfsi,fvi")
    for month in (12, 9):
        approve(Pipeline(workspace, workspace.settings()), date(2012, month, 1), None, reason="Corrected")
    carried_on = everything(workspace)
    workspace.published.unlink()
    publish_database(Pipeline(workspace, workspace.settings()))
    assert everything(workspace) == carried_on


@pytest.mark.parametrize(
    ("held", "wanted", "kept"),
    [
        ("", "1a", 0),
        ("1a 2a", "1a 2a 3a", 2),
        ("1a 2a 3a", "1a 2a", 2),
        ("1a 2a 3a", "1a 2b 3a 4a", 1),
        ("1a 2a 3a", "1a 2a 3a 2b", 1),
        ("1a 2a 3a 2b 4a 3b", "1a 2a 3a 2b 4a 3c", 1),
    ],
)
def test_a_table_is_written_again_from_the_first_part_of_any_build_that_has_changed(held, wanted, kept):
    assert parts_kept(*([list(part) for part in parts.split()] for parts in (held, wanted))) == kept


@pytest.mark.slow
def test_the_observations_are_written_again_only_after_an_ingest_or_a_change_of_settings(
    workspace, tmp_path, monkeypatch
):
    def row():
        publish_database(Pipeline(workspace, workspace.settings()))
        query = "SELECT available_on::VARCHAR FROM observations WHERE series = 'GB_10Y' AND period = '2014-01-01'"
        return published(workspace, query).iloc[:, 0].tolist()

    added = write_table(tmp_path / "added.csv", "period,GB_10Y", "2014-01,2.5")
    assert row() == []
    fsi(workspace.home, "ingest", added, "--as-history")
    assert len(row()) == 1
    for lag in (3, 5):
        workspace.settings_file.write_text(f"[series.GB_10Y]\nlag_days = {lag}\n", encoding="utf-8")
        assert row() == [f"2014-02-0{lag}"]
    with monkeypatch.context() as patched:
        patched.setattr(publishing, "_observations", lambda _: None)
        assert row() == ["2014-02-05"]
    fsi(workspace.home, "ingest", added, "--withdraw", "a mistake")
    assert row() == []


def test_what_an_analyst_wrote_into_the_file_is_gone_from_the_next(workspace):
    with duckdb.connect(workspace.published) as database:
        database.execute("UPDATE tfsi_editions SET value = -1; DELETE FROM observations")
    publish_database(Pipeline(workspace, workspace.settings()))
    assert published(workspace, "FROM tfsi_editions")["value"].min() >= 0
    assert not published(workspace, "FROM observations LIMIT 1").empty
