"""The parts that a simple index need not write: its first stage, its readings and its charts."""

from collections.abc import Callable, Iterator, Sequence
from itertools import cycle

import numpy as np
import pandas as pd

from fsi_platform.common.tables import Table
from fsi_platform.common.text import Text, term, words
from fsi_platform.contract.charts import plots
from fsi_platform.contract.charts.blocks import Block, Chart
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say
from fsi_platform.contract.index import Stage, StageInput, StageOutput
from fsi_platform.contract.tables import inputs_table

_BARS_SHOWN = 10


def inputs_stage(index: str) -> Stage:
    """Return a first stage that stores every series that the index reads, at its cadence, in `<index>_inputs`."""
    table = inputs_table(index)

    def run(given: StageInput) -> StageOutput:
        quarterly = given.data.edition.cadence == "quarterly"
        return StageOutput({table.name: given.data.table(sorted(given.data.keys()), "Q" if quarterly else "M")})

    return Stage("harmonized", "By series and period: the inputs, at the index's own frequency.", (table,), run)


def readings_of(values: pd.Series, threshold: float | None = None) -> pd.DataFrame:
    """Return the rows of `readings_table` for one series by period, with a signal where it is above the threshold."""
    return pd.DataFrame(
        {
            "period": values.index,
            "value": values.to_numpy(),
            "signal_value": np.nan if threshold is None else values.to_numpy(),
            "threshold": np.nan if threshold is None else threshold,
            "signal": None if threshold is None else values.to_numpy() > threshold,
            **dict.fromkeys(("members", "members_present", "members_total"), 1),
        }
    )


def line_chart(table: Table, columns: Sequence[str], key: str = "chart") -> Callable[[Subject], Iterator[Block]]:
    """Return `Presentation.blocks` that draw a line for each of these columns of a table with one row a period.

    The index's `words.toml` may name each column, and give `<key>`, `<key>_caption` and `<key>_unit`.
    """
    if table.key != ("period",) or not columns or not set(columns) <= set(table.column_names):
        raise ValueError(f"a line chart needs {table.name} to have the key `period` and the columns {list(columns)}")

    def blocks(subject: Subject) -> Iterator[Block]:
        rows = subject.rows(f"FROM {table.name} WHERE edition = $1")
        lines = [
            plots.line(subject, term(subject.name, column), plots.points(rows, column), colour, dash)
            for column, colour, dash in zip(columns, cycle(plots.PALETTE), cycle(plots.DASHES))
        ]
        figure = plots.over_time(subject, lines, _worded(subject, f"{key}_unit", subject.word("unit")))
        title, caption = _worded(subject, key, Text.of(table.comment)), _worded(subject, f"{key}_caption", Text.of(""))
        yield Chart(f"{subject.name}-{key}", title, caption, figure)

    return blocks


def ranking_chart(table: Table, column: str, key: str = "ranking") -> Callable[[Subject], Iterator[Block]]:
    """Return `Presentation.blocks` that draw a bar for each of the ten highest values in the last reading's period.

    The table's key is `period` and one more column, which names the bars. The index's `words.toml` may give `<key>`,
    which can hold `{period}`, `<key>_caption`, which can hold `{shown}` and `{total}`, and `<key>_unit`.
    """
    if len(table.key) != 2 or table.key[0] != "period" or column not in table.column_names:
        raise ValueError(f"a ranking needs {table.name} to have a key of `period` and a name, and the column {column}")
    query = f"""
        SELECT "{table.key[1]}" AS label, "{column}" AS value FROM {table.name}
        WHERE edition = $1 AND period = $2 AND "{column}" IS NOT NULL ORDER BY 2 DESC, 1
    """

    def blocks(subject: Subject) -> Iterator[Block]:
        last_reading, unit = subject.readings[-1], _worded(subject, f"{key}_unit", subject.word("unit"))
        if ranked := subject.rows(query, last_reading.period):
            bars = [plots.Bar(Text.of(row.label), row.value, unit) for row in ranked[:_BARS_SHOWN]]
            title = _worded(subject, key, Text.of(table.comment), period=subject.label(last_reading.period))
            caption = _worded(subject, f"{key}_caption", Text.of(""), shown=len(bars), total=len(ranked))
            yield Chart(f"{subject.name}-{key}", title, caption, plots.ranked_bars(subject, bars, unit, [last_reading]))

    return blocks


def _worded(subject: Subject, key: str, otherwise: Text, **facts: object) -> Text:
    """Return this entry of the index's `words.toml` with its braces filled in, or `otherwise` if it has none."""
    entry = f"{subject.name}.{key}"
    return say(entry, currency=subject.currency, **facts) if entry in words() else otherwise
