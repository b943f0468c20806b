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
from fsi_platform.contract.charts.choices import Share, Split, by_contributions, change_chart, choice_of, ranking_figure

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
    "Share",
    "Slider",
    "Split",
    "by_contributions",
    "change_chart",
    "choice_of",
    "left_out",
    "plots",
    "ranking_figure",
]
