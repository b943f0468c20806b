"""The TFSI's components and variants, and how it moves with the business cycle."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle

from fsi_platform.contract import Block, Names, Presentation, Subject, Text
from fsi_platform.toolkit.charts import Chart, Json, Row, plots
from fsi_platform.toolkit.text import say, sentences, term, words

_LEADING = "tfsi_leading_index"

Variants = Mapping[str, Sequence[Row]]


def blocks(subject: Subject) -> Iterator[Block]:
    variants = _variants(subject)
    leading = _leading_variants(subject, variants)
    if len(leading) > 1:
        yield _side_by_side(subject, leading)
    yield _contributions(subject)
    yield _components(subject)
    if others := {name: rows for name, rows in variants.items() if name not in leading}:
        yield _other_variants(subject, others)
    for study in subject.database.rows("FROM studies WHERE study = ? AND reason IS NULL", _LEADING):
        yield _against_leading(subject, study)


def _headline_family(subject: Subject) -> str:
    """An edition that an earlier release built has no such setting."""
    return str(subject.settings["tfsi"].get("headline_family", "em"))


def _contributions(subject: Subject) -> Chart:
    rows = subject.rows("""
        SELECT category, period, sum(contribution) AS value FROM tfsi_contributions WHERE edition = $1
        GROUP BY ALL ORDER BY category, period
    """)
    markets = plots.grouped(rows, "category")
    average = subject.shown(markets.pop("constant")[-1].value)
    traces = [
        plots.trace(subject, term("market", market), plots.points(own), type="bar", marker={"color": colour})
        for (market, own), colour in zip(markets.items(), plots.PALETTE, strict=False)
    ]
    figure = plots.over_time(subject, traces, say("page.points"), barmode="relative", bargap=0)
    return Chart("tfsi-markets", say("tfsi.markets"), say("tfsi.markets_caption", average=average), figure)


def _components(subject: Subject) -> Chart:
    rows = subject.rows(
        """
        FROM tfsi_components WHERE edition = $1
        QUALIFY (family = $2) = bool_or(family = $2) OVER (PARTITION BY component)
        ORDER BY family <> $2, component, period
    """,
        _headline_family(subject),
    )
    drawn = {}
    for component, own in plots.grouped(rows, "component").items():
        name, headline = term("component", component), own[0].family == _headline_family(subject)
        line = plots.line(subject, name, plots.points(own, "standardized"), plots.BLUE if headline else plots.GREY)
        drawn[name if headline else say("tfsi.one_family", name=name, family=own[0].family.upper())] = [
            line | {"showlegend": False}
        ]
    figure = plots.panels(subject, drawn, 74, say("chart_unit.deviations"))
    return Chart("tfsi-components", say("tfsi.components"), say("tfsi.components_caption"), figure)


def _variants(subject: Subject) -> Variants:
    rows = subject.rows("""
        SELECT variant, split_part(variant, '_', 1) AS family, split_part(variant, '_', 2) AS weighting, period,
               if(weighting = 'logit', 100 * value, value) AS value
        FROM tfsi_editions WHERE edition = $1 ORDER BY family DESC, weighting, period
    """)
    return plots.grouped(rows, "variant")


def _leading_variants(subject: Subject, variants: Variants) -> Variants:
    """Return the headline, and the adaptive variant of the same family."""
    forms = (subject.settings["tfsi"].get("headline_form", "equal"), "adaptive")
    return {name: variants[name] for form in forms if (name := f"{_headline_family(subject)}_{form}") in variants}


def _side_by_side(subject: Subject, leading: Variants) -> Chart:
    lines = [
        plots.line(subject, _variant_name(variant), plots.points(rows), colour, dash)
        for (variant, rows), colour, dash in zip(leading.items(), plots.PALETTE, plots.DASHES, strict=False)
    ]
    caption = say("tfsi.variants_caption", variant=_variant_name(next(iter(leading))))
    return Chart("tfsi-variants", say("tfsi.variants"), caption, plots.over_time(subject, lines, subject.word("unit")))


def _other_variants(subject: Subject, others: Variants) -> Chart:
    weightings = dict.fromkeys(rows[0].weighting for rows in others.values())
    styles = dict(zip(weightings, zip(plots.PALETTE, cycle(plots.DASHES)), strict=False))
    drawn, named = dict[Text, list[Json]](), set()
    for rows in others.values():
        weighting = rows[0].weighting
        line = plots.line(subject, term("weighting", weighting), plots.points(rows), *styles[weighting], width=1.3)
        line |= {"legendgroup": weighting, "showlegend": weighting not in named}
        drawn.setdefault(term("family", rows[0].family), []).append(line)
        named.add(weighting)
    title, figure = say("tfsi.other_variants", n=len(others)), plots.panels(subject, drawn, 190, subject.word("unit"))
    return Chart("tfsi-other-variants", title, say("tfsi.other_variants_caption"), figure, folded=True)


def _variant_name(variant: str) -> Text:
    family, _, weighting = variant.partition("_")
    return say("tfsi.variant", family=family.upper(), weighting=term("weighting", weighting))


def _against_leading(subject: Subject, study: Row) -> Chart:
    rows = subject.database.rows(f"FROM {_LEADING} ORDER BY period")
    stress = [
        plots.line(subject, term("family", family), plots.points(rows, f"{family}_equal"), colour, dash, 1.4)
        for family, colour, dash in (("em", plots.BLUE, "solid"), ("ae", plots.ORANGE, "dash"))
    ]
    troughs = plots.points((row for row in rows if row.trough), "leading_growth")
    diamonds = {"symbol": "diamond", "size": 10, "color": plots.VERMILION}
    growth = [
        plots.line(subject, say("tfsi.leading_growth"), plots.points(rows, "leading_growth"), plots.INK, width=1.2),
        plots.trace(subject, say("tfsi.trough"), troughs, mode="markers", marker=diamonds),
    ]
    drawn = {
        title: [one for one in traces if any(y is not None for y in one["y"])]
        for title, traces in ((term("weighting", "equal"), stress), (say("tfsi.leading_growth"), growth))
    }
    caption = sentences(say("tfsi.leading_caption"), say("page.study_outdated") if study.outdated else None)
    title = say("tfsi.leading", edition=subject.label(study.edition))
    figure = plots.panels(subject, drawn, 175, subject.word("unit"), Text.of("%"))
    return Chart("tfsi-leading", title, caption, figure, study=study)


def _part_name(names: Names, part: str) -> Text:
    """Return the name of a variant, a family of variants or a component."""
    if f"weighting.{part.partition('_')[2]}" in words() and f"family.{part.partition('_')[0]}" in words():
        return _variant_name(part)
    return words().get(f"family.{part}", term("component", part))


PRESENTATION = Presentation(1, "stress", blocks=blocks, driver_name=_part_name, place="main", measure="points")
