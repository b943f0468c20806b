"""Everything that an index is written against. The names here are public, and the modules behind them are not.

Some of these classes have members that only the platform uses. `docs/reference/contract.md` lists the public ones.
"""

from fsi_platform.catalog.entries import Section
from fsi_platform.catalog.settings import IndexSettings, Settings
from fsi_platform.common.compute import Compute
from fsi_platform.common.errors import FsiError, NotComputedError
from fsi_platform.common.tables import Column, Rule, Table
from fsi_platform.common.text import Text, phrase
from fsi_platform.contract.breakdown import Breakdown
from fsi_platform.contract.charts.blocks import Block
from fsi_platform.contract.charts.names import Names
from fsi_platform.contract.charts.subject import Presentation, Subject
from fsi_platform.contract.drift import Drift, DriftSettings, check_drift
from fsi_platform.contract.explanation import Explanation, Part, Use
from fsi_platform.contract.index import Frames, Index, Inputs, Note, SecondReading, Stage, StageInput, StageOutput
from fsi_platform.contract.phrases import in_words
from fsi_platform.contract.ready_made import inputs_stage, line_chart, ranking_chart, readings_of
from fsi_platform.contract.study import Replication, StoredTables, Study, StudyInput
from fsi_platform.contract.tables import (
    DOUBT,
    PERIOD,
    contributions_table,
    inputs_table,
    readings_table,
    second_readings_table,
)
from fsi_platform.contract.what_if import Comparison, Outcome, WhatIf, WhatIfInput
from fsi_platform.editions.edition import Cadence, Edition
from fsi_platform.editions.snapshot import Snapshot

__all__ = [
    "DOUBT",
    "PERIOD",
    "Block",
    "Breakdown",
    "Cadence",
    "Column",
    "Comparison",
    "Compute",
    "Drift",
    "DriftSettings",
    "Edition",
    "Explanation",
    "Frames",
    "FsiError",
    "Index",
    "IndexSettings",
    "Inputs",
    "Names",
    "NotComputedError",
    "Note",
    "Outcome",
    "Part",
    "Presentation",
    "Replication",
    "Rule",
    "SecondReading",
    "Section",
    "Settings",
    "Snapshot",
    "Stage",
    "StageInput",
    "StageOutput",
    "StoredTables",
    "Study",
    "StudyInput",
    "Subject",
    "Table",
    "Text",
    "Use",
    "WhatIf",
    "WhatIfInput",
    "check_drift",
    "contributions_table",
    "in_words",
    "inputs_stage",
    "inputs_table",
    "line_chart",
    "phrase",
    "ranking_chart",
    "readings_of",
    "readings_table",
    "second_readings_table",
]
