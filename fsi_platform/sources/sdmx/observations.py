"""Takes the series that `[[reading.sdmx]]` declares out of an SDMX message, in the catalog's units."""

import re
from collections.abc import Sequence
from datetime import date

from fsi_platform.catalog.entries import Frequency, Series
from fsi_platform.catalog.reading import SdmxSeries
from fsi_platform.catalog.settings import SDMX
from fsi_platform.common.text import phrase
from fsi_platform.sources.collector import Collector
from fsi_platform.sources.decoding.labels import base_in
from fsi_platform.sources.decoding.limits import check_rows
from fsi_platform.sources.decoding.numbers import DecimalMark, parse_number
from fsi_platform.sources.decoding.spelling import quoted
from fsi_platform.sources.decoding.units import parse_unit, power_between
from fsi_platform.sources.decoding.words import WORDS
from fsi_platform.sources.observation import VOID, FileContents, Observation, UnreadableFileError
from fsi_platform.sources.refusals import BadCellError, NothingInFileError, NotRecognizedError
from fsi_platform.sources.sdmx.message import FREQUENCY_DIMENSIONS, VALUE, Message, Record

_PERIOD = re.compile(r"(\d{4})(?:-A1|-?S([12])|-?Q([1-4])|-M?(0[1-9]|1[0-2])(?:-(\d\d)(?:T00:00:00Z?)?)?)?")
_STATUSES = WORDS["sdmx"]["statuses"]


def read_message(message: Message, collector: Collector, synthetic: bool) -> FileContents:
    """Return the observations of the declared series, and refuse a message that has none."""
    collector.layout, collector.sdmx = message.form, message
    reading = collector.settings.reading
    check_rows(len(message.records), reading)
    if not any(record.value or record.deleted for record in message.records):
        raise NothingInFileError(
            f"it is {message.form} with no observations. A service answers so to a wrong code, to codes in the wrong "
            "order and to lower case: check the key."
        )
    matches = [(entry, records) for entry in reading.sdmx if (records := matching(entry, message, collector))]
    if not matches:
        raise NotRecognizedError(
            f"it is {message.form}, but no entry of [[reading.sdmx]] in fsi.toml names any of its series. "
            "`fsi read --explain` lists them, with the settings to paste."
        )
    observations = [found for entry, records in matches for found in _observations(entry, records, message, collector)]
    if not observations:
        raise NothingInFileError(f"it is {message.form}, but the declared series have no values in it.")
    return FileContents(SDMX, message.form, observations, warnings=collector.warnings, synthetic=synthetic)


def matching(entry: SdmxSeries, message: Message, collector: Collector) -> list[Record]:
    """Return the records that an entry names. A deletion that leaves a dimension open is for all of its codes."""
    wanted, flow = collector.settings.reading.key_of(entry), entry.flow.split(",")[:2][-1]

    def is_named(record: Record) -> bool:
        stated = record.attributes.get("DATAFLOW") or record.attributes.get("STRUCTURE_ID")
        if flow and stated and re.split(r"[:(]", stated)[min(1, stated.count(":"))] != flow:
            return False
        codes = {**record.attributes, **record.key}
        return all(codes.get(name) == code or (record.deleted and not codes.get(name)) for name, code in wanted.items())

    return list(filter(is_named, message.records))


def _observations(
    entry: SdmxSeries, records: Sequence[Record], message: Message, collector: Collector
) -> list[Observation]:
    series = collector.settings.series.get(entry.series)
    if series is None or series.per_entity != bool(entry.entity):
        problem = (
            "is not in the catalog" if series is None else "needs an entity if, and only if, each firm has its own"
        )
        raise UnreadableFileError(f"{entry.series}, which [[reading.sdmx]] names, {problem}. Mend fsi.toml.")
    _require_one_series(entry, records)
    for status in _STATUSES["remarked"]:
        rows = [record.row for record in records if record.attributes.get("OBS_STATUS") == status]
        collector.warn_of_rows(rows, phrase(f"file_warning.status_{status}", series=entry.series))
    observations: dict[tuple[Frequency, date], Observation] = {}
    mark: DecimalMark = "," if message.decimal_comma else "."
    for record in records:
        if record.attributes.get("OBS_STATUS") in _STATUSES["left_out"] and not record.deleted:
            continue
        try:
            if record.deleted and not record.period:
                raise BadCellError("it deletes the whole series. Withdraw the files that hold it instead.")
            value = VOID if record.deleted else parse_number(record.value, _power(entry, series, record), mark)
            if value is None:
                continue
            place = _period(record.period or entry.period)
        except BadCellError as problem:
            raise UnreadableFileError(f"in row {record.row}, for {entry.series}, {problem}") from None
        base = base_in(f"{record.attributes.get('BASE_PER', '')}=100") if series.kind == "index" else ""
        # A message's rows apply in order, so a later one replaces or deletes an earlier one.
        observations[place] = Observation(entry.series, entry.entity, *place, value, base, "", record.row, VALUE)
    return list(observations.values())


def _require_one_series(entry: SdmxSeries, records: Sequence[Record]) -> None:
    """Refuse a key that fits several series, which would be spliced. One series may come at several frequencies."""
    keys = [record.key for record in records if not record.deleted]
    for name in {name: None for key in keys for name in key if name not in FREQUENCY_DIMENSIONS}:
        if len(codes := sorted({key.get(name, "") for key in keys})) > 1:
            raise UnreadableFileError(
                f"the key of {entry.series} in [[reading.sdmx]] fits several series, with {name} = "
                f"{', '.join(map(quoted, codes[:5]))}. Add {name} to it."
            )


def _power(entry: SdmxSeries, series: Series, record: Record) -> int:
    """Return the power of ten that takes a record's value to the catalog's unit.

    With its multiplier, an SDMX amount is in whole units. The IMF's SCALE only says how to display it.
    """
    multiplier = record.attributes.get("UNIT_MULT") or record.attributes.get("POWERCODE") or "0"
    if not re.fullmatch(r"-?\d\d?", multiplier):
        raise BadCellError(f"the multiplier {quoted(multiplier)} is not a power of ten.")
    wanted, unit = parse_unit(series.unit, series.unit), entry.unit
    if not unit and wanted and wanted.is_amount:
        codes = {**record.attributes, **record.key}
        stated = codes.get("UNIT_MEASURE") or codes.get("UNIT") or ""
        # XDC is whatever the domestic currency is.
        currency = parse_unit(stated) if re.fullmatch(r"(?!XDC)[A-Z]{3}", stated) else None
        if not (currency and currency.is_money and wanted.is_money and wanted.kind):
            return int(multiplier) - wanted.power
        unit = stated
    if (power := power_between(unit or series.unit, series.unit)) is None:
        raise BadCellError(f"the unit {quoted(unit)} cannot be converted to {quoted(series.unit)}.")
    return int(multiplier) + power


def _period(written: str) -> tuple[Frequency, date]:
    """Return a period's frequency and first day. A half-year stands for the quarter with which it ends."""
    try:
        if parts := _PERIOD.fullmatch(written):
            year, half, quarter, month, day = (int(part) if part else 0 for part in parts.groups())
            if half or quarter:
                return "Q", date(year, 3 * (quarter or 2 * half) - 2, 1)
            return "D" if parts[5] else "M" if month else "A", date(year, month or 1, day if parts[5] else 1)
    except ValueError:
        pass
    if not written:
        raise BadCellError("there is no period. Give its entry in [[reading.sdmx]] a `period`.")
    raise BadCellError(f"{quoted(written)} is not a day, month, quarter, half-year or year. Choose another frequency.")
