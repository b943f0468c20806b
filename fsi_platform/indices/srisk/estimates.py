"""The recursive estimation: at each month's end, fit on all returns so far and simulate (section 4.2)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.contract import Compute, NotComputedError, Note, StageInput, StageOutput, Text, in_words, phrase
from fsi_platform.indices.srisk.month import (
    CRASH_FIELDS,
    FALLBACKS,
    FIT_FIELDS,
    OFTEN_CAPPED,
    Method,
    Month,
    estimate_month,
)
from fsi_platform.indices.srisk.settings import SriskSettings
from fsi_platform.indices.srisk.tables import FITS, LRMES
from fsi_platform.toolkit.core import Floats, fingerprint
from fsi_platform.toolkit.firms.members import firms_in
from fsi_platform.toolkit.firms.returns import Returns, daily_returns, digests_so_far
from fsi_platform.toolkit.months import Integers, first_days, label, month_of
from fsi_platform.toolkit.text import because, translated

FIRMS_IN_A_TASK = 256
"""Enough that drawing the market's paths again in each task costs little, and few enough to send to a worker."""


@dataclass(frozen=True)
class Estimates:
    """A row of `estimate_month` for the market and for each firm in each month."""

    month: Integers
    firm: NDArray[np.object_]
    rows: Floats


def estimate(given: StageInput) -> StageOutput:
    choices = SriskSettings.of(given.settings)
    returns = daily_returns(given.data, firms_in(given), choices.returns_from, choices.jump_limit)
    found = estimate_history(returns, choices, given.compute)
    fitted = ~np.isnan(found.rows[:, 0])
    fits = _frame(found, fitted, FIT_FIELDS, found.rows[fitted, : len(FIT_FIELDS)])
    fits = fits.assign(prices=returns.price_series(fits))
    by_crash = found.rows[:, len(FIT_FIELDS) :].reshape(len(found.rows), len(choices.crashes), -1)
    row, crash = np.nonzero(~np.isnan(by_crash[:, :, 0]))
    lrmes = _frame(found, row, CRASH_FIELDS, by_crash[row, crash]).assign(crash=np.array(choices.crashes)[crash])
    lrmes["fallback"] = np.array(FALLBACKS, dtype=object)[lrmes["fallback"].to_numpy(np.int64)]
    return StageOutput(
        {FITS.name: fits, LRMES.name: lrmes}, returns.notes + _failures(found, by_crash, returns.symbol, choices)
    )


def estimate_history(returns: Returns, choices: SriskSettings, compute: Compute, only: int | None = None) -> Estimates:
    """Every month in which some firm has traded and has enough returns, or `only` that one. Shared ones are reused."""
    method, names, series = Method.of(choices), list(returns.firms), list(returns.firms.values())
    months, bounds = returns.by_month()
    counts = np.array([np.add.reduceat(~np.isnan(own), bounds[:-1]) for own in series]).reshape(-1, len(months))
    takes_part = (
        (counts > 0) & (counts.cumsum(axis=1) >= choices.min_returns) & (months >= month_of(choices.first_month))
    )
    if only is not None:
        takes_part &= months == only
    if not takes_part.any():
        raise NotComputedError(phrase("srisk_reason.few_returns", needed=choices.min_returns))
    tasks = [
        (at, firms[first : first + FIRMS_IN_A_TASK])
        for at, firms in enumerate(np.flatnonzero(column).tolist() for column in takes_part.T)
        for first in range(0, len(firms), FIRMS_IN_A_TASK)
    ]

    def task_at(position: int) -> Month:
        at, firms = tasks[position]
        start, end = bounds[at : at + 2]
        seed = int(label(months[at]).replace("-", ""))
        return Month(returns.market[:end], tuple(series[firm][:end] for firm in firms), end - start, seed, method)

    market, own = digests_so_far(returns.market, bounds), [digests_so_far(one, bounds) for one in series]
    settings = fingerprint("srisk month", method)
    keys = [
        fingerprint(settings, int(months[at]), bounds[at], b"".join([market[at], *(own[f][at] for f in firms)]).hex())
        for at, firms in tasks
    ]
    results = compute.reuse("SRISK fits and crashes", estimate_month, keys, task_at)

    task_months = np.array([months[at] for at, _ in tasks])
    month = np.repeat(task_months, [1 + len(firms) for _, firms in tasks])
    firm = np.array([one for _, firms in tasks for one in (-1, *firms)])
    # Each task of a month repeats the market's row.
    once = (firm >= 0) | (np.diff(month, prepend=-1) != 0)
    rows = np.concatenate(results).reshape(-1, method.width)
    return Estimates(month[once], np.array([*names, returns.symbol], dtype=object)[firm[once]], rows[once])


def _frame(
    found: Estimates, chosen: NDArray[np.bool_] | Integers, fields: tuple[str, ...], values: Floats
) -> pd.DataFrame:
    keys = {"period": first_days(found.month[chosen]), "firm": found.firm[chosen]}
    return pd.DataFrame(keys | dict(zip(fields, values.T, strict=True)))


def _failures(found: Estimates, by_crash: Floats, market: str, choices: SriskSettings) -> list[Note]:
    errors, capped, fallback = (by_crash[:, :, CRASH_FIELDS.index(name)] for name in ("lrmes_se", "capped", "fallback"))
    failed, imprecise = found.rows[:, FIT_FIELDS.index("converged")] == 0, errors > choices.standard_error
    wild = np.asarray((capped > OFTEN_CAPPED).any(axis=1))
    problems: list[tuple[Callable[..., Text], NDArray[np.bool_]]] = [
        (partial(phrase, "srisk_note.no_market_fit"), failed & (found.firm == market)),
        (partial(phrase, "srisk_note.capped"), wild),
        (partial(phrase, "srisk_note.imprecise", limit=f"{choices.standard_error:g}"), imprecise.any(axis=1) & ~wild),
    ]
    for code, why in enumerate(FALLBACKS[1:], start=1):
        for crash, codes in zip(choices.crashes, fallback.T, strict=True):
            size, touched = "", codes == code
            # Another size of crash is named only in the months in which the headline was simulated.
            if crash != choices.crash:
                size, touched = phrase("srisk_note.for_crash", crash=f"{crash:.0%}"), touched & (fallback[:, 0] == 0)
            problems.append((partial(because, "srisk_note.from_beta", translated(why), crash=size), touched))
    return [
        Note(firm, wording(firm=firm, months=in_words(found.month[touched & (found.firm == firm)])))
        for wording, touched in problems
        for firm in dict.fromkeys(found.firm[touched])
    ]
