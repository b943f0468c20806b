"""Gives a role to each header cell that stands over or under a column's label."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from fsi_platform.sources.decoding.labels import (
    base_in,
    parse_label,
    units_in_cell,
    units_in_note,
    without_last_brackets,
)
from fsi_platform.sources.decoding.numbers import is_missing
from fsi_platform.sources.decoding.spelling import bare, folded, key, keys, quoted
from fsi_platform.sources.decoding.table import Heading, Table
from fsi_platform.sources.decoding.units import is_currency_label, is_multiplier, parse_unit, unit_under
from fsi_platform.sources.fields import Field, Known
from fsi_platform.sources.meaning.entities import Entities
from fsi_platform.sources.meaning.wording import is_level, is_measure, is_other_measure, transformation_in
from fsi_platform.sources.refusals import BadCellError
from fsi_platform.sources.structure.cues import ENTITIES, PERIODS, PLACES, UNITS

Role = Literal[
    "name", "level", "unit", "currency", "base", "entity", "description", "other measure", "other series", "unknown"
]

# A row that begins with one of these translates or describes the labels.
_DESCRIBING = keys(
    *PERIODS, "name", "description", "source", "code", "id", "名稱", "英文名稱", "說明", "資料來源", "代碼"
)
_MARK = re.compile(r"[註注]?\d+|[a-z*]|note\d*")


class HeadingRole(NamedTuple):
    """A heading's role says what one header cell is, with the unit, base or entity that the cell states."""

    heading: Heading
    role: Role
    value: str = ""


def roles_of(table: Table, field: Field, entities: Entities, catalog: Known) -> list[HeadingRole]:
    """Return the roles of a column's header cells. A cell may have two, as `金額(百萬元)` has."""
    return [
        HeadingRole(heading, *role)
        for heading in table.headings.get(field.at, ())
        for role in _roles(heading, table.header[field.at], field, entities, catalog)
    ]


def _roles(
    heading: Heading, column_label: str, field: Field, entities: Entities, catalog: Known
) -> list[tuple[Role, str]]:
    text, settings = heading.text, entities.settings
    label, series = parse_label(text), settings.series[field.series]
    if text == column_label:
        return [("name", "")]
    if is_multiplier(heading.stub):
        return [("unit", unit_under(heading.stub, text))]
    if is_currency_label(heading.stub):
        return [] if is_missing(text) else [("currency", text)]
    if is_other_measure(text, field.series, series):
        return [("other measure", "")]
    if heading.stub in keys(*ENTITIES) or PLACES.fullmatch(heading.stub) or entities.has_ticker(text):
        return [] if heading.spread and entities.is_total(text) else [("entity", entities.named(text))]
    stated: list[tuple[Role, str]] = [("base", base)] if (base := base_in(text)) else []
    stated += [("unit", unit) for unit in _units(heading, keys(*settings.reading.units))]
    if is_level(text) or is_measure(text) or entities.is_total(text):
        return [("level", ""), *stated]
    if label.name in catalog:
        if catalog[label.name][0] == field.series:
            return [("name", ""), *stated]
        return [] if heading.spread else [("description" if heading.is_title else "other series", "")]
    if stated or _MARK.fullmatch(bare(text)) or heading.stub in _DESCRIBING:
        return stated or [("description", "")]
    return [("unknown", "")]


def _units(heading: Heading, users_units: frozenset[str]) -> list[str]:
    """Return the units that a header cell states, known or not."""
    text, label = bare(heading.text), parse_label(heading.text)
    if stated := units_in_cell(heading.text):
        return stated
    if base_in(text) or _MARK.fullmatch(text):
        return []
    if key(text) in users_units or (heading.stub in keys(*UNITS) and not (is_level(text) or is_measure(text))):
        return [text]
    stem, aside = without_last_brackets(label.name)
    if aside and is_level(stem) and not (is_level(aside) or is_measure(aside)):
        return [aside]
    in_brackets = folded(heading.text) == f"({text})" and not (is_level(text) or is_measure(text))
    return [text] if in_brackets or (text.endswith(("元", "幣", "股")) and not heading.is_title) else []


def without_other_measures(
    table: Table, fields: Sequence[Field], roles_by_field: Sequence[list[HeadingRole]]
) -> list[Field]:
    """Return the columns that are the series itself, of those under one label, such as open, high and close."""
    kept: list[Field] = []
    for field, roles in zip(fields, roles_by_field, strict=True):
        siblings = [
            its_roles for other, its_roles in zip(fields, roles_by_field, strict=True) if other.series == field.series
        ]
        shared = set.intersection(*({cell.heading.text for cell in sibling} for sibling in siblings))
        is_spread = any(cell.heading.spread and cell.heading.text == table.header[field.at] for cell in roles)
        unclear = [cell for cell in roles if cell.role == "unknown" and (is_spread or cell.heading.text not in shared)]
        have = {cell.role for cell in roles}
        if "other measure" not in have and ("level" in have or not unclear):
            kept.append(field)
    kept_series = {field.series for field in kept}
    if series := next((field.series for field in fields if field.series not in kept_series), None):
        columns = [
            (field, roles) for field, roles in zip(fields, roles_by_field, strict=True) if field.series == series
        ]
        if len(columns) == 1 and any(cell.role == "other measure" for cell in columns[0][1]):
            return [columns[0][0]]  # It is refused, in that cell's words, when it is read.
        raise BadCellError(
            f"none of its columns is clearly {series} itself: "
            f"{', '.join(quoted(table.full_label(field.at)) for field, _ in columns)}. If one is, map that whole label "
            f'to {series} under [[reading.columns]] in fsi.toml. Otherwise map the column to "ignore".',
            columns=[field.at for field, _ in columns],
        )
    return kept


def check_headings(table: Table, field: Field, heading_roles: Sequence[HeadingRole]) -> None:
    """Refuse a column whose header cells name another measure or series, or stand among its values."""
    for cell in heading_roles:
        place = f"{quoted(cell.heading.text)} in {table.line(cell.heading.row)}"
        if cell.role == "other measure":
            raise BadCellError(
                f"{place} says that these figures are not {field.series} itself. Give the series' own values, or map "
                'the column to "ignore" under [[reading.columns]] in fsi.toml.'
            )
        if table.header_rows and cell.heading.row > max(table.header_rows) and cell.role not in ("name", "level"):
            raise BadCellError(
                f"{place} stands among the values, as if another table began there. Remove it, or give each table a "
                "header with a column headed period."
            )
        if cell.role == "other series":
            raise BadCellError(
                f"{place} names another series than {field.series}. Remove one of the two names, or map the whole "
                f"label {quoted(table.full_label(field.at))} under [[reading.columns]] in fsi.toml."
            )


def check_titles(table: Table, field: Field, heading_roles: Sequence[HeadingRole], entities: Entities) -> None:
    """Refuse a column under a title that speaks of growth rates or the like, or that wrongly names one firm.

    Such a title is about this column unless the header shows otherwise.
    """
    settings = entities.settings
    series, titles = settings.series[field.series], (*(table.notes or table.doubtful_notes), table.sheet)
    if field.is_declared or not any(titles):
        return
    units = [field.label.unit, *(cell.value for cell in heading_roles if cell.role == "unit")]
    is_amount = any((unit := parse_unit(text)) and unit.is_amount for text in units if text)
    in_another_column = any(transformation_in(table.full_label(column)) for column in range(len(table.header)))
    for title in titles:
        words = transformation_in(title, series)
        # An amount is no rate, but it may well be a change or be seasonally adjusted.
        is_rate = bool(re.search(r"率|幅|%|growth|rate|inflation", words))
        if words and not in_another_column and not (is_amount and is_rate):
            units_noted = "".join(f", in {unit}" for note in table.notes for unit in units_in_note(note)[:1])
            raise BadCellError(
                f"{quoted(title)} speaks of {quoted(words)}{units_noted}, so these figures may not be {field.series} "
                "itself. Give the series' own values. If the words are about something else, remove them, or map the "
                "column with its unit under [[reading.columns]] in fsi.toml."
            )
        if field.series in (*settings.indicators, *entities.notation.of_firms_too) and (
            firm := entities.firm_in(title)
        ):
            raise BadCellError(f"{quoted(title)} names a firm. {entities.fault(field.series, firm)}")
