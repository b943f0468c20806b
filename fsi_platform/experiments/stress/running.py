"""Running a stress scenario: every index on the scenario's data, beside the same index on the baseline's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date
from typing import Any

import pandas as pd
from pydantic import ValidationError

from fsi_platform.catalog.scenarios import Scenario
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.errors import FsiError
from fsi_platform.common.text import Text, phrase
from fsi_platform.computing.build import Build
from fsi_platform.computing.in_memory import Computation
from fsi_platform.contract.breakdown import Breakdown
from fsi_platform.contract.charts.text import money
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import is_expected, lacking_inputs, series_behind
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition, period_label
from fsi_platform.experiments.comparison import ComparedReading, Comparison, compare_builds, plain_rows
from fsi_platform.experiments.sandbox import Sandbox
from fsi_platform.experiments.stress.ledgers import baseline_ledger, scenario_ledger, shock_of
from fsi_platform.experiments.stress.paths import Shock
from fsi_platform.experiments.stress.wording import assumptions
from fsi_platform.pipeline.readings import headline_in, reading_tables, shown


@dataclass(frozen=True)
class Member:
    """One firm's, or other member's, part of a reading under a scenario."""

    index: str
    member: str
    name: str
    baseline: float | None
    """This is None where the baseline leaves the member out."""
    value: float | None
    """This is None where the scenario leaves the member out."""
    beside: float | None
    """The second amount of the index's `Breakdown`, under the scenario."""
    mark: str


@dataclass(frozen=True)
class StressResult(Comparison):
    """Each index's reading at the end of a scenario, beside its reading after the same months without the shock."""

    start: str
    """The last month of real data."""
    assumptions: Sequence[Text]
    """Sentences on what moves, and on what is held still."""
    members: Sequence[Member]
    """The members of the indices that declare a `Breakdown`, with each index's largest first."""


def scenario_of(moves: Mapping[str, Any], replay: str | None) -> Scenario:
    """Return the scenario with these moves and replayed months, or raise an `FsiError` that says what is wrong."""
    try:
        return Scenario(moves={str(name): str(size) for name, size in moves.items()}, replay=replay)
    except ValidationError as error:
        problem = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise FsiError(f"This scenario cannot be run: {problem}.") from None


def run_scenario(
    sandbox: Sandbox, scenario: Scenario, as_of: date | None, indices: Sequence[Index] | None = None
) -> StressResult:
    """Return what these indices would read after the scenario, or by default all that the workspace is meant to have.

    It goes on from the edition of the month `as_of`, or else from the newest stored one.
    """
    if indices is None:
        indices = [
            index
            for index in installed_indices().values()
            if is_expected(index, sandbox.settings) or not lacking_inputs(index, sandbox.ledger)
        ]
    edition = Edition(as_of, "monthly") if as_of else newest_edition(sandbox)
    shock = shock_of(scenario, sandbox.ledger, edition)
    settings, synthetic = shock.start.settings, sandbox.synthetic
    calm, stressed = sandbox.computation(baseline_ledger(shock)), sandbox.computation(scenario_ledger(shock))
    readings: list[ComparedReading] = []
    remarks: list[Text] = []
    members: list[Member] = []
    read: set[str] = set()
    for index in indices:
        before = after = _build(index, calm, shock)
        behind = series_behind(index, settings)
        is_shocked = any(path.shocked and series in behind for (series, _), path in shock.paths.items())
        if is_shocked and _has_rows(before):
            after = _build(index, stressed, shock)
        readings.append(compare_builds(index, before, after, settings, synthetic))
        if not (_has_rows(before) and _has_rows(after)):
            continue
        read |= behind
        if not is_shocked:
            remarks.append(phrase("stress.untouched", index=index.name.upper()))
            continue
        remarks += _peaks(index, after, shock)
        if breakdown := index.breakdown:
            of_index = _members(index, breakdown, before, after, settings)
            members += of_index
            total = _figure(index, sum(member.beside or 0 for member in of_index))
            unit = Text(readings[-1].unit, "" if index.presentation.measure == "money" else None)
            facts = {"caveat": Text(*breakdown.caveat), "beside": Text(*breakdown.beside)}
            remarks.append(phrase("stress.beside", total=total, unit=unit, **facts))
    return StressResult(readings, synthetic, remarks, str(shock.start.month), assumptions(shock, read), members)


def newest_edition(sandbox: Sandbox) -> Edition:
    """Return the month of the newest stored edition, but no later than the last complete month."""
    current = Edition.current(sandbox.settings.economy.today(), "monthly")
    stored = [edition for index in installed_indices().values() for edition in sandbox.pipeline.releases(index)]
    return min(current, max((Edition.containing(edition.end, "monthly") for edition in stored), default=current))


def _has_rows(build: Build) -> bool:
    return not build.blocked and build.reason is None


def _build(index: Index, computation: Computation, shock: Shock) -> Build:
    """Return the index's edition at the scenario's end. It has no rows unless its readings reach the added months.

    An older reading would be the same with any shock, and would pass for calm.
    """
    edition = Edition.complete_at(shock.calendar.months[-1].month.start, index.cadence)
    start, behind = shock.start, series_behind(index, shock.start.settings)
    if edition.end <= start.month.end:
        return _without_rows(index, edition, phrase("stress.no_quarter"))
    if not lacking_inputs(index, start.ledger) and not any(series in behind for series, _ in shock.paths):
        return _without_rows(index, edition, phrase("stress.no_months"))
    build = computation.builds(index, [edition])[edition]
    reading = headline_in(index, build.frames) if _has_rows(build) else None
    if reading and Edition(reading.period, index.period_cadence).end <= start.month.end:
        return _without_rows(index, edition, phrase("stress.stops", period=reading.period_label))
    return build


def _without_rows(index: Index, edition: Edition, reason: Text) -> Build:
    return Build(edition, {table.name: table.empty() for table in index.tables}, reason)


def _figure(index: Index, value: float) -> Text:
    """Return a value in the stored unit, except that the Chinese gives money in 億元 or 兆元."""
    return Text(shown(value), money(value).zh if index.presentation.measure == "money" else None)


def _peaks(index: Index, build: Build, shock: Shock) -> Iterator[Text]:
    """Yield a sentence for each reading that was higher earlier in the scenario than at its end.

    Volatility fades in the month after a move, so the last reading alone could hide a warning.
    """
    for table in reading_tables(index):
        rows = build.frames[table.name]
        rows = rows[rows["period"] > pd.Timestamp(shock.start.month.end)].sort_values("period")
        figures = rows["signal_value"].fillna(rows["value"]).to_numpy()
        if not len(figures) or figures.max() == figures[-1]:
            continue
        peak, code = rows.iloc[int(figures.argmax())], index.name.upper()
        label = index.second.label[1] if index.second else ""
        second = Text(f"{code} {peak.get('variant')}", f"{code}（{label}）")
        yield phrase(
            "stress.peak_warns" if pd.notna(peak["signal"]) and peak["signal"] else "stress.peak",
            index=code if table is reading_tables(index)[0] else second,
            figure=_figure(index, figures.max()),
            period=period_label(peak["period"].date(), index.period_cadence),
        )


def _members(index: Index, breakdown: Breakdown, before: Build, after: Build, settings: Settings) -> list[Member]:
    """Return the members of the index's last reading on both sides, the scenario's largest first."""
    baseline, scenario = (
        breakdown.rows(build.frames, settings, build.frames[index.readings.name]["period"].max())
        for build in (before, after)
    )
    rows = scenario.merge(baseline[["member", "value"]].rename(columns={"value": "baseline"}), "outer", "member")
    rows = rows.sort_values(["value", "baseline"], ascending=False).fillna({"mark": "left out in the scenario"})
    names = {ticker: firm.name for ticker, firm in settings.firms.items()}
    rows = rows.assign(index=index.name, name=rows["member"].map(names).fillna(""))
    return [Member(**row) for row in plain_rows(rows[[field.name for field in fields(Member)]])]
