"""The result of a check, which every layer can produce and the workspace stores."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from fsi_platform.common.text import Text

Severity = Literal["blocks", "warning", "info"]

LATER_ACQUISITION = "input.later_acquisition"
"""The kind of the result that is added to an edition which was cut off before a statement showed an acquisition."""


@dataclass(frozen=True)
class CheckResult:
    """One row of the table `checks`: an offending row, or a remark on a series, firm or variant."""

    check: str
    severity: Severity
    subject: str
    message: str
    period: date | None = None
    cell: str = ""
    """The file, row and column, where the result is about one observation."""

    @property
    def blocks(self) -> bool:
        return self.severity == "blocks"

    @property
    def in_full(self) -> Text:
        """The message with its subject before it, unless it begins with that already, and its cell after it."""
        names_it = not self.cell and self.message.startswith((f"{self.subject} ", f"{self.subject}, "))
        return Text.of(self.message).framed("" if names_it else f"{self.subject}: ", self.cell and f" ({self.cell})")

    def __str__(self) -> str:
        return str(self.in_full)


def figure(value: float) -> str:
    """Return a number to six digits, or a large amount to the unit, so that it can be found in its file."""
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"
