"""The readings as SDMX-CSV 2.0, with their data structure in SDMX-ML 2.1."""

import csv
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from fsi_platform.report.published import Published

DATA, STRUCTURE = "readings.sdmx.csv", "readings.structure.xml"

_AGENCY, _FLOW = "FSI", "READINGS"
_FREQUENCIES = {"daily": "D", "monthly": "M", "quarterly": "Q"}
_COLUMNS = ("FREQ", "INDEX", "STANDING", "TIME_PERIOD", "OBS_VALUE", "OBS_STATUS", "EDITION", "SYNTHETIC")
# Each index's newest official edition, and its newest published one if that is not the same build.
_READINGS = """
    WITH official AS (FROM official_readings QUALIFY edition = max(edition) OVER (PARTITION BY index_name)),
    newest AS (
        FROM editions WHERE is_published AND reason IS NULL AND edition <= (SELECT published_at FROM publication)
        QUALIFY edition = max(edition) OVER (PARTITION BY index_name)
    ),
    readings AS (
        SELECT index_name, edition, period, value, 'OFFICIAL' AS standing FROM official
        UNION ALL
        SELECT index_name, edition, period, value, 'DRAFT' FROM published_readings
        WHERE superseded_at IS NULL AND build_id IN (SELECT build_id FROM newest WHERE status = 'draft')
    )
    SELECT readings.*, periods, cadence, synthetic FROM readings JOIN indices USING (index_name)
    ORDER BY index_name, standing, period
"""


def write_sdmx(database: Published, folder: Path) -> None:
    """Write the readings and their structure into the folder. The data file holds codes and numbers alone."""
    with (folder / DATA).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("STRUCTURE", "STRUCTURE_ID", "ACTION", *_COLUMNS), *_rows(database)])
    (publication,) = database.rows("FROM publication")
    templates = Environment(loader=PackageLoader(__package__, "page"), autoescape=True, undefined=StrictUndefined)
    indices = database.rows("FROM indices")
    code_lists = {
        "FREQ": {code: name for name, code in _FREQUENCIES.items()},
        "INDEX": {index.index_name.upper(): f"{index.title}, in {index.unit}" for index in indices},
        "STANDING": {"OFFICIAL": "Approved, and in force", "DRAFT": "Published, and not approved"},
        "OBS_STATUS": {"A": "Normal value", "P": "Provisional value"},
    }
    structure = templates.get_template("structure.xml.j2").render(
        agency=_AGENCY, flow=_FLOW, publication=publication, code_lists=code_lists, columns=_COLUMNS
    )
    (folder / STRUCTURE).write_text(structure, encoding="utf-8")


def _rows(database: Published) -> Iterator[tuple[object, ...]]:
    for row in database.rows(_READINGS):
        key = _FREQUENCIES[row.periods], row.index_name.upper(), row.standing, _period(row.period, row.periods)
        attributes = (
            "A" if row.standing == "OFFICIAL" else "P",
            _period(row.edition, row.cadence),
            str(row.synthetic).lower(),
        )
        yield "dataflow", f"{_AGENCY}:{_FLOW}(1.0)", "I", *key, row.value, *attributes


def _period(start: date, cadence: str) -> str:
    if cadence == "quarterly":
        return f"{start.year}-Q{(start.month + 2) // 3}"
    return f"{start:%Y-%m}" if cadence == "monthly" else f"{start:%Y-%m-%d}"
