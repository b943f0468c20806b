"""`python -m benchmarks.us_real_time fsri` (or `gar`) prints the figures on American vintages in docs/real-time.md.

It computes every edition in memory, once on the vintages and once on the last vintage with release lags. It runs no
checks, so that the months which they would block are judged too.
"""

import sys
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from benchmarks.vintages import FRED_MD
from fsi_platform.catalog.settings import Settings, settings_from
from fsi_platform.common.compute import Compute
from fsi_platform.computing.build import Build
from fsi_platform.computing.stage import run_stage
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import snapshot_for
from fsi_platform.contract.study import StudyInput
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.in_memory import first_load
from fsi_platform.editions.ledger import Ledger
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.indices import fsri, gar
from fsi_platform.sources.read import read_bytes

_ECONOMIES = {"fsri": "us-fsri", "gar": "us-gar-covid"}
_STUDIES = ("fsri_real_time_r2", "fsri_real_time_downturns", "fsri_real_time_revisions", "gar_calibration")
_EDITIONS = Edition(date(1999, 7, 1), "monthly").through(Edition(date(2024, 2, 1), "monthly"))


@dataclass(frozen=True)
class ComputedTables:
    """The tables of each edition, as a study reads them. The last edition is the chosen one."""

    by_edition: Mapping[Edition, Mapping[str, pd.DataFrame]]

    def table(self, name: str) -> pd.DataFrame:
        return self.by_edition[max(self.by_edition)][name]

    def every_edition(self, name: str) -> pd.DataFrame:
        frames = [tables[name].assign(edition=edition.timestamp) for edition, tables in self.by_edition.items()]
        return pd.concat([frame for frame in frames if len(frame)], ignore_index=True)

    def computed_afresh(
        self, index_name: str, editions: Sequence[Edition]
    ) -> Mapping[Edition, Mapping[str, pd.DataFrame]]:
        return {edition: self.by_edition[edition] for edition in editions}


def _settings(index: Index) -> Settings:
    path = FRED_MD.parents[1] / "abroad" / _ECONOMIES[index.name] / "fsi.toml"
    declared = tomllib.loads(path.read_text(encoding="utf-8"))
    if index.name == "gar":
        declared["reading"] = {"columns": [{"label": "ROUTPUT", "series": "GDP_R"}]}
    return settings_from(declared)


def _ledger(settings: Settings, with_vintages: bool) -> Ledger:
    monthly = pd.read_parquet(FRED_MD).eval(
        "TERM = GS10 - CP3M\nDEFAULT = BAA - AAA\nTED = CP3M - TB3MS\nGB_10Y = GS10\nCP = CP3M"
    )
    assert isinstance(monthly, pd.DataFrame)
    monthly = monthly[["period", "vintage", *(name for name in settings.series if name in monthly)]].round(8)
    quarterly = pd.read_csv(FRED_MD.with_name("us_real_gdp_vintages.csv"))
    if not with_vintages:
        monthly = monthly[monthly["vintage"] == monthly["vintage"].max()].drop(columns="vintage")
        quarterly = quarterly.iloc[:, [0, -1]].set_axis(["period", "GDP_R"], axis="columns")
    tables = [monthly, quarterly] if "GDP_R" in settings.series else [monthly]
    contents = (read_bytes(table.to_parquet(index=False), "table", settings) for table in tables)
    return first_load(contents, settings, settings.economy.today())


def _evaluate(index: Index, ledger: Ledger, editions: Sequence[Edition]) -> None:
    studies = [study for study in index.studies if study.name in _STUDIES]
    compute, by_edition = Compute(), {}
    for edition in editions:
        build, data = Build(edition), snapshot_for(index, ledger, edition)
        for stage in index.stages:
            build = run_stage(index, stage, data, build, compute)
        if build.reason:
            print(f"{edition} has no rows: {build.reason}")
        by_edition[edition] = {name: build.frames[name] for study in studies for name in study.reads}
    study_input = StudyInput(ComputedTables(by_edition), Snapshot(ledger, editions[-1]), ledger.settings, compute)
    for study in studies:
        print(study.name, study.run(study_input).round(3).to_csv(index=False), sep="\n", flush=True)


def main(name: str) -> None:
    index = {"fsri": fsri.INDEX, "gar": gar.INDEX}[name]
    # GDP has a vintage in the middle of each quarter, which the edition of the quarter's first month sees.
    editions = _EDITIONS if name == "fsri" else _EDITIONS[::3]
    for title, with_vintages in (("On the vintages", True), ("On revised data", False)):
        print(title)
        _evaluate(index, _ledger(_settings(index), with_vintages), editions)


if __name__ == "__main__":
    main(sys.argv[1])
