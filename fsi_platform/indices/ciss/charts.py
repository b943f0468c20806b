"""The last year's stress by market, and the shocks."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import cycle, groupby

from fsi_platform.contract import Block, Presentation, Subject, Text
from fsi_platform.indices.ciss.settings import CORRELATION
from fsi_platform.toolkit.charts import Chart, Listing, Row, plots
from fsi_platform.toolkit.text import dated, listed, say, term

_RECENT = timedelta(days=365)
_MONTHS_LISTED = 12


def blocks(subject: Subject) -> Iterator[Block]:
    shocks = subject.rows("FROM ciss_shocks WHERE edition = $1 ORDER BY period, market")
    yield _markets(subject)
    if shocks:
        yield _shock_listing(subject, shocks)


def _name(market: str) -> Text:
    return term("ciss_market", market)


def _markets(subject: Subject) -> Chart:
    detail_days = subject.settings["ciss"]["detail_days"]
    recent = [one for one in subject.readings[-detail_days:] if one.period > subject.readings[-1].period - _RECENT]
    query = "SELECT * FROM ciss_contributions WHERE edition = $1 AND period >= $2 ORDER BY category, period"
    traces = []
    colours = cycle(colour for colour in plots.PALETTE if colour != plots.VERMILION)
    for name, own in plots.grouped(subject.rows(query, recent[0].period), "category").items():
        colour, stack = (plots.GREY, "below") if name == CORRELATION else (next(colours), "above")
        area = plots.line(subject, _name(name), plots.points(own, "contribution"), colour, width=0.5)
        traces.append(area | {"stackgroup": stack})
    traces.append(plots.line(subject, subject.word("code"), plots.points(recent), plots.INK))
    if shocks := plots.points(one for one in recent if one.shock):
        marker = {"symbol": "diamond", "size": 8, "color": plots.VERMILION}
        traces.append(plots.trace(subject, say("ciss.shock"), shocks, mode="markers", marker=marker))
    figure = plots.over_time(subject, traces, subject.word("unit"), 360)
    figure["stamps"] = plots.coverage_stamps(subject, recent)
    return Chart("ciss-markets", say("ciss.markets"), say("ciss.markets_caption"), figure)


def _shock_listing(subject: Subject, shocks: list[Row]) -> Listing:
    values, rows = plots.points(subject.readings), []
    for _, month in groupby(shocks, lambda shock: shock.period.replace(day=1)):
        own = list(month)
        days, markets = sorted({one.period for one in own}), sorted({one.market for one in own})
        highest = max(values[day] or 0 for day in days)
        rows.append([dated(days[0]), listed(map(_name, markets)), Text.of(len(days)), Text.of(subject.shown(highest))])
    headings = [say(f"ciss.{heading}") for heading in ("first_day", "shocked_markets", "days", "highest")]
    caption = say("ciss.shocks_caption", rank=f"{100 * subject.settings['ciss']['shock_rank']:g}%")
    return Listing(say("ciss.shocks"), caption, headings, rows[::-1][:_MONTHS_LISTED], numeric=(2, 3))


def _remark(subject: Subject) -> Text:
    """A shock in one market can leave the index far below its threshold, so the brief names it."""
    last = subject.readings[-1]
    shock = next((one for one in reversed(subject.readings) if one.shock), None)
    wording = "ciss.no_shock" if shock is None else "ciss.shock_now" if shock is last else "ciss.last_shock"
    return say(wording, day=shock and shock.period)


PRESENTATION = Presentation(3, "stress", blocks=blocks, driver_name=lambda names, part: _name(part), remark=_remark)
