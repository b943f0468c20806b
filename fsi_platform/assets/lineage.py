"""Column lineage for Dagster, as edges between assets for its API and as a table for its UI.

The table is needed because the open-source UI draws no column lineage.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby

import dagster as dg

from fsi_platform.assets.events import raw_asset_name
from fsi_platform.assets.metadata import as_table, asset_of
from fsi_platform.catalog.settings import Settings
from fsi_platform.contract.inputs import series_read
from fsi_platform.contract.lineage import OBSERVED, Lineage, Origin, Source, lineage_of
from fsi_platform.contract.registry import index_tables
from fsi_platform.resources.site import Site
from fsi_platform.sources.publisher import publishers_of

_SHOWN = ("column", "computed from")
"""These are the columns of the lineage table. The UI has no room for a third."""


def with_lineage(site: Site, settings: Settings, assets: Sequence[dg.AssetsDefinition]) -> list[dg.AssetsDefinition]:
    """Return these assets with the lineage of their columns added to their metadata."""
    lineage = lineage_of(settings)
    owners = {table: asset_of(table) for table in lineage}

    def described(spec: dg.AssetSpec) -> dg.AssetSpec:
        if (asset := spec.key.path[-1]) not in lineage:
            return spec
        raw = site.keys(_raw_assets(asset, settings))
        edges = {
            column: [
                dg.TableColumnDep(key, source.column)
                for source in _in_other_assets(lineage, owners, Source(asset, column))
                for key in (raw if source.table == OBSERVED.name else [site.key(source.table)])
            ]
            for column in lineage[asset]
        }
        rows = [
            dict(zip(_SHOWN, (f"{table}.{column}", _in_words(origin)), strict=True))
            for table in lineage
            if owners[table] == asset
            for column, origin in lineage[table].items()
        ]
        metadata = {"dagster/column_lineage": dg.TableColumnLineage(edges), "column lineage": as_table(rows, _SHOWN)}
        return spec.merge_attributes(metadata=metadata)

    return [definition.map_asset_specs(described) for definition in assets]


def _in_other_assets(lineage: Lineage, owners: dict[str, str], start: Source) -> Iterator[Source]:
    """Yield the nearest columns of other assets that the column `start` is computed from.

    An asset's columns are those of its first table, so a path through any other table is followed further.
    """
    seen, waiting = {start}, [start]
    for current in waiting:
        for source in lineage[current.table][current.column].sources:
            if source not in seen:
                seen.add(source)
                if source.table != start.table and owners.get(source.table, source.table) == source.table:
                    yield source
                else:
                    waiting.append(source)


def _raw_assets(asset: str, settings: Settings) -> list[str]:
    """Return the raw assets whose observations an asset reads.

    Each raw asset holds one publisher's part of `observations`. A study is given every series, so it reads them all.
    """
    publishers = publishers_of(settings)
    read = series_read(index_tables()[asset][0], settings) if asset in index_tables() else set()
    sources = [source for source, publisher in publishers.items() if publisher.series & read]
    return [raw_asset_name(source) for source in sources or publishers]


def _in_words(origin: Origin) -> str:
    """Return a column's sources as text, grouped by their table."""
    by_table = groupby(origin.sources, lambda source: source.table)
    listed = "; ".join(f"{table}: {', '.join(source.column for source in sources)}" for table, sources in by_table)
    return listed if origin.declared else f"(inferred) {listed}"
