"""An index's headline over time, with its threshold, its warnings and its coverage."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from fsi_platform.common.text import Text, term
from fsi_platform.contract.charts import plots
from fsi_platform.contract.charts.blocks import Chart, Json
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say, sentences
from fsi_platform.editions.edition import Edition, add_months, period_label
from fsi_platform.report.method import MethodChange, method_changes
from fsi_platform.report.second import second_of

_SPARK_YEARS = 5
_METHOD_CHANGES_NAMED = 3


def history(subject: Subject) -> Chart:
    """Return the chart of the index's readings, with a strip for its coverage where that was ever partial."""
    readings, layout = subject.readings, {}
    traces = [*_headline(subject), *_signals(subject), *_doubted(subject)]
    total = max(reading.members_total for reading in readings)
    if partial := any(reading.members < reading.members_total for reading in readings):
        traces.append(_coverage(subject))
        layout = {
            "yaxis": {"title": {"text": subject.word("unit")}, "domain": [0.19, 1]},
            "yaxis2": {"domain": [0, 0.12], "range": [0, total], "tickvals": [0, total]},
        }
    figure = plots.over_time(subject, traces, subject.word("unit"), 400 if partial else 340, **layout)
    figure["layout"]["xaxis"]["anchor"] = "y2" if partial else "y"
    changes = method_changes(subject)
    _mark(figure, changes)
    caption = sentences(
        _shading(subject),
        say("history.strip", members=subject.word("members")) if partial else None,
        say("history.thin", floor=f"{100 * subject.min_coverage:g}%") if any(map(subject.is_thin, readings)) else None,
        *_without_a_verdict(subject),
        *_about_the_marks(changes),
    )
    name = subject.readings_table.removesuffix("_readings")
    return Chart(f"{name}-history", say("history.title", index=subject.word("code")), caption, figure)


def second_history(subject: Subject) -> Iterator[Chart]:
    """Yield the same chart for the index's second reading, with its caveat, if that differs from the headline."""
    if (second := second_of(subject)) and not second.repeats(subject):
        chart = history(second)
        yield replace(chart, caption=sentences(second.caveat, chart.caption))


def spark(subject: Subject) -> Json:
    """Return a figure of the last years that is as small as a word."""
    last = subject.readings[-1].period
    recent = [reading for reading in subject.readings if reading.period >= add_months(last, -12 * _SPARK_YEARS)]
    compared = plots.points(recent, "signal_value" if subject.is_smoothed else "value")
    traces = [
        plots.line(subject, Text.of(""), plots.points(recent, "threshold"), plots.VERMILION, "dash", 1),
        plots.line(subject, Text.of(""), compared, plots.BLUE, width=1.5),
        plots.trace(subject, Text.of(""), {last: compared[last]}, mode="markers", marker={"color": plots.BLUE}),
    ]
    axis = plots.time_axis(subject, compared) | {"dtick": "M24", "tickfont": {"size": 10}, "ticklen": 2}
    layout = {"height": 66, "showlegend": False, "xaxis": axis, "yaxis": {"visible": False}}
    return {"data": traces, "layout": layout, "small": True, "watermark": subject.synthetic and say("stamp.synthetic")}


def _mark(figure: Json, changes: list[MethodChange]) -> None:
    """Add to the figure an upright line at each change of method, and their entry in the legend."""
    line = {"color": plots.PINK, "width": 1.5, "dash": "dot"}
    figure["layout"]["shapes"] += [
        {"type": "line", "x0": change.period, "x1": change.period, "yref": "paper", "y0": 0, "y1": 1, "line": line}
        for change in changes
    ]
    if changes:
        figure["data"].append(plots.key(say("method.mark"), plots.PINK) | {"mode": "lines", "line": line})


def _about_the_marks(changes: list[MethodChange]) -> Iterator[Text]:
    """Yield the sentences that explain the marks, and that say what the last few changes of method were."""
    if changes:
        yield say("method.marked")
    yield from (change.in_words for change in changes[-_METHOD_CHANGES_NAMED:])
    if len(changes) > _METHOD_CHANGES_NAMED:
        yield say("method.earlier")


def _without_a_verdict(subject: Subject) -> Iterator[Text]:
    """Yield, for each doubt that the index has raised, a sentence on where the lack of a warning mark is not calm."""
    for doubt, readings in plots.grouped([reading for reading in subject.readings if reading.doubt], "doubt").items():
        ends = {"first": subject.label(readings[0].period), "last": subject.label(readings[-1].period)}
        yield say("history.doubt", n=len(readings), doubt=term("check", doubt), **ends)


def _headline(subject: Subject) -> list[Json]:
    readings, code = subject.readings, subject.word("code")
    traces = [plots.line(subject, code, plots.points(readings), plots.BLUE)]
    if subject.is_smoothed:
        traces = [
            plots.line(subject, code, plots.points(readings), plots.SKY, width=1),
            plots.line(subject, say("history.average"), plots.points(readings, "signal_value"), plots.BLUE, width=2),
        ]
    if any(reading.threshold is not None for reading in readings):
        thresholds = plots.points(readings, "threshold")
        traces.append(plots.line(subject, say("history.threshold"), thresholds, plots.VERMILION, "dash", 1.3))
    return traces


def _signals(subject: Subject) -> list[Json]:
    warned = plots.points((reading for reading in subject.readings if reading.signal), "signal_value")
    marker = {"color": plots.VERMILION, "size": 5, "symbol": "triangle-up"}
    style = {"mode": "markers", "marker": marker, "hoverinfo": "skip"}
    return [plots.trace(subject, say("history.signal"), warned, **style)] if warned else []


def _doubted(subject: Subject) -> list[Json]:
    """Return a trace that rings the readings of the periods in which a check found something."""
    values = plots.points(subject.readings)
    dated = {(warning.cause, warning.period) for warning in subject.warnings if warning.period}
    counts = Counter(sorted(Edition.containing(period, subject.cadence).start for _, period in dated))
    doubted = {period: values[period] for period in counts if period in values}
    if not doubted:
        return []
    marker = {"color": plots.INK, "size": 7, "symbol": "circle-open"}
    drawn = plots.trace(subject, say("history.doubted"), doubted, mode="markers", marker=marker)
    return [drawn | {"customdata": [counts[day] for day in drawn["x"]], "hovertemplate": "%{customdata}"}]


def _coverage(subject: Subject) -> Json:
    counts = plots.points(subject.readings, "members")
    days = plots.periods(subject, counts)
    return {
        "name": say("history.coverage", members=subject.word("members")),
        "x": days,
        "y": [counts.get(day, 0) for day in days],
        "yaxis": "y2",
        "mode": "lines",
        "fill": "tozeroy",
        "line": {"color": plots.GREEN, "width": 1, "shape": "hv"},
    }


def _shading(subject: Subject) -> Text | None:
    """Return the part of the caption that names the shaded episodes, and says where the labels end."""
    first, last = subject.readings[0].period, subject.readings[-1].period
    chronology = subject.style.chronology
    if not subject.settings["events"][chronology]["episodes"]:
        return None
    shaded = plots.episodes(subject, first, last)
    labelled_to = date.fromisoformat(subject.settings["events"][chronology]["labelled_to"])
    labelled = Edition(max([labelled_to, *(episode.last_period for episode in shaded)]), "monthly")
    if chronology == "crises":
        labelled = Edition(labelled.start, "quarterly")
    return sentences(
        say("history.shaded", episodes=plots.episode_names(shaded)) if shaded else None,
        say("history.unlabelled", period=period_label(labelled.start, labelled.cadence))
        if last > labelled.end
        else None,
    )
