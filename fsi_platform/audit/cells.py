"""Tracing the values that a step read back to the cells that they came from."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from fsi_platform.audit.stored import StoredEdition
from fsi_platform.contract.explanation import Use
from fsi_platform.editions.cells import label_at
from fsi_platform.editions.ledger import Positions
from fsi_platform.editions.snapshot import Snapshot

_AS_OBSERVED = ("observed", "aggregated")


@dataclass(frozen=True)
class Cell:
    """One observation, with the file and the place in it that it came from."""

    period: str
    value: float | None
    file: str
    sha256: str
    part: str
    row: int
    column: str
    kind: str
    """Whether the observation is a release, a revision or a correction."""
    available_on: date


@dataclass(frozen=True)
class Input:
    """A stretch of one series that a step of an index read, with the cells behind it."""

    series: str
    entity: str
    first: date
    last: date
    marks: list[str]
    """Whatever makes a value other than observed, such as carried, interpolated or linked."""
    cells: list[Cell]


def trace(edition: StoredEdition, use: Use) -> Input:
    """Return the cells behind one use of a series, as the edition saw them."""
    ledger = edition.data.ledger
    # `edition.data` itself refuses a series that was read through another index.
    data, columns = Snapshot(ledger, edition.release.edition, [use.series], [use.entity]), ledger.columns
    merged = data.merged(use.series, use.entity)
    first, last = np.datetime64(use.first.date()), np.datetime64(use.last.date())
    marks = {"carried"} if use.carried else set()
    if use.at in ("daily", "native"):
        starts = columns.period[merged.positions]
        fine_enough = (columns.frequency[merged.positions] == 0) | (use.at == "native")
        chosen = np.flatnonzero((starts >= first) & (starts <= last) & fine_enough)
    else:
        values = data.harmonized(use.series, use.entity, "M" if use.at == "monthly" else "Q")
        values = values[np.asarray((values.periods >= use.first) & (values.periods <= use.last))]
        marks |= set(values.flags) - set(_AS_OBSERVED)
        ranges = [np.arange(start, stop + 1) for start, stop in zip(values.first, values.last, strict=True)]
        chosen = np.unique(np.concatenate([np.empty(0, np.int64), *ranges]))
    chosen = chosen[~np.isnan(merged.value[chosen])]
    if (merged.scale[chosen] != 1).any():
        marks.add("linked")
    cells = cells_at(edition, merged.positions[chosen])
    return Input(use.series, use.entity, use.first.date(), use.last.date(), sorted(marks), cells)


def cells_at(edition: StoredEdition, positions: Positions) -> list[Cell]:
    """Return the cells of the observations at these positions of the edition's ledger."""
    ledger = edition.data.ledger
    rows = ledger.rows_at(positions).assign(available_on=ledger.dates_for(edition.release.edition)[positions])
    return [
        Cell(
            label_at(row["period"], row["frequency"]),
            None if pd.isna(row["value"]) else row["value"],
            row["file"],
            edition.digests[row["file_id"]],
            row["part"],
            row["row"],
            row["column"],
            row["kind"],
            row["available_on"].date(),
        )
        for row in rows.to_dict("records")
    ]
