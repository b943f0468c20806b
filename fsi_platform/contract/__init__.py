"""What an index is written against. The names here are public, and the modules behind them are not."""

from fsi_platform.catalog.settings import IndexSettings, Settings
from fsi_platform.common.errors import FsiError, NotComputedError
from fsi_platform.common.tables import Column, Rule, Table
from fsi_platform.contract.charts.subject import Presentation
from fsi_platform.contract.drift import DriftSettings, check_drift
from fsi_platform.contract.explanation import Explanation, Part, Use
from fsi_platform.contract.index import Index, Inputs, Note, SecondReading, Stage, StageInput, StageOutput
from fsi_platform.contract.phrases import phrase
from fsi_platform.contract.ready_made import inputs_stage, line_chart, readings_of
from fsi_platform.contract.tables import (
    DOUBT,
    PERIOD,
    contributions_table,
    inputs_table,
    readings_table,
    second_readings_table,
)
from fsi_platform.contract.what_if import Comparison, Outcome, WhatIf, WhatIfInput

__all__ = [
    "DOUBT",
    "PERIOD",
    "Column",
    "Comparison",
    "DriftSettings",
    "Explanation",
    "FsiError",
    "Index",
    "IndexSettings",
    "Inputs",
    "NotComputedError",
    "Note",
    "Outcome",
    "Part",
    "Presentation",
    "Rule",
    "SecondReading",
    "Settings",
    "Stage",
    "StageInput",
    "StageOutput",
    "Table",
    "Use",
    "WhatIf",
    "WhatIfInput",
    "check_drift",
    "contributions_table",
    "inputs_stage",
    "inputs_table",
    "line_chart",
    "phrase",
    "readings_of",
    "readings_table",
    "second_readings_table",
]
