"""Which series a stage really read, and which source won for which periods."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from fsi_platform.editions.ledger import FREQUENCIES, Key, Ledger, Positions


class SourceSpan(NamedTuple):
    """A stretch of one series' periods, at one frequency, in which every winning value came from one source."""

    series: str
    entity: str
    frequency: str
    source: str
    first_period: date
    last_period: date
    observations: int


def source_spans(ledger: Ledger, winners: Mapping[Key, Positions]) -> list[SourceSpan]:
    """Return the spans of these winning rows of the ledger, which run by frequency and then by period."""
    columns, sources, spans = ledger.columns, ledger.undated["source"].array, []
    for key, positions in sorted(winners.items()):
        changes = (np.diff(columns.source_rank[positions]) != 0) | (np.diff(columns.frequency[positions]) != 0)
        for run in np.split(positions, np.flatnonzero(changes) + 1) if len(positions) else ():
            periods = columns.period[run[0]].item(), columns.period[run[-1]].item()
            spans.append(SourceSpan(*key, FREQUENCIES[columns.frequency[run[0]]], sources[run[0]], *periods, len(run)))
    return spans
