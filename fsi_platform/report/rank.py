"""Where an index's last reading stands in the history that its edition gives."""

from fsi_platform.common.text import Text
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say
from fsi_platform.editions.edition import add_months

_NOTABLE_MONTHS = 12
"""A reading is called the highest or the lowest only if it is so for longer than this."""


def percentile(subject: Subject) -> Text | None:
    """Return the last reading's percentile as an ordinal, or None if the index has no history."""
    if (rank := subject.percentile) is None:
        return None
    suffix = "th" if 11 <= rank <= 13 else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return Text(f"{rank}{suffix}", f"第{rank}")


def extreme(subject: Subject) -> Text | None:
    """Return since when the last reading is the highest or the lowest, if that is long enough to matter.

    A reading that had no verdict even at its cut-off is never said to be at its best, which would pass for calm.
    """
    figures = {reading.period: subject.figure(reading) for reading in subject.readings}
    last, now = figures.popitem()
    earlier = {period: figure for period, figure in figures.items() if figure is not None}
    if now is None or not earlier:
        return None
    sides = {"highest": 1, "lowest": -1}
    if subject.verdict_at_cutoff.withheld:
        del sides["highest" if subject.style.lower_is_worse else "lowest"]
    for side, sign in sides.items():
        matched = [period for period, figure in earlier.items() if sign * figure >= sign * now]
        since = max(matched) if matched else min(earlier)
        if since < add_months(last, -_NOTABLE_MONTHS):
            return say(f"rank.{side}" if matched else f"rank.{side}_ever", period=subject.label(since))
    return None
