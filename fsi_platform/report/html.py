"""`report.html`: one file that holds its own charts, styles and scripts, and works offline."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from html import escape
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from fsi_platform.common.text import Text, words
from fsi_platform.contract.charts.blocks import Block, Chart, Json, Passage, Row
from fsi_platform.contract.charts.choices import by_contributions, change_chart, change_chart_id
from fsi_platform.contract.charts.names import Names
from fsi_platform.contract.charts.subject import Presentation, Subject
from fsi_platform.contract.charts.text import say
from fsi_platform.contract.registry import installed_indices
from fsi_platform.report.brief import brief
from fsi_platform.report.cards import Card, card
from fsi_platform.report.comparison import compare
from fsi_platform.report.due import due_data
from fsi_platform.report.findings import cautions
from fsi_platform.report.history import history, second_history, spark
from fsi_platform.report.provenance import with_provenance
from fsi_platform.report.published import Published, open_published, past_notice, report_title
from fsi_platform.report.revisions import revisions
from fsi_platform.report.scenarios import scenario_blocks
from fsi_platform.report.sensitivity import alternatives_table
from fsi_platform.report.sources import appendix


@dataclass(frozen=True)
class Section:
    """One index's part of the page: its card in the brief, and its charts and tables below."""

    subject: Subject
    card: Card
    blocks: list[Block]


def render_report(published: Path) -> str:
    """Return the report on the `fsi.duckdb` at `published`. The same file always gives the same report."""
    with open_published(published) as database:
        (publication,) = database.rows("FROM publication")
        names = Names(database)
        indices = subjects_of(database, names, publication)
        sections = [_section(subject) for subject in indices]
        indices = [section.subject for section in sections]
        figures = {
            f"{index.name}-spark": spark(index) for index in indices if index.readings and index.style.place == "main"
        }
        figures |= _figures(block for section in sections for block in section.blocks)
        return _template().render(
            publication=publication,
            title=report_title(publication),
            brief=brief(publication, indices, {section.subject.name: section.card for section in sections}),
            comparison=compare(indices),
            sections=sections,
            scenarios=list(scenario_blocks(database, indices)),
            appendix=[*due_data(database, names, publication), *appendix(database, names)],
            past_notice=past_notice(publication),
            figures=_as_script_data(figures),
        )


def render_page(template: str, blocks: Sequence[Block], **facts: object) -> str:
    """Return another page in the report's style, from a template in `page/` that is given these blocks and facts."""
    figures = _as_script_data(_figures(blocks))
    return _template(template).render(blocks=blocks, figures=figures, **facts)


def subjects_of(database: Published, names: Names, publication: Row) -> list[Subject]:
    """Return the indices to show. One that the workspace is not expected to have is left out until it is tried."""
    installed = installed_indices()
    subjects = [
        Subject(database, names, installed[row.index_name].presentation, row, publication)
        for row in database.rows("FROM indices")
    ]
    return [
        subject
        for subject in subjects
        if subject.described.expected or not subject.described.lacks or subject.computed or subject.checks
    ]


def _section(subject: Subject) -> Section:
    """Return an index's section. If its own charts fail, the error stands in their place."""
    try:
        section = _with_blocks(subject)
        if stray := [block for block in section.blocks if not isinstance(block, Block)]:
            raise TypeError(f"a {type(stray[0]).__name__} is not a block of the report")
        _as_script_data(_figures(section.blocks))
        return section
    except Exception as error:  # A plug-in's fault must not cost the other indices their report.
        failed = Passage(say("page.charts_failed"), Text.of(f"{type(error).__name__}: {error}"))
        # Its own functions give way to the defaults, and what it declared about its numbers stays.
        style = Presentation(**{name: value for name, value in vars(subject.style).items() if not callable(value)})
        plain = replace(subject, style=replace(style, blocks=lambda _: [failed]))
        return _with_blocks(plain)


def _with_blocks(subject: Subject) -> Section:
    in_brief = card(subject)
    if not subject.readings:
        return Section(subject, in_brief, [*cautions(subject)])
    histories = [history(subject), *second_history(subject)]
    own = list(subject.style.blocks(subject))
    split = [] if change_chart_id(subject) in _figures(own) else change_chart(subject, by_contributions(subject))
    blocks: list[Block] = [*histories, *cautions(subject), *split, *own, *alternatives_table(subject, in_brief.unit)]
    return Section(subject, in_brief, with_provenance(subject, [*blocks, *revisions(subject)]))


def _figures(blocks: Iterable[Block]) -> dict[str, Json]:
    """Return the charts' figures by their ids, each with the title and the caption that its saved picture bears."""
    charts = (block for block in blocks if isinstance(block, Chart))
    return {chart.id: chart.figure | {"title": chart.title, "caption": chart.caption} for chart in charts}


def _script_words() -> Markup:
    """Return the entries of `[chart]`, which the page's script fills in."""
    return _as_script_data({key: entry for key, entry in words().items() if key.startswith("chart.")})


def _as_script_data(figures: Mapping[str, object]) -> Markup:
    """Return the figures as JSON with no `<` left in it, so that nothing in the data can end its script element."""
    written = json.dumps(_plain(figures), default=_date, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return Markup(written.replace("<", "\\u003c"))


def _plain(value: object) -> object:
    """Return a figure, or a piece of one, with each `Text` in it as a label in both languages."""
    if isinstance(value, Text):
        return {"en": _label(value.en), "zh": _label(value.zh)}
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    return [_plain(inner) for inner in value] if isinstance(value, list | tuple) else value


def _date(day: date) -> str:
    return day.isoformat()


def _label(text: str) -> str:
    """Return the text escaped, because Plotly reads its labels as HTML."""
    return escape(text, quote=False).replace("\n", "<br>")


def _inlined(package: str, path: str) -> Markup:
    return Markup(files(package).joinpath(path).read_text(encoding="utf-8"))


@cache
def _template(name: str = "report.html.j2") -> Template:
    environment = Environment(
        loader=PackageLoader("fsi_platform.report", "page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"say": say, "inlined": _inlined, "script_words": _script_words}
    return environment.get_template(name)
