"""What a check has to say."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

Severity = Literal["blocks", "warning", "info"]


@dataclass(frozen=True)
class Finding:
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

    def __str__(self) -> str:
        return f"{self.subject}: {self.message}" + (f" ({self.cell})" if self.cell else "")
