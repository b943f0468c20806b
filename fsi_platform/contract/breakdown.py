"""What a stress scenario shows beneath an index's reading. An index takes part in scenarios without it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from fsi_platform.catalog.settings import Settings


@dataclass(frozen=True)
class Breakdown:
    """The members whose amounts add up to a reading, each with a second amount that puts the first in proportion."""

    rows: Callable[[Mapping[str, pd.DataFrame], Settings, pd.Timestamp], pd.DataFrame]
    """A function of an edition's tables, the settings and a period. It returns the columns `member`, `value`, `beside`
    and `mark`, which holds a few words of doubt about the member, or no text."""
    beside: tuple[str, str]
    """The heading of the second amount, in English and in Chinese."""
    caveat: tuple[str, str]
    """One sentence on how to read the index under a scenario, in English and in Chinese."""
