"""The fan chart, and beside it how earlier forecasts did."""

from collections.abc import Iterator, Sequence
from datetime import date

from fsi_platform.contract import Block, Names, Presentation, Subject, Text
from fsi_platform.toolkit.charts import Cell, Chart, Json, Listing, Passage, Row, plots
from fsi_platform.toolkit.text import dated, listed, number, say, sentences, term

_QUARTERS_BEFORE_THE_FAN = 16
_BANDS = {"band_90": ("q05", "q95", "rgba(0, 114, 178, 0.16)"), "band_50": ("q25", "q75", "rgba(0, 114, 178, 0.34)")}


def blocks(subject: Subject) -> Iterator[Block]:
    forecasts = _newest(subject)
    yield _fan(subject, forecasts)
    yield _term_structure(subject, forecasts)
    yield _first_releases(subject)
    yield _against_outcomes(subject)


def remark(subject: Subject) -> Text:
    headline = next(row for row in _newest(subject) if row.horizon == subject.settings["gar"]["horizon"])
    wording = "gar.record" if headline.judged else "gar.no_record"
    said = [say(wording, period=subject.label(headline.target_period), breaches=headline.breaches, n=headline.judged)]
    if headline.judged and headline.benchmark_breaches is not None:
        said.append(say("gar.benchmark_record", breaches=headline.benchmark_breaches))
    if headline.outside_range:
        names = [term("gar_regressor", name) for name in headline.outside_range.split(", ")]
        said.append(say("gar.extrapolates", regressors=listed(names)))
    return sentences(*said)


def _extrapolated(subject: Subject, forecasts: Sequence[Row]) -> list[Json]:
    """Return crosses on the 5% quantiles of the forecasts that extrapolate, if there are any."""
    marked = {row.target_period: row.q05 for row in forecasts if row.outside_range}
    marker = {"color": plots.INK, "size": 8, "symbol": "x"}
    return [plots.trace(subject, say("gar.extrapolated"), marked, mode="markers", marker=marker)] if marked else []


def _newest(subject: Subject) -> list[Row]:
    query = "FROM gar_editions WHERE edition = $1 AND period = $2 ORDER BY horizon"
    return subject.rows(query, subject.readings[-1].period)


def _fan(subject: Subject, forecasts: Sequence[Row]) -> Chart:
    query = "FROM gar_regressors WHERE edition = $1 AND regressor = 'growth' AND period <= $2 ORDER BY period"
    past = subject.rows(query, forecasts[0].period)[-_QUARTERS_BEFORE_THE_FAN:]

    def ahead(column: str, name: Text, **style: object) -> Json:
        path = {past[-1].period: past[-1].value} | {row.target_period: getattr(row, column) for row in forecasts}
        return {"name": name, "x": list(path), "y": list(path.values()), "yhoverformat": ".2f", **style}

    traces = []
    for band, (low, high, colour) in _BANDS.items():
        edge = {"mode": "lines", "line": {"width": 0}, "legendgroup": band}
        traces += [
            ahead(low, say(f"gar.{band}"), meta=_quantile(low), showlegend=False, **edge),
            ahead(high, say(f"gar.{band}"), meta=_quantile(high), fill="tonexty", fillcolor=colour, **edge),
        ]
    traces += [
        ahead("median", say("gar.median"), mode="lines+markers", line={"color": plots.BLUE, "dash": "dash"}),
        plots.line(subject, say("gar.growth"), plots.points(past), plots.INK),
        *_extrapolated(subject, forecasts),
    ]
    figure = plots.over_time(subject, traces, subject.word("unit"), 340)
    caption = sentences(say(f"gar.{subject.settings['gar']['growth']}"), remark(subject))
    stamps = plots.coverage_stamps(subject, subject.readings[-1:])
    if extrapolated := [subject.label(row.target_period) for row in forecasts if row.outside_range]:
        stamps.append(say("gar.extrapolated_quarters", periods=extrapolated))
    stamped = figure | {"stamps": stamps}
    return Chart("gar-fan", say("gar.fan", period=subject.label(forecasts[0].period)), caption, stamped)


def _quantile(column: str) -> Text:
    """Return the name of a column such as `q05`, which tells a band's two edges apart in the chart's CSV."""
    return say("gar.quantile", percent=int(column[1:]))


def _term_structure(subject: Subject, forecasts: Sequence[Row]) -> Listing:
    headings = ("quarter", "q05", "median", "negative", "shortfall", "below_5", "benchmark_below_5", "skill")
    # From ν itself, which the builds of every release have.
    at_bound = {row.horizon for row in forecasts if row.freedom <= subject.settings["gar"]["least_freedom"]}

    def quarter(row: Row) -> Cell:
        label = dated(subject.label(row.target_period))
        return say("gar.extrapolated_row", period=label) if row.outside_range else label

    def shortfall(row: Row) -> Cell:
        value = subject.shown(row.expected_shortfall)
        return say("gar.at_bound", value=value) if row.horizon in at_bound else value

    rows: list[list[Cell]] = [
        [
            quarter(row),
            subject.shown(row.q05),
            subject.shown(row.median),
            f"{row.probability_negative:.1%}",
            shortfall(row),
            say("gar.count", count=row.breaches, total=row.judged),
            number(row.benchmark_breaches, 0),
            number(row.skill, 0, signed=True),
        ]
        for row in forecasts
    ]
    caption = sentences(
        say("gar.extrapolated_caption") if any(row.outside_range for row in forecasts) else None,
        say("gar.at_bound_caption") if at_bound else None,
        say("gar.forecasts_caption"),
        say("gar.skill_caption"),
    )
    return Listing(say("gar.forecasts"), caption, [say(f"gar.{one}") for one in headings], rows, range(1, 8))


def _first_releases(subject: Subject) -> Block:
    studies = subject.database.rows("FROM studies WHERE study = 'gar_calibration' AND reason IS NULL")
    query = "FROM gar_calibration WHERE version = 'first_release' ORDER BY span, horizon"
    found = subject.database.rows(query) if studies else []
    if not found:
        return Passage(say("gar.calibration"), say("gar.no_study"))
    figures = {(row.span, row.horizon, row.measure, row.quantile): row for row in found}
    holdout = subject.label(date.fromisoformat(subject.settings["gar"]["holdout_from"]))
    rows: list[list[Cell]] = []
    for span, horizon in dict.fromkeys(key[:2] for key in figures):
        below = [figures[span, horizon, "below", quantile] for quantile in (0.05, 0.25, 0.75, 0.95)]
        skill = figures[span, horizon, "skill_over_growth_alone", 0.1]
        naive = getattr(figures.get((span, horizon, "below_growth_alone", 0.05)), "estimate", None)
        interval = "" if skill.low is None else f" [{number(skill.low, 0)}, {number(skill.high, 0)}]"
        rows.append(
            [
                say(f"gar.span_{span}", period=holdout),
                *map(str, (horizon, skill.periods)),
                *(f"{one.estimate:.0f}%" for one in below),
                number(naive, 0) + "%" * (naive is not None),
                number(skill.estimate, 0, signed=True) + interval,
            ]
        )
    headings = [
        *(say(f"gar.{one}") for one in ("span", "horizon", "periods")),
        *(say("gar.below", quantile=f"{one.quantile:.0%}") for one in below),
        say("gar.benchmark_below", quantile="5%"),
        say("gar.skill"),
    ]
    outdated = say("page.study_outdated") if studies[0].outdated else None
    about = say("gar.calibration_caption", edition=subject.edition_label(studies[0].edition))
    return Listing(say("gar.calibration"), sentences(about, outdated), headings, rows, range(1, 9))


def _against_outcomes(subject: Subject) -> Chart:
    horizon = subject.settings["gar"]["horizon"]
    query = """
        SELECT target_period AS period, target_period, q05, median, outcome, outside_range FROM gar_editions
        WHERE edition = $1 AND horizon = $2 ORDER BY 1
    """
    rows = subject.rows(query, horizon)
    traces = [
        plots.line(subject, say("gar.outcome"), plots.points(rows, "outcome"), plots.INK, width=1.3),
        plots.line(subject, say("gar.median"), plots.points(rows, "median"), plots.BLUE, "dash", 1.2),
        plots.line(subject, say("gar.q05"), plots.points(rows, "q05"), plots.VERMILION),
        *_extrapolated(subject, rows),
    ]
    figure = plots.over_time(subject, traces, subject.word("unit"))
    return Chart("gar-outcomes", say("gar.against"), say("gar.against_caption", horizon=horizon), figure)


def _part_name(names: Names, part: str) -> Text:
    """Return the name of a regressor, or of a forecast that a note is about, as in `horizon 4`."""
    first, _, horizon = part.partition(" ")
    return say("gar.at_horizon", horizon=horizon) if first == "horizon" and horizon else term("gar_regressor", part)


PRESENTATION = Presentation(
    1,
    "contractions",
    blocks=blocks,
    drivers="category",
    driver_name=_part_name,
    remark=remark,
    measure="percent",
    lower_is_worse=True,
)
