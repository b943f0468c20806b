"""The FSRI against industrial production, which features matter, and how the model and the threshold were chosen."""

from collections.abc import Iterator, Sequence

from fsi_platform.contract import Block, Names, Presentation, Subject, Text
from fsi_platform.indices.fsri.index import CONSTANT
from fsi_platform.toolkit.charts import Cell, Chart, Json, Listing, Row, plots
from fsi_platform.toolkit.text import number, say, sentences, term, translated, words

HEADLINE = "fsri98"
_STUDY = "fsri_feature_importance"
_FEATURES_SHOWN = 12
_MODELS_SHOWN = {"pqr": "one_factor", "plsqr": "one_factor", "pcaqr": "two_factors"}


def blocks(subject: Subject) -> Iterator[Block]:
    yield _against_growth(subject)
    studies = subject.database.rows("FROM studies WHERE study = ?", _STUDY)
    ranked = _importances(subject) if studies and studies[0].reason is None else []
    yield _contributions(subject, None if ranked else _why_no_importance(studies))
    if ranked:
        yield _importance(subject, studies[0], ranked)
    for name, block in (("fsri_naive", _naive), ("fsri_model_paths", _models), ("fsri_youden_curve", _youden_curve)):
        for study in subject.database.rows("FROM studies WHERE study = ? AND reason IS NULL", name):
            yield block(subject, study)


def _against_growth(subject: Subject) -> Chart:
    variants = plots.grouped(subject.rows("FROM fsri_editions WHERE edition = $1 ORDER BY period"), "variant")
    headline = variants[HEADLINE]
    fitted = [row for row in headline if not row.out_of_sample]
    lines = [
        (say("fsri.forecast"), headline[max(0, len(fitted) - 1) :], plots.BLUE, "solid"),
        (say("fsri.fitted"), fitted, plots.BLUE, "dot"),
        (say("fsri.from_2008"), variants.get("fsri08", []), plots.ORANGE, "dash"),
    ]
    query = "SELECT period, 100 * growth AS value FROM fsri_growth WHERE edition = $1 AND period >= $2"
    growth = plots.points(subject.rows(query, headline[0].period))
    drawn = {
        say("fsri.panel"): [
            plots.line(subject, name, plots.points(own), colour, dash, 1.4) for name, own, colour, dash in lines if own
        ],
        say("fsri.growth"): [plots.line(subject, say("fsri.growth"), growth, plots.INK, width=1.2)],
    }
    figure = plots.panels(subject, drawn, 175, subject.word("unit"), Text.of("%"))
    return Chart("fsri-growth", say("fsri.against"), say("fsri.against_caption"), figure)


def _importances(subject: Subject) -> list[Row]:
    query = f"""
        SELECT feature, dimension, importance AS value FROM {_STUDY}
        WHERE variant = ? AND model = 'pqr' AND importance IS NOT NULL ORDER BY importance DESC, feature
    """
    return subject.database.rows(query, HEADLINE)


def _importance(subject: Subject, study: Row, ranked: Sequence[Row]) -> Chart:
    shown, edition = ranked[:_FEATURES_SHOWN], subject.label(study.edition)
    caption = _study_caption(subject, study, say("fsri.importance_caption", shown=len(shown), total=len(ranked)))
    figure = plots.ranked_bars(subject, _bars(subject, shown), say("fsri.importance_unit"), subject.readings)
    return Chart("fsri-importance", say("fsri.importance", edition=edition), caption, figure, study=study)


def _naive(subject: Subject, study: Row) -> Listing:
    query = "FROM fsri_naive WHERE variant = ? AND sample = 'out_of_sample' ORDER BY measure"
    rows: list[list[Cell]] = []
    for row in subject.database.rows(query, HEADLINE):
        decimals = 1 if row.measure.endswith("r2") else 2
        figures = [number(figure, decimals) for figure in (row.fsri, row.naive, row.difference)]
        interval = "–" if row.low is None else f"[{number(row.low, decimals)}, {number(row.high, decimals)}]"
        rows.append([say(f"fsri.{row.measure}"), *figures, interval])
    headings = [say(f"fsri.{heading}") for heading in ("measure", "code", "naive", "difference", "interval")]
    title = say("fsri.against_naive", edition=subject.label(study.edition))
    return Listing(
        title, _study_caption(subject, study, say("fsri.against_naive_caption")), headings, rows, range(1, 5)
    )


def _models(subject: Subject, study: Row) -> Chart:
    query = """
        SELECT period, 100 * forecast AS forecast, 100 * shock AS shock, 100 * benchmark AS benchmark
        FROM fsri_model_paths
        WHERE variant = ? AND model = ? AND factors = ? AND out_of_sample ORDER BY period
    """
    drawn: dict[Text, list[Json]] = {}
    for model, factors in _MODELS_SHOWN.items():
        rows = subject.database.rows(query, HEADLINE, model, factors)
        dots = {"mode": "markers", "marker": {"color": plots.GREY, "size": 4}}
        traces = [
            plots.trace(subject, say("fsri.shock"), plots.points(rows, "shock"), **dots),
            plots.line(subject, say("fsri.historical"), plots.points(rows, "benchmark"), plots.ORANGE, "dash", 1.2),
            plots.line(subject, say("fsri.tail"), plots.points(rows, "forecast"), plots.BLUE, width=1.4),
        ]
        drawn[say(f"fsri.{model}")] = [one | {"showlegend": not drawn} for one in traces]
    title, caption = say("fsri.models", edition=subject.label(study.edition)), say("fsri.models_caption")
    figure = plots.panels(subject, drawn, 150, Text.of("%"))
    return Chart("fsri-models", title, _study_caption(subject, study, caption), figure, study=study)


def _youden_curve(subject: Subject, study: Row) -> Chart:
    rows = subject.database.rows("FROM fsri_youden_curve WHERE variant = ? ORDER BY downturn, threshold", HEADLINE)
    traces = [
        {
            "name": say(f"fsri.{downturn}"),
            "x": [row.threshold for row in own],
            "y": [row.youden_j for row in own],
            "yhoverformat": ".3f",
            "mode": "lines",
            "line": {"color": colour, "dash": dash, "width": 1.7},
        }
        for (downturn, own), colour, dash in zip(
            plots.grouped(rows, "downturn").items(), plots.PALETTE, plots.DASHES, strict=False
        )
    ]
    axes = {"xaxis": {"title": {"text": say("fsri.threshold")}}, "yaxis": {"title": {"text": say("fsri.youden_j")}}}
    naive = {row.downturn: number(row.naive_youden_j, 2) for row in rows if row.naive_youden_j is not None}
    title = say("fsri.curve", edition=subject.label(study.edition))
    caption = sentences(
        say("fsri.curve_caption"),
        say("fsri.curve_naive", mild=naive.get("mild", "–"), extreme=naive.get("extreme", "–")) if naive else None,
    )
    figure = plots.figure(subject, traces, 300, hovermode="x unified", **axes)
    return Chart("fsri-threshold", title, _study_caption(subject, study, caption), figure, study=study)


def _study_caption(subject: Subject, study: Row, about: Text) -> Text:
    return sentences(
        about,
        say("fsri.other_edition") if study.edition != subject.edition.edition else None,
        say("page.study_outdated") if study.outdated else None,
    )


def _contributions(subject: Subject, afterword: Text | None) -> Chart:
    """Return the largest contributions to the last reading, and then the rest and the constant, so that they add up."""
    last = subject.readings[-1]
    query = """
        SELECT part AS feature, category AS dimension, contribution AS value FROM fsri_contributions
        WHERE edition = $1 AND period = $2 ORDER BY abs(value) DESC, feature
    """
    parts = subject.rows(query, last.period)
    features = [part for part in parts if part.dimension != CONSTANT]
    bars, remainder = _bars(subject, features[:_FEATURES_SHOWN]), say("fsri.remainder")
    if others := features[_FEATURES_SHOWN:]:
        bars.append(plots.Bar(say("fsri.others", n=len(others)), sum(other.value for other in others), remainder))
    bars += [plots.Bar(say("fsri.constant"), part.value, remainder) for part in parts if part.dimension == CONSTANT]
    caption = sentences(say("fsri.contributions_caption", reading=number(last.value, 2)), afterword)
    figure = plots.ranked_bars(subject, bars, say("page.points"), [last])
    return Chart("fsri-contributions", say("fsri.contributions", period=subject.label(last.period)), caption, figure)


def _why_no_importance(studies: Sequence[Row]) -> Text:
    failed = studies and studies[0].reason
    return say("fsri.study_failed", reason=translated(failed)) if failed else say("fsri.no_study")


def _bars(subject: Subject, rows: Sequence[Row]) -> list[plots.Bar]:
    return [
        plots.Bar(feature_name(subject.names, row.feature), row.value, term("dimension", row.dimension)) for row in rows
    ]


def feature_name(names: Names, feature: str) -> Text:
    """A predictor, or one of its transforms `_1`, `_2` and `_3`."""
    name = words().get(f"predictor.{feature}", names.series(feature))
    predictor, _, transform = feature.rpartition("_")
    if name.en == name.zh == feature and f"transform.{transform}" in words():
        return say(f"transform.{transform}", name=feature_name(names, predictor))
    return name


def _part_name(names: Names, part: str) -> Text:
    """Return the name of a dimension, a variant or a feature."""
    return words().get(f"dimension.{part}") or words().get(f"fsri_variant.{part}") or feature_name(names, part)


PRESENTATION = Presentation(
    1,
    "contractions",
    blocks=blocks,
    drivers="category",
    driver_name=_part_name,
    place="main",
    measure="points",
)
