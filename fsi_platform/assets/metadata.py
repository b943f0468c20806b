"""What the Dagster UI shows about a table: its columns and a few rows."""

from collections.abc import Mapping, Sequence

import dagster as dg
import pandas as pd

from fsi_platform.common.tables import Table
from fsi_platform.contract.registry import index_tables
from fsi_platform.resources.site import Site

OWNERS = ["team:financial_stability"]
WORKSPACE_METADATA = "workspace"

_PREVIEW_ROWS = 5


def asset_of(name: str) -> str:
    """Return the asset that writes a table: a stage of its index, or else the asset of the table's own name."""
    if name not in index_tables():
        return name
    index, table = index_tables()[name]
    return next(stage.name for stage in index.stages if table in stage.tables)


def table_definition(site: Site, tables: Sequence[Table]) -> dict[str, object]:
    """Return the metadata that defines an asset's tables.

    The first table is the asset's own, and the others are written with it.
    """
    first, *others = tables
    return {
        WORKSPACE_METADATA: str(site.workspace.home),
        "dagster/table_name": first.name,
        "dagster/column_schema": _schema(first),
        **{f"columns of {table.name}": _schema(table) for table in others},
    }


def preview(rows: pd.DataFrame) -> dg.TableMetadataValue:
    """Return the last few rows as a table for the UI."""
    last_rows = rows.iloc[-_PREVIEW_ROWS:]
    return as_table(
        [dict(zip(last_rows.columns, row, strict=True)) for row in last_rows.to_numpy(object)], list(last_rows.columns)
    )


def as_table(rows: Sequence[Mapping[str, object]], columns: Sequence[str]) -> dg.TableMetadataValue:
    """Return these rows as a table for the UI. It is not Markdown, so that text from a user's file stays text."""
    schema = dg.TableSchema([dg.TableColumn(name, "string") for name in columns])
    records = [dg.TableRecord({name: _text(row[name]) for name in columns}) for row in rows]
    return dg.MetadataValue.table(records, schema)


def _text(value: object) -> str:
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def _schema(table: Table) -> dg.TableSchema:
    return dg.TableSchema(
        [
            dg.TableColumn(column.name, column.type, column.comment, dg.TableColumnConstraints(column.nullable))
            for column in table.columns
        ]
    )
