"""Plotly figures as plain dictionaries, which cost nothing to build. `scripts/drawing.js` adds the common style."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from textwrap import fill
from typing import NamedTuple

from fsi_platform.common.text import Text, listed
from fsi_platform.contract.charts.blocks import Json, Row
from fsi_platform.contract.charts.retelling import episode_name
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say
from fsi_platform.editions.edition import Cadence, Edition

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, YELLOW = PALETTE = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
    "#f0e442",
)
INK, GREY, SHADE = "#1c2733", "#8a949e", "rgba(110, 122, 135, 0.17)"
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_ROOM_FOR_A_VALUE = 0.45
"""The room beyond the longest bar, as a share of all bars' span. It is enough for a signed value on a phone."""
_THREE_WEEKS_MS = 21 * 86_400_000
_CHINESE_LINE = 14
_HATCHES = ("", "/", ".", "x")

Points = Mapping[date, float | None]


class Bar(NamedTuple):
    label: Text
    value: float
    group: Text


def points(rows: Iterable[Row], column: str = "value") -> Points:
    """Return one column of the rows, by period."""
    return {row.period: getattr(row, column) for row in rows}


def grouped(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    """Return the rows by their value in one column, in the order in which they came."""
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(getattr(row, column), []).append(row)
    return groups


def periods(subject: Subject, held: Iterable[date]) -> list[date]:
    """Return every period from the first to the last, so that a gap is drawn as a gap.

    A day without trading is no gap, so a daily index has only the days that it holds.
    """
    ordered = sorted(held)
    if not ordered or subject.cadence == "daily":
        return ordered
    return [
        period.start for period in Edition(ordered[0], subject.cadence).through(Edition(ordered[-1], subject.cadence))
    ]


def trace(subject: Subject, name: Text, values: Points, **style: object) -> Json:
    """Return a trace of the values over time, in the unit that the index is shown in."""
    days, decimals, shift = periods(subject, values), subject.style.decimals, subject.style.chinese_shift
    return {
        "name": name,
        "x": days,
        "y": [subject.scaled(values.get(day)) for day in days],
        "yhoverformat": Text(f",.{decimals}f", f",.{max(0, decimals - shift)}f"),
        **({"shift": {"en": 0, "zh": shift}} if shift else {}),
        **style,
    }


def line(subject: Subject, name: Text, values: Points, colour: str, dash: str = "solid", width: float = 1.7) -> Json:
    """Return a line of the values over time, with a dot for any value that has no neighbour."""
    drawn = trace(subject, name, values, line={"color": colour, "dash": dash, "width": width}, mode="lines")
    padded = [None, *drawn["y"], None]
    # A value with no neighbour has no line to be seen on.
    alone = [
        padded[place] is None and padded[place + 2] is None and y is not None for place, y in enumerate(drawn["y"])
    ]
    if any(alone):
        drawn |= {"mode": "lines+markers", "marker": {"size": [6 * is_alone for is_alone in alone], "opacity": 1}}
    return drawn


def key(name: Text, colour: str) -> Json:
    """Return an entry in the legend for something that is not a trace."""
    marker = {"symbol": "square", "size": 12, "color": colour, "line": {"color": GREY, "width": 0.5}}
    return {"name": name, "x": [None], "y": [None], "mode": "markers", "marker": marker, "hoverinfo": "skip"}


def coverage_stamps(subject: Subject, readings: Sequence[Row]) -> list[Text]:
    """Return what a picture of these readings must say, if any covers less than the whole index of its period."""
    if all(reading.members >= reading.members_total for reading in readings):
        return []
    count, total = (
        _span([reading.members for reading in readings]),
        _span([reading.members_total for reading in readings]),
    )
    wording = "stamp.partial" if readings[-1].members < readings[-1].members_total else "stamp.varying"
    return [say(wording, count=count, total=total, members=subject.word("members"))]


def about_periods(subject: Subject, readings: Sequence[Row]) -> Json:
    """Return what a figure with no axis of time gains, to say which readings it is about and what they cover."""
    return {"stamps": coverage_stamps(subject, readings), "span": [readings[0].period, readings[-1].period]}


def _span(counts: Sequence[int]) -> str:
    return f"{min(counts)}–{max(counts)}" if min(counts) < max(counts) else str(counts[0])


def figure(subject: Subject, traces: Sequence[Json], height: int, **layout: object) -> Json:
    """Return a figure with its stamps, which the page draws inside the picture so that a copy keeps them."""
    return {
        "data": traces,
        "layout": {"height": height, **layout},
        "stamps": coverage_stamps(subject, subject.readings),
        "watermark": say("stamp.synthetic") if subject.synthetic else None,
    }


def time_axis(subject: Subject, days: Iterable[date]) -> Json:
    """Return an axis that spans these days with a margin, and labels them as the index's periods."""
    held = list(days)
    first, last = (Edition(day, subject.cadence) for day in (min(held), max(held)))
    return period_axis(subject.cadence) | {"range": [first.shifted(-1).start, last.shifted(2).start]}


def period_axis(cadence: Cadence) -> Json:
    """Return an axis of dates that labels them as periods, and so has no English names of months."""
    period = say(f"axis.{cadence}")
    return {
        "type": "date",
        "hoverformat": period,
        "tickformatstops": [
            {"dtickrange": [None, _THREE_WEEKS_MS], "value": period},
            {"dtickrange": [_THREE_WEEKS_MS, "M11"], "value": say("axis.monthly") if cadence == "daily" else period},
            {"dtickrange": ["M11", None], "value": say("axis.annual")},
        ],
    }


def over_time(subject: Subject, traces: Sequence[Json], unit: Text, height: int = 320, **layout: object) -> Json:
    """Return a figure of lines or bars by period, with the index's episodes shaded."""
    days = [day for drawn in traces for day in drawn["x"] if day]
    shaded = episodes(subject, min(days), max(days))
    legend = [key(say(f"chronology.{subject.style.chronology}"), SHADE)] if shaded else []
    shapes = [
        {"type": "rect", "x0": episode.first_period, "x1": episode.end, "yref": "paper", "y0": 0, "y1": 1}
        | {"fillcolor": SHADE, "line": {"width": 0}, "layer": "below"}
        for episode in shaded
    ]
    defaults = {"xaxis": time_axis(subject, days), "yaxis": {"title": {"text": unit}}, "hovermode": "x unified"}
    return figure(subject, [*traces, *legend], height, **{**defaults, "shapes": shapes, **layout})


def panels(subject: Subject, rows: Mapping[Text, Sequence[Json]], panel_height: int, *units: Text) -> Json:
    """Return a figure with one panel above the other, each on its own scale and all on the same dates.

    `units` holds each panel's unit, or one for them all.
    """
    traces, axes, titles, described = [], {}, [], {}
    for place, (title, panel_traces) in enumerate(rows.items()):
        axis, top = "" if place == 0 else str(place + 1), 1 - place / len(rows)
        domain = [max(0.0, top - 1 / len(rows)), top - 24 / (panel_height * len(rows))]
        traces += [panel_trace | {"yaxis": f"y{axis}"} for panel_trace in panel_traces]
        axes[f"yaxis{axis}"] = {"domain": domain, "nticks": 4 if panel_height < 100 else 6}
        described[f"y{axis}"] = {"title": title, "unit": units[place % len(units)] if units else None}
        titles.append(
            {"text": title, "xref": "paper", "x": 0, "xanchor": "left", "yref": "paper", "y": domain[1]}
            | {"yanchor": "bottom", "showarrow": False, "font": {"size": 12, "color": INK}}
        )
    drawn = over_time(subject, traces, Text.of(""), 80 + panel_height * len(rows), annotations=titles, **axes)
    drawn["layout"]["xaxis"]["anchor"] = traces[-1]["yaxis"]
    return drawn | {"panels": described}


def ranked_bars(subject: Subject, bars: Sequence[Bar], unit: Text, covering: Sequence[Row]) -> Json:
    """Return a figure of bars from the top down, coloured and hatched by group.

    `covering` holds the readings that the bars are about, whose coverage is stamped on the picture.
    """
    groups = sorted({bar.group for bar in bars}, key=lambda group: group.en)
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": group,
            "y": [place for place, bar in enumerate(bars) if bar.group == group],
            "x": [bar.value for bar in bars if bar.group == group],
            "width": 0.5,
            "marker": {
                "color": PALETTE[style % len(PALETTE)],
                "pattern": {"shape": _HATCHES[style % len(_HATCHES)], "fillmode": "overlay", "solidity": 0.15},
            },
            "texttemplate": "%{x:.2f}",
            "textposition": "outside",
            "constraintext": "none",
            "cliponaxis": False,
            "hoverinfo": "skip",
        }
        for style, group in enumerate(reversed(groups))
    ]
    labels = {
        "tickvals": list(range(len(bars))),
        "ticktext": [Text(fill(bar.label.en, 30), _wrapped(bar.label.zh)) for bar in bars],
        "tickfont": {"size": 11, "color": INK},
        "ticklabelstandoff": 6,
        "range": [len(bars) - 0.5, -0.5],
        "showgrid": False,
        "zeroline": False,
    }
    low, high = min(0, *(bar.value for bar in bars)), max(0, *(bar.value for bar in bars))
    room = _ROOM_FOR_A_VALUE * (high - low)
    scale = {"title": {"text": unit}, "showgrid": True, "range": [low and low - room, high and high + room]}
    layout = {"xaxis": scale, "yaxis": labels, "showlegend": len(groups) > 1, "legend": {"itemclick": False}}
    drawn = figure(subject, traces, 110 + 38 * len(bars), barmode="overlay", **layout)
    columns = slice(0, 3 if len(groups) > 1 else 2)
    table = [[say("chart.part"), say("chart.with_unit", name=say("chart.value"), unit=unit), say("chart.split")], *bars]
    return drawn | about_periods(subject, covering) | {"unit": unit, "table": [row[columns] for row in table]}


def _wrapped(chinese: str) -> str:
    """Return a long Chinese label in lines, broken before its brackets where it has any."""
    pieces = re.split("(?=（)", chinese) if len(chinese) > _CHINESE_LINE else [chinese]
    return "\n".join(fill(piece, _CHINESE_LINE) for piece in pieces if piece)


def episodes(subject: Subject, first: date, last: date, chronology: str = "") -> list[Row]:
    """Return the episodes of a chronology, by default the index's, that fall between two days in whole or in part."""
    query = """
        SELECT *, (last_period + to_months(if(chronology = 'crises', 3, 1)))::DATE - 1 AS "end" FROM events
        WHERE chronology = ? AND "end" >= ? AND first_period <= ? ORDER BY first_period
    """
    return subject.database.rows(query, chronology or subject.style.chronology, first, last)


def episode_names(shaded: Sequence[Row]) -> Text:
    """Return the episodes as a list of their names, each with its years."""
    years = [dict.fromkeys((episode.first_period.year, episode.last_period.year)) for episode in shaded]
    return listed(
        say("history.episode", name=episode_name(episode), years=listed(span, "–", "–"))
        for episode, span in zip(shaded, years, strict=True)
    )
