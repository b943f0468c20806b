"""The parts that a simple index need not write: its first stage, its readings and a chart."""

from collections.abc import Callable, Iterator, Sequence
from itertools import cycle

import numpy as np
import pandas as pd

from fsi_platform.common.tables import Table
from fsi_platform.common.text import Text, term, words
from fsi_platform.contract.charts import plots
from fsi_platform.contract.charts.blocks import Block, Chart
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.index import Stage, StageInput, StageOutput
from fsi_platform.contract.tables import inputs_table


def inputs_stage(index: str) -> Stage:
    """Stores every series that the index reads, at its cadence, in `<index>_inputs`."""
    table = inputs_table(index)

    def run(given: StageInput) -> StageOutput:
        quarterly = given.data.edition.cadence == "quarterly"
        return StageOutput({table.name: given.data.table(sorted(given.data.keys()), "Q" if quarterly else "M")})

    return Stage("harmonized", "By series and period: the inputs, at the index's own frequency.", (table,), run)


def readings_of(values: pd.Series, threshold: float | None = None) -> pd.DataFrame:
    """The rows of `readings_table` for one series by period, which warns where it is above the threshold."""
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
    """For `Presentation.blocks`: a line for each of these columns of a table that has one row a period.

    The index's `words.toml` may name each column, and give `<key>`, `<key>_caption` and `<key>_unit`.
    """
    if table.key != ("period",) or not columns or not set(columns) <= set(table.column_names):
        raise ValueError(f"a line chart needs {table.name} to have the key `period` and the columns {list(columns)}")

    def blocks(subject: Subject) -> Iterator[Block]:
        def worded(suffix: str, otherwise: Text) -> Text:
            return subject.word(key + suffix) if f"{subject.name}.{key}{suffix}" in words() else otherwise

        rows = subject.rows(f"FROM {table.name} WHERE edition = $1")
        lines = [
            plots.line(subject, term(subject.name, column), plots.points(rows, column), colour, dash)
            for column, colour, dash in zip(columns, cycle(plots.PALETTE), cycle(plots.DASHES))
        ]
        figure = plots.over_time(subject, lines, worded("_unit", subject.word("unit")))
        title, caption = worded("", Text.of(table.comment)), worded("_caption", Text.of(""))
        yield Chart(f"{subject.name}-{key}", title, caption, figure)

    return blocks
