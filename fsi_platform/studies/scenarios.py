"""The table of the stress scenarios that `fsi.toml` names."""

from fsi_platform.common.tables import Column, Table

_STATES = ("warning", "no warning", "no threshold", "no verdict", "not computed")

SCENARIOS = Table(
    "stress_scenarios",
    "HYPOTHETICAL: what each index would read under the scenarios of fsi.toml. None of these is a published reading",
    key=("scenario", "index_name", "variant"),
    columns=(
        Column("scenario", "VARCHAR", "The name of its table in fsi.toml"),
        Column("index_name", "VARCHAR", "The index"),
        Column("variant", "VARCHAR", "The variant of a second reading; empty for a headline"),
        Column("start", "DATE", "The last month of real data"),
        Column("period", "VARCHAR", "The period of the reading, at the scenario's end", nullable=True),
        Column("baseline", "DOUBLE", "The reading after the same months without the shock", nullable=True),
        Column("value", "DOUBLE", "The reading under the scenario", nullable=True),
        Column("baseline_figure", "DOUBLE", "What the baseline compares with its threshold", nullable=True),
        Column("figure", "DOUBLE", "What the scenario compares with its threshold", nullable=True),
        Column("baseline_state", "VARCHAR", "The baseline's verdict", allowed=_STATES),
        Column("state", "VARCHAR", "The scenario's verdict", allowed=_STATES),
        Column("in_words", "VARCHAR", "The scenario's side of the threshold, or why it has no verdict or no reading"),
        Column("title", "VARCHAR", "The scenario's title"),
        Column("title_zh", "VARCHAR", "In Chinese"),
        Column("notes", "VARCHAR", "What the scenario moves and holds still, and how to read it: a sentence a line"),
        Column("notes_zh", "VARCHAR", "In Chinese"),
        Column("in_words_zh", "VARCHAR", "`in_words` in Chinese, where it gives a reason", nullable=True),
        Column("baseline_in_words", "VARCHAR", "The same as `in_words`, for the baseline", nullable=True),
        Column("baseline_in_words_zh", "VARCHAR", "In Chinese, where it gives a reason", nullable=True),
    ),
)
