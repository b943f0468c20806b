"""What a section of the report is made of. Each kind has a macro of its name in `report/page/blocks.html.j2`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any, ClassVar, NamedTuple, Protocol

from fsi_platform.common.text import Text
from fsi_platform.contract.charts.text import say, shifted

Json = dict[str, Any]
"""A plotly figure, or a piece of one. Its labels are `Text`, which the page resolves to one language.

Beside `data` and `layout` it may hold a `unit` where no axis gives one, and a `table` of headings and rows where its
traces are not its data. A saved picture and a saved CSV use those.
"""

Cell = Text | str

Row = SimpleNamespace
ROWS_IN_A_FOLD = 100


class Tables(Protocol):
    """The published tables, which the report lends to an index's charts."""

    def rows(self, query: str, *parameters: object) -> list[Row]: ...


@dataclass(frozen=True)
class Chart:
    """A Plotly figure with its title and caption."""

    kind: ClassVar[str] = "chart"
    id: str
    title: Text
    caption: Text
    figure: Json
    choices: Sequence[Text] = ()
    """The label of each list from which the reader chooses a period. The figure's `choices` holds the periods."""
    folded: bool = False
    """Whether it stays behind its title until the reader opens it."""
    study: Row | None = None
    """The row in `studies` of the study that it shows, whose edition may not be the report's."""


@dataclass(frozen=True)
class Listing:
    """A table that is always shown, with its title and caption."""

    kind: ClassVar[str] = "listing"
    title: Text
    caption: Text
    headings: Sequence[Text]
    rows: Sequence[Sequence[Cell]]
    numeric: Sequence[int] = ()
    """The columns that are aligned to the right."""
    stamps: Sequence[Text] = ()


@dataclass(frozen=True)
class Fold:
    """A table that stays behind its one-line summary until it is opened."""

    kind: ClassVar[str] = "fold"
    summary: Text
    count: int
    preview: Text
    headings: Sequence[Text]
    rows: Sequence[Sequence[Cell]]
    left_out: Text | None = None
    numeric: Sequence[int] = ()
    severe: bool = False


@dataclass(frozen=True)
class Passage:
    """A heading, with any of a leading sentence, a list of points and folded tables."""

    kind: ClassVar[str] = "passage"
    title: Text
    lead: Text | None = None
    points: Sequence[Cell] = ()
    folds: Sequence[Fold] = field(default_factory=tuple)
    id: str = ""


class Line(NamedTuple):
    """An amount that follows a slider: max(0, intercept + slope × the slider's value)."""

    intercept: float
    slope: float

    def at(self, value: float) -> float:
        return max(0.0, self.intercept + self.slope * value)


class Slider(NamedTuple):
    """A calculator's control, with its range and the value at which it starts."""

    label: Text
    low: float
    high: float
    step: float
    value: float


@dataclass(frozen=True)
class Calculator:
    """Amounts and their total, which follow a slider and a choice of case without a server.

    The slider's first value and the first case are the baseline.
    """

    kind: ClassVar[str] = "calculator"
    id: str
    title: Text
    caption: Text
    slider: Slider
    cases: Mapping[Text, Sequence[Line]]
    """Each case has a line for every name. The last name also stands for all further lines."""
    names: Sequence[Text]
    headings: Sequence[Text]
    """The headings of the four columns: the names, the baseline, the scenario and the change."""
    total: Text
    decimals: int = 1
    stamps: Sequence[Text] = ()
    chinese_shift: int = 0
    """As in `Presentation`."""

    @property
    def baseline(self) -> list[Text]:
        """The total and then each name's amount, as they are printed before the reader changes anything."""
        amounts = [line.at(self.slider.value) for line in next(iter(self.cases.values()))]
        last = len(self.names) - 1
        shown = (sum(amounts), *amounts[:last], sum(amounts[last:]))
        return [shifted(amount, self.decimals, self.chinese_shift) for amount in shown]


Block = Chart | Listing | Passage | Fold | Calculator


def left_out(count: int, table: str) -> Text | None:
    """Return the remark that a fold shows only some of its `count` rows, or None if it shows them all."""
    return say("findings.left_out", n=count - ROWS_IN_A_FOLD, table=table) if count > ROWS_IN_A_FOLD else None
