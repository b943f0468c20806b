"""Lists the series of an SDMX message for `fsi read --explain`, with the settings that would read each."""

import json
from collections import defaultdict
from collections.abc import Iterator

from fsi_platform.sources.collector import Collector
from fsi_platform.sources.decoding.spelling import quoted
from fsi_platform.sources.sdmx.message import Message, Record
from fsi_platform.sources.sdmx.observations import matching


def describe_series(message: Message, collector: Collector) -> Iterator[str]:
    """Yield a line for each series of the message: its key, its periods, and what it is read as."""
    read_as = _read_as(message, collector)
    yield f"{collector.name}: {message.form}"
    for key, records in _by_series(message).items():
        first, periods = records[0], sorted(record.period for record in records)
        title = first.attributes.get("SERIES_NAME") or first.attributes.get("TITLE")
        about = f"{len(records):,} observations, {periods[0]} to {periods[-1]}" + (
            f", {quoted(title)}" if title else ""
        )
        yield f"  {'.'.join(code for _, code in key)}: {about}: {read_as.get(first.row, 'not read')}"


def suggested_entries(message: Message, collector: Collector) -> Iterator[str]:
    """Yield an entry of `[[reading.sdmx]]` for each series that is not read."""
    read_as = _read_as(message, collector)
    for key, records in _by_series(message).items():
        if records[0].row not in read_as:
            codes = ", ".join(f"{_toml_key(name)} = {json.dumps(code)}" for name, code in key)
            yield f'[[reading.sdmx]]\nseries = "?"  # the series\' id in the catalog\nkey = {{ {codes} }}'


def _toml_key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else json.dumps(name)


def _by_series(message: Message) -> dict[tuple[tuple[str, str], ...], list[Record]]:
    series = defaultdict(list)
    for record in message.records:
        series[tuple(record.key.items())].append(record)
    return series


def _read_as(message: Message, collector: Collector) -> dict[int, str]:
    entries = collector.settings.reading.sdmx
    return {record.row: entry.series for entry in entries for record in matching(entry, message, collector)}
