"""Writes blank plain tables for the data that no publisher serves."""

import csv
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.errors import FsiError
from fsi_platform.sources.fields import full_label
from fsi_platform.sources.notation import notation_of

INSTRUCTION = "# One row for each {grain}. Leave a cell empty where there is no value."
"""This is the line above a template's header."""

_ROWS = {
    "D": ("daily", "day (2008-09-30)"),
    "M": ("monthly", "month (2008-09)"),
    "Q": ("quarterly", "quarter (2008Q3)"),
    "A": ("yearly", "year (2008)"),
}


def write_templates(folder: Path, settings: Settings) -> list[Path]:
    """Write the blank tables to `folder`, and return their paths.

    A file that is already there may have been filled in, and is kept.
    """
    templates = _templates(settings)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, (series, grain) in templates.items():
            if not (folder / name).exists():
                _write(folder / name, series, grain, settings)
    except OSError as error:
        raise FsiError(
            f"The templates cannot be written to {folder}: {error.strerror}. Choose another folder."
        ) from None
    return [folder / name for name in templates]


def _templates(settings: Settings) -> dict[str, tuple[list[str], str]]:
    """Return each template's series and what a row of it is for, by file name.

    An economy that lists no templates gets one for each frequency.
    """
    indicators = [series for series, indicator in settings.indicators.items() if indicator.enabled]
    templates = {"soundness_indicators.csv": (indicators, "quarter (2008Q3) or year (2008)")}
    listed = notation_of(settings.economy.base).templates
    for name, template in listed.items():
        matching = [
            series_id for pattern in template.series for series_id in settings.series if fnmatchcase(series_id, pattern)
        ]
        templates[name] = matching, template.rows
    for series, entry in settings.series.items():
        if not listed and series not in settings.indicators:
            name, rows = _ROWS[entry.frequency]
            name, rows = (f"firms_{name}", f"firm and {rows}") if entry.per_entity else (name, rows)
            templates.setdefault(f"{name}.csv", ([], rows))[0].append(series)
    return {name: template for name, template in templates.items() if template[0]}


def _write(path: Path, series: Sequence[str], grain: str, settings: Settings) -> None:
    keys = ["entity", "period"] if any(settings.series[series_id].per_entity for series_id in series) else ["period"]
    # Excel needs the byte-order mark to show the Chinese names.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([INSTRUCTION.format(grain=grain)])
        writer.writerow([*keys, *(full_label(series_id, settings.series[series_id]) for series_id in series)])
