"""Which firms each month's windows hold, and the measures of every month."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fsi_platform.contract import Compute, FsiError, NotComputedError, StageInput, phrase
from fsi_platform.indices.connectedness.month import FIRM_FIELDS, SYSTEM_FIELDS, Month, days_read, measure_month
from fsi_platform.indices.connectedness.settings import ConnectednessSettings
from fsi_platform.toolkit.core import Floats, fingerprint
from fsi_platform.toolkit.firms.members import firms_in
from fsi_platform.toolkit.firms.returns import Returns, daily_returns, digests_so_far
from fsi_platform.toolkit.months import Integers, month_of

Mask = NDArray[np.bool_]
_LEAST_SHARE_OF_MOVES = 0.1
"""A price that moves on fewer of the window's days is a stale quote."""


def chosen_firms(given: StageInput) -> tuple[str, ...]:
    everyone, named = firms_in(given), ConnectednessSettings.of(given.settings).firms
    if given.settings.firms and (unknown := sorted(set(named) - given.settings.firms.keys())):
        raise FsiError(f"connectedness.firms names {unknown[0]}, which is not under [firms]. Mend fsi.toml.")
    return tuple(firm for firm in everyone if firm in named or not named)


@dataclass(frozen=True)
class Windows:
    """Arrays by month, and then by firm."""

    returns: Returns
    firms: NDArray[np.object_]
    months: Integers
    ends: Integers
    """The position in the returns after each month's last day."""
    standing: Mask
    """Not absorbed by another firm."""
    traded: Mask
    in_var: Mask

    @classmethod
    def of(cls, given: StageInput) -> Self:
        choices, mergers = ConnectednessSettings.of(given.settings), given.settings.mergers(given.data.edition.end)
        returns = daily_returns(given.data, chosen_firms(given), choices.returns_from, choices.jump_limit)
        if len(returns.firms) < 2:
            raise NotComputedError(phrase("connectedness_reason.one_firm"))
        (months, bounds), values = returns.by_month(), np.column_stack(list(returns.firms.values()))
        ends = np.array(bounds[1:])
        starts = np.maximum(ends - choices.window_days, 0)
        days, moves = (np.pad(one.cumsum(axis=0), ((1, 0), (0, 0))) for one in (~np.isnan(values), np.abs(values) > 0))
        absorbed = [month_of(mergers[firm].on) if firm in mergers else np.inf for firm in returns.firms]
        standing = months[:, None] < np.array(absorbed)
        traded = standing & (days[ends] > days[bounds[:-1]])
        in_var = (
            traded
            & (ends > choices.window_days)[:, None]
            & (days[ends] - days[starts] >= choices.min_share_of_days * choices.window_days)
            & (moves[ends] - moves[starts] >= _LEAST_SHARE_OF_MOVES * choices.window_days)
        )
        return cls(returns, np.array(list(returns.firms), dtype=object), months, ends, standing, traded, in_var)


@dataclass(frozen=True)
class History:
    """The months whose VAR could be fitted. A firm that lacks a measure has NaN."""

    at: Integers
    """Their positions in the windows."""
    system: dict[str, Floats]
    by_firm: dict[str, Floats]
    """`FIRM_FIELDS`, `sent` and `received`, by month and firm."""
    shares: list[Floats]
    """Each month's θ, among the firms in its VAR."""


def measure_history(windows: Windows, choices: ConnectednessSettings, compute: Compute) -> History:
    counts = windows.in_var.sum(axis=1)
    due = np.flatnonzero((counts >= 2) & (counts <= choices.most_firms))
    returns, series = windows.returns, list(windows.returns.firms.values())
    traded = [np.flatnonzero(windows.traded[at]).tolist() for at in due]

    def task_at(position: int) -> Month:
        at, firms = due[position], traded[position]
        days = slice(max(0, windows.ends[at] - days_read(choices)), windows.ends[at])
        own = np.column_stack([series[firm][days] for firm in firms])
        return Month(returns.market[days], own, windows.in_var[at, firms], choices)

    bounds = [0, *windows.ends.tolist()]
    market, *own = (digests_so_far(one, bounds) for one in (returns.market, *series))
    method = fingerprint("connectedness month", choices.model_dump(exclude={"firms", "link_months"}))
    keys = [
        fingerprint(method, b"".join([market[at], *(own[firm][at] for firm in firms)]).hex())
        for at, firms in zip(due.tolist(), traded, strict=True)
    ]
    results = compute.reuse("Connectedness by month", measure_month, keys, task_at)

    fitted = [position for position, result in enumerate(results) if np.isfinite(result[-1])]
    system = np.empty((len(fitted), len(SYSTEM_FIELDS)))
    tails = np.full((len(fitted), len(series), len(FIRM_FIELDS)), np.nan)
    sent, received, tables = tails[:, :, 0].copy(), tails[:, :, 0].copy(), []
    for row, position in enumerate(fitted):
        result, members, count = results[position], windows.in_var[due[position]], counts[due[position]]
        system[row] = result[: len(SYSTEM_FIELDS)]
        tails[row, traded[position]] = result[len(SYSTEM_FIELDS) : -count * count].reshape(-1, len(FIRM_FIELDS))
        tables.append(shares := result[-count * count :].reshape(count, count))
        sent[row, members], received[row, members] = shares.sum(axis=0) - shares.diagonal(), 100 - shares.diagonal()
    by_firm = dict(zip(FIRM_FIELDS, np.moveaxis(tails, 2, 0), strict=True)) | {"sent": sent, "received": received}
    return History(due[fitted], dict(zip(SYSTEM_FIELDS, system.T, strict=True)), by_firm, tables)
