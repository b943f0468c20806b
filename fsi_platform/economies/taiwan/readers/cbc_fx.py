"""The central bank's open-data feed of the NT$'s interbank closing rate, as JSON or CSV.

It has the day's own rate, while the table BP01D01 comes about monthly. It is a source of its own, ranked below the
table, so that a day on which the two differ neither refuses both files nor counts as a revision at every fetch.
"""

from collections.abc import Set

from fsi_platform.economies.taiwan.readers.cbc import PERIODS
from fsi_platform.sources.collector import Collector
from fsi_platform.sources.decoding.spelling import keys
from fsi_platform.sources.decoding.table import Table
from fsi_platform.sources.fields import known_labels

SERIES = frozenset({"FX_USD"})


def recognizes(labels: Set[str], out: Collector) -> bool:
    # A user's own table may have NTD/USD too, beside other series.
    has_rate = "ntdusd" in labels or (len(labels) == 2 and "ntd/usd" in labels)
    return has_rate and not labels.isdisjoint(keys(*PERIODS))


def read(table: Table, out: Collector) -> None:
    rate = table.header[table.require("NTD_USD", "NTD/USD")]
    table = out.dated(table, table.require(*PERIODS), stated="days")
    out.take(table, out.fields(table, known_labels({rate: "FX_USD"})))
