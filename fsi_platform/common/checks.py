"""What a check has to say."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from fsi_platform.common.text import Text

Severity = Literal["blocks", "warning", "info"]

LATER_ACQUISITION = "input.later_acquisition"
"""The kind of a finding that the workspace adds to an edition which was cut off before a statement showed it."""


@dataclass(frozen=True)
class CheckResult:
    """One offending row, or one remark on a series, firm or variant."""

    check: str
    severity: Severity
    subject: str
    message: str
    period: date | None = None
    cell: str = ""
    """The file, row and column, where the finding is about one observation."""

    @property
    def blocks(self) -> bool:
        return self.severity == "blocks"

    @property
    def in_full(self) -> Text:
        names_it = not self.cell and self.message.startswith((f"{self.subject} ", f"{self.subject}, "))
        return Text.of(self.message).framed("" if names_it else f"{self.subject}: ", self.cell and f" ({self.cell})")

    def __str__(self) -> str:
        return str(self.in_full)


def figure(value: float) -> str:
    """Six digits, or all the whole ones of a large amount, so that it can be found in its file."""
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"
