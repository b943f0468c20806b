"""SRISK under each size of crash, by firm, and the firms' ranking."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fsi_platform.contract import Block, Names, Presentation, Subject, Text
from fsi_platform.indices.srisk.brief import remark, splits, understated_firms
from fsi_platform.indices.srisk.tables import CAUSES
from fsi_platform.toolkit.charts import (
    ROWS_IN_A_FOLD,
    Calculator,
    Cell,
    Chart,
    Fold,
    Json,
    Line,
    Listing,
    Row,
    Share,
    Slider,
    Split,
    change_chart,
    left_out,
    plots,
    ranking_figure,
)
from fsi_platform.toolkit.core import add_months
from fsi_platform.toolkit.text import listed, number, say, sentences, shifted, translated

_FIRMS_RANKED = 20
_FIRMS_DRAWN = 4
_MONTHS_DRAWN = 36
_COLUMNS = (
    "rank",
    "firm",
    "srisk",
    "share",
    "lrmes",
    "leverage",
    "break_even",
    "market_cap",
    "liabilities",
    "warnings",
)
_MARKS = {"stale": "†", "pro_forma": "‡", "insolvent": "§", "fallback": "¶", "debt_understated": "‖"}


def blocks(subject: Subject) -> Iterator[Block]:
    choices = subject.settings["srisk"]
    scenario = say(
        "srisk.scenario",
        crash=_percent(choices["crash"]),
        days=choices["horizon_days"],
        ratio=_percent(choices["capital_ratio"]),
    )
    yield from _ranking(subject, choices["crash"], scenario)
    yield _ranked(subject, choices["crash"], scenario)
    yield from _changes(subject)
    yield _calculator(subject, choices["crash"], choices["capital_ratio"])
    yield _crashes(subject, choices["crash"], scenario)
    yield _by_firm(subject, choices["crash"])
    yield _drivers(subject, choices["crash"])
    for study in subject.database.rows("FROM studies WHERE study = 'srisk_comparison' AND reason IS NULL"):
        yield _comparison(subject, study)


def _changes(subject: Subject) -> Iterator[Block]:
    """An edition that an earlier release stored has no changes."""
    if not subject.database.rows("FROM duckdb_tables() WHERE table_name = 'srisk_changes'"):
        return
    yield from _split(subject)
    sums = ", ".join(f"fsum({column} ORDER BY firm) AS {column}" for column in (*CAUSES, "change"))
    query = f"SELECT period, {sums} FROM srisk_changes WHERE edition = $1 AND period > $2 GROUP BY period"
    months = subject.rows(query, add_months(subject.readings[-1].period, -_MONTHS_DRAWN))
    if not months:
        return
    traces = [
        plots.trace(subject, say(f"srisk.{cause}"), plots.points(months, cause), type="bar", marker={"color": colour})
        for cause, colour in zip(CAUSES, plots.PALETTE, strict=False)
    ]
    total = plots.trace(subject, say("srisk.change"), plots.points(months, "change"), mode="markers")
    traces.append(total | {"marker": {"color": plots.INK, "symbol": "diamond", "size": 7}})
    figure = plots.over_time(subject, traces, subject.word("unit"), 340, barmode="relative")
    yield Chart("srisk-changes", say("srisk.changes"), say("srisk.changes_caption"), figure)


def _split(subject: Subject) -> list[Chart]:
    """Return the chart that splits a chosen change by cause and by firm, each as the sum of the monthly changes."""
    rows = subject.rows("FROM srisk_changes WHERE edition = $1 ORDER BY firm, period")
    months = plots.grouped(rows, "period").values()
    causes = []
    for cause in CAUSES:
        steps = {own[0].period: sum(getattr(row, cause) for row in own) for own in months}
        names = (say(f"srisk_{effect}_by.{cause}") for effect in ("raised", "lowered"))
        raised, lowered = (Text(name.capitalize(), name.zh) for name in names)
        causes.append(replace(Share.from_steps(subject, raised, steps), name_when_lower=lowered))
    firms = [
        replace(
            Share.from_steps(subject, subject.names.firm(firm), plots.points(own, "change")),
            earlier_names=subject.names.earlier(firm),
        )
        for firm, own in plots.grouped(rows, "firm").items()
    ]
    splits = [Split(say("srisk.by_cause"), causes), Split(say("srisk.by_firm"), firms)]
    return change_chart(subject, splits, say("srisk_choice.split_caption")) if rows else []


def _ranked(subject: Subject, crash: float, scenario: Text) -> Chart:
    """Return the chart of the firms' ranking in a month that the reader chooses."""
    rows = subject.rows("FROM srisk_editions WHERE edition = $1 AND crash = $2 ORDER BY firm, period", crash)
    understated, last = understated_firms(subject), subject.readings[-1].period

    def marks(row: Row) -> str:
        return " ".join(_MARKS[name] for name in _marked(row, understated if row.period == last else ()))

    shares = [
        Share(
            subject.names.firm(firm),
            plots.points(own, "srisk"),
            subject.names.earlier(firm),
            {row.period: marks(row) for row in own},
        )
        for firm, own in plots.grouped(rows, "firm").items()
    ]
    legend = {mark: say(f"ranking.{name}") for name, mark in _MARKS.items()}
    figure = ranking_figure(subject, say("ranking.firm"), shares, legend)
    caption = sentences(scenario, say("srisk_choice.ranked_caption"))
    return Chart("srisk-ranked", say("srisk_choice.ranked"), caption, figure, [say("choice.period")])


def _marked(row: Row, understated: Sequence[str]) -> list[str]:
    """Return the keys of `_MARKS` that hold for a firm's month. An earlier release's database lacks some columns."""
    doubted = row.firm in understated
    return [name for name in _MARKS if getattr(row, name, None) or (name == "debt_understated" and doubted)]


def _calculator(subject: Subject, crash: float, ratio: float) -> Calculator:
    """With E the equity that a crash leaves, the shortfall is κ(D + E) − E."""
    period, divisor = subject.readings[-1].period, subject.style.divisor
    query = """
        SELECT firm, crash, liabilities, market_cap * (1 + lrmes) AS remaining,
               max(srisk) FILTER (crash = $2) OVER (PARTITION BY firm) AS headline
        FROM srisk_editions WHERE edition = $1 AND period = $3
        ORDER BY crash <> $2, crash DESC, headline DESC, leverage DESC, firm
    """
    by_crash = list(plots.grouped(subject.rows(query, crash, period), "crash").values())
    cases = {
        say("srisk.crash", crash=_percent(own[0].crash)): [
            Line(-one.remaining / divisor, (one.liabilities + one.remaining) / divisor / 100) for one in own
        ]
        for own in by_crash
        if len(own) == len(by_crash[0])
    }
    names = [subject.names.firm(one.firm) for one in by_crash[0][:_FIRMS_RANKED]]
    names += [say("srisk.others")] * (len(by_crash[0]) > _FIRMS_RANKED)
    percent = round(100 * ratio, 9)
    # A browser moves the slider to a whole number of steps from its low end.
    slider = Slider(say("srisk.ratio"), round(percent % 0.25, 9), max(20, 2 * percent), 0.25, percent)
    doubted = [subject.names.firm(firm) for firm in understated_firms(subject)]
    doubt = say("srisk.what_if_understated", firms=listed(doubted)) if doubted else None
    return Calculator(
        "srisk-what-if",
        say("srisk.what_if", period=subject.label(period)),
        sentences(say("srisk.what_if_caption", currency=subject.currency), doubt),
        slider,
        cases,
        names,
        [say("ranking.firm"), say("srisk.baseline"), say("srisk.chosen"), say("srisk.change")],
        say("srisk.total"),
        stamps=_stamps(subject),
        chinese_shift=subject.style.chinese_shift,
    )


def _money(subject: Subject, millions: float) -> Text:
    return shifted(millions / subject.style.divisor, subject.style.decimals, subject.style.chinese_shift)


def _stamps(subject: Subject) -> list[Text]:
    return [*[say("stamp.synthetic")] * subject.synthetic, *plots.coverage_stamps(subject, subject.readings[-1:])]


def _percent(fraction: float) -> str:
    return f"{abs(100 * fraction):g}%"


def _crashes(subject: Subject, headline: float, scenario: Text) -> Chart:
    rows = subject.rows("FROM srisk_system WHERE edition = $1 ORDER BY crash <> $2, crash, period", headline)
    traces = [
        plots.line(
            subject,
            say("srisk.crash", crash=_percent(own[0].crash)),
            plots.points(own, "srisk"),
            plots.PALETTE[place % len(plots.PALETTE)],
            plots.DASHES[place % len(plots.DASHES)],
        )
        for place, own in enumerate(plots.grouped(rows, "crash").values())
    ]
    return Chart(
        "srisk-crashes", say("srisk.crashes"), scenario, plots.over_time(subject, traces, subject.word("unit"))
    )


def _by_firm(subject: Subject, crash: float) -> Chart:
    """The firms with the most SRISK over the whole history have a colour each, and the rest share one."""
    query = f"""
        WITH shown AS (FROM srisk_editions WHERE edition = $1 AND crash = $2),
        largest AS (
            SELECT firm, sum(srisk) AS total FROM shown GROUP BY firm
            ORDER BY total DESC, firm LIMIT {len(plots.PALETTE)}
        )
        SELECT largest.firm, period, fsum(srisk ORDER BY shown.firm) AS value FROM shown LEFT JOIN largest USING (firm)
        GROUP BY largest.firm, total, period ORDER BY total DESC NULLS LAST, largest.firm, period
    """
    firms = plots.grouped(subject.rows(query, crash), "firm")
    traces = [
        plots.trace(
            subject,
            subject.names.firm(firm) if firm else say("srisk.others"),
            plots.points(own),
            type="bar",
            marker={"color": colour},
        )
        for (firm, own), colour in zip(firms.items(), (*plots.PALETTE, plots.GREY), strict=False)
    ]
    layout = {"barmode": "stack", "bargap": 0, "legend": {"traceorder": "normal"}}
    figure = plots.over_time(subject, traces, subject.word("unit"), 380, **layout)
    return Chart("srisk-firms", say("srisk.firms"), say("srisk.firms_caption", crash=_percent(crash)), figure)


def _drivers(subject: Subject, crash: float) -> Chart:
    """The paper's figure 5.3."""
    query = f"""
        WITH shown AS (FROM srisk_editions WHERE edition = $1 AND crash = $2),
        largest AS (
            SELECT firm, sum(srisk) AS total FROM shown GROUP BY firm ORDER BY total DESC, firm LIMIT {_FIRMS_DRAWN}
        )
        SELECT firm, period, srisk, 100 * lrmes AS lrmes, leverage FROM shown JOIN largest USING (firm)
        ORDER BY total DESC, firm, period
    """
    rows = subject.rows(query, crash)
    firms = plots.grouped(rows, "firm")
    drawn = {
        say(f"ranking.{column}"): [
            _panel_line(subject, subject.names.firm(firm), own, column, place)
            | {"legendgroup": firm, "showlegend": column == "srisk"}
            for place, (firm, own) in enumerate(firms.items())
        ]
        for column in ("srisk", "lrmes", "leverage")
    }
    figure = _panels(subject, drawn, Text.of("%"), say("chart_unit.times"))
    return Chart("srisk-drivers", say("srisk.drivers"), say("srisk.drivers_caption", n=len(firms)), figure)


def _comparison(subject: Subject, study: Row) -> Chart:
    """The paper's figure 6.1."""
    rows = subject.database.rows("FROM srisk_comparison ORDER BY period")
    names = {
        "srisk": "srisk.code",
        "tfsi": "srisk.stress",
        "srisk_growth": "srisk.growth",
        "minus_fci": "srisk.conditions",
    }
    held = {column: name for column, name in names.items() if any(getattr(row, column) is not None for row in rows)}
    units = [Text.of("%") if column == "srisk_growth" else say("page.points") for column in held if column != "srisk"]
    drawn = {
        say(name): [_panel_line(subject, say(name), rows, column, place % 2) | {"showlegend": False}]
        for place, (column, name) in enumerate(held.items())
    }
    caption = sentences(say("srisk.comparison_caption"), say("page.study_outdated") if study.outdated else None)
    title = say("srisk.comparison", edition=subject.label(study.edition))
    return Chart("srisk-comparison", title, caption, _panels(subject, drawn, *units), study=study)


def _panel_line(subject: Subject, name: Text, rows: list[Row], column: str, place: int) -> Json:
    """Only money is shown in billions."""
    if column != "srisk":
        subject = replace(subject, style=replace(subject.style, divisor=1, chinese_shift=0))
    return plots.line(subject, name, plots.points(rows, column), plots.PALETTE[place], plots.DASHES[place], 1.3)


def _panels(subject: Subject, drawn: dict[Text, list[Json]], *later_units: Text) -> Json:
    """Return the panels, of which the first is SRISK's own."""
    money = say("srisk.code")
    titled = {listed([one, subject.word("unit")], ", ", "，") if one == money else one: drawn[one] for one in drawn}
    return plots.panels(subject, titled, 130, subject.word("unit"), *later_units)


def _ranking(subject: Subject, crash: float, scenario: Text) -> Iterator[Block]:
    period = subject.readings[-1].period
    query = """
        SELECT *, rank() OVER (ORDER BY srisk DESC) AS rank FROM srisk_editions
        WHERE edition = $1 AND crash = $2 AND period = $3 ORDER BY rank, leverage DESC, firm
    """
    firms = subject.rows(query, crash, period)
    warnings = Counter(one.subject.rpartition(" ")[2] for one in subject.warnings)
    understated = understated_firms(subject)
    marked = {one.firm: _marked(one, understated) for one in firms}
    rows: list[list[Cell]] = [
        [
            str(one.rank) if one.srisk > 0 else "–",
            listed([subject.names.firm(one.firm), *(_MARKS[name] for name in marked[one.firm])], " ", ""),
            _money(subject, one.srisk),
            number(one.share, 1),
            number(100 * one.lrmes, 1),
            number(one.leverage, 1),
            number(100 / (1 + one.liabilities / left) if (left := one.market_cap * (1 + one.lrmes)) else 0, 1),
            _money(subject, one.market_cap),
            _money(subject, one.liabilities),
            str(warnings[one.firm] or ""),
        ]
        for one in firms
    ]
    headings, numeric = [say(f"ranking.{column}") for column in _COLUMNS], [0, *range(2, len(_COLUMNS))]
    legend = [say(f"ranking.{name}") for name in _MARKS if any(name in names for names in marked.values())]
    caption = sentences(scenario, say("ranking.caption", currency=subject.currency), *legend)
    title = say("ranking.title", period=subject.label(period))
    yield Listing(title, caption, headings, rows[:_FIRMS_RANKED], numeric, _stamps(subject))
    if rest := rows[_FIRMS_RANKED:]:
        more = left_out(len(rest), "srisk")
        yield Fold(say("srisk.others"), len(rest), Text.of(""), headings, rest[:ROWS_IN_A_FOLD], more, numeric)
    query = "FROM srisk_balance WHERE edition = $1 AND period = $2 AND left_out <> '' ORDER BY firm"
    reasons = subject.facts_named("reason", "srisk_note.left_out")
    absent = [
        (subject.names.firm(row.firm), reasons.get(row.left_out) or translated(row.left_out))
        for row in subject.rows(query, period)
    ]
    if absent:
        headings, more = [say("ranking.firm"), say("sources.reason")], left_out(len(absent), "srisk_balance")
        yield Fold(say("ranking.absent"), len(absent), absent[0][0], headings, absent[:ROWS_IN_A_FOLD], more)


PRESENTATION = Presentation(
    1,
    "crises",
    divisor=1000,
    blocks=blocks,
    drivers="category",
    driver_name=Names.firm,
    remark=remark,
    place="main",
    splits=splits,
    measure="money",
    chinese_shift=1,
)
