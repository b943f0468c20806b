from dataclasses import replace
from graphlib import TopologicalSorter

import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.contract import PERIOD, Column, Stage, Table, inputs_stage, readings_table
from fsi_platform.contract import lineage as tracing
from fsi_platform.contract.lineage import OBSERVED, Origin, Source, lineage_of, series_of
from fsi_platform.contract.registry import index_tables, installed_indices
from tests.small import published

SETTINGS = settings_from()
TABLES = [table for _, table in index_tables().values()]


def ancestors(lineage):
    """Of each column. Raises where a column is computed from itself."""
    parents = {Source(table, name): one.sources for table in lineage for name, one in lineage[table].items()}
    found = {}
    for column in TopologicalSorter(parents).static_order():
        found[column] = {one for parent in parents.get(column, ()) for one in (parent, *found[parent])}
    return found


def test_every_column_of_an_index_is_declared_and_every_number_leads_back_to_the_observations():
    lineage = lineage_of(SETTINGS)
    assert [
        (table.name, name) for table in TABLES for name, origin in lineage[table.name].items() if not origin.declared
    ] == []
    found = ancestors(lineage)
    numbers = [Source(table.name, one.name) for table in TABLES for one in table.columns if one.type == "DOUBLE"]
    of_settings = {column.column for column in numbers if Source("observations", "value") not in found[column]}
    assert of_settings == {"crash", "deviations", "holiday_shift", "threshold", "signal_value", "coverage"}


def test_a_lineage_file_names_only_columns_and_series_that_exist():
    lineage = lineage_of(SETTINGS)
    assert [(table, column) for (table, column), _ in tracing._lineage_files() if column not in lineage[table]] == []
    named = {
        name
        for table in TABLES
        for column in table.column_names
        for name in series_of(lineage, Source(table.name, column))[0]
    }
    assert named <= SETTINGS.series.keys()


def test_a_trail_names_its_series_and_its_true_parents():
    lineage = lineage_of(SETTINGS)
    assert series_of(lineage, Source("srisk_editions", "liabilities")) == (["LIABILITIES"], False)
    assert {"ADJ_CLOSE", "TAIEX"} <= set(series_of(lineage, Source("srisk_fits", "beta"))[0])
    assert list(lineage["srisk_fits"]["firm"].sources) == [Source("observations", "entity")]
    assert Source("fvi_thresholds", "threshold") in lineage["fvi_editions"]["signal"].sources


@pytest.mark.slow
def test_a_stage_reads_the_series_that_its_columns_declare(demo_workspace):
    lineage, read = lineage_of(SETTINGS), published(demo_workspace, "SELECT DISTINCT asset, series FROM series_read")
    held = set(published(demo_workspace, "SELECT DISTINCT series FROM observations")["series"])
    for stage in (stage for index in installed_indices().values() for stage in index.stages):
        origins = [origin for table in stage.tables for origin in lineage[table.name].values()]
        declared = [
            series for origin in origins for source, series in origin.sources.items() if source.table == OBSERVED.name
        ]
        really = set(read.loc[read["asset"] == stage.name, "series"])
        assert bool(declared) == bool(really), stage.name
        unread = ({name for series in declared for name in series} & held) - really
        # Returns consult the market value only to tell a collapse from a slip, and no firm of the demo collapses.
        assert unread == ({"MARKET_CAP"} if stage.name in ("srisk_fits", "connectedness_firms") else set()), stage.name


def test_an_index_that_reads_another_descends_from_it():
    found = ancestors(lineage_of(SETTINGS))
    assert Source("tfsi_readings", "value") in found[Source("gar_readings", "value")]
    assert Source("srisk_balance", "liabilities") in found[Source("connectedness_firms", "srisk")]


@pytest.mark.parametrize("derived_from", [(), ("absent_editions.value",), ("own_inputs.misspelt",)])
def test_a_plug_in_without_a_usable_declaration_gets_the_tables_that_it_can_read(monkeypatch, derived_from):
    value = Column("value", "DOUBLE", "", derived_from=derived_from)
    last = Stage("indices", "", (Table("own_editions", "", ("period",), (PERIOD, value)), readings_table("own")), print)
    index = replace(installed_indices()["dsib"], name="own", stages=(inputs_stage("own"), last), studies=())
    monkeypatch.setattr(tracing, "installed_indices", lambda: {"own": index})
    origins = lineage_of(SETTINGS)["own_editions"]
    assert origins["value"] == Origin(("observations", "own_inputs"), {}, declared=False)
