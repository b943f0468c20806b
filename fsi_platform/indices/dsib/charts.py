"""The banks with the highest D-SIB scores."""

from collections.abc import Iterator

from fsi_platform.contract import Block, Presentation, Subject, Text
from fsi_platform.toolkit.charts import Chart, plots
from fsi_platform.toolkit.text import listed, say

_BANKS_SHOWN = 10


def blocks(subject: Subject) -> Iterator[Block]:
    period, unit = subject.readings[-1].period, subject.word("unit")
    query = "SELECT bank, score AS value FROM dsib_editions WHERE edition = $1 AND period = $2 ORDER BY rank, bank"
    banks = subject.rows(query, period)
    shown = [plots.Bar(Text.of(row.bank), row.value, unit) for row in banks[:_BANKS_SHOWN]]
    figure = plots.ranked_bars(subject, shown, unit, subject.readings[-1:])
    caption = say("dsib.banks_caption", shown=len(shown), total=len(banks))
    yield Chart("dsib-banks", say("dsib.banks", period=subject.label(period)), caption, figure)


def highest(subject: Subject) -> Text:
    query = "SELECT bank FROM dsib_editions WHERE edition = $1 AND period = $2 AND rank = 1 ORDER BY bank"
    return say("dsib.highest", banks=listed(row.bank for row in subject.rows(query, subject.readings[-1].period)))


PRESENTATION = Presentation(1, "crises", blocks=blocks, remark=highest, place="supporting")
