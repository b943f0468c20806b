"""The banks with the highest D-SIB scores."""

from collections.abc import Iterator

from fsi_platform.report import plots
from fsi_platform.report.blocks import Block, Chart
from fsi_platform.report.subject import Subject
from fsi_platform.report.text import Text, say

_BANKS_SHOWN = 10


def blocks(subject: Subject) -> Iterator[Block]:
    period, unit = subject.readings[-1].period, subject.word("unit")
    query = "SELECT bank, score AS value FROM dsib_editions WHERE edition = $1 AND period = $2 ORDER BY rank, bank"
    banks = subject.rows(query, period)
    shown = [plots.Bar(Text.of(row.bank), row.value, unit) for row in banks[:_BANKS_SHOWN]]
    figure = plots.ranked_bars(subject, shown, unit, subject.readings[-1:])
    caption = say("dsib.banks_caption", shown=len(shown), total=len(banks))
    yield Chart("dsib-banks", say("dsib.banks", period=subject.label(period)), caption, figure)
