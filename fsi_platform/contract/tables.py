"""The tables that every index has in the same form, so that the report, `diff` and alerts treat all alike."""

from dataclasses import replace
from typing import Any

import pandas as pd

from fsi_platform.common.tables import Column, Rule, Table
from fsi_platform.editions.harmonize import FLAGS
from fsi_platform.editions.verdicts import DOUBTS

PERIOD = Column("period", "DATE", "The first day of the month or quarter")

DOUBT = Column(
    "doubt",
    "VARCHAR",
    "Why the reading cannot be called calm: `drift` (its threshold is out of reach), `out_of_range` (its inputs lie "
    "outside the range that it was fitted on) or `no_skill` (its threshold does not tell stress from calm)",
    nullable=True,
    allowed=DOUBTS,
)
"""The last column of a readings table whose index checks for these. `signal` stays the side of the threshold.

With `drift` or `out_of_range`, a reading above its threshold still warns, and any other has no verdict. With
`no_skill`, it has no verdict on either side. The index explains a doubt in a `Note` whose `check` has the same name.
"""


def inputs_table(index: str) -> Table:
    """Return the table `<index>_inputs`, which holds the series that the index reads."""
    return Table(
        f"{index}_inputs",
        f"The series that {index.upper()} reads, at its own frequency and on one base",
        key=("series", "entity", "period"),
        columns=(
            Column("series", "VARCHAR", "The series' id in the catalog", derived_from=("observations.series",)),
            Column(
                "entity",
                "VARCHAR",
                "The firm or bank; empty for a series of the whole economy",
                derived_from=("observations.entity",),
            ),
            replace(PERIOD, derived_from=("observations.period",)),
            Column(
                "value", "DOUBLE", "In the catalog's unit", derived_from=("observations.value", "observations.base")
            ),
            Column(
                "flag",
                "VARCHAR",
                "How the value was had from the observations",
                allowed=FLAGS,
                derived_from=("observations.frequency", "observations.period"),
            ),
        ),
        every_edition=False,
    )


def _margin_of_signal(rows: pd.DataFrame) -> pd.Series:
    """Return how far each reading lies on the side of its threshold that its signal claims.

    A signal without a threshold or without a value gets a negative margin, because it cannot be right.
    """
    side = 2 * rows["signal"].astype("float64") - 1
    return (side * (rows["signal_value"] - rows["threshold"])).fillna(-side.abs())


_RULES_OF_READINGS = (
    Rule(
        "members",
        "a reading has more members than its index",
        lambda rows: rows["members"] / rows[["members_present", "members_total"]].min(axis=1),
        high=1,
        blocks=True,
    ),
    Rule("signal", "a signal contradicts its threshold", _margin_of_signal, low=-1e-9, blocks=True),
)


def readings_table(index: str, column: str = "value") -> Table:
    """Return the table `<index>_readings`, whose `value` comes from this column of `<index>_editions`."""
    return Table(
        f"{index}_readings",
        f"The headline {index.upper()} with its warning threshold and coverage",
        key=("period",),
        columns=(
            PERIOD,
            Column("value", "DOUBLE", "The headline reading", derived_from=(f"{index}_editions.{column}",)),
            Column("signal_value", "DOUBLE", "What is compared with the threshold", nullable=True),
            Column("threshold", "DOUBLE", "Null where the edition has none", nullable=True),
            Column(
                "signal",
                "BOOLEAN",
                "Whether it is above the threshold. The table `verdicts` says if that counts",
                nullable=True,
                derived_from=(f"{index}_readings.signal_value", f"{index}_readings.threshold"),
            ),
            Column("members", "BIGINT", "How many members this reading uses", low=1),
            Column("members_present", "BIGINT", "How many take part anywhere in the edition", low=1),
            Column("members_total", "BIGINT", "How many the full index has", low=1),
        ),
        rules=_RULES_OF_READINGS,
    )


def second_readings_table(index: str, name: str, column: str = "value") -> Table:
    """Return `<index>_<name>_readings` for a `SecondReading`: the readings' columns, `variant` and `doubt`."""
    readings, own_name = readings_table(index, column), f"{index}_{name}_readings"
    changes: dict[str, dict[str, Any]] = {
        "value": {"comment": "The reading that stands beside the headline"},
        "signal": {"derived_from": (f"{own_name}.signal_value", f"{own_name}.threshold")},
    }
    variant = Column("variant", "VARCHAR", f"Its name in {index}_editions")
    return replace(
        readings,
        name=own_name,
        comment=f"The {name} reading of the {index.upper()}, with its warning threshold and coverage",
        columns=(*(replace(shared, **changes.get(shared.name, {})) for shared in readings.columns), variant, DOUBT),
    )


def contributions_table(index: str) -> Table:
    """Return the table `<index>_contributions`, which splits each reading into parts that add up to it."""
    return Table(
        f"{index}_contributions",
        f"Parts that add up to each headline {index.upper()} reading",
        key=("period", "category", "part"),
        columns=(
            PERIOD,
            Column("category", "VARCHAR", "The market, dimension, sector or firm; `constant` for an offset"),
            Column("part", "VARCHAR", "The component, feature, indicator or term"),
            Column("contribution", "DOUBLE", "In the reading's unit"),
        ),
        every_edition=False,
    )
