"""Decides which column of a table holds which series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fsi_platform.catalog.entries import Series
from fsi_platform.catalog.reading import ColumnMapping
from fsi_platform.catalog.settings import Settings
from fsi_platform.sources.choices import ROLES
from fsi_platform.sources.decoding.labels import Label, parse_label, without_last_brackets
from fsi_platform.sources.decoding.spelling import key
from fsi_platform.sources.meaning.wording import is_level, is_measure

MUST_BE_STATED = "?"
"""This stands for a publisher's usual unit where none is known, so that a file that states none is refused."""

Known = Mapping[str, tuple[str, str]]
"""Maps a label's name to its series, and to the unit that the publisher uses where the file states none."""


@dataclass(frozen=True)
class Field:
    """A field is a column that holds a series."""

    at: int
    """The column's position in its table, from 0."""
    series: str
    label: Label
    usual_unit: str = ""
    """The unit to assume where the file states none."""
    entity: str = ""
    """The entity of the whole column, where the user's mapping gives one."""
    is_declared: bool = False
    """Whether the user's mapping gives its unit, and so says what it holds whatever the titles say."""


def known_labels(labels: Mapping[str, str], unit: str = "") -> dict[str, tuple[str, str]]:
    """Return a publisher's labels in the form of `Known`, given each one's series and their usual unit."""
    return {parse_label(label).name: (series, unit) for label, series in labels.items()}


def full_label(series_id: str, series: Series) -> str:
    """Return a column header for a series that both a person and the reader understand."""
    return f"{series_id} {series.name_zh or series.name} ({series.unit})"


def catalog_labels(settings: Settings) -> Known:
    """Return every series of the catalog by its names and by its id. An id wins where the two collide."""
    names = {
        name: series_id
        for series_id, series in settings.series.items()
        for name in (series.name, series.name_zh, full_label(series_id, series), *series.aliases)
        if name
    }
    return known_labels(names) | known_labels({series_id: series_id for series_id in settings.series})


def series_in(*tables: Known) -> frozenset[str]:
    """Return the ids of all the series that these tables of labels name."""
    return frozenset(series for known in tables for series, _ in known.values())


def match_fields(header: Sequence[str], known: Known, mappings: Mapping[str, ColumnMapping]) -> list[Field]:
    """Return a field for each column that the user's mappings or the `known` labels name."""
    fields, doubtful = [], []
    for column, text in enumerate(header):
        label = parse_label(text)
        stem, aside = without_last_brackets(label.name)
        if mapping := mappings.get(key(text)):
            if mapping.series not in ROLES:
                mapped_label = label._replace(unit=mapping.unit or label.unit)
                usual = known.get(label.name, ("", ""))[1]
                fields.append(Field(column, mapping.series, mapped_label, usual, mapping.entity, bool(mapping.unit)))
        elif label.name in known:
            fields.append(Field(column, known[label.name][0], label, known[label.name][1]))
        elif stem in known and not is_measure(aside):
            unit = label.unit if is_level(aside) else aside
            usual = known[stem][1] if is_level(aside) else ""
            doubtful.append(Field(column, known[stem][0], Label(stem, unit, label.base), usual))
    # `M2(bags)` is M2 in an unknown unit, unless M2 is there as well: then it is something else.
    matched_series = {field.series for field in fields}
    return fields + [field for field in doubtful if field.series not in matched_series]


def preferred(fields: Sequence[Field], known: Known) -> list[Field]:
    """Return the fields of each series' best label: the user's own, or else the one that `known` lists first."""
    ranks = {name: rank for rank, name in enumerate(known)}
    best: dict[str, int] = {}
    for field in fields:
        best[field.series] = min(best.get(field.series, len(ranks)), ranks.get(field.label.name, -1))
    return [field for field in fields if ranks.get(field.label.name, -1) == best[field.series]]
