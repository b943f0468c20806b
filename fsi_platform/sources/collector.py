"""Gathers one file's observations from its tables, with what was ignored and what deserves a look."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import replace
from functools import cached_property, partial
from itertools import compress
from operator import is_
from pathlib import PurePosixPath

from fsi_platform.catalog.reading import ColumnMapping
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.text import phrase
from fsi_platform.sources.choices import choices_for, mappings_for, rows_where
from fsi_platform.sources.decoding.dating import Stated, dated
from fsi_platform.sources.decoding.frequencies import QUARTERLY_OR_SLOWER, meanings, usual_gap
from fsi_platform.sources.decoding.labels import Label, parse_label
from fsi_platform.sources.decoding.limits import check_rows
from fsi_platform.sources.decoding.numbers import parse_number, rounded
from fsi_platform.sources.decoding.periods import Period
from fsi_platform.sources.decoding.spelling import key, quoted
from fsi_platform.sources.decoding.table import Grid, Table
from fsi_platform.sources.fields import Field, Known, catalog_labels, match_fields, preferred
from fsi_platform.sources.meaning.column import Meaning, Scale, meaning_of
from fsi_platform.sources.meaning.entities import Entities
from fsi_platform.sources.meaning.flags import without_forecasts, without_missing_codes
from fsi_platform.sources.meaning.headings import HeadingRole, roles_of, without_other_measures
from fsi_platform.sources.meaning.qualifiers import qualifiers_of
from fsi_platform.sources.meaning.wording import is_level
from fsi_platform.sources.notation import notation_of
from fsi_platform.sources.observation import VOID, FileContents, Observation, UnreadableFileError
from fsi_platform.sources.refusals import BadCellError, NothingInFileError, NotRecognizedError
from fsi_platform.sources.sdmx.message import Message

Values = Sequence[float | None]

_SHORTEST_WEEK = 5

# Half the cost of the constructor, which a table of prices calls a few hundred thousand times.
_observation = partial(tuple.__new__, Observation)


class Collector:
    """A layout's reader hands its tables and columns to a collector, which turns them into observations.

    There is one collector for each file, archive member, sheet and table.
    """

    def __init__(
        self, name: str, settings: Settings, sheet: str = "", archive: str = "", parts: "list[Collector] | None" = None
    ) -> None:
        """Add the new collector to `parts`, if that is given, so that `fsi read --explain` can describe its work."""
        self.name = PurePosixPath(name.replace("\\", "/")).name
        self.sheet, self.archive, self.settings = sheet, archive, settings
        self.notation, self.entities = notation_of(settings.economy.base), Entities(settings)
        self.mappings, self.choices = mappings_for(self.name, sheet, settings), choices_for(self.name, sheet, settings)
        self.observations: list[Observation] = []
        self.layout = ""
        self.grid: Grid | None = None
        self.table: Table | None = None
        self.sdmx: Message | None = None
        self.dated_tables: list[Table] = []
        self.roles: dict[int, dict[str, None]] = {}
        """What each column was read as, by the column's position. The inner dictionary is an ordered set."""
        self.heading_roles: dict[int, list[HeadingRole]] = {}
        """The role of each header cell over a column, by the column's position."""
        self.doubted: list[str] = []
        """The labels of the columns whose meaning stopped the file."""
        self._warnings: list[str] = []
        self._is_read: dict[str, bool] = {}
        self._has_fields = self._lacks_prices = False
        self._parts = parts
        if parts is not None:
            parts.append(self)

    @cached_property
    def catalog(self) -> Known:
        """The catalog's series, by every name that may head a column."""
        return catalog_labels(self.settings)

    def for_member(self, name: str) -> "Collector":
        return Collector(name, self.settings, archive=self.name, parts=self._parts)

    def for_sheet(self, sheet: str) -> "Collector":
        return Collector(self.name, self.settings, sheet, self.archive, self._parts)

    def for_table(self, table: Table) -> "Collector":
        collector = self.for_sheet(self.sheet)
        collector.table = table
        return collector

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings so far, each of them once."""
        return tuple(dict.fromkeys(self._warnings))

    def warn(self, warning: str) -> None:
        self._warnings.append(warning)

    def dated(self, table: Table, period_column: int, *other_keys: int | None, stated: Stated = None) -> Table:
        """Return the table's data rows with their periods, and with a role for each column that qualifies them."""
        check_rows(len(table.row_numbers), self.settings.reading)
        table, chosen_by = rows_where(
            dated(table, period_column, self.settings, *other_keys, stated=stated), self.choices
        )
        table, forecast_rows = without_forecasts(without_missing_codes(table))
        if forecast_rows and not table.row_numbers:
            raise NothingInFileError("all its rows are flagged as forecasts, which are no observations.")
        self.warn_of_rows(forecast_rows, phrase("file_warning.forecasts"))
        settled = {
            column for column, label in enumerate(table.header) if self.is_mapped(label) or self._is_series(label)
        }
        qualifiers = qualifiers_of(table, self.entities, {*table.key_columns, *settled})
        table = replace(
            table,
            qualifiers=tuple(
                qualifier for qualifier in qualifiers if qualifier.role != "place" or qualifier.at not in chosen_by
            ),
        )
        unlabelled = (
            position
            for position, label in enumerate(table.header)
            if not label and "".join(table.columns[position]).strip()
        )
        self.saw([*table.header, *(f"column {table.first_column + position + 1}" for position in unlabelled)])
        self.used(
            table.header[column]
            for column in (*table.key_columns, *chosen_by, *(qualifier.at for qualifier in qualifiers))
        )
        self.dated_tables.append(table)
        return table

    def _is_series(self, label: str) -> bool:
        return parse_label(label).name in self.catalog

    def is_used(self, label: str) -> bool:
        return self._is_read.get(label, False)

    def saw(self, labels: Iterable[str]) -> None:
        """Record that the file has these labels. Those that are never `used` are reported as ignored."""
        self._is_read |= {label: False for label in labels if label and label not in self._is_read}

    def used(self, labels: Iterable[str]) -> None:
        """Record that the columns with these labels have been read."""
        self._is_read |= dict.fromkeys(labels, True)

    def is_mapped(self, label: str) -> bool:
        """Return whether the user has mapped this label under `[[reading.columns]]`."""
        return key(label) in self.mappings

    def fields(self, table: Table, known: Known, mappings: Mapping[str, ColumnMapping] | None = None) -> list[Field]:
        """Return the columns of a publisher's table that hold a series, keeping the preferred label for each series."""
        fields = match_fields(table.header, known, self.mappings if mappings is None else mappings)
        return self.narrowed(table, preferred(fields, known))

    def narrowed(self, table: Table, fields: list[Field]) -> list[Field]:
        """Return the fields without those that their other header cells show to be something else, such as a high."""
        if not table.headings:
            return fields
        try:
            heading_roles = [roles_of(table, field, self.entities, self.catalog) for field in fields]
            kept = without_other_measures(table, fields, heading_roles)
        except BadCellError as problem:
            self.doubted += map(table.full_label, problem.columns)
            raise table.refusal(None, problem.columns[0], problem) from problem
        self.saw(table.full_label(field.at) for field in fields if field not in kept)
        return kept

    def take(self, table: Table, fields: Iterable[Field], entities: Sequence[str] | None = None) -> None:
        """Read the numbers of each field, and add them as observations. `entities` gives each row's entity."""
        for field in fields:
            self.add(table, field, self.values(table, field), entities)

    def take_adjustments(self, table: Table, reference_at: int, close_at: int, entities: Sequence[str]) -> None:
        """Add PRICE_ADJUSTMENT, which is the exchange's reference price divided by the last close before it.

        A firm's row without both prices gets a warning, because its day would count as a loss.
        """
        prices = (self.values(table, Field(position, "CLOSE", Label(""))) for position in (reference_at, close_at))
        ratios = [rounded(after / before) if after and before else None for after, before in zip(*prices, strict=True)]
        firms = self.settings.firms
        unpriced = [
            row
            for row, entity, ratio in zip(table.row_numbers, entities, ratios, strict=True)
            if ratio is None and (entity in firms or not firms)
        ]
        self.warn_of_rows(unpriced, phrase("file_warning.unpriced"))
        self._lacks_prices |= bool(unpriced)
        column = f"{table.header[reference_at]} / {table.header[close_at]}"
        self.add(table, Field(reference_at, "PRICE_ADJUSTMENT", Label("")), ratios, entities, column)

    def values(self, table: Table, field: Field, unit: str = "") -> Values:
        """Return a column's numbers in `unit`, which is by default the catalog's unit for the series."""
        self._has_fields = True
        self.used([table.header[field.at]])
        cells, mark = table.columns[field.at], table.decimal_mark
        unit = unit or self.settings.series[field.series].unit
        meaning = self._meaning(table, field, unit)
        values = self._numbers(table, field.at, meaning, unit)
        if mark == "?" and any("." in cell and value for cell, value in zip(cells, values, strict=True)):
            self.warn(phrase("file_warning.points", label=quoted(table.header[field.at])))
        if field.series in self.settings.economy.traded and not all(values):
            filled = zip(cells, values, meaning.scales, strict=True)
            rows = list(
                compress(table.row_numbers, (scale and not value and cell.strip() for cell, value, scale in filled))
            )
            self.warn_of_rows(rows, phrase("file_warning.no_trade", label=quoted(table.header[field.at])))
            return [value or None for value in values]
        return values

    def _meaning(self, table: Table, field: Field, unit: str) -> Meaning:
        """Return what a column's figures are, warn of what is doubtful, and record the column's role."""
        try:
            meaning = meaning_of(table, field, unit, self.entities, self.catalog)
        except UnreadableFileError:
            self.doubted.append(table.full_label(field.at))
            raise
        label = quoted(table.header[field.at])
        for cell in meaning.heading_roles:
            if cell.role == "unknown" and not cell.heading.is_title:
                self.warn(phrase("file_warning.description", text=quoted(cell.heading.text), label=label))
        self.warn_of_rows(
            meaning.other_measures, phrase("file_warning.other_measure", label=label, series=field.series)
        )
        powers = sorted({scale.power for scale in set(meaning.scales) if scale and scale.power})
        factors = " or ".join(f"{10.0**power:g}" for power in powers)
        scaled = f", times {factors}" if powers else ""
        of_entity = f" of {meaning.entity}" if meaning.entity else ""
        role = f"{field.series}{of_entity}{scaled}, in {unit}"
        self.roles.setdefault(field.at, {})[role] = None
        self.heading_roles[field.at] = meaning.heading_roles
        return meaning

    @staticmethod
    def _numbers(table: Table, column: int, meaning: Meaning, unit: str) -> Values:
        """Return a column's cells as numbers. Each distinct cell is parsed once for each unit that the column has."""
        cells, scales = table.columns[column], set(meaning.scales)
        numbers_by_scale: dict[Scale | None, dict[str, float | None]] = {None: {}}
        for scale in filter(None, scales):
            numbers = numbers_by_scale[scale] = dict.fromkeys(
                compress(cells, (row_scale == scale for row_scale in meaning.scales)) if len(scales) > 1 else cells
            )
            percent, times = unit == "%" and not scale.power, unit == "times" or (unit == "%" and scale.power == 2)
            for cell in numbers:
                try:
                    numbers[cell] = parse_number(cell, scale.power, table.decimal_mark, percent, times)
                except BadCellError as problem:
                    raise table.refusal(cells.index(cell), column, problem) from None
        if len(scales) == 1:
            return list(map(numbers_by_scale[scales.pop()].get, cells))
        return [numbers_by_scale[scale].get(cell) for cell, scale in zip(cells, meaning.scales, strict=True)]

    def warn_of_rows(self, rows: Sequence[int], what: str) -> None:
        """Add one warning about all these rows, naming the first five. Without rows, add none."""
        if rows:
            noun = "column" if self.table and self.table.turned else "row"
            wording = f"more_{noun}s" if len(rows) > 5 else f"{noun}s" if len(rows) > 1 else noun
            self.warn(phrase(f"file_warning.{wording}", rows=list(rows[:5]), more=f"{len(rows) - 5:,}", problem=what))

    def add(
        self, table: Table, field: Field, values: Values, entities: Sequence[str] | None = None, column: str = ""
    ) -> None:
        """Add an observation for each of a column's values. `column` replaces the label that they are traced to.

        A blank is kept in a vintage and in a sparse series that is not daily, if the column has some cell filled in.
        """
        series = self.settings.series[field.series]
        blanks_matter = bool(table.released) or (series.sparse and series.frequency != "D")
        keeps_blanks = blanks_matter and any(map(str.strip, table.columns[field.at]))
        if not keeps_blanks and all(value is None for value in values):
            return
        # The unit has been settled with the values, and may be another column's.
        meaning = meaning_of(table, field, None, self.entities, self.catalog)
        owners = self._owners(table, field, values, entities, meaning.entity)
        name, part, count = field.series, table.part, len(values)
        numbers, labels = table.row_numbers, [column or table.header[field.at]] * count
        if table.turned:
            numbers, labels = [table.turned[field.at]] * count, list(table.columns[table.key_columns[0]])
        filled = set(compress(table.periods, (value is not None for value in values)))
        periods = self._periods(table, field, filled)
        if series.frequency == "D" and not series.sparse and VOID not in values:
            days = filled if periods is table.periods else filled.intersection(periods)
            if (gap := usual_gap(days)) >= _SHORTEST_WEEK:
                self.warn(phrase("file_warning.not_every_day", series=name, days=gap))
        days_released = table.released or (None,) * count
        rows = zip(owners, periods, values, meaning.scales, numbers, labels, days_released, strict=True)
        self.observations += [
            _observation((name, entity, frequency, start, value, scale[1], part, row, label, released))
            for entity, (frequency, start, _), value, scale, row, label, released in rows
            if scale and (value is not None or keeps_blanks)
        ]

    def _owners(
        self, table: Table, field: Field, values: Values, entities: Sequence[str] | None, of_column: str
    ) -> Sequence[str]:
        """Return the entity of each row's value, and refuse a value whose entity cannot have the series."""
        per_entity = self.settings.series[field.series].per_entity
        if entities is None or (per_entity and of_column):
            entities = [of_column] * len(values)
        # The market's index is often given beside each firm's price, but a firm's close is not the index.
        if field.series in self.settings.economy.market_indices and not is_level(table.header[field.at]):
            return [""] * len(values)
        faults = {entity: self._fault(field, entity) for entity in set(entities)}
        for index, entity in enumerate(entities if any(faults.values()) else ()):
            if faults[entity] and values[index] is not None:
                if not per_entity:
                    self.doubted.append(table.full_label(field.at))
                raise table.refusal(index, field.at, faults[entity]) from BadCellError(faults[entity])
        return entities if per_entity else [""] * len(values)

    def _fault(self, field: Field, entity: str) -> str:
        """Return why the field's series cannot be this entity's, or an empty string if it can."""
        if entity:
            return self.entities.fault(field.series, entity)
        remedy = "Give the ticker or bank on every row, in a column headed entity."
        return f"{field.series} needs an entity. {remedy}" if self.settings.series[field.series].per_entity else ""

    def _periods(self, table: Table, field: Field, filled: Set[Period]) -> Sequence[Period]:
        """Return the period that each row stands for in the field's series, such as a month written as a day."""
        series = self.settings.series[field.series]
        if table.exact_periods:
            return table.periods
        if table.exact_days and (series.frequency not in QUARTERLY_OR_SLOWER or field.series == "SHARES"):
            return table.periods
        try:
            also_daily = field.series in ("SHARES", *self.notation.also_daily)
            meant = meanings(
                set(table.periods), filled, field.series, series, also_daily, self.settings.reading.short_periods
            )
        except BadCellError as problem:
            period_column = table.key_columns[0]
            raise table.refusal(0, period_column, f"in {quoted(table.columns[period_column][0])}, {problem}") from None
        if series.frequency == "D" and any(old.frequency != new.frequency for old, new in meant.items()):
            self.warn(phrase("file_warning.not_daily", series=field.series))
        return table.periods if all(map(is_, meant, meant.values())) else [meant[period] for period in table.periods]

    def contents(self, source: str, layout: str, synthetic: bool) -> FileContents:
        """Return everything that has been collected, or refuse a table that gave no series or no value."""
        layout = self.layout or layout
        ignored = tuple(label for label, is_read in self._is_read.items() if not is_read)
        if not self._has_fields:
            listed = ", ".join(map(quoted, ignored[:8])) + (", ..." if len(ignored) > 8 else "")
            columns = f" (it has {listed})" if listed else ""
            raise NotRecognizedError(
                f"it was read as {layout}, but holds no series of the catalog{columns}. "
                "To use a column, head it with a series' id, or map it under [[reading.columns]] in fsi.toml."
            )
        if not self.observations and self._lacks_prices:
            raise UnreadableFileError(
                "it lists price adjustments, but none has both prices. Get it again later. "
                "Give its PRICE_ADJUSTMENT in a plain table."
            )
        if not self.observations:
            raise NothingInFileError(f"it was read as {layout}, but has no values. Fill it in, or get other dates.")
        return FileContents(source, layout, self.observations, ignored, self.warnings, synthetic)
