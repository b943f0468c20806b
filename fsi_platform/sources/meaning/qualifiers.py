"""Finds the columns that say something about each row's values: their unit, base, measure or owner."""

import re
from collections.abc import Sequence, Set
from itertools import filterfalse, islice, takewhile

from fsi_platform.sources.decoding.cldr import country_of
from fsi_platform.sources.decoding.labels import base_in, parse_label
from fsi_platform.sources.decoding.numbers import is_missing, is_number
from fsi_platform.sources.decoding.spelling import bare, key, keys
from fsi_platform.sources.decoding.table import Qualifier, QualifierRole, Table
from fsi_platform.sources.decoding.units import is_currency_label, is_multiplier, parse_unit
from fsi_platform.sources.meaning.entities import Entities
from fsi_platform.sources.meaning.wording import is_measure
from fsi_platform.sources.structure.cues import BASES, ENTITIES, PLACES

_UNIT = re.compile(
    r"(?:units?|(?<!發[布佈])(?<!製表)(?<!提供)(?<!來源)單位|scale|multiplier|unitmult|unitmeasure)(?:\.?\d+)?$"
)
_OF_FIRMS = re.compile(r"(?:stock|ticker|symbol|code|firm|company|代[號碼]|股票|證券|公司)(?:id|no)?$|^(?:s|co)?id$")
_NAME = re.compile(r"name|名稱|簡稱")
_FIGURE = re.compile(r"-?[0-9]+\.?[0-9]*")
_SAMPLE = 5
_MOST_DISTINCT = 500


def _first_cells(table: Table, column: int) -> list[str]:
    return list(islice(filter(str.strip, table.columns[column]), _SAMPLE))


def firm_column(table: Table, entities: Entities, skipped: Set[int] = frozenset()) -> int | None:
    """Return the position of the first column of tickers or firms' names, whatever its label, or None."""
    return next(
        (
            column
            for column in range(len(table.header))
            if column not in skipped and _holds_firms(table, column, entities)
        ),
        None,
    )


def _holds_firms(table: Table, column: int, entities: Entities) -> bool:
    cells, label = _first_cells(table, column), key(table.header[column])
    if not cells or label in keys(*ENTITIES):
        return bool(cells)
    if _OF_FIRMS.search(label) and all(map(entities.has_ticker, cells)):
        return True
    return all(entities.is_firm(cell) or (entities.has_ticker(cell) and not is_number(cell)) for cell in cells)


def qualifiers_of(table: Table, entities: Entities, settled: Set[int]) -> tuple[Qualifier, ...]:
    """Return the table's qualifiers. `settled` are the columns that have a role already."""
    roles = {column: _role(table, column, entities) for column in range(len(table.header)) if column not in settled}
    return tuple(Qualifier(column, role) for column, role in roles.items() if role)


def _role(table: Table, column: int, entities: Entities) -> QualifierRole | None:
    """Return what a column says about each row's values, by its label and its cells, or None if it says nothing."""
    label, first = key(table.header[column]), _first_cells(table, column)
    if not first:
        return None
    texts = () if all(map(is_number, first)) else filter(str.strip, dict.fromkeys(table.columns[column]))
    cells = list(islice(texts, _MOST_DISTINCT))
    units = list(takewhile(bool, (parse_unit(bare(cell)) for cell in cells)))
    kinds = [unit for unit in units if unit] if len(units) == len(cells) else []
    if _UNIT.search(label) or is_multiplier(label):
        return "unit"
    are_currencies = kinds and all(unit.kind and unit.is_money and unit.power <= 0 for unit in kinds)
    if is_currency_label(label) or (are_currencies and first[0].isascii()):
        return "currency"
    if any(unit.power or unit.kind == "%" or unit.is_money for unit in kinds):
        return "unit"
    if label in keys(*BASES) or (cells and all(map(base_in, cells))):
        return "base"
    if PLACES.fullmatch(label):
        return "place"
    if len(table.key_columns) == 1 and _holds_firms(table, column, entities):
        return "entity"
    words = filterfalse(_FIGURE.fullmatch, cells)
    is_measures = not _NAME.search(label) and any(is_measure(cell) or parse_label(cell).unit for cell in words)
    if is_measures:
        return "measure"
    # Totals such as EU27 stand among the countries.
    return "place" if 2 * sum(bool(country_of(cell)) for cell in cells if not is_missing(cell)) > len(cells) else None


def bearing_on(table: Table, column: int) -> list[tuple[Qualifier, bool]]:
    """Return the qualifiers that may be about a column, each with whether it surely is.

    One that stands outside the columns of values is about them all. One among them is about its neighbour.
    """
    if not table.qualifiers:
        return []
    others = {*table.key_columns, *(qualifier.at for qualifier in table.qualifiers)}
    values = sorted(
        {column} | {other for other in range(len(table.header)) if other not in others and _is_numeric(table, other)}
    )
    bearing = []
    for role in dict.fromkeys(qualifier.role for qualifier in table.qualifiers):
        alike = [qualifier for qualifier in table.qualifiers if qualifier.role == role]
        owners = {qualifier: _owner(table, qualifier, alike, values) for qualifier in alike}
        applying = [qualifier for qualifier in alike if owners[qualifier] in (column, None)]
        bearing += [(qualifier, True) for qualifier in applying] or [
            (qualifier, False) for qualifier in alike if len(alike) == 1
        ]
    return bearing


def _is_numeric(table: Table, column: int) -> bool:
    return any(map(is_number, _first_cells(table, column)))


def _owner(table: Table, qualifier: Qualifier, alike: Sequence[Qualifier], values: Sequence[int]) -> int | None:
    """Return the one column of `values` that a qualifier is about, or None where it is about them all."""
    if qualifier.role in ("entity", "place"):
        return None
    stem = _UNIT.sub("", key(table.header[qualifier.at]))
    if named := [column for column in values if stem and parse_label(table.header[column]).name == stem]:
        return named[0]
    if not any(values[0] < other.at < values[-1] for other in alike):
        return None
    before, after = (
        [column for column in values if column < qualifier.at],
        [column for column in values if column > qualifier.at],
    )
    return (after or before)[0] if alike[0].at < values[0] else before[-1]
