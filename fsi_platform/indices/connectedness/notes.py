"""What a reader must be told: months without a reading, and the firms and days left out."""

import numpy as np

from fsi_platform.contract import Note, StageInput, in_words, phrase
from fsi_platform.indices.connectedness.history import History, Windows
from fsi_platform.indices.connectedness.settings import ConnectednessSettings
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.months import label, last_days, month_of
from fsi_platform.toolkit.text import because

_INDEX = "connectedness"
_DAYS_NAMED = 8
_LONG_WEEKEND = np.timedelta64(4, "D")


def why_no_reading(firms: int, choices: ConnectednessSettings) -> str:
    """For a month with so many firms in its VAR."""
    if firms < 2:
        return phrase(
            "connectedness_reason.few_firms", share=f"{choices.min_share_of_days:.0%}", days=choices.window_days
        )
    if firms > choices.most_firms:
        return phrase("connectedness_reason.many_firms", days=choices.window_days, most=choices.most_firms)
    return phrase("connectedness_reason.singular")


def coverage_notes(given: StageInput, windows: Windows, history: History) -> list[Note]:
    choices, months = ConnectednessSettings.of(given.settings), windows.months[history.at]
    missed = np.setdiff1d(np.arange(history.at[0], len(windows.months)), history.at, assume_unique=True)
    reasons = np.array([why_no_reading(count, choices) for count in windows.in_var[missed].sum(axis=1)], dtype=object)
    notes = [
        Note(
            _INDEX,
            because("connectedness_note.no_reading", why, months=in_words(windows.months[missed[reasons == why]])),
        )
        for why in dict.fromkeys(reasons)
    ]
    if months[-1] == windows.months[-1] < month_of(given.data.edition.start):
        message = phrase("connectedness_note.stops", month=label(months[-1]), series=windows.returns.symbol)
        notes.append(Note(_INDEX, message))
    last_day = windows.returns.days[windows.ends[history.at[-1]] - 1].astype("datetime64[D]")
    if last_days(months[-1:])[0] - last_day > _LONG_WEEKEND:
        message = phrase("connectedness_note.partial_month", month=label(months[-1]), day=last_day)
        notes.append(Note(_INDEX, message, "info"))
    members = windows.in_var[history.at]
    dropped = np.logical_or.accumulate(members) & ~members & windows.standing[history.at]
    collapsed: Floats = history.by_firm["collapse"]
    for firm, out, jumped in zip(windows.firms, dropped.T, (collapsed == 1).T, strict=True):
        if out.any():
            notes.append(Note(firm, phrase("connectedness_note.left_out", firm=firm, months=in_words(months[out]))))
        if jumped.any():
            extreme = np.abs(windows.returns.firms[firm]) > np.log(choices.collapse_factor)
            days = [str(day) for day in windows.returns.days[extreme].astype("datetime64[D]")]
            named = days if len(days) <= _DAYS_NAMED else [*days[: _DAYS_NAMED - 1], "…", days[-1]]
            message = phrase("connectedness_note.collapse", firm=firm, limit=f"{choices.collapse_factor:g}", days=named)
            notes.append(Note(firm, message))
    if (without_runs := history.system["days_left_out"] > 0).any():
        notes.append(
            Note(_INDEX, phrase("connectedness_note.days_left_out", months=in_words(months[without_runs])), "info")
        )
    return notes
