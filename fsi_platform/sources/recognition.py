"""Recognizes the source and layout of a table, a JSON reply or an XML document."""

import re
from functools import cache

from fsi_platform.catalog.settings import PLAIN
from fsi_platform.sources import exported, plain
from fsi_platform.sources.collector import Collector
from fsi_platform.sources.decoding.spelling import keys
from fsi_platform.sources.decoding.table import Row
from fsi_platform.sources.publisher import ReplyLayout, TableLayout, XmlLayout, declared_publishers

_HAS_LETTER = re.compile(r"[^\W\d]")


def table_layout(header: Row, collector: Collector) -> tuple[str, TableLayout] | None:
    """Return the source and layout of a table with this header, or None if no layout recognizes it."""
    # Numbers are no labels, and a data row has little else.
    labels = keys(*filter(_HAS_LETTER.search, header))
    if not labels or len(header) < 2:
        return None
    layouts = _table_layouts(collector.settings.economy.base)
    return next(((source, layout) for source, layout in layouts if layout.recognizes(labels, collector)), None)


def reply_layout(reply: object, collector: Collector) -> tuple[str, ReplyLayout] | None:
    """Return the source and layout of a parsed JSON reply, or None if it has the keys of no layout."""
    fitting = [
        (source, layout)
        for source, publisher in declared_publishers(collector.settings.economy.base).items()
        for layout in publisher.replies
        if all(_has_path(reply, mark) for mark in layout.marks)
    ]
    return min(fitting, key=lambda candidate: candidate[1].order, default=None)


def xml_layout(text: str, collector: Collector) -> tuple[str, XmlLayout] | None:
    """Return the source and layout of an XML document, or None if no publisher recognizes it."""
    publishers = declared_publishers(collector.settings.economy.base).items()
    return next(
        (
            (source, publisher.xml)
            for source, publisher in publishers
            if publisher.xml and publisher.xml.recognizes(text)
        ),
        None,
    )


@cache
def _table_layouts(base: str) -> list[tuple[str, TableLayout]]:
    """Return every table layout with its source, in the order in which they are tried.

    A table that is surely the user's own comes before the publishers', and any other with a period after them.
    """
    declared = [
        (source, layout) for source, publisher in declared_publishers(base).items() for layout in publisher.tables
    ]
    return [
        (PLAIN, TableLayout("an export of observations", exported.recognizes, exported.read)),
        (PLAIN, TableLayout(plain.NAME, plain.recognizes_by_name, plain.read)),
        *sorted(declared, key=lambda candidate: candidate[1].order),
        (PLAIN, TableLayout(plain.NAME, plain.recognizes, plain.read)),
    ]


def _has_path(reply: object, path: str) -> bool:
    for step in path.split("."):
        if not isinstance(reply, dict) or step not in reply:
            return False
        reply = reply[step]
    return True
