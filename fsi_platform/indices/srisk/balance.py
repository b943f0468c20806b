"""Debt and market equity by firm and month (the paper's section 4.1)."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.contract import (
    FsiError,
    NotComputedError,
    Note,
    Snapshot,
    StageInput,
    StageOutput,
    Table,
    Text,
    in_words,
    phrase,
)
from fsi_platform.indices.srisk.figures import Figures
from fsi_platform.indices.srisk.mergers import Group
from fsi_platform.indices.srisk.settings import SriskSettings
from fsi_platform.indices.srisk.sheet import own_sheet
from fsi_platform.indices.srisk.tables import BALANCE, INPUTS, PRO_FORMA
from fsi_platform.toolkit.core import Trades
from fsi_platform.toolkit.firms.members import firms_in
from fsi_platform.toolkit.firms.prices import Prices
from fsi_platform.toolkit.months import Integers, first_days, month_of, months_of
from fsi_platform.toolkit.text import because

_PRICES = ("MARKET_CAP", "CLOSE")
_STOCKS = ("SHARES", "LIABILITIES", "ASSETS")

Columns = dict[str, NDArray[Any]]


def _require_one_currency(given: StageInput) -> None:
    """ADJ_CLOSE is exempt, because only its returns are used."""
    held = (one for one in ("LIABILITIES", "ASSETS", *_PRICES) if given.data.has(one))
    units = {one: given.settings.series[one].unit for one in held}
    amounts = {f"{unit} million".strip() if one == "CLOSE" else unit for one, unit in units.items()}
    if len(amounts) > 1 or not all(unit.endswith("million") for unit in amounts):
        raise FsiError(
            "SRISK needs prices in one currency and amounts in millions of it, but "
            f"{', '.join(f'{one} is in {unit!r}' for one, unit in units.items())}. "
            "Convert the data, and set economy.currency in place of these units under [series]."
        )


def harmonize_inputs(given: StageInput) -> StageOutput:
    """Prices by month, and stocks in the months at whose end they stood. Nothing is interpolated."""
    choices, data, firms = SriskSettings.of(given.settings), Trades(given.data), firms_in(given)
    if data.edition.start < choices.first_month:
        raise NotComputedError(phrase("srisk_reason.too_early", start=f"{choices.first_month:%Y-%m}"))
    if (market := given.settings.economy.market) in firms:
        raise FsiError(f"{market} is both a firm and economy.market. Give the market's series another id.")
    _require_one_currency(given)
    known = set(data.keys())
    prices, stocks = ([(s, f) for f in firms for s in some if (s, f) in known] for some in (_PRICES, _STOCKS))
    rows = data.table([market, *prices, *stocks], "M")
    if choices.equity == "month_end":
        rows = _with_last_prices(rows, data)
    since = month_of(choices.first_month) - choices.drop_after_months
    rows = rows[(months_of(rows["period"]) >= since) & (rows["flag"].to_numpy() != "interpolated")]
    return StageOutput({INPUTS.name: rows})


def _with_last_prices(rows: pd.DataFrame, data: Snapshot) -> pd.DataFrame:
    """Return the inputs with each month's last price in place of its mean."""
    values, months = rows["value"].to_numpy().copy(), months_of(rows["period"])
    positions = rows.groupby(["series", "entity"]).indices
    for series, firm in data.keys():  # noqa: SIM118 (not a mapping)
        if series in _PRICES and (at := positions.get((series, firm))) is not None:
            monthly = data.harmonized(series, firm, "M")
            values[at] = data.merged(series, firm).value[monthly.last[np.searchsorted(monthly.month, months[at])]]
    return rows.assign(value=values)


def balance_sheets(given: StageInput) -> StageOutput:
    """D and W for each month in which a firm has a price, with the reason wherever they cannot be used."""
    choices, data, inputs = SriskSettings.of(given.settings), Trades(given.data), given.frames[INPUTS.name]
    prices = {firm: Prices.of(data, firm, choices.jump_limit) for firm in firms_in(given)}
    group = _group(given, inputs, prices, choices)
    at_last_close = _group(
        given, _with_last_prices(inputs, data), prices, choices.model_copy(update={"equity": "month_end"})
    )
    pieces, additions, notes = [], [], []
    for firm, sheet in group.sheets.items():
        piece, added = _with_absorbed_firms(firm, group)
        piece["market_cap_last"] = _with_absorbed_firms(firm, at_last_close)[0]["market_cap"]
        pieces.append(piece)
        additions += added
        notes += _notes(firm, piece, group.choices) + _price_notes(firm, sheet.prices, piece["period"])
    balance = pd.DataFrame({name: np.concatenate([piece[name] for piece in pieces]) for name in BALANCE.column_names})
    if balance.empty:
        raise NotComputedError(phrase("srisk_reason.no_prices", start=f"{group.choices.first_month:%Y-%m}"))
    pro_forma = pd.DataFrame(additions, columns=PRO_FORMA.column_names)
    frames = {BALANCE.name: _dated(balance, BALANCE), PRO_FORMA.name: _dated(pro_forma, PRO_FORMA)}
    return StageOutput(frames, [*notes, *group.undeclared()])


def last_reason_left_out(given: StageInput) -> Text:
    """Return why the last row of `srisk_balance` is left out, worded afresh since the table stores only English."""
    return Text.of(balance_sheets(given).frames[BALANCE.name]["left_out"].iloc[-1])


def _group(given: StageInput, rows: pd.DataFrame, prices: dict[str, Prices], choices: SriskSettings) -> Group:
    mergers = given.settings.mergers(given.data.edition.end)
    months, values = months_of(rows["period"]), rows["value"].to_numpy()
    positions: dict[object, Integers] = defaultdict(lambda: np.empty(0, np.int64))
    positions.update({key: np.asarray(at) for key, at in rows.groupby(["entity", "series"]).indices.items()})
    sheets = {}
    for firm in firms_in(given):
        series = {}
        for name in _PRICES + _STOCKS:
            at = positions[firm, name]
            if firm in mergers:
                # Its last prices may fall in the merger's month. A statement at that month's end is the survivor's.
                at = at[months[at] < month_of(mergers[firm].on) + (name in _PRICES)]
            series[name] = Figures.of(months[at], values[at])
        absorbed_in = [month_of(merger.on) for merger in mergers.values() if merger.into == firm]
        sheets[firm] = own_sheet(series, prices[firm], absorbed_in, choices)
    return Group(sheets, mergers, choices)


def _with_absorbed_firms(firm: str, group: Group) -> tuple[Columns, list[dict[str, object]]]:
    """The firm's rows of `srisk_balance` and of `srisk_pro_forma`."""
    rows = {name: column.copy() for name, column in group.sheets[firm].rows.items()}
    months, added = rows["period"], []
    rows |= {"firm": np.full(len(months), firm, dtype=object), "pro_forma": np.zeros(len(months), bool)}
    stands_alone = months < (month_of(group.mergers[firm].on) if firm in group.mergers else np.inf)
    for at, additions in group.additions(firm):
        unknown = [one for one in additions if np.isnan(one.amount)]
        # With neither its debt nor its equity counted, a firm is simply absent. One without the other would mislead.
        if halves := [one for one in unknown if sum(other.absorbed == one.absorbed for other in unknown) == 1]:
            kind = "srisk_reason.unmerged_debt" if halves[0].item == "liabilities" else "srisk_reason.unmerged_equity"
            rows["left_out"][at] = phrase(kind, absorbed=halves[0].absorbed)
            continue
        for one in additions:
            if stands_alone[at] and not np.isnan(one.amount):
                rows[one.item][at] += one.amount
                rows["pro_forma"][at] = True
                rows["stale"][at] |= one.month < months[at] - group.choices.stale_after_months
                added.append({"period": months[at], "firm": firm, **vars(one)})
    usable = rows["left_out"] == ""
    for name in ("liabilities", "close", "shares", "market_cap"):
        rows[name] = np.where(usable, rows[name], np.nan)
    for name in ("stale", "insolvent", "split", "debt_understated"):
        rows[name] &= usable
    rows["leverage"] = 1 + rows["liabilities"] / rows["market_cap"]
    return {name: column[stands_alone] for name, column in rows.items()}, added


def _dated(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    months = [column.name for column in table.columns if column.type == "DATE"]
    return rows.assign(**{name: first_days(rows[name].to_numpy(np.int64)) for name in months})


def _notes(firm: str, piece: Columns, choices: SriskSettings) -> list[Note]:
    months, left_out = piece["period"], piece["left_out"]
    notes = [
        Note(firm, because("srisk_note.left_out", reason, firm=firm, months=in_words(months[left_out == reason])))
        for reason in dict.fromkeys(left_out.tolist())
        if reason
    ]
    marks: dict[str, dict[str, object]] = {
        "stale": {"limit": choices.stale_after_months},
        "insolvent": {},
        "pro_forma": {},
    }
    marks["debt_understated"] = {"limit": f"{100 * choices.new_shares:g}%"}
    return notes + [
        Note(firm, phrase(f"srisk_note.{mark}", firm=firm, months=in_words(months[piece[mark]]), **facts))
        for mark, facts in marks.items()
        if piece[mark].any()
    ]


def _price_notes(firm: str, prices: Prices, months: Integers) -> list[Note]:
    first = first_days(months[:1])
    collapses = [
        Note(firm, phrase("srisk_note.collapse", firm=firm, day=day))
        for day in prices.collapses()
        if (day >= first).any()
    ]
    return collapses + [
        Note(firm, phrase("srisk_note.split", firm=firm, ratio=f"{ratio:.3g}", day=day), "info")
        for day, ratio in zip(prices.splits.days, prices.splits.values, strict=True)
        if (day >= first).any()
    ]
