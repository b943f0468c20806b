"""Records a release for the tests of later ones: `python -m tests.releases.record NAME`, run at that release.

It writes the public surface, and a workspace of invented data that has been through what a real one goes through.
"""

import os
import sys
import tarfile
import tempfile
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from fsi_platform.common import clock
from fsi_platform.report import html
from fsi_platform.warehouse.workspace import Workspace
from tests.commands import fsi
from tests.releases.surface import surface
from tests.small import INDICATORS, write_table

SETTINGS = """\
[srisk]
first_month = "2012-07"
returns_from = "2010-01"
capital_ratio = 0.09

[fsri]
bootstrap_replications = 100

[firms.9001]
name = "Invented"

[indicators.BANK_FX_LOANS]
sign = -1
"""

_MONTHLY = {"FX_USD": 31, "FR": 2e5, "GB_10Y": 2, "US_10Y": 4, "CP": 1, "IOR": 1, "IPI": 90, "PBR": 2, "PER": 15}
_BANKS = ("ASSETS", "DUE_FROM_BANKS", "DUE_TO_BANKS", "FINANCIAL_LOANS", "DEPOSITS", "LOANS")


def recorded_workspace(name, home):
    with tarfile.open(Path(__file__).with_name(f"{name}.tar.xz")) as archive:
        archive.extractall(home, filter="data")
    return Workspace(home)


def write_data(folder):
    generator = np.random.default_rng(1)

    def walk(periods, level, step):
        return (level * np.exp(np.cumsum(generator.normal(0, step, len(periods))))).round(2)

    days = pd.bdate_range("2006-01-01", "2012-12-31")
    months, quarters = (pd.period_range("2006-01", "2012-12", freq=frequency) for frequency in "MQ")
    market, recent = walk(days, 7000, 0.014), slice(-800, None)
    tables = {
        "daily": {"period": days.date, "TAIEX": market, "FIN_INDEX": (market * walk(days, 150, 0.006) / 1e3).round(2)},
        "monthly": {"period": months, **{series: walk(months, level, 0.03) for series, level in _MONTHLY.items()}},
        "quarterly": {"period": quarters, **{series: walk(quarters, 10, 0.04) for series in INDICATORS}},
    }
    for firm in ("2880", "9001"):
        close = (market * walk(days, 400, 0.008) / 1e5).round(2)[recent]
        tables[f"prices_{firm}"] = {"period": days.date[recent], "entity": firm, "CLOSE": close, "ADJ_CLOSE": close}
        amounts = {"LIABILITIES": 3e6, "SHARES": 5000, **{f"DSIB_{name}": 1e5 for name in _BANKS}}
        stated = {series: walk(quarters, level, 0.02) for series, level in amounts.items()}
        tables[f"statements_{firm}"] = {"period": quarters, "entity": firm, **stated}
    folder.mkdir()
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)


def use_workspace(home):
    def on(day, *arguments, code=0):
        clock.now = lambda: datetime.fromisoformat(day).replace(microsecond=next(ticks))
        return fsi(home, *arguments, code=code)

    def table(name, *lines):
        return write_table(home.parent / name, *lines)

    ticks = iter(range(10**6))
    write_data(data := home.parent / "data")
    home.mkdir()
    (home / "fsi.toml").write_text(SETTINGS, encoding="utf-8")
    on("2013-02-05", "backfill", "--from", "2012-09", "--to", "2012-12", "--data", data)
    warning = on("2013-02-06", "status", "--json").json["findings"][0]["id"]
    on("2013-02-06", "acknowledge", warning, "--reason", "Known and harmless")
    on("2013-02-07", "approve", "2012-11", "--by", "Head of department")
    on("2013-02-07", "approve", "2012-12", "--by", "Head of department")
    on("2013-02-10", "ingest", table("revised.csv", "period,GB_10Y", "2012-07,2.9"))
    on("2013-02-11", "ingest", table("mistake.csv", "period,CP", "2012-06,1.7"), "--known-on", "2012-12-01")
    on("2013-02-12", "ingest", "mistake.csv", "--withdraw", "The wrong file")
    on("2013-02-13", "ingest", table("mended.csv", "period,GB_10Y", "2012-08,3.1"), "--correction", "Mistyped")
    on("2013-02-14", "backfill", "--from", "2012-11", "--to", "2012-12", "--only", "tfsi")
    on("2013-02-15", "approve", "2012-12", "--only", "tfsi", "--by", "Deputy", "--reason", "A mistyped yield")
    on("2013-03-28", "ingest", table("late.csv", "period,FR,GB_10Y", "2013-01,210000,2.1", "2013-02,-5,2.2"))
    on("2013-04-03", "backfill", "--from", "2013-01", "--to", "2013-02", "--only", "tfsi", code=1)
    on("2023-01-04", "replicate", code=1)
    on("2023-01-05", "studies", "--as-of", "2012-12")


def main(name):
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder) / "home"
        os.environ["FSI_HOME"] = str(home)
        os.environ["FSI_USER"] = "analyst"
        # The archived reports go without their scripts, for the charting library is not ours to ship.
        html._template().globals["inlined"] = lambda package, path: ""
        use_workspace(home)
        lines = "".join(f"{line}\n" for line in sorted(surface(home)))
        Path(__file__).with_name(f"{name}.txt").write_text(lines, encoding="utf-8")
        # The Dagster instance is left out: it is Dagster's format, and it names the machine that ran it.
        with tarfile.open(Path(__file__).with_name(f"{name}.tar.xz"), "w:xz") as archive:
            for part in ("fsi.toml", "raw", "pipeline.duckdb", "fsi.duckdb", "approved"):
                archive.add(home / part, part)


if __name__ == "__main__":
    main(sys.argv[1])
