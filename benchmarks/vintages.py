"""Ingesting every monthly vintage of FRED-MD in the reference data, in one file."""

import pandas as pd

from benchmarks.commands import fsi, scratch
from benchmarks.harness import REFERENCE_DATA, Row
from fsi_platform.warehouse.workspace import Workspace

FRED_MD = REFERENCE_DATA.parent / "vintages" / "fred_md_vintages.parquet"
MOST_SECONDS, MOST_MB = 60, 1000
_ECONOMY = '[economy]\nbase = "none"\nname = "United States"\ncurrency = "US$"\n'
_SERIES = '[series.{name}]\nname = "{name}"\nfrequency = "M"\nkind = "{kind}"\nunit = "{unit}"\nlag_days = 17\n'


def measure() -> list[Row]:
    """Return the cost of the ingest beside that of the last vintage alone, or nothing without the reference data."""
    if not FRED_MD.exists():
        return []
    vintages = pd.read_parquet(FRED_MD)
    values = vintages.drop(columns=["period", "vintage"])
    kinds = dict.fromkeys(values, "level") | {"INDPRO": "index", "CPIAUCSL": "index"}
    settings = _ECONOMY + "".join(_SERIES.format(name=name, kind=kind, unit=kind) for name, kind in kinds.items())
    with scratch() as folder:
        vintages[vintages["vintage"] == vintages["vintage"].max()].to_parquet(folder / "last.parquet", index=False)
        costs = []
        for file in (FRED_MD, folder / "last.parquet"):
            (home := folder / file.stem).mkdir()
            Workspace(home).settings_file.write_text(settings, encoding="utf-8")
            costs.append(fsi(home, "ingest", file))
    whole, last = costs
    return [
        Row(
            work=f"`fsi ingest` of {vintages['vintage'].nunique()} vintages, with {values.count().sum():,} values",
            beside="the last vintage alone",
            ours_seconds=whole.seconds,
            theirs_seconds=last.seconds,
            target=f"within {MOST_SECONDS} s and {MOST_MB / 1000:g} GB",
            met=whole.seconds <= MOST_SECONDS and whole.peak_mb <= MOST_MB,
            accuracy="every check, fsi.duckdb and the report included",
            peak_mb=whole.peak_mb,
        )
    ]
