"""A small economy with a planted stress factor, and the ways to edit it and run the index on it."""

from functools import cache

import numpy as np
import pandas as pd

from fsi_platform.catalog.settings import settings_from
from fsi_platform.indices.fsri import INDEX
from tests.support import evaluate, ledger_of, observations, snapshot

MONTHS = pd.date_range("1995-01", "2011-12", freq="MS")
MONTHLY = "CP GB_10Y IOR PER DY M1B M2 NPL LOANS DEPOSITS LA_HOME LA_REPAIR STOCK_TRADED NEER_INDEX LOANS_INVESTMENTS"
QUARTERLY = "GDP_N BOP_OIL SHINYI_TW CCI"


@cache
def _economy():
    random = np.random.default_rng(5)
    stress = pd.Series(random.normal(size=len(MONTHS)), MONTHS).ewm(alpha=0.4).mean()

    def noise(scale):
        return random.normal(0, scale, len(MONTHS))

    def level():
        return 50 * np.exp(random.choice([-0.2, 0.2]) * stress + noise(0.03))

    series = {(name, "M", ""): level() for name in MONTHLY.split()}
    series |= {(name, "Q", ""): level()[::3] for name in QUARTERLY.split()}
    series["IPI", "M", ""] = 100 * np.exp(-0.1 * stress.shift(fill_value=0) + noise(0.005))
    market = noise(0.05)
    for name, firm, first in (("TAIEX", "", 0), ("ADJ_CLOSE", "2880", 12), ("ADJ_CLOSE", "2881", 150)):
        closes = pd.Series(100 * np.exp(np.cumsum(market + noise(0.02))), MONTHS)[first:]
        mid_month, month_end = (1.5 * closes).shift(14, "D"), closes.shift(1, "ME")
        series[name, "D", firm] = pd.concat([mid_month, month_end]).sort_index()
    return series


def series_of(name, entity=""):
    return next(values for key, values in _economy().items() if (key[0], key[2]) == (name, entity))


def ledger(edit=None, **choices):
    """`edit(name, values)` returns a series' values as they should be ingested. `values.name` is the entity."""
    edit = edit or (lambda name, values: values)
    edited = {key: edit(key[0], values.rename(key[2])) for key, values in _economy().items()}
    return ledger_of(
        *(observations(name, values, every, entity) for (name, every, entity), values in edited.items()),
        settings=settings_from({"fsri": choices}),
    )


def run(as_of="2011-12", edit=None, compute=None, **choices):
    return evaluate(INDEX, snapshot(INDEX, ledger(edit, **choices), as_of), compute)


def without(chosen, first, last):
    return lambda name, values: values.drop(values[first:last].index) if name in chosen.split() else values


def rows(result, table, **where):
    frame = result.frames[table]
    for column, value in where.items():
        frame = frame[frame[column] == value]
    return frame.set_index("period")


def said(result):
    return "\n".join(note.message for note in result.notes)
