"""Works out what one column's figures are, row by row, once every cell that speaks of them has a role."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fsi_platform.sources.decoding.labels import base_in, units_in_cell
from fsi_platform.sources.decoding.numbers import is_number
from fsi_platform.sources.decoding.spelling import bare, quoted
from fsi_platform.sources.decoding.table import Qualifier, Table
from fsi_platform.sources.decoding.units import parse_unit, unit_under
from fsi_platform.sources.fields import Field, Known
from fsi_platform.sources.meaning.entities import Entities
from fsi_platform.sources.meaning.headings import HeadingRole, check_headings, check_titles, roles_of
from fsi_platform.sources.meaning.qualifiers import bearing_on
from fsi_platform.sources.meaning.scale import base_of, power_of
from fsi_platform.sources.meaning.wording import is_level, is_measure, is_other_measure
from fsi_platform.sources.refusals import BadCellError


class Scale(NamedTuple):
    """A scale holds the power of ten that takes a value to the wanted unit, and its index base if it has one."""

    power: int
    base: str


@dataclass(frozen=True)
class Meaning:
    """A meaning holds what a table says about the figures in one of its columns."""

    heading_roles: list[HeadingRole]
    """The role of each header cell over the column."""
    entity: str
    """The entity of the whole column, where its header or the user's mapping gives one."""
    scales: Sequence[Scale | None]
    """Each row's scale. It is None where the row holds another measure of the series, or no value."""
    other_measures: Sequence[int] = ()
    """The numbers of the rows that hold another measure of the series."""


def meaning_of(table: Table, field: Field, wanted: str | None, entities: Entities, catalog: Known) -> Meaning:
    """Return what a column's figures are, or raise a refusal that names the cell.

    Without a `wanted` unit, the powers of ten are not worked out.
    """
    cells, index = table.columns[field.at], 0
    try:
        heading_roles = roles_of(table, field, entities, catalog)
        check_headings(table, field, heading_roles)
        check_titles(table, field, heading_roles, entities)
        entity = _entity(field, heading_roles, entities)
        if not (bearing := bearing_on(table, field.at)):
            scale = _scale(table, field, wanted, heading_roles, [], entities)
            return Meaning(heading_roles, entity, [scale] * len(cells))
        beside = list(zip(*(_filled_in(table, qualifier) for qualifier, _ in bearing), strict=True))
        first_rows = {
            row: position for position, row in reversed(list(enumerate(beside))) if is_number(cells[position])
        }
        scales: dict[tuple[str, ...], Scale | None] = {}
        others = _other_measures(field, list(first_rows), [qualifier for qualifier, _ in bearing], entities)
        for row, index in sorted(first_rows.items(), key=lambda item: item[1]):  # noqa: B007
            if (row in others and len(others) == len(first_rows)) or others.get(row, "").startswith("?"):
                raise _not_the_series(field, others[row].removeprefix("?"))
            cues = [(qualifier, sure, cell) for (qualifier, sure), cell in zip(bearing, row, strict=True)]
            scales[row] = None if row in others else _scale(table, field, wanted, heading_roles, cues, entities)
    except BadCellError as problem:
        raise table.refusal(index if cells else None, field.at, problem) from problem
    left_out = [number for number, row in zip(table.row_numbers, beside, strict=True) if row in others]
    row_scales = [scales.get(row, None if row in others else Scale(0, "")) for row in beside]
    return Meaning(heading_roles, entity, row_scales, left_out)


def _filled_in(table: Table, qualifier: Qualifier) -> Sequence[str]:
    """Return a qualifier's cells, with the blanks filled in where all the others say the same.

    A remark on the measure holds for the blank rows only if it stands in the first row.
    """
    cells = table.columns[qualifier.at]
    distinct = set(filter(str.strip, cells))
    once = len(distinct) == 1 and (qualifier.role != "measure" or bool(cells[0].strip()))
    return [*distinct] * len(cells) if once else cells


def _other_measures(
    field: Field, rows: list[tuple[str, ...]], qualifiers: list[Qualifier], entities: Entities
) -> dict[tuple[str, ...], str]:
    """Return the rows of qualifiers' cells that say that they are not the series, each with the cell that says so.

    They are only left out where the other rows say what they are. Otherwise the cell is returned after a `?`, and the
    column is refused.
    """
    series, others = entities.settings.series[field.series], dict[tuple[str, ...], str]()
    for column in (position for position, qualifier in enumerate(qualifiers) if qualifier.role == "measure"):
        saying_so = {row: row[column] for row in rows if is_other_measure(row[column], field.series, series)}
        is_clear = all(is_level(row[column]) or is_measure(row[column]) for row in rows)
        others |= {row: cell if is_clear else f"?{cell}" for row, cell in saying_so.items()}
    return others


def _not_the_series(field: Field, cell: str) -> BadCellError:
    return BadCellError(
        f"{quoted(cell)} beside it says that the figure is not {field.series} itself. Give the series' own values, or "
        "choose the rows that hold them with `where` under [[reading.tables]] in fsi.toml."
    )


def _entity(field: Field, heading_roles: list[HeadingRole], entities: Entities) -> str:
    """Return the one firm that the header or the mapping gives the whole column, or an empty string."""
    named = dict.fromkeys(cell.value for cell in heading_roles if cell.role == "entity" and cell.value)
    for entity in named:
        if fault := entities.fault(field.series, entity):
            raise BadCellError(fault)
    if not entities.settings.series[field.series].per_entity:
        return ""
    if len(firms := [*dict.fromkeys(filter(None, (field.entity, *named)))]) > 1:
        raise BadCellError(f"it is given to two firms, {' and '.join(map(quoted, firms))}. Name only one.")
    return firms[0] if firms else ""


def _scale(
    table: Table,
    field: Field,
    wanted: str | None,
    heading_roles: list[HeadingRole],
    beside: list[tuple[Qualifier, bool, str]],
    entities: Entities,
) -> Scale:
    """Return the scale of the values that have these qualifiers' cells `beside` them.

    Each entry of `beside` is a qualifier, whether it is surely about this column, and its cell.
    """
    series = entities.settings.series[field.series]
    target_unit = wanted or series.unit
    want = parse_unit(target_unit, target_unit)
    stated = [
        heading_role.value
        for heading_role in heading_roles
        if heading_role.role == "unit" and not heading_role.heading.spread
    ]
    nearby = [
        heading_role.value
        for heading_role in heading_roles
        if heading_role.role == "unit" and heading_role.heading.spread
    ]
    bases = [
        heading_role.value
        for heading_role in heading_roles
        if heading_role.role == "base" and not heading_role.heading.spread
    ]
    currencies = [(role.value, not role.heading.spread) for role in heading_roles if role.role == "currency"]
    for qualifier, is_sure, written in beside:
        cell = unit_under(table.header[qualifier.at], written)
        unit = parse_unit(bare(cell), target_unit)
        if qualifier.role == "unit" and not cell.strip():
            nearby += filter(str.strip, dict.fromkeys(table.columns[qualifier.at]))
        elif qualifier.role in ("unit", "measure"):
            texts = [bare(cell)] if qualifier.role == "unit" and not base_in(cell) else units_in_cell(cell)
            # A column of amounts' units says nothing about a rate or an index in the same table.
            is_for_others = unit and unit.is_amount and want and not want.is_amount and len(table.header) > 3
            (stated if is_sure and not is_for_others else nearby).extend(texts)
        elif qualifier.role == "currency" and cell.strip():
            currencies.append((cell, is_sure))
        elif qualifier.role in ("entity", "place") and not series.per_entity and (entity := entities.named(cell)):
            is_beside_firms = qualifier.role == "entity" and field.series in entities.settings.economy.market_indices
            if not is_beside_firms and (fault := entities.fault(field.series, entity)):
                raise BadCellError(fault)
        if is_sure and qualifier.role in ("base", "unit", "measure"):
            bases.append(base_in(cell) or (base_in(f"{cell}=100") if qualifier.role == "base" else ""))
    for currency, is_sure in currencies if want and want.is_money else ():
        # A neighbour's currency is this column's too, unless the column states its own.
        if (is_sure or not (field.label.unit or stated)) and _has_magnitude(currency, field, target_unit):
            (stated if is_sure else nearby).append(currency)
    power = power_of(field, table, wanted, entities.settings.reading, stated, nearby) if wanted else 0
    return Scale(power, base_of(field, table, bases) if series.kind == "index" else "")


def _has_magnitude(currency: str, field: Field, target_unit: str) -> bool:
    """Return whether a stated currency also scales the values, as pence do. Refuse one that is not the series'."""
    unit, want = parse_unit(bare(currency), target_unit), parse_unit(target_unit, target_unit)
    # Prices are quoted in pence, but the totals beside them may or may not be.
    if not unit or not want or unit.kind != want.kind or unit.power < 0 < want.power:
        raise BadCellError(
            f"the amounts are in {quoted(currency)}, and {field.series} is in {target_unit}. Convert them."
        )
    return bool(unit.power)
