"""What a section of the report is made of. Each kind has a macro of its name in `page/blocks.html.j2`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from fsi_platform.report.text import Text

Json = dict[str, Any]
"""A plotly figure, or a piece of one. Its labels are `Text`, which the page resolves to one language."""

Cell = Text | str


@dataclass(frozen=True)
class Chart:
    kind: ClassVar[str] = "chart"
    id: str
    title: Text
    caption: Text
    figure: Json
    choices: Sequence[str] = ()
    """The periods that a reader may choose from; the figure's `choices` holds their values."""


@dataclass(frozen=True)
class Listing:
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
    kind: ClassVar[str] = "passage"
    title: Text
    lead: Text | None = None
    points: Sequence[Cell] = ()
    folds: Sequence[Fold] = field(default_factory=tuple)
    id: str = ""


Block = Chart | Listing | Passage | Fold
