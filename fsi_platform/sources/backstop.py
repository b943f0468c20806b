"""Quotes the text of a plain table that got no role. No list of words is complete, so a person must judge the rest."""

import re
from collections.abc import Iterator

from fsi_platform.common.text import phrase
from fsi_platform.sources.collector import Collector
from fsi_platform.sources.decoding.labels import base_in, parse_label, units_in_note
from fsi_platform.sources.decoding.numbers import is_missing, is_number
from fsi_platform.sources.decoding.spelling import folded, key, keys, quoted
from fsi_platform.sources.decoding.table import Table
from fsi_platform.sources.decoding.units import parse_unit
from fsi_platform.sources.decoding.words import labels
from fsi_platform.sources.meaning.flags import missing_codes, status_columns
from fsi_platform.sources.structure.cues import PLACES, is_period
from fsi_platform.sources.synthetic import MARK
from fsi_platform.sources.templates import INSTRUCTION

_MOST_TEXTS, _MOST_CELLS = 8, 4
_ROLE_LABELS = keys(*(label for role in ("units", "bases", "currencies", "factors") for label in labels(role)), "in")
_INSTRUCTION = re.compile(".+".join(map(re.escape, INSTRUCTION.split("{grain}"))))


def warn_of_text_without_role(collector: Collector) -> None:
    """Add one warning that quotes the titles, notes and columns of text that were not understood, if there are any."""
    texts = [
        text
        for table in collector.dated_tables
        for text in (*_notes_without_role(table, collector), *_columns_without_role(table, collector))
    ]
    if texts := list(dict.fromkeys(texts)):
        shown, more = "; ".join(texts[:_MOST_TEXTS]), len(texts) - _MOST_TEXTS
        wording = "file_warning.more_not_understood" if more > 0 else "file_warning.not_understood"
        collector.warn(phrase(wording, texts=shown, more=more))


def _notes_without_role(table: Table, collector: Collector) -> Iterator[str]:
    for note in (*table.notes, *table.doubtful_notes):
        if MARK in note or _INSTRUCTION.fullmatch(note) or missing_codes(note) or _names_series(note, collector):
            continue
        units = keys(*(unit for unit in units_in_note(note) if parse_unit(unit) or key(unit) in _own_units(collector)))
        pieces = filter(key, re.split(r"[\t:;、()]|,(?!000)", folded(note)))
        if not all(key(piece) in units or _has_role(piece, collector) for piece in pieces):
            yield quoted(note)


def _own_units(collector: Collector) -> frozenset[str]:
    return keys(*collector.settings.reading.units)


def _names_series(text: str, collector: Collector) -> bool:
    return parse_label(text).name in collector.catalog


def _has_role(piece: str, collector: Collector) -> bool:
    """Return whether a piece of a note is no more than a label, a series, a date or an index base."""
    is_base = bool(base_in(piece)) and len(piece.split()) <= 3
    is_label = key(piece) in _ROLE_LABELS | keys(*labels("periods")) or bool(
        PLACES.fullmatch(key(piece)) and len(piece.split()) <= 2
    )
    return is_label or is_base or _names_series(piece, collector) or is_period(piece)


def _columns_without_role(table: Table, collector: Collector) -> Iterator[str]:
    """Yield the label and first cells of each column of text that was not read, and that the user has not mapped."""
    with_role = {*table.key_columns, *collector.roles, *(qualifier.at for qualifier in table.qualifiers)}
    for position, (label, cells) in enumerate(zip(table.header, table.columns, strict=True)):
        if position in with_role or collector.is_mapped(label) or collector.is_used(label) or key(label) == "synthetic":
            continue
        distinct = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)]
        if position in status_columns(table):
            distinct = [cell for cell in distinct if key(cell) not in labels("harmless_statuses")]
        if not distinct or any(is_number(cell) or is_period(cell) for cell in distinct[:_MOST_CELLS]):
            continue
        if not _describes_a_key(table, position):
            listed = ", ".join(map(quoted, distinct[:_MOST_CELLS])) + (", ..." if distinct[_MOST_CELLS:] else "")
            yield f"{listed} under {quoted(label) if label else 'no label'}"


def _describes_a_key(table: Table, position: int) -> bool:
    """Return whether a column has a text of its own for each of several entities, as firms' names are."""
    cells = table.columns[position]
    for key_column in table.key_columns[1:]:
        pairs = set(zip(table.columns[key_column], cells, strict=True))
        is_entity = key(table.header[key_column]) in keys(*labels("entities"))
        if is_entity and 1 < len(pairs) == len(set(cells)) == len(set(table.columns[key_column])):
            return True
    return False
