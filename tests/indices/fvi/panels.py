"""Panels of indicators with planted factors, and the FVI of a panel."""

import numpy as np
import pandas as pd

from fsi_platform.catalog.settings import settings_from
from fsi_platform.indices.fvi import INDEX
from tests.indices.fvi.in_memory import violations
from tests.support import evaluate, ledger_of, observations, snapshot

QUARTERS = pd.date_range("1995-10-01", "2022-01-01", freq="QS", name="period")
CATALOG = settings_from().indicators
CRISIS = (QUARTERS >= "2008-07-01") & (QUARTERS <= "2009-10-01")
ONE_CRISIS = {"events": {"crises": {"episodes": [{"name": "Planted", "first": "2008Q3", "last": "2009Q4"}]}}}


def planted_panel(seed=0, shocks=None, ragged=False, common_size=1):
    """All 63 indicators, driven by one random walk. `shocks` makes every one of them more vulnerable."""
    random = np.random.default_rng(seed)
    common = common_size * random.normal(0.3, 1, len(QUARTERS)).cumsum()
    columns = {}
    for series, indicator in CATALOG.items():
        x = random.choice([-1, 1]) * random.uniform(0.8, 1.2) * common + random.normal(0, 0.3, len(QUARTERS))
        x += indicator.sign * (0 if shocks is None else shocks)
        if ragged and random.random() < 0.6:
            x[: random.integers(1, 60)] = np.nan
        columns[series] = 20 * np.exp(x / 50) if indicator.log else x
    return pd.DataFrame(columns, QUARTERS), pd.Series(common, QUARTERS)


def ledger_from(panel, overrides=None):
    return ledger_of(*(observations(name, panel[name], "Q") for name in panel), settings=settings_from(overrides))


def fvi_of(panel, as_of="2022-06", overrides=None):
    return evaluate(INDEX, snapshot(INDEX, ledger_from(panel, overrides), as_of))


def sector_of(result, sector="total"):
    return result.frames["fvi_editions"].query("sector == @sector").set_index("period")


def messages(result):
    return " | ".join(note.message for note in result.notes)


def assert_passes_its_checks(result, but=()):
    found = {(table.name, one) for table in INDEX.tables for one in violations(table, result.frames[table.name])}
    assert found <= set(but), found
