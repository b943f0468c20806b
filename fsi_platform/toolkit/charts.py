"""What the built-in indices draw their sections of the report with."""

from fsi_platform.contract.charts import plots
from fsi_platform.contract.charts.blocks import (
    ROWS_IN_A_FOLD,
    Calculator,
    Cell,
    Chart,
    Fold,
    Json,
    Line,
    Listing,
    Passage,
    Row,
    Slider,
    left_out,
)

__all__ = [
    "ROWS_IN_A_FOLD",
    "Calculator",
    "Cell",
    "Chart",
    "Fold",
    "Json",
    "Line",
    "Listing",
    "Passage",
    "Row",
    "Slider",
    "left_out",
    "plots",
]
