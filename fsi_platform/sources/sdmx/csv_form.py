"""Parses SDMX-CSV 1 and 2, and the like forms of the BIS and the ECB, which name no data flow."""

import csv
import io
import re

from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.sdmx.message import TIME, VALUE, Message, Record, is_attribute

_FIRST_LABEL = re.compile(r'"?(?:STRUCTURE(?:\[.\])?|\w+(?::[^,;\t"]*)?)"?(?P<separator>[,;\t])')
_ABOUT_THE_ROW = ("DATAFLOW", "STRUCTURE", "STRUCTURE_ID", "STRUCTURE_NAME", "ACTION", "KEY", "SERIES_KEY", "OBS_KEY")


def is_sdmx_csv(text: str) -> bool:
    """Return whether the first line has the labels that every form of SDMX-CSV has."""
    header = text[: text.find("\n")]
    return VALUE in header and (TIME in header or header.lstrip('"').startswith("STRUCTURE"))


def parse_csv(text: str) -> Message:
    """Return the message. The dimensions are the columns before the time and the value, but for usual attributes."""
    if not (first := _FIRST_LABEL.match(text)):
        raise UnreadableFileError("its header is not that of SDMX-CSV. Download it again.")
    rows = csv.reader(io.StringIO(text), delimiter=first["separator"])
    names = [re.split(r"[:\[]", label)[0].strip() for label in next(rows)]
    if VALUE not in names:
        raise UnreadableFileError(f"it has no column {VALUE}. Download it again.")
    before = names[: min(names.index(name) for name in (TIME, VALUE) if name in names)]
    # With labels in columns of their own, a component's id is in capitals and its name is not.
    dimensions = [name for name in before if name.isupper() and name not in _ABOUT_THE_ROW and not is_attribute(name)]
    time = TIME if TIME in names else dimensions.pop()
    records = []
    for row in filter(any, rows):
        if len(row) != len(names):
            raise UnreadableFileError(
                f"row {rows.line_num} has {len(row)} cells, and the header has {len(names)}. Download it again."
            )
        cells = {name: cell.partition(": ")[0].strip() for name, cell in zip(names, row, strict=True)}
        key, period, value = {name: cells.pop(name) for name in dimensions}, cells.pop(time), cells.pop(VALUE)
        attributes = {name: cell for name, cell in cells.items() if cell}
        deleted = attributes.get("ACTION") == "D"
        # A deletion that marks attributes and not the value takes away only those attributes.
        if not (deleted and not value and attributes.keys() - _ABOUT_THE_ROW):
            records.append(Record(rows.line_num, key, period, value, attributes, deleted))
    decimal_comma = first["separator"] != "," and any("," in record.value for record in records)
    return Message("SDMX-CSV", records, decimal_comma)
