"""An index's last reading in a stored edition, and its verdict in words."""

from dataclasses import dataclass, replace
from datetime import date

import pandas as pd
from duckdb import DuckDBPyConnection

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.tables import Table
from fsi_platform.common.text import Text, listed, phrase, words
from fsi_platform.contract.index import Frames, Index
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition, period_label
from fsi_platform.editions.verdicts import Doubt, Verdict, is_same_reading, judge
from fsi_platform.warehouse.builds import releases
from fsi_platform.warehouse.sql import read_table


@dataclass(frozen=True)
class Reading:
    """An index's value for one period, with its threshold and how many of its members it covers."""

    index: Index
    period: date
    value: float
    signal_value: float | None
    threshold: float | None
    signal: bool | None
    members: int
    members_present: int
    members_total: int
    sectors: int | None
    sectors_total: int | None
    shock: bool = False
    doubt: Doubt | None = None
    variant: str | None = None
    """This names the variant of a second reading. It is None for a headline."""
    caveat: str | None = None
    """This is what the index says about its second reading, which a setting may have made the headline."""
    second: "Reading | None" = None
    """This is the reading that stands beside this headline, if there is one."""

    @property
    def name(self) -> str:
        return f"{self.index.name.upper()} {self.variant or ''}".strip()

    @property
    def with_second(self) -> list["Reading"]:
        """Return this reading, followed by its second reading if it has one."""
        return [self, self.second] if self.second else [self]

    @property
    def figure(self) -> float:
        """Return the number that leads wherever the reading is shown, which is compared with the threshold."""
        return self.value if self.signal_value is None else self.signal_value

    @property
    def unsmoothed(self) -> str:
        """Return the period's own value in brackets where the figure is smoothed, and otherwise no text."""
        return f" (smoothed; this period alone reads {shown(self.value)})" if self.figure != self.value else ""

    @property
    def period_label(self) -> str:
        return period_label(self.period, self.index.period_cadence)

    def verdict(self, settings: Settings, day: date, synthetic: bool) -> Verdict:
        """Return what this reading says on `day`, given its coverage, its age and the index's own doubt."""
        return judge(self, self.index.period_cadence, settings.indices[self.index.name].min_coverage, day, synthetic)

    def why_withheld(self, verdict: Verdict) -> Text | None:
        """Return in words why there is no verdict, or None if nothing withholds it."""
        members = Text(self.index.members, words().get(f"{self.index.name}.members", Text(self.index.members)).zh)
        names = {"members": members, "sectors": phrase("verdict.sectors")}
        counts = [
            phrase("withheld.count", held=held, total=total, members=names[counted])
            for counted, held, total in verdict.shortfalls
        ]
        floor = f"{100 * verdict.min_coverage:g}%"
        thin = [phrase("withheld.thin", counts=listed(counts, " and "), floor=floor)] if counts else []
        old = [phrase("withheld.old", months=verdict.months_old)] if verdict.out_of_date else []
        doubted = [phrase(f"withheld.{verdict.doubt}")] if verdict.doubt else []
        return listed(thin + old + doubted, "; ", "；") or None

    def in_words(self, verdict: Verdict) -> str:
        """Return the reading's side of the threshold, or the reason why it has no verdict."""
        if not verdict.withheld:
            return self.state
        return phrase("withheld.no_verdict", reasons=self.why_withheld(verdict), shock=self._shock)

    def in_a_sentence(self, verdict: Verdict) -> str:
        """Return the figure, its period and its verdict, followed by any caveat."""
        sentence = f"{self.name} is {shown(self.figure)} for {self.period_label}{self.unsmoothed}"
        return f"{sentence}: {self.in_words(verdict)}" + (f". {self.caveat.removesuffix('.')}" if self.caveat else "")

    def as_data(self, verdict: Verdict) -> dict[str, object]:
        """Return what `fsi status --json` and the alerts say about it. Without a verdict it has no signal."""
        return {
            "index": self.index.name,
            "variant": self.variant,
            "period": self.period_label,
            "figure": self.figure,
            "value": self.value,
            "threshold": self.threshold,
            "signal": None if verdict.withheld else self.signal,
            "verdict": verdict.outcome,
            "reason": str(self.why_withheld(verdict)) if verdict.withheld else None,
            "caveat": self.caveat,
        }

    @property
    def _shock(self) -> str:
        return phrase("withheld.shock") if self.shock else ""

    @property
    def state(self) -> str:
        """Return the reading's side of the threshold in words, whether or not that amounts to a verdict."""
        if self.signal is None or self.threshold is None:
            return f"no threshold{self._shock}"
        side = f"{'above' if self.signal else 'below'} {shown(self.threshold)}"
        return (f"WARNING, {side}" if self.signal else side) + self._shock

    @property
    def coverage(self) -> str:
        """Return in words how many of the index's members are present, and how many this reading uses."""
        return (
            f"{self.members_present} of its {self.members_total} {self.index.members} are present, "
            f"and this reading uses {self.members}"
        )


def shown(value: float) -> str:
    """Return a value as text, with fewer decimals the larger it is."""
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:.2f}" if abs(value) >= 1 else f"{value:.3f}"


def last_reading(index: Index, readings: pd.DataFrame) -> Reading | None:
    """Return the reading of the latest period in a table of readings, or None if the table is empty."""
    if readings.empty:
        return None
    last = readings.iloc[int(readings["period"].argmax())]
    sectors, sectors_total = (
        None if pd.isna(last.get(column)) else int(last[column]) for column in ("sectors", "sectors_total")
    )
    return Reading(
        index,
        last["period"].date(),
        float(last["value"]),
        None if pd.isna(last["signal_value"]) else float(last["signal_value"]),
        None if pd.isna(last["threshold"]) else float(last["threshold"]),
        None if pd.isna(last["signal"]) else bool(last["signal"]),
        int(last["members"]),
        int(last["members_present"]),
        int(last["members_total"]),
        sectors,
        sectors_total,
        shock=pd.notna(last.get("shock")) and bool(last["shock"]),
        doubt=last["doubt"] if pd.notna(last.get("doubt")) else None,
    )


def reading_tables(index: Index) -> list[Table]:
    """Return the table of an index's headlines, followed by that of its second reading if it has one."""
    return [index.readings, index.second.table] if index.second else [index.readings]


def stored_reading(database: DuckDBPyConnection, index: Index, build_id: int) -> Reading | None:
    """Return the last headline reading of a stored build, as `headline_in` does."""
    frames = {table.name: read_table(database, table, [build_id])[build_id] for table in reading_tables(index)}
    return headline_in(index, frames)


def headline_in(index: Index, frames: Frames) -> Reading | None:
    """Return a build's last headline reading, with the index's second reading beside it if the build has one."""
    headline = last_reading(index, frames[index.readings.name])
    if headline is None or index.second is None:
        return headline
    rows = frames[index.second.table.name]
    if (second := last_reading(index, rows)) is None:
        return headline
    caveat = index.second.caveat[0]
    if is_same_reading(second, headline):
        return replace(headline, caveat=caveat)
    return replace(headline, second=replace(second, variant=rows["variant"].iloc[-1], caveat=caveat))


def newest_readings(database: DuckDBPyConnection) -> list[tuple[Edition, Reading]]:
    """Return each index's last reading with its edition, which is the newest that has rows."""
    readings = []
    for index in installed_indices().values():
        computed = [release for release in releases(database, index).values() if release.reason is None]
        if computed and (reading := stored_reading(database, index, computed[-1].build_id)):
            readings.append((computed[-1].edition, reading))
    return readings
