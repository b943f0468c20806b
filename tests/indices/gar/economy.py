"""An invented economy in which tight conditions widen the lower tail of growth two quarters later."""

import numpy as np
import pandas as pd

from fsi_platform.catalog.settings import settings_from
from fsi_platform.indices.gar import INDEX
from tests.support import evaluate, ledger_of, observations, snapshot

MONTHS = pd.date_range("1985-01", "2012-12", freq="MS")
QUARTERS = MONTHS[::3]


def series():
    random = np.random.default_rng(3)
    tight = pd.Series(random.normal(size=len(MONTHS)), MONTHS).ewm(alpha=0.4).mean() * 2
    before = tight.iloc[2::3].shift(2, fill_value=0).to_numpy()
    growth = 3 - 2 * before + np.exp(0.3 * before) * random.normal(0, 0.5, len(QUARTERS))
    logs = pd.Series(growth / 100, QUARTERS).groupby(QUARTERS.quarter).cumsum() - 0.08 * (QUARTERS.quarter == 1)

    def walk(step):
        return pd.Series(100 * np.exp(random.normal(0.002, step, len(MONTHS)).cumsum()), MONTHS)

    rates = {"GB_10Y": 5 - tight / 2, "CP": 5 + tight / 2}
    return {"GDP_R": 1e6 * np.exp(logs), "TAIEX": walk(0.05), "M1B": walk(0.01), "CPI": walk(0.002), **rates}


def ledger(changed=None, **choices):
    """It has no inputs for the TFSI. A series that is changed to None is left out."""
    held = {name: values for name, values in (series() | (changed or {})).items() if values is not None}
    some = (observations(name, values, "Q" if name == "GDP_R" else "M") for name, values in held.items())
    return ledger_of(*some, settings=settings_from({"gar": choices}))


def edition(changed=None, as_of="2012-10", **choices):
    return evaluate(INDEX, snapshot(INDEX, ledger(changed, **choices), as_of))


class Stored:
    """Editions in memory, as a study reads them. The last is the chosen one."""

    def __init__(self, frames_by_month):
        self._frames = frames_by_month

    def table(self, name):
        return self._frames[max(self._frames)][name].copy()

    def every_edition(self, name):
        tables = {pd.Timestamp(month): frames[name] for month, frames in self._frames.items() if len(frames[name])}
        return pd.concat([rows.assign(edition=month) for month, rows in tables.items()], ignore_index=True)
