"""Mergers: each dollar of debt and of equity is counted once, in every month of every edition."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fsi_platform.contract import Note, phrase
from fsi_platform.indices.srisk.figures import Figures
from fsi_platform.indices.srisk.settings import SriskSettings
from fsi_platform.indices.srisk.sheet import Sheet
from fsi_platform.toolkit.core import Floats, Merger
from fsi_platform.toolkit.months import NO_MONTH, label, last_days, month_of

_SMALLEST_JUMP = 0.1
_MONTHS_TO_SHOW = 6
"""How long after a firm's last trade a buyer's figures may first show it."""


@dataclass(frozen=True)
class Addition:
    """An absorbed firm's last `liabilities` or `market_cap`. The amount is NaN where it has no recent one."""

    absorbed: str
    item: str
    amount: float = np.nan
    month: int = NO_MONTH
    shares_month: int = NO_MONTH


@dataclass(frozen=True)
class Group:
    """The firms' own figures, and the mergers that the edition knows, by the absorbed firm."""

    sheets: Mapping[str, Sheet]
    mergers: Mapping[str, Merger]
    choices: SriskSettings

    def additions(self, firm: str) -> Iterator[tuple[int, list[Addition]]]:
        """For each row of the firm's sheet whose figures are from before a merger, what they do not yet hold."""
        rows = self.sheets[firm].rows
        months = rows["period"]
        for at in np.flatnonzero(months >= min(self._absorbed_by(firm).values(), default=np.inf)):
            month, counted = months[at], rows["shares_month"][at]
            found = list(self._since(firm, "liabilities", rows["liabilities_month"][at], month))
            if counted == NO_MONTH:
                found += self._before_the_day(firm, month)
            else:
                found += self._since(firm, "market_cap", counted, month)
            if found and rows["left_out"][at] == "":
                yield int(at), found

    def _absorbed_by(self, firm: str) -> dict[str, int]:
        return {absorbed: month_of(merger.on) for absorbed, merger in self.mergers.items() if merger.into == firm}

    def _since(self, firm: str, item: str, counted: int, month: int) -> Iterator[Addition]:
        """Of the firms absorbed after the month `counted`, and of those that they had just absorbed themselves."""
        for absorbed, merged in self._absorbed_by(firm).items():
            if counted < merged <= month:
                last = self._last(absorbed, item, merged)
                yield last
                if not np.isnan(last.amount):
                    dated = last.month if last.shares_month == NO_MONTH else last.shares_month
                    yield from self._since(absorbed, item, dated, month)

    def _before_the_day(self, firm: str, month: int) -> Iterator[Addition]:
        """A stated market value holds the absorbed firm from the merger's day, so only part of that month does."""
        days = self.sheets[firm].prices.quotes["MARKET_CAP"].days
        days = days[days.astype("datetime64[M]").astype(np.int64) == month]
        days = days[-1:] if self.choices.equity == "month_end" else days
        for absorbed, merged in self._absorbed_by(firm).items():
            if merged == month and (before := days < np.datetime64(self.mergers[absorbed].on)).any():
                last = self._last(absorbed, "market_cap", merged)
                yield replace(last, amount=last.amount * before.mean())

    def _last(self, firm: str, item: str, merged: int) -> Addition:
        if firm not in self.sheets:
            return Addition(firm, item)
        sheet, oldest = self.sheets[firm], merged - self.choices.drop_after_months
        if item == "liabilities":
            found = [Addition(firm, item, *one) for one in zip(sheet.debt.value, sheet.debt.month, strict=True)]
        else:
            columns = (sheet.rows[name][sheet.rows["left_out"] == ""] for name in (item, "period", "shares_month"))
            found = [Addition(firm, item, *one) for one in zip(*columns, strict=True)]
        return found[-1] if found and found[-1].month >= oldest else Addition(firm, item)

    def undeclared(self) -> Iterator[Note]:
        """Where one firm's prices end, and another's debt or shares grow by about what it had."""
        newest = max((sheet.rows["period"].max(initial=NO_MONTH) for sheet in self.sheets.values()), default=NO_MONTH)
        for gone, sheet in self.sheets.items():
            left = sheet.rows["period"].max(initial=NO_MONTH)
            if gone in self.mergers or left in (NO_MONTH, newest):
                continue
            if buyers := [firm for firm in self.sheets if firm != gone and self._may_have_bought(firm, sheet, left)]:
                message = phrase(
                    "srisk_note.undeclared_merger", firm=gone, month=label(left), buyers=buyers, buyer=buyers[0]
                )
                yield Note(gone, message)

    def _may_have_bought(self, firm: str, gone: Sheet, left: int) -> bool:
        if any(abs(merged - left) <= _MONTHS_TO_SHOW for merged in self._absorbed_by(firm).values()):
            return False
        own, debt, equity = self.sheets[firm], gone.rows["liabilities"][-1], gone.rows["market_cap"][-1]
        return _grows_by(own.debt, debt, left) or _grows_by(own.shares, equity / _price(own, left), left)


def _price(sheet: Sheet, month: int) -> float:
    """Of one share as it was before any split."""
    rows = sheet.rows
    factor = sheet.prices.split_factor(last_days(rows["shares_month"]))
    prices: Floats = (rows["close"] * factor)[(rows["period"] == month) & (rows["left_out"] == "")]
    return float(prices[0]) if len(prices) else np.nan


def _grows_by(figures: Figures, size: float, month: int) -> bool:
    growth, when = np.diff(figures.value), figures.month[1:]
    alike = (growth > size / 2) & (growth < 2 * size) & (growth > _SMALLEST_JUMP * figures.value[:-1])
    return bool((alike & (when >= month) & (when <= month + _MONTHS_TO_SHOW)).any())
