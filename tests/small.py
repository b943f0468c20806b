"""A small invented data set as plain tables: enough for the TFSI and the FVI, and quick to run."""

import shutil

import duckdb
import numpy as np
import pandas as pd

from fsi_platform.warehouse.workspace import Workspace

INDICATORS = ("BANK_NPL", "BANK_FX_LOANS", "BANK_PERSONAL_LOANS", "HOUSEHOLD_DEBT_TO_GDP", "PROPERTY_COMMERCIAL_LOANS")


def write_small(folder):
    generator = np.random.default_rng(7)

    def walk(periods, level, step):
        return (level * np.exp(np.cumsum(generator.normal(0, step, len(periods))))).round(3)

    days = pd.bdate_range("1996-01-01", "2013-12-31")
    months, quarters = pd.period_range("1996-01", "2013-12", freq="M"), pd.period_range("1996Q1", "2013Q4", freq="Q")
    market = walk(days, 7000, 0.012)
    levels = {"FX_USD": 31, "FR": 200_000, "GB_10Y": 2, "US_10Y": 4}
    tables = {
        "daily": {"period": days.date, "TAIEX": market, "FIN_INDEX": (market * walk(days, 0.15, 0.006)).round(3)},
        "monthly": {"period": months, **{series: walk(months, level, 0.02) for series, level in levels.items()}},
        "quarterly": {"period": quarters, **{series: walk(quarters, 10, 0.04) for series in INDICATORS}},
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    return folder


def write_table(path, *lines):
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def copy_of(workspace, folder):
    return Workspace(shutil.copytree(workspace.home, folder / "home"))


def published(workspace, query):
    with duckdb.connect(workspace.published, read_only=True) as database:
        return database.sql(query).df()
