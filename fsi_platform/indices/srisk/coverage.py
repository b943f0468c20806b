"""Who entered and left the index, and where it stopped. A sum moves with its members, so a reader must be told."""

import numpy as np
import pandas as pd

from fsi_platform.contract import Note, StageInput, in_words, phrase
from fsi_platform.indices.srisk.settings import SriskSettings
from fsi_platform.indices.srisk.tables import BALANCE, FITS, INPUTS
from fsi_platform.toolkit.firms.members import firms_in
from fsi_platform.toolkit.months import Integers, label, month_of, months_of
from fsi_platform.toolkit.text import because

_NONE = np.empty(0, np.int64)
_FIRMS_NAMED = 15


def coverage_notes(given: StageInput, periods: pd.Series) -> list[Note]:
    """What the notes on balance sheets and on fits do not already tell. `periods` have a reading."""
    months = np.unique(months_of(periods))
    priced, fitted = (_months_by_firm(given.frames[table.name]) for table in (BALANCE, FITS))
    fewest = SriskSettings.of(given.settings).min_returns
    notes, absent, mergers = [], [], given.settings.mergers(given.data.edition.end)
    for firm in firms_in(given):
        expected, estimated = months, fitted.get(firm, _NONE)
        if merger := mergers.get(firm):
            expected, estimated = (some[some < month_of(merger.on)] for some in (expected, estimated))
            notes.append(Note(firm, phrase("srisk_note.merged", firm=firm, into=merger.into, day=merger.on), "info"))
        if not len(expected):
            continue
        if not len(estimated):
            absent.append(firm)
            continue
        first, last = estimated[[0, -1]]
        if first > months[0]:
            notes.append(Note(firm, phrase("srisk_note.enters", firm=firm, month=label(first), needed=fewest), "info"))
        if last < expected[-1]:
            notes.append(Note(firm, phrase("srisk_note.leaves", firm=firm, month=label(last))))
        idle = np.setdiff1d(months[(first < months) & (months < last)], estimated, assume_unique=True)
        unpriced = np.setdiff1d(estimated, priced.get(firm, _NONE), assume_unique=True)
        notes += [
            Note(firm, because("srisk_note.left_out", phrase(kind), firm=firm, months=in_words(some)))
            for kind, some in (("srisk_reason.no_return", idle), ("srisk_reason.no_price", unpriced))
            if len(some)
        ]
    if absent:
        named = absent if len(absent) <= _FIRMS_NAMED else [*absent[:_FIRMS_NAMED], "…"]
        notes.append(Note("firms", phrase("srisk_note.too_new", needed=fewest, firms=named), "info"))
    return notes + _reach(given, months, fitted[given.settings.economy.market])


def _months_by_firm(rows: pd.DataFrame) -> dict[str, Integers]:
    months = months_of(rows["period"])
    return {str(firm): months[np.asarray(at)] for firm, at in rows.groupby("firm").indices.items()}


def _reach(given: StageInput, months: Integers, fitted: Integers) -> list[Note]:
    inputs, market, notes = given.frames[INPUTS.name], given.settings.economy.market, []
    input_months = months_of(inputs["period"])
    if len(gaps := np.setdiff1d(np.arange(months[0], months[-1]), months, assume_unique=True)):
        notes.append(Note("srisk", phrase("srisk_note.no_reading", months=in_words(gaps))))
    if months[-1] < month_of(given.data.edition.start):
        if months[-1] < fitted[-1]:
            why = phrase("srisk_reason.sheets_end")
        elif months[-1] >= input_months[inputs["series"] == market].max(initial=0):
            why = phrase("srisk_reason.market_ends", series=market)
        else:
            why = phrase("srisk_reason.returns_end")
        notes.append(Note("srisk", because("srisk_note.stops", why, month=label(months[-1]))))
    absorbed = [firm for firm, merger in given.settings.mergers().items() if month_of(merger.on) <= months[-1]]
    last = inputs[(input_months == months[-1]) & ~inputs["entity"].isin(absorbed)]
    if len(partial := last[(last["flag"] == "partial") & last["series"].isin([market, "CLOSE", "MARKET_CAP"])]):
        whose = list(dict.fromkeys(partial["entity"].replace("", market).iloc[:_FIRMS_NAMED]))
        notes.append(Note("srisk", phrase("srisk_note.partial_month", month=label(months[-1]), firms=whose)))
    return notes
