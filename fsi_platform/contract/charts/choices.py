"""Charts whose periods the reader chooses. They hold every period's values, and `scripts/choices.js` draws them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import accumulate

from fsi_platform.common.text import Text
from fsi_platform.contract.charts import plots
from fsi_platform.contract.charts.blocks import Chart, Json
from fsi_platform.contract.charts.names import Names
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say, sentences
from fsi_platform.editions.edition import add_months

_PARTS_DRAWN = 8
_RANKS_DRAWN = 20
_BAR_HEIGHT = 30
_MOST_DAYS = 2000
"""A daily index with more days offers only the last year's, and the last of each earlier month."""


@dataclass(frozen=True)
class Share:
    """One part of an index, with its amount in the stored unit in each period in which it counts."""

    name: Text
    values: plots.Points
    earlier_names: Sequence[tuple[date, Text]] = ()
    """Each with the last month in which it was used, oldest first."""
    marks: Mapping[date, str] = field(default_factory=dict)
    """What stands after its name in a ranking, by period."""
    name_when_lower: Text | None = None
    """Its name where it lowers the index, if `name` says what happened to raise it."""

    @classmethod
    def from_steps(cls, subject: Subject, name: Text, steps: plots.Points) -> "Share":
        """Return the part whose amount changes by these steps, each from the period before."""
        periods = [reading.period for reading in subject.readings]
        return cls(name, dict(zip(periods, accumulate(steps.get(period) or 0 for period in periods), strict=True)))


@dataclass(frozen=True)
class Split:
    """Parts whose changes add up to the change in the index, once they are averaged over `span` periods."""

    heading: Text
    shares: Sequence[Share]
    span: int = 1


def choice_of(view: str, periods: Sequence[date], chosen: Sequence[date], **data: object) -> Json:
    """Return what a figure gains to let the reader choose among the periods. `view` names a view in `choices.js`."""
    return {"choices": {"view": view, "periods": periods, "chosen": [periods.index(day) for day in chosen], **data}}


def ranking_figure(subject: Subject, heading: Text, shares: Sequence[Share], legend: Mapping[str, Text]) -> Json:
    """Return a figure of the parts from the largest down, in one chosen period. `legend` explains each mark."""
    periods = [reading.period for reading in subject.readings]
    parts = [_as_data(subject, share, periods) for share in shares]
    choice = choice_of("ranking", periods, periods[-1:], parts=parts, most=_RANKS_DRAWN, heading=heading, legend=legend)
    return _bars(subject, min(len(shares), _RANKS_DRAWN + 1), choice)


def by_contributions(subject: Subject) -> list[Split]:
    """Return the split by the index's contributions, if it has any.

    Members with the same name that count in the same periods enter and leave together, so they are summed.
    """
    table = f"{subject.name}_contributions"
    if not subject.database.rows("FROM duckdb_tables() WHERE table_name = ?", table):
        return []
    query = f"""
        WITH members AS (
            SELECT *, list(period ORDER BY period) OVER (PARTITION BY category, part) AS counted
            FROM {table} WHERE edition = $1
        ), summed AS (
            SELECT if(category = 'constant', NULL, {subject.style.drivers}) AS name, counted, period,
                   fsum(contribution ORDER BY category, part) AS value
            FROM members GROUP BY ALL
        )
        SELECT name, counted, list(value ORDER BY period) AS amounts FROM summed GROUP BY ALL ORDER BY ALL
    """
    rows, names, shares = subject.rows(query), subject.names, []
    for row in rows:
        values = dict(zip(row.counted, row.amounts, strict=True))
        if row.name is None:
            throughout = dict.fromkeys((period for other in rows for period in other.counted), 0.0)
            shares.append(Share(say("brief.constant"), throughout | values))
        else:
            earlier = names.earlier(row.name) if subject.style.driver_name is Names.firm else ()
            shares.append(Share(subject.style.driver_name(names, row.name), values, earlier))
    return [Split(say("choice.by_part"), shares, subject.averaged_over)] if shares else []


def change_chart(subject: Subject, splits: Sequence[Split], about: Text | None = None) -> list[Chart]:
    """Return the chart that splits the change between two chosen periods, if the index has two that can be split.

    It opens on the last twelve months.
    """
    held = plots.periods(subject, {period for split in splits for share in split.shares for period in share.values})
    periods = _thinned(held) if subject.cadence == "daily" and len(held) > _MOST_DAYS else held
    figures = {reading.period: subject.scaled(subject.figure(reading)) for reading in subject.readings}
    offered = [period for period in periods if figures.get(period) is not None]
    if len(offered) < 2:
        return []
    a_year_before = add_months(offered[-1].replace(day=1), -12).replace(day=min(offered[-1].day, 28))
    first = max((period for period in offered if period <= a_year_before), default=offered[0])
    data = [
        {"heading": split.heading, "span": split.span, "membership": say("brief.membership")}
        | {"parts": [_as_data(subject, share, periods) for share in split.shares]}
        for split in splits
    ]
    readings = [figures.get(period) for period in periods]
    choice = choice_of("change", periods, [first, offered[-1]], splits=data, readings=readings, most=_PARTS_DRAWN)
    entering = any(len(share.values) < len(offered) for split in splits for share in split.shares)
    rows = 1 + sum(1 + min(len({one.name for one in split.shares}) + entering, _PARTS_DRAWN + 1) for split in splits)
    caption = sentences(
        say("choice.change_caption"),
        say("choice.smoothed", n=subject.averaged_over) if subject.averaged_over > 1 else None,
        say("choice.entries", name=say("brief.membership")) if entering else None,
        say("choice.some_days") if len(offered) < len(figures) and subject.cadence == "daily" else None,
        about,
    )
    title, lists = say("choice.change", index=subject.word("code")), [say("choice.from"), say("choice.to")]
    return [Chart(change_chart_id(subject), title, caption, _bars(subject, rows, choice), lists)]


def change_chart_id(subject: Subject) -> str:
    return f"{subject.name}-split"


def _thinned(days: Sequence[date]) -> list[date]:
    month_ends = {day.replace(day=1): day for day in days}.values()
    return sorted({*month_ends, *(day for day in days if (days[-1] - day).days <= 366)})


def _as_data(subject: Subject, share: Share, periods: Sequence[date]) -> Json:
    return {
        "name": share.name,
        "lower": share.name_when_lower,
        "earlier": share.earlier_names,
        "values": [subject.scaled(share.values.get(period)) for period in periods],
        "marks": {period.isoformat(): mark for period, mark in share.marks.items() if mark},
    }


def _bars(subject: Subject, rows: int, choice: Json) -> Json:
    """Return a figure with room for this many bars, and with each period's coverage for its stamps."""
    periods = choice["choices"]["periods"]
    members, totals = (plots.points(subject.readings, column) for column in ("members", "members_total"))
    coverage = {
        "members": [members.get(period) for period in periods],
        "totals": [totals.get(period) for period in periods],
        "counted": subject.word("members"),
    }
    choices = (
        choice["choices"]
        | coverage
        | {"decimals": subject.style.decimals, "shift": {"en": 0, "zh": subject.style.chinese_shift}}
    )
    return plots.figure(subject, [], 80 + _BAR_HEIGHT * rows) | {"choices": choices, "unit": subject.word("unit")}
