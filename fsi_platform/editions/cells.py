"""An observation's period and place, in words."""

from datetime import date
from typing import Any

from fsi_platform.editions.edition import period_label


def label_at(period: date, frequency: str) -> str:
    """Return the period's label at this frequency, such as `2008-09-30`, `2008-09`, `2008Q3` or `2008`."""
    if frequency in ("M", "Q"):
        return period_label(period, "monthly" if frequency == "M" else "quarterly")
    return f"{period:%Y}" if frequency == "A" else f"{period:%Y-%m-%d}"


def subject_of(series: str, entity: str) -> str:
    """Return the series' name, followed by the entity's if there is one."""
    return f"{series} {entity}".strip()


def cell_of(row: Any) -> str:
    """Return the file, row and column that a ledger's row was read from. A row made in memory names no file."""
    file = " / ".join(filter(None, (row.get("file"), row["part"])))
    return f"{file + ', ' if file else ''}row {row['row']}, column {row['column']}"
