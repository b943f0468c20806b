"""The network of the last month, the firms' rankings, and the history of the system's measures."""

from cmath import rect
from collections.abc import Iterator
from dataclasses import replace
from math import pi, sqrt

from fsi_platform.contract import Block, Names, Presentation, Subject, Text
from fsi_platform.indices.connectedness.tables import RANKED
from fsi_platform.toolkit.charts import Cell, Chart, Json, Listing, Row, plots
from fsi_platform.toolkit.text import listed, number, say, sentences

_LINKS_DRAWN = 20
_FIRMS_LISTED = 20
_COLUMNS = ("firm", "sent", "received", "net", "mes", "delta_covar", "srisk_rank")
_ARROW_STOPS = 0.14
"""Short of the receiver's centre, as a share of the circle's radius."""


def blocks(subject: Subject) -> Iterator[Block]:
    months = subject.rows("FROM connectedness_editions WHERE edition = $1 ORDER BY period")
    query = "FROM connectedness_firms WHERE edition = $1 AND period = $2 ORDER BY sent DESC NULLS LAST, firm"
    firms = subject.rows(query, months[-1].period)
    yield _above_the_floor(subject, months)
    if members := [firm for firm in firms if firm.sent is not None]:
        yield _network(subject, members)
        yield _rankings(subject, firms, months[-1])
    if any(month.absorption is not None for month in months):
        yield _absorption(subject, months)


def _chart(name: str, figure: Json, **values: object) -> Chart:
    title, caption = (say(f"connectedness.{name}{suffix}", **values) for suffix in ("", "_caption"))
    return Chart(f"connectedness-{name}", title, caption, figure)


def _above_the_floor(subject: Subject, months: list[Row]) -> Chart:
    traces = [
        plots.line(subject, say("connectedness.title"), plots.points(months), plots.BLUE),
        plots.line(subject, say("connectedness.noise"), plots.points(months, "noise_floor"), plots.GREY, "dash"),
    ]
    for column, symbol, colour in (
        ("membership_changed", "diamond", plots.ORANGE),
        ("explosive", "x", plots.VERMILION),
    ):
        if marked := [month for month in months if getattr(month, column)]:
            style = {"mode": "markers", "marker": {"symbol": symbol, "size": 8, "color": colour}}
            traces.append(plots.trace(subject, say(f"connectedness.{column}"), plots.points(marked), **style))
    return _chart("floor", plots.over_time(subject, traces, subject.word("unit")))


def _network(subject: Subject, firms: list[Row]) -> Chart:
    """Clockwise from the top by what they send, with the strongest net links as arrows."""
    places = {firm.firm: rect(1, pi / 2 - 2 * pi * at / len(firms)) for at, firm in enumerate(firms)}
    query = f"""
        FROM connectedness_links WHERE edition = $1 AND period = $2 AND net > 0
        ORDER BY net DESC, sender, receiver LIMIT {_LINKS_DRAWN}
    """
    links = subject.rows(query, firms[0].period)
    traces = [_arrow(places[link.sender], places[link.receiver], link.net / links[0].net) for link in links]
    for name, colour, symbol, own in (
        ("senders", plots.VERMILION, "circle", [firm for firm in firms if firm.net > 0]),
        ("receivers", plots.BLUE, "square", [firm for firm in firms if firm.net <= 0]),
    ):
        sizes = [round(8 + 18 * sqrt(firm.sent / (firms[0].sent or 1))) for firm in own]
        traces.append(
            _through([places[firm.firm] for firm in own])
            | {"name": say(f"connectedness.{name}"), "mode": "markers", "hoverinfo": "text"}
            | {"marker": {"color": colour, "symbol": symbol, "size": sizes, "opacity": 1}}
            | {
                "hovertext": [
                    listed([subject.names.firm(one.firm), number(one.net, 1, True)], ": ", "：") for one in own
                ]
            }
        )
    labels = {"mode": "text", "text": [Text.of(firm) for firm in places], "textfont": {"color": plots.INK}}
    traces.append(
        _through([1.2 * place for place in places.values()]) | labels | {"showlegend": False, "hoverinfo": "skip"}
    )
    hidden = {"visible": False, "range": [-1.35, 1.35], "fixedrange": True}
    figure = plots.figure(subject, traces, 500, xaxis=hidden, yaxis=hidden | {"scaleanchor": "x"}, hovermode="closest")
    named = subject.names.firm
    table = [
        [say(f"connectedness.{column}") for column in ("firm", "receiver", "net_in_percent", "sent_in_percent")],
        *([named(firm.firm), None, firm.net, firm.sent] for firm in firms),
        *([named(link.sender), named(link.receiver), link.net, None] for link in links),
    ]
    figure |= plots.about_periods(subject, subject.readings[-1:]) | {"unit": subject.word("unit"), "table": table}
    return _chart("network", figure, period=subject.label(firms[0].period), n=len(links))


def _through(places: list[complex]) -> Json:
    return {"x": [round(place.real, 3) for place in places], "y": [round(place.imag, 3) for place in places]}


def _arrow(start: complex, end: complex, strength: float) -> Json:
    tip = end - (end - start) * min(_ARROW_STOPS / abs(end - start), 0.4)
    head = {
        "symbol": "arrow",
        "angleref": "previous",
        "size": [0, round(9 + 6 * strength)],
        "color": plots.GREY,
        "opacity": 1,
    }
    line = {"color": plots.GREY, "width": round(0.4 + 3 * strength, 1)}
    return _through([start, tip]) | {"line": line, "marker": head, "showlegend": False, "hoverinfo": "skip"}


def _rankings(subject: Subject, firms: list[Row], month: Row) -> Listing:
    def ranked(loss: float | None, rank: int | None) -> str:
        return "–" if loss is None else f"{number(100 * loss, 2)} ({rank})"

    rows: list[list[Cell]] = [
        [
            listed([subject.names.firm(one.firm), *"*" * one.collapse], " ", ""),
            number(one.sent, 1),
            number(one.received, 1),
            number(one.net, 1, signed=True),
            ranked(one.mes, one.mes_rank),
            ranked(one.delta_covar, one.delta_covar_rank),
            str(one.srisk_rank) if one.srisk else "–",
        ]
        for one in firms[:_FIRMS_LISTED]
    ]
    agreement = {name: getattr(month, f"{name}_agreement") for name in RANKED}
    caption = sentences(
        say("connectedness.rankings_caption"),
        say("connectedness.agreement", **{name: number(value, 2) for name, value in agreement.items()})
        if any(value is not None for value in agreement.values())
        else None,
        say("connectedness.collapse") if any(one.collapse for one in firms[:_FIRMS_LISTED]) else None,
        say("connectedness.more", n=len(firms) - _FIRMS_LISTED) if len(firms) > _FIRMS_LISTED else None,
    )
    title = say("connectedness.rankings", period=subject.label(month.period))
    stamps = [*[say("stamp.synthetic")] * subject.synthetic, *plots.coverage_stamps(subject, subject.readings[-1:])]
    headings = [say(f"connectedness.{column}") for column in _COLUMNS]
    return Listing(title, caption, headings, rows, range(1, len(headings)), stamps)


def _absorption(subject: Subject, months: list[Row]) -> Chart:
    finer = replace(subject, style=replace(subject.style, decimals=2))
    panels = {
        name: [plots.line(finer, name, plots.points(months, column), plots.BLUE) | {"showlegend": False}]
        for name, column in (
            (say("connectedness.ratio"), "absorption"),
            (say("connectedness.shift"), "absorption_shift"),
        )
    }
    return _chart(
        "absorption", plots.panels(subject, panels, 130, say("chart_unit.share"), say("chart_unit.deviations"))
    )


def _noise_floor(subject: Subject) -> Text:
    query = "SELECT noise_floor FROM connectedness_editions WHERE edition = $1 ORDER BY period DESC LIMIT 1"
    return say("connectedness.remark", floor=subject.shown(subject.rows(query)[0].noise_floor))


PRESENTATION = Presentation(
    1, "stress", blocks=blocks, drivers="category", driver_name=Names.firm, remark=_noise_floor, measure="percent"
)
