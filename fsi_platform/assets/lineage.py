"""Column lineage for Dagster, as edges between assets for its API and as a table for its UI.

The table is needed because the open-source UI draws no column lineage.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

import dagster as dg

from fsi_platform.assets.events import raw_asset_name
from fsi_platform.assets.metadata import as_table, asset_of
from fsi_platform.catalog.settings import Settings
from fsi_platform.contract.inputs import series_read
from fsi_platform.contract.lineage import OBSERVED, Lineage, Source, lineage_of, series_of
from fsi_platform.contract.registry import index_tables
from fsi_platform.editions.reads import SourceSpan
from fsi_platform.resources.site import Site
from fsi_platform.sources.publisher import publishers_of

_SHOWN = ("column", "computed from")
"""These are the columns of the lineage table. The UI has no room for a third."""
_ANY_SERIES = 'those under "series read" in a partition of the first stage'


def with_lineage(site: Site, settings: Settings, assets: Sequence[dg.AssetsDefinition]) -> list[dg.AssetsDefinition]:
    """Return these assets with the lineage of their columns added to their metadata."""
    lineage = lineage_of(settings)
    owners = {table: asset_of(table) for table in lineage}

    publishers = publishers_of(settings)

    def raw_assets(series: Collection[str]) -> list[str]:
        return [raw_asset_name(source) for source, publisher in publishers.items() if publisher.series & set(series)]

    def held_in(table: str) -> str:
        owner = "the raw assets" if table == OBSERVED.name else owners[table]
        return table if owner == table else f"{table} (in {owner})"

    def in_words(column: Source) -> str:
        origin = lineage[column.table][column.column]
        if not origin.declared:
            return f"the tables {', '.join(map(held_in, origin.tables))}"
        parts = [
            f"{held_in(table)}: {', '.join(source.column for source in origin.sources if source.table == table)}"
            for table in origin.tables
        ]
        named, is_open = series_of(lineage, column)
        series = [*named, _ANY_SERIES] if is_open else named
        return f"{'; '.join(parts)}. Series: {', '.join(series)}" if series else "; ".join(parts) or "the settings"

    def described(spec: dg.AssetSpec) -> dg.AssetSpec:
        if (asset := spec.key.path[-1]) not in lineage:
            return spec
        if asset not in index_tables():  # A study declares no columns, and is given every series.
            tables = {name for origin in lineage[asset].values() for name in origin.tables}
            return spec.merge_attributes(metadata={"computed from": ", ".join(map(held_in, sorted(tables)))})
        read = series_read(index_tables()[asset][0], settings)
        edges = {
            column: [
                dg.TableColumnDep(site.key(name), source.column)
                for source, series in _in_other_assets(lineage, owners, Source(asset, column))
                for name in (raw_assets(series or read) if source.table == OBSERVED.name else [source.table])
            ]
            for column, origin in lineage[asset].items()
            if origin.declared
        }
        rows = [
            dict(zip(_SHOWN, (f"{table}.{column}", in_words(Source(table, column))), strict=True))
            for table in lineage
            if owners[table] == asset
            for column in lineage[table]
        ]
        metadata = {"dagster/column_lineage": dg.TableColumnLineage(edges), "column lineage": as_table(rows, _SHOWN)}
        return spec.merge_attributes(metadata=metadata)

    return [definition.map_asset_specs(described) for definition in assets]


def series_read_table(spans: Sequence[SourceSpan]) -> dg.TableMetadataValue:
    """Return what a stage read as a table for the UI, with a row for each series and source, over all entities."""
    grouped = defaultdict(list)
    for span in spans:
        grouped[span.series, span.source].append(span)
    rows = [
        {
            "series": series,
            "source": source,
            "from": min(span.first_period for span in group),
            "to": max(span.last_period for span in group),
            "values": sum(span.observations for span in group),
        }
        for (series, source), group in grouped.items()
    ]
    return as_table(rows, ["series", "source", "from", "to", "values"])


def _in_other_assets(
    lineage: Lineage, owners: dict[str, str], start: Source
) -> Iterator[tuple[Source, tuple[str, ...]]]:
    """Yield the nearest columns of other assets that the column `start` is computed from, with the series meant.

    An asset's columns are those of its first table, so a path through any other table is followed further.
    """
    seen, waiting = {start}, [start]
    for current in waiting:
        for source, series in lineage[current.table][current.column].sources.items():
            if source not in seen:
                seen.add(source)
                if source.table != start.table and owners.get(source.table, source.table) == source.table:
                    yield source, series
                else:
                    waiting.append(source)
