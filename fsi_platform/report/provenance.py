"""What a saved chart says of itself: its edition, where its data come from, and whether it is approved."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

from fsi_platform.catalog.settings import Settings, settings_from
from fsi_platform.common.text import Text, listed, term
from fsi_platform.contract.charts.blocks import Block, Chart, Row, Tables
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import dated, say
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import upstream_edition
from fsi_platform.contract.registry import installed_indices, upstream_of
from fsi_platform.editions.edition import Edition


def with_provenance(subject: Subject, blocks: Sequence[Block]) -> list[Block]:
    """Return an index's blocks, with each chart's provenance in its figure. A study's is that of its own edition."""
    settings = settings_from(subject.settings, purpose="record")
    own = _provenance(subject, settings, None)

    def described(chart: Chart) -> Chart:
        facts = _provenance(subject, settings, chart.study) if chart.study else own
        return replace(chart, figure=facts | chart.figure)

    return [described(block) if isinstance(block, Chart) else block for block in blocks]


def source_line(sources: Iterable[str], synthetic: bool) -> Text:
    """Return the sentence that names the publishers. Synthetic data only borrow their layouts, and name none."""
    ordered = sorted(set(sources), key=lambda source: (source == "plain", source))
    names = [say("save.own_data") if source == "plain" else term("source", source) for source in ordered]
    return say("save.source", sources=say("save.sample") if synthetic else listed(names or [say("save.unrecorded")]))


def _provenance(subject: Subject, settings: Settings, study: Row | None) -> dict[str, object]:
    day: date = study.edition if study else subject.edition.edition
    build = next((build for build in subject.computed if build.edition == day), None)
    readings = subject.readings_of(build) if study and build else subject.readings
    is_approved = build and build.status == "official" and not (study and study.outdated)
    index = installed_indices()[subject.name]
    sources = _sources(subject.database, index, Edition(day, index.cadence), settings)
    return {
        "index": subject.word("code"),
        "cadence": subject.cadence,
        "span": [readings[0].period, readings[-1].period],
        "edition": dated(subject.edition_label(day)),
        "source": source_line(sources, subject.synthetic),
        "standing": [
            *[say("stamp.synthetic")] * subject.synthetic,
            say("approval.approved" if is_approved else "approval.draft"),
        ],
    }


def _sources(database: Tables, index: Index, edition: Edition, settings: Settings) -> set[str]:
    """Return the sources whose values an edition read, either itself or through other indices."""
    query = "SELECT DISTINCT source FROM series_read WHERE index_name = ? AND edition = ?"
    behind = (
        _sources(database, other, upstream_edition(other, edition), settings) for other in upstream_of(index, settings)
    )
    return {row.source for row in database.rows(query, index.name, edition.start)}.union(*behind)
