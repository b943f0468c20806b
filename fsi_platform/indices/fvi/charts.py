"""The FVI's radar chart and heat map of the sectors' scores against their thresholds, and its chart of recessions."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

from fsi_platform.contract import Block, Names, Presentation, Subject, Text
from fsi_platform.toolkit.charts import Chart, Json, Row, Share, Split, by_contributions, change_chart, choice_of, plots
from fsi_platform.toolkit.text import dated, listed, number, say, sentences, term

_TOTAL = "total"
_AXES_OF_A_RADAR = 3
_HALF_A_QUARTER = timedelta(days=45)
_HEAT = [[0, "#fff4c9"], [0.5, "#fdc171"], [0.75, "#e8701f"], [0.9, "#a82a12"], [1, "#4d0a1c"]]
"""It darkens all the way, so the order of the scores shows without colour vision and in grey print."""
_MARKS = {
    True: ("fvi.above", {"symbol": "triangle-up", "size": 8, "line": {"color": plots.INK, "width": 1}}),
    None: ("fvi.unjudged", {"symbol": "circle", "size": 4, "line": {"color": plots.INK, "width": 0.8}}),
}

Sectors = Mapping[str, Sequence[Row]]


def blocks(subject: Subject) -> Iterator[Block]:
    yield from _split(subject)
    catalog = [indicator["sector"] for indicator in subject.settings["indicators"].values() if indicator["enabled"]]
    scored = plots.grouped(_scored_rows(subject, Counter(catalog)), "sector")
    if not scored:
        return
    order = list(dict.fromkeys([_TOTAL, *catalog, *scored]))
    sectors = {sector: scored[sector] for sector in order if sector in scored}
    absent = [term("sector", sector) for sector in order if sector not in scored]
    absence = say("fvi.absent", sectors=listed(absent)) if absent else None
    caveats = sentences(*_why_no_verdict(subject, sectors), absence)
    if len(sectors.keys() - {_TOTAL}) >= _AXES_OF_A_RADAR:
        yield _radar(subject, {name: own for name, own in sectors.items() if name != _TOTAL}, caveats)
    yield _heat_map(subject, sectors, caveats)
    yield from _recessions(subject, sectors)


def _scored_rows(subject: Subject, catalog_sizes: Counter[str]) -> list[Row]:
    """Return the rows that have a score. One below the floor of coverage is marked `thin`, and loses its signal."""
    thin_totals = {reading.period for reading in subject.readings if subject.is_thin(reading)}
    rows = subject.rows("FROM fvi_editions WHERE edition = $1 AND score IS NOT NULL ORDER BY period")
    for row in rows:
        # The builds of earlier releases have no `coverage`.
        coverage = row.coverage or row.indicators / (catalog_sizes[row.sector] or catalog_sizes.total())
        row.thin = coverage < subject.min_coverage or (row.sector == _TOTAL and row.period in thin_totals)
        row.signal = None if row.thin else row.signal
    return rows


def _why_no_verdict(subject: Subject, sectors: Sectors) -> Iterator[Text]:
    for sector, own in sectors.items():
        if thin := sum(row.thin for row in own):
            yield say("fvi.thin", sector=term("sector", sector), n=thin, floor=f"{100 * subject.min_coverage:g}%")
    for doubt in ("no_skill", "drift"):
        if doubted := [term("sector", sector) for sector, own in sectors.items() if own[-1].doubt == doubt]:
            yield say(f"fvi.{doubt}", sectors=listed(doubted))


def _radar(subject: Subject, sectors: Sectors, caveats: Text) -> Chart:
    ring = [*sectors, next(iter(sectors))]
    # Any quarter can be chosen beside the same ring of thresholds, which must not seem to judge one without a verdict.
    judged = {sector for sector, own in sectors.items() if own[-1].signal is not None}
    scores = {
        sector: plots.points((row for row in own if sector not in judged or row.signal is not None), "score")
        for sector, own in sectors.items()
    }
    quarters = sorted({quarter for own in scores.values() for quarter in own})
    choices = {quarter: [scores[sector].get(quarter) for sector in ring] for quarter in quarters}
    last = max([quarter for quarter in quarters if quarter <= subject.readings[-1].period], default=quarters[0])
    # Beside the last reading stands the quarter a year before it, or the nearest earlier one with more sectors.
    earlier = [quarter for quarter in reversed(quarters) if quarter <= last.replace(year=last.year - 1)]
    fullest = max(earlier, key=lambda quarter: sum(quarter in own for own in scores.values()), default=quarters[0])
    stored = subject.rows("FROM fvi_thresholds WHERE edition = $1")
    thresholds = {row.sector: row.score for row in stored if row.sector in judged}
    angles = [360 * place / len(sectors) for place in (*range(len(sectors)), 0)]

    def shape(name: object, values: object, colour: str, dash: str, symbol: str) -> Json:
        return {
            "type": "scatterpolar",
            "name": name,
            "r": values,
            "theta": angles,
            "mode": "lines+markers",
            "line": {"color": colour, "dash": dash, "width": 2},
            "marker": {"symbol": symbol, "size": 8},
            "hovertemplate": "%{r:.1f}",
        }

    traces = [
        shape(dated(subject.label(last)), choices[last], plots.BLUE, "solid", "circle"),
        shape(dated(subject.label(fullest)), choices[fullest], plots.GREY, "dot", "square"),
        shape(say("history.threshold"), [thresholds.get(sector) for sector in ring], plots.VERMILION, "dash", "x"),
    ]
    names = [term("sector", sector) for sector in sectors]
    polar = {
        "radialaxis": {"range": [0, 10], "dtick": 2, "showline": False, "angle": 90, "tickangle": 90},
        "angularaxis": {"tickvals": angles[:-1], "ticktext": names, "direction": "clockwise", "rotation": 90},
    }
    figure = plots.figure(subject, traces, 400, polar=polar, margin={"l": 90, "r": 90, "t": 56})
    caption = sentences(say("fvi.radar_caption"), caveats)
    figure |= choice_of("traces", quarters, [last, fullest], values=list(choices.values())) | {
        "unit": say("chart_unit.score")
    }
    return Chart("fvi-radar", say("fvi.radar"), caption, figure, [say("choice.period"), say("choice.compared_with")])


def _heat_map(subject: Subject, sectors: Sectors, caveats: Text) -> Chart:
    quarters = plots.periods(subject, {row.period for own in sectors.values() for row in own})

    scores = [plots.points(own, "score") for own in sectors.values()]
    cells = {
        "type": "heatmap",
        "x": quarters,
        "z": [[own.get(quarter) for quarter in quarters] for own in scores],
        "zmin": 0,
        "zmax": 10,
        "colorscale": _HEAT,
        "colorbar": {"thickness": 9, "outlinewidth": 0, "xpad": 2, "dtick": 2},
        "ygap": 3,
        "hoverongaps": False,
        "hovertemplate": "%{x}: %{z:.1f}<extra></extra>",
    }
    traces = [cells, *_marks(sectors)]
    rows = {
        "tickvals": list(range(len(sectors))),
        "ticktext": [term("sector", sector) for sector in sectors],
        "range": [len(sectors) - 0.5, -0.5],
        "showgrid": False,
        "zeroline": False,
    }
    axis = plots.time_axis(subject, quarters) | {
        "range": [quarters[0] - _HALF_A_QUARTER, quarters[-1] + _HALF_A_QUARTER]
    }
    figure = plots.figure(subject, traces, 110 + 36 * len(sectors), xaxis=axis, yaxis=rows) | {
        "unit": say("chart_unit.score")
    }
    return Chart("fvi-heat", say("fvi.heat"), sentences(say("fvi.heat_caption"), caveats), figure)


def _marks(sectors: Sectors) -> Iterator[Json]:
    """Yield the marks on the cells that are above their threshold, and on those that have no verdict."""
    for signal, (name, marker) in _MARKS.items():
        marked = [
            (row.period, place) for place, own in enumerate(sectors.values()) for row in own if row.signal is signal
        ]
        if marked:
            quarters, places = zip(*marked, strict=True)
            style = {"mode": "markers", "marker": marker | {"color": "#ffffff"}, "hoverinfo": "skip"}
            yield {"name": say(name), "x": quarters, "y": places, "showlegend": True, **style}


def _recessions(subject: Subject, sectors: Sectors) -> Iterator[Chart]:
    """Yield the paper's first appendix figure, where the economy has dated recessions."""
    if not subject.settings["events"]["contractions"]["episodes"]:
        return
    shading_recessions = replace(subject, style=replace(subject.style, chronology="contractions"))
    lines = {
        name: [plots.line(subject, name, plots.points(own, "value_ma3"), plots.BLUE) | {"showlegend": False}]
        for name, own in ((term("sector", sector), own) for sector, own in sectors.items())
    }
    caption = [say("fvi.recessions_caption")]
    if subject.database.rows("FROM studies WHERE study = 'fvi_recessions' AND reason IS NULL AND NOT outdated"):
        caption += [
            say("fvi.recession_skill", auroc=number(row.auroc, 2), benchmark=number(row.benchmark_auroc, 2))
            for row in subject.database.rows("FROM fvi_recessions WHERE sector = ? AND gain IS NOT NULL", _TOTAL)
        ]
    figure = plots.panels(shading_recessions, lines, 90, subject.word("unit"))
    yield Chart("fvi-recessions", say("fvi.recessions"), sentences(*caption), figure)


def _moves(subject: Subject) -> list[Row]:
    """Return each quarter's `change` in the total's mean, and the part of it that is due to `coverage`."""
    query = """
        SELECT period, value_ma3 - lag(value_ma3) OVER quarters AS change,
               sum(membership_effect) OVER (quarters ROWS 2 PRECEDING) / 3 AS coverage
        FROM fvi_editions WHERE edition = $1 AND sector = $2 WINDOW quarters AS (ORDER BY period)
        QUALIFY change IS NOT NULL ORDER BY period
    """
    return subject.rows(query, _TOTAL)


def _split(subject: Subject) -> list[Chart]:
    """Return the chart that splits a chosen change by sector, and that gives the whole effect of coverage beside it."""
    moves, splits = _moves(subject), by_contributions(subject)
    if not any(move.coverage for move in moves):
        return change_chart(subject, splits)
    steps = {
        say("fvi.like_for_like"): {move.period: move.change - (move.coverage or 0) for move in moves},
        say("fvi.change_of_coverage"): plots.points(moves, "coverage"),
    }
    by_coverage = Split(say("fvi.by_coverage"), [Share.from_steps(subject, name, steps[name]) for name in steps])
    return change_chart(subject, [*splits, by_coverage], say("fvi.by_coverage_caption"))


def _splits(subject: Subject, first: date, last: date) -> dict[Text, dict[Text, float]]:
    """Where coverage changed, the contributions would mix what the indicators did with the shift in their weights."""
    moves = [move for move in _moves(subject) if first < move.period <= last]
    coverage = sum(one.coverage or 0 for one in moves)
    if subject.shown(coverage) == subject.shown(0):
        return {}
    rest = sum(one.change for one in moves) - coverage
    return {say("brief.parts"): {say("fvi.like_for_like"): rest, say("fvi.change_of_coverage"): coverage}}


def _part_name(names: Names, part: str) -> Text:
    """Return the name of a sector, or of one of its sub-sectors, as in `banks/earnings`."""
    sector, _, subsector = part.partition("/")
    if subsector and term("sector", sector).kind:
        return listed([term("sector", sector), term("subsector", subsector)], "/", "－")
    return term("sector", part)


PRESENTATION = Presentation(
    3,
    "crises",
    blocks=blocks,
    drivers="category",
    driver_name=_part_name,
    splits=_splits,
    place="main",
    averaged_over=3,
)
