"""The published runs, tables and column lineage as OpenLineage events. They are written to a file, and never sent."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from openlineage.client import event_v2 as events
from openlineage.client import facet_v2 as facets
from openlineage.client.serde import Serde

from fsi_platform.contract.charts.blocks import Row
from fsi_platform.contract.lineage import OBSERVED, Lineage, Origin, Source, series_of
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.report.published import Published

_OF_AN_INGEST = ("ingest_id", "known_on", "correction")
_OF_A_BUILD = (
    *("edition", "build_id", "status", "kind", "cutoff", "reason", "built_by", "approved_by", "run_id"),
    *("inputs_fingerprint", "settings_fingerprint", "code_version"),
)
_OF_A_STUDY = ("edition", "reason", "run_id")


def write_events(database: Published, home: Path, lineage: Lineage, path: Path) -> None:
    """Write one event on each line: the tables, and then the runs in the order of time."""
    (publication,) = database.rows("FROM publication")
    record = _Record(database, home.resolve(), lineage, publication)
    runs = sorted((*record.ingests(), *record.builds(), *record.studies()), key=_moment)
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{Serde.to_json(event)}\n" for event in (*record.tables(), *runs))


def _moment(event: events.RunEvent) -> datetime:
    return datetime.fromisoformat(event.eventTime)


@dataclass
class _Record:
    """The published record of tables, ingests, builds and studies, from which the events are made."""

    database: Published
    home: Path
    lineage: Lineage
    publication: Row

    def tables(self) -> Iterator[events.DatasetEvent]:
        for table in self._comments:
            dataset = events.StaticDataset(*self._name(table), facets=self._described(table))
            yield events.DatasetEvent(eventTime=self._time(self.publication.published_at), dataset=dataset, **self._by)

    def ingests(self) -> Iterator[events.RunEvent]:
        for ingest in self.database.rows("SELECT DISTINCT ON (ingest_id) * FROM files ORDER BY ingest_id"):
            files = []
            for file in self.database.rows("FROM files WHERE ingest_id = ?", ingest.ingest_id):
                digest = facets.dataset_version_dataset.DatasetVersionDatasetFacet(file.sha256, **self._by)
                files.append(events.InputDataset("file", file.file, facets={"version": digest}))
            about = self._tags(ingest, _OF_AN_INGEST)
            yield from self._run("ingest", ingest.ingest_id, ingest.ingested_at, about, files, [OBSERVED.name], True)

    def builds(self) -> Iterator[events.RunEvent]:
        query = """
            SELECT *, is_published AND reason IS NULL AND edition = max(edition)
                FILTER (is_published AND reason IS NULL) OVER (PARTITION BY index_name) AS is_newest
            FROM editions ORDER BY built_at, edition
        """
        for build in self.database.rows(query):
            if index := installed_indices().get(build.index_name):
                tables, edition = [table.name for table in index.tables], Edition(build.edition, index.cadence)
                span = facets.nominal_time_run.NominalTimeRunFacet(
                    self._time(edition.start), self._time(edition.shifted(1).start), **self._by
                )
                about = self._tags(build, _OF_A_BUILD) | {"nominalTime": span}
                key, written = (build.run_id, build.edition, build.build_id), [] if build.reason else tables
                inputs = [*self._read_for(tables), *(self._series_read(build) if build.is_published else ())]
                yield from self._run(index.name, key, build.built_at, about, inputs, written, build.is_newest)

    def studies(self) -> Iterator[events.RunEvent]:
        for study in self.database.rows("FROM studies"):
            if study.study in self._comments:
                about, written = self._tags(study, _OF_A_STUDY), [] if study.reason else [study.study]
                yield from self._run(
                    study.study, study.run_id, study.finished_at, about, self._read_for([study.study]), written, True
                )

    def _run(
        self,
        job: str,
        key: object,
        ended_at: datetime,
        run_facets: dict[str, Any],
        inputs: list[events.InputDataset],
        written: Sequence[str],
        in_full: bool,
    ) -> Iterator[events.RunEvent]:
        """Yield a run's start and its end, under an id that is the same in every export.

        Only the end is on record, so the run starts then too. `in_full` adds the schema and lineage of what it wrote.
        """
        namespace = f"fsi://{self.home.as_posix()}"
        run = events.Run(str(uuid.uuid5(uuid.NAMESPACE_URL, f"{namespace} {job} {key} {ended_at}")), run_facets)
        shared = {"eventTime": self._time(ended_at), "run": run, "job": events.Job(namespace, job), **self._by}
        outputs = [
            events.OutputDataset(*self._name(table), facets=self._described(table) if in_full else {})
            for table in written
            if table in self._comments
        ]
        yield events.RunEvent(eventType=events.RunState.START, inputs=inputs, **shared)
        yield events.RunEvent(eventType=events.RunState.COMPLETE, inputs=inputs, outputs=outputs, **shared)

    def _read_for(self, tables: Sequence[str]) -> list[events.InputDataset]:
        """Return the other tables from which any column of these is derived."""
        origins = (origin for table in tables for origin in self.lineage.get(table, {}).values())
        read = {name for origin in origins for name in origin.tables} - set(tables)
        return [events.InputDataset(*self._name(table)) for table in sorted(read)]

    def _series_read(self, build: Row) -> Iterator[events.InputDataset]:
        """Yield a dataset for each series and source that a published build read, tagged with the periods it won."""
        query = """
            SELECT source, series, string_agg(DISTINCT asset, ', ' ORDER BY asset) AS assets,
                   min(first_period) AS first_period, max(last_period) AS last_period
            FROM series_read WHERE index_name = ? AND edition = ? GROUP BY ALL ORDER BY ALL
        """
        tagged = facets.tags_dataset
        for read in self.database.rows(query, build.index_name, build.edition):
            names = ("assets", "first_period", "last_period")
            tags = [tagged.TagsDatasetFacetFields(name, str(getattr(read, name))) for name in names]
            about: dict[str, Any] = {"tags": tagged.TagsDatasetFacet(tags, **self._by)}
            yield events.InputDataset(f"fsi-source://{read.source}", read.series, facets=about)

    def _described(self, table: str) -> dict[str, Any]:
        """Return a table's facets: its schema, its description, and its columns' lineage where that is known."""
        schema, columns = facets.schema_dataset, self.database.columns(table)
        fields = [schema.SchemaDatasetFacetFields(column.name, column.type, column.comment) for column in columns]
        described: dict[str, Any] = {
            "schema": schema.SchemaDatasetFacet(fields, **self._by),
            "documentation": facets.documentation_dataset.DocumentationDatasetFacet(self._comments[table], **self._by),
        }
        if origins := self.lineage.get(table) or self._of_view(table):
            traced = {
                column.name: self._field(table, column.name, origins[column.name])
                for column in columns
                if column.name in origins and origins[column.name].declared
            }
            described["columnLineage"] = facets.column_lineage_dataset.ColumnLineageDatasetFacet(traced, **self._by)
        return described

    def _of_view(self, view: str) -> dict[str, Origin]:
        """Return the lineage of a view, whose columns are those of its index's editions or readings."""
        viewed = view.removesuffix("_first_release")
        table = viewed if viewed in self.lineage else f"{viewed}_editions"
        return {
            column: Origin((table,), {Source(table, column): ()}, declared=True)
            for column in self.lineage.get(table, ())
        }

    def _field(self, table: str, column: str, origin: Origin) -> facets.column_lineage_dataset.Fields:
        traced = facets.column_lineage_dataset
        sources = [traced.InputField(*self._name(source.table), source.column) for source in origin.sources]
        series, is_open = series_of(self.lineage, Source(table, column))
        about = f"from the series {', '.join(series)}" if series and not is_open else None
        return traced.Fields(sources, about)

    def _tags(self, row: Row, names: Sequence[str]) -> dict[str, Any]:
        values = {name: getattr(row, name) for name in (*names, "synthetic")}
        tags = [
            facets.tags_run.TagsRunFacetFields(name, str(value)) for name, value in values.items() if value is not None
        ]
        return {"tags": facets.tags_run.TagsRunFacet(tags, **self._by)}

    def _name(self, table: str) -> tuple[str, str]:
        """Return a table's namespace and its name."""
        return f"duckdb://{self.home.as_posix()}/fsi.duckdb", f"fsi.main.{table}"

    def _time(self, local: date) -> str:
        moment = local if isinstance(local, datetime) else datetime.combine(local, time())
        return moment.replace(tzinfo=ZoneInfo(self.publication.time_zone)).isoformat()

    @cached_property
    def _comments(self) -> Mapping[str, str]:
        return self.database.tables()

    @cached_property
    def _by(self) -> dict[str, Any]:
        """The argument by which every event and facet names its producer."""
        return {"producer": f"urn:fsi-platform:{self.publication.platform_version}"}
