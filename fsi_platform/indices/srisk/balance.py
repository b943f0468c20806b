"""Debt and market equity by firm and month (the paper's section 4.1)."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import median_low
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.catalog.settings import Settings
from fsi_platform.catalog.srisk import SriskSettings
from fsi_platform.compute import Floats
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.errors import NotComputedError
from fsi_platform.indices.recipe import Note, StageInput, StageOutput
from fsi_platform.indices.srisk.months import Integers, first_days, in_words, label, month_of, months_of
from fsi_platform.indices.srisk.tables import BALANCE, INPUTS, MARKET

_PRICES = ("MARKET_CAP", "CLOSE")
_STOCKS = ("SHARES", "LIABILITIES", "ASSETS")
_NO_MONTH = np.iinfo(np.int64).min
"""Which numpy reads as NaT."""


def enabled_firms(settings: Settings) -> tuple[str, ...]:
    return tuple(sorted(ticker for ticker, firm in settings.firms.items() if firm.enabled))


def harmonize_inputs(given: StageInput) -> StageOutput:
    """Prices by month, and stocks in the months at whose end they stood. Nothing is interpolated."""
    choices, data, firms = given.settings.srisk, given.data, enabled_firms(given.settings)
    if data.edition.start < choices.first_month:
        raise NotComputedError(f"it starts in {choices.first_month:%Y-%m} (the setting srisk.first_month)")
    known = set(data.keys())
    prices, stocks = ([(s, f) for f in firms for s in some if (s, f) in known] for some in (_PRICES, _STOCKS))
    rows = data.table([MARKET, *prices, *stocks], "M")
    if choices.equity == "month_end":
        rows = _with_last_prices(rows, data, prices)
    since = month_of(choices.first_month) - choices.drop_after_months
    rows = rows[(months_of(rows["period"]) >= since) & (rows["flag"].to_numpy() != "interpolated")]
    return StageOutput({INPUTS.name: rows})


def _with_last_prices(rows: pd.DataFrame, data: Snapshot, keys: list[tuple[str, str]]) -> pd.DataFrame:
    values, positions = rows["value"].to_numpy().copy(), rows.groupby(["series", "entity"]).indices
    for key in keys:
        if key in positions:
            values[positions[key]] = data.merged(*key).value[data.harmonized(*key, "M").last]
    return rows.assign(value=values)


@dataclass(frozen=True)
class _Figures:
    """One series of one firm. A figure's `fault` is empty where it is sound."""

    month: Integers
    value: Floats
    fault: NDArray[np.object_]

    def __getitem__(self, chosen: Integers) -> "_Figures":
        """Position -1 gives a missing figure."""
        return _Figures(
            np.append(self.month, _NO_MONTH)[chosen],
            np.append(self.value, np.nan)[chosen],
            np.append(self.fault, "")[chosen],
        )

    def in_month(self, months: Integers) -> "_Figures":
        return self[np.where(np.isin(months, self.month), np.searchsorted(self.month, months), -1)]

    def latest(self, months: Integers) -> "_Figures":
        """The month's own figure, else that of its quarter, else the last before."""
        until = np.where(np.isin(months, self.month), months, months - months % 3 + 2)
        return self[np.searchsorted(self.month, until, side="right") - 1]


def balance_sheets(given: StageInput) -> StageOutput:
    """D and W for each month in which a firm has a price, with the reason wherever they cannot be used."""
    choices, rows = given.settings.srisk, given.frames[INPUTS.name]
    months, values = months_of(rows["period"]), rows["value"].to_numpy()
    positions: dict[object, Integers] = defaultdict(lambda: np.empty(0, np.int64))
    positions.update({key: np.asarray(at) for key, at in rows.groupby(["entity", "series"]).indices.items()})
    pieces, notes = [], []
    for firm in enabled_firms(given.settings):
        series = {name: (months[positions[firm, name]], values[positions[firm, name]]) for name in _PRICES + _STOCKS}
        jumps = {name: _months_with_a_jump(given.data, name, firm, choices) for name in _PRICES if len(series[name][0])}
        piece = _firm_balance(series, jumps, choices)
        pieces.append({"firm": np.full(len(piece["period"]), firm, dtype=object), **piece})
        notes += _notes(firm, piece, choices)
    balance = pd.DataFrame({name: np.concatenate([piece[name] for piece in pieces]) for name in BALANCE.column_names})
    if balance.empty:
        raise NotComputedError(f"no firm has a price from {choices.first_month:%Y-%m} on")
    dates = {name: first_days(balance[name].to_numpy()) for name in ("period", "liabilities_month", "shares_month")}
    return StageOutput({BALANCE.name: balance.assign(**dates)}, notes)


def _months_with_a_jump(data: Snapshot, series: str, firm: str, choices: SriskSettings) -> Integers:
    """Within the month, where one day in the wrong unit would spoil the mean without making it jump."""
    prices = data.daily(series, firm)
    values, months = prices.to_numpy(), months_of(prices.index)
    lower, higher = np.minimum(values[1:], values[:-1]), np.maximum(values[1:], values[:-1])
    return np.unique(months[1:][(higher >= choices.jump_limit * lower) & (np.diff(months) == 0)])


def _firm_balance(
    series: dict[str, tuple[Integers, Floats]], jumps: dict[str, Integers], choices: SriskSettings
) -> dict[str, NDArray[Any]]:
    def priced(name: str) -> _Figures:
        fault = f"its {name} jumps more than {choices.jump_limit:g}-fold within the month"
        return _judged(name, *series[name], choices, dict.fromkeys(jumps.get(name, ()), fault)).in_month(months)

    assets = dict(zip(*series["ASSETS"], strict=True))
    above_assets = {
        month: f"its LIABILITIES of {label(month)} are above its ASSETS"
        for month, debt in zip(*series["LIABILITIES"], strict=True)
        if debt > assets.get(month, np.inf)
    }
    months = np.union1d(series["MARKET_CAP"][0], series["CLOSE"][0])
    months = months[months >= month_of(choices.first_month)]
    stated, close = priced("MARKET_CAP"), priced("CLOSE")
    built = np.isnan(stated.value)
    shares = _judged("SHARES", *series["SHARES"], choices, {}).latest(months)
    debt = _judged("LIABILITIES", *series["LIABILITIES"], choices, above_assets).latest(months)
    equity = np.where(built, close.value * shares.value, stated.value)

    left_out = np.full(len(months), "", dtype=object)
    stale = np.zeros(len(months), bool)
    for fault in (stated.fault, np.where(built, close.fault, "")):
        left_out = np.where(left_out == "", fault, left_out)
    for name, figures, used in (("LIABILITIES", debt, True), ("SHARES", shares, built)):
        stale |= used & (figures.month < months - choices.stale_after_months)
        too_old = figures.month < months - choices.drop_after_months
        lacking = f"it has no {name} from the last {choices.drop_after_months} months"
        left_out = np.where(used & (left_out == ""), np.where(too_old, lacking, figures.fault), left_out)
    usable = left_out == ""
    return {
        "period": months,
        "liabilities": np.where(usable, debt.value, np.nan),
        "liabilities_month": debt.month,
        "close": np.where(usable & built, close.value, np.nan),
        "shares": np.where(usable & built, shares.value, np.nan),
        "shares_month": np.where(built, shares.month, _NO_MONTH),
        "market_cap": np.where(usable, equity, np.nan),
        "leverage": 1 + debt.value / np.where(usable, equity, np.nan),
        "stale": stale & usable,
        "left_out": left_out,
    }


def _judged(
    name: str, months: Integers, values: Floats, choices: SriskSettings, known_faults: dict[int, str]
) -> _Figures:
    """Mark the figures that are impossible, or that jump from the last sound one as a change of unit would."""
    faults = np.full(len(values), "", dtype=object)
    for month, fault in known_faults.items():
        faults[months == month] = fault
    for at in np.flatnonzero(values <= 0):
        faults[at] = f"its {name} of {label(months[at])} is not positive"
    possible = np.flatnonzero(faults == "")
    if len(possible) and values[possible].max() >= choices.jump_limit * values[possible].min():
        # The first figure has none before it, so it is held against the next few.
        sound = median_low(values[possible[:5]]) if len(possible) > 2 else values[possible[0]]
        for at in possible:
            if 1 / choices.jump_limit < values[at] / sound < choices.jump_limit:
                sound = values[at]
            else:
                faults[at] = f"its {name} jumps more than {choices.jump_limit:g}-fold, as at a change of unit"
    return _Figures(months, values, faults)


def _notes(firm: str, piece: dict[str, NDArray[Any]], choices: SriskSettings) -> list[Note]:
    months, left_out = piece["period"], piece["left_out"]
    notes = [
        Note(firm, f"{firm} is left out of {in_words(months[left_out == reason])}: {reason}.")
        for reason in dict.fromkeys(left_out.tolist())
        if reason
    ]
    if len(stale := months[piece["stale"]]):
        age = f"more than {choices.stale_after_months} months old"
        notes.append(Note(firm, f"{firm} rests on liabilities or a share count {age} in {in_words(stale)}."))
    return notes
