"""The declaration of the table `sensitivity`, which `experiments/sensitivity.py` fills."""

from typing import get_args

from fsi_platform.common.tables import Column, Table
from fsi_platform.editions.verdicts import Outcome

_STATES = get_args(Outcome)

SENSITIVITY = Table(
    "sensitivity",
    "Each headline under the alternatives to its choices, one at a time. A range of methods, not a confidence interval",
    key=("index_name", "choice"),
    columns=(
        Column("index_name", "VARCHAR", "The index"),
        Column("edition", "DATE", "The edition that was computed again"),
        Column("period", "DATE", "The period of its last reading"),
        Column("choice", "VARCHAR", "The setting that differs, as it would be written in fsi.toml"),
        Column("baseline", "DOUBLE", "The headline under the workspace's settings"),
        Column("value", "DOUBLE", "The headline under this choice. Null where `reason` says why", nullable=True),
        Column("baseline_figure", "DOUBLE", "The baseline as it is shown, which is smoothed if the index smooths it"),
        Column("figure", "DOUBLE", "The same under this choice", nullable=True),
        Column("threshold", "DOUBLE", "The threshold under this choice, if there is one", nullable=True),
        Column("baseline_state", "VARCHAR", "The baseline's verdict at the edition's cut-off", allowed=_STATES),
        Column("state", "VARCHAR", "The verdict under this choice", nullable=True, allowed=_STATES),
        Column("state_holds", "BOOLEAN", "Whether the two verdicts agree. Null without a value", nullable=True),
        Column("second_baseline", "DOUBLE", "The baseline's second reading, if the index has one", nullable=True),
        Column("second_value", "DOUBLE", "The second reading under this choice", nullable=True),
        Column(
            "baseline_build",
            "BIGINT",
            "The build_id of the stored build that is the baseline. Null where that build was stale",
            nullable=True,
        ),
        Column("reason", "VARCHAR", "Why there is no value", nullable=True),
        Column("reason_zh", "VARCHAR", "In Chinese, where the reason has a translation", nullable=True),
    ),
)
