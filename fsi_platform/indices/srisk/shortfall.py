"""SRISK from debt, equity and LRMES (the paper's equations 3 to 5, and its note 9)."""

import numpy as np
import pandas as pd

from fsi_platform.contract import NotComputedError, Note, StageInput, StageOutput, Text, in_words, phrase
from fsi_platform.indices.srisk.balance import last_reason_left_out
from fsi_platform.indices.srisk.changes import changes
from fsi_platform.indices.srisk.coverage import coverage_notes
from fsi_platform.indices.srisk.settings import SriskSettings
from fsi_platform.indices.srisk.tables import BALANCE, CHANGES, CONTRIBUTIONS, EDITIONS, LRMES, READINGS, SYSTEM
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.firms.members import firms_in, standing
from fsi_platform.toolkit.text import money

_FAR_APART = 0.1
_GRAIN = 2.0**-20
"""About one unit of the currency. Multiples of a power of two add up exactly, in any order and in any tool."""


def shortfall_terms(
    debt: Floats, equity: Floats, firm_return: Floats, capital_ratio: float | Floats
) -> dict[str, Floats]:
    """The capital shortfall κD − (1 − κ)W(1 + R), as the three terms that add up to it."""
    terms = {
        "debt": capital_ratio * debt,
        "equity": -(1 - capital_ratio) * equity,
        "risk": -(1 - capital_ratio) * equity * firm_return,
    }
    return {name: np.rint(term / _GRAIN) * _GRAIN for name, term in terms.items()}


def break_even_ratio(rows: pd.DataFrame) -> pd.Series:
    """W(1 + LRMES) / (D + W(1 + LRMES)): the firm is short of capital at any κ above this."""
    left = rows["market_cap"] * (1 + rows["lrmes"])
    return left / (rows["liabilities"] + left)


def publish(given: StageInput) -> StageOutput:
    choices, balance = SriskSettings.of(given.settings), given.frames[BALANCE.name]
    used = [*EDITIONS.column_names, "return_low", "return_high"]
    rows = given.frames[LRMES.name].filter(used)
    rows = rows.merge(balance.filter(used)[balance["left_out"].to_numpy() == ""], on=["period", "firm"])
    headline = (rows["crash"] == choices.crash).to_numpy()
    if not headline.any():
        raise NotComputedError(_why_none(given, balance, choices.crash))
    debt, equity = rows["liabilities"].to_numpy(), rows["market_cap"].to_numpy()

    def terms_at(firm_return: str) -> dict[str, Floats]:
        return shortfall_terms(debt, equity, rows[firm_return].to_numpy(), choices.capital_ratio)

    terms = terms_at("lrmes")
    shortfall = np.sum(list(terms.values()), axis=0)
    srisk = np.maximum(shortfall, 0)
    # In place, for with many firms a copy of these rows is the run's peak of memory.
    rows["srisk"], rows["short"], rows["break_even_ratio"] = srisk, srisk > 0, break_even_ratio(rows)
    rows["shortfall_low"] = sum(terms_at("return_high").values())
    rows["shortfall_high"] = sum(terms_at("return_low").values())
    last_terms = shortfall_terms(
        debt, rows["market_cap_last"].to_numpy(), rows["lrmes"].to_numpy(), choices.capital_ratio
    )
    rows["srisk_last_close"] = np.maximum(sum(last_terms.values()), 0)
    by_month = rows.groupby(["period", "crash"])
    total = by_month["srisk"].transform("sum").to_numpy()
    rows["share"] = 100 * (srisk / np.where(total > 0, total, 1))
    system = pd.DataFrame(
        {
            "srisk": by_month["srisk"].sum(),
            "firms": by_month.size(),
            "firms_short": by_month["short"].sum(),
            "crash_probability": by_month["crash_probability"].first(),
            "srisk_last_close": by_month["srisk_last_close"]
            .sum()
            .where(by_month["srisk_last_close"].count() == by_month.size()),
        }
    ).reset_index()
    totals = system[system["crash"] == choices.crash]
    parts = {name: term[headline] for name, term in (terms | {"floor": srisk - shortfall}).items()}
    frames = {
        EDITIONS.name: rows,
        CHANGES.name: changes(rows[headline], choices.capital_ratio, given.settings.mergers(given.data.edition.end)),
        SYSTEM.name: system,
        READINGS.name: _readings(totals, rows["firm"][headline], given),
        CONTRIBUTIONS.name: _contributions(rows.loc[headline, ["period", "firm"]], parts),
    }
    return StageOutput(frames, coverage_notes(given, rows["period"][headline]) + _last_close_notes(totals))


def is_far_apart(headline: float, last_close: float) -> bool:
    """Return whether the totals at the month's mean price and at its last close differ by over a tenth."""
    return abs(last_close - headline) > _FAR_APART * headline


def _last_close_notes(totals: pd.DataFrame) -> list[Note]:
    """Warn where the month's mean hides a move in the last reading, and list the earlier months in which it did."""
    apart = np.array(list(map(is_far_apart, totals["srisk"], totals["srisk_last_close"])))
    notes = []
    if apart[-1]:
        last = totals.iloc[-1]
        amounts = {name: Text(f"{last[name]:,.0f}", money(last[name]).zh) for name in ("srisk", "srisk_last_close")}
        notes.append(Note("srisk", phrase("srisk_note.last_close", month=f"{last['period']:%Y-%m}", **amounts)))
    if len(earlier := totals["period"].to_numpy()[:-1][apart[:-1]]):
        notes.append(Note("srisk", phrase("srisk_note.last_close_earlier", months=in_words(earlier)), "info"))
    return notes


def _why_none(given: StageInput, balance: pd.DataFrame, crash: float) -> str:
    if (balance["left_out"] != "").all():
        last = balance.iloc[-1]
        return phrase("srisk_reason.no_sheets", firm=last["firm"], reason=last_reason_left_out(given))
    return phrase("srisk_reason.no_lrmes", crash=f"{crash:.0%}")


def _readings(system: pd.DataFrame, firms: pd.Series, given: StageInput) -> pd.DataFrame:
    level, value = SriskSettings.of(given.settings).warning_level, system["srisk"]
    return pd.DataFrame(
        {
            "period": system["period"],
            "value": value,
            "signal_value": np.nan if level is None else value,
            "threshold": np.nan if level is None else level,
            "signal": None if level is None else value > level,
            "members": system["firms"],
            "members_present": standing(set(firms), system["period"], given),
            "members_total": standing(firms_in(given), system["period"], given),
        }
    )


def _contributions(keys: pd.DataFrame, parts: dict[str, Floats]) -> pd.DataFrame:
    """`floor` cancels the surplus of a firm that has no shortfall, for one firm's surplus cannot save another."""
    names, amounts = np.array(list(parts), dtype=object), np.column_stack(list(parts.values()))
    row, part = np.nonzero((amounts != 0) | (names != "floor"))
    return pd.DataFrame(
        {
            "period": keys["period"].to_numpy()[row],
            "category": keys["firm"].to_numpy()[row],
            "part": names[part],
            "contribution": amounts[row, part],
        }
    )
