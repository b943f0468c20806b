"""The synthetic sample for tests: as the readers find it, and as it was simulated."""

import tomllib
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from fsi_platform.catalog.settings import settings_from
from fsi_platform.economies.taiwan.sample import SEED, SETTINGS_TOML, write_sample
from fsi_platform.economies.taiwan.sample.economy import simulate
from fsi_platform.editions.in_memory import first_load
from fsi_platform.sources.read import read_file
from tests.support import TODAY


@cache
def sample_settings():
    return settings_from(tomllib.loads(SETTINGS_TOML))


@cache
def sample_contents():
    with TemporaryDirectory() as folder:
        return {path.relative_to(folder): read_file(path, sample_settings()) for path in write_sample(Path(folder))}


@cache
def sample_ledger():
    return first_load(sample_contents().values(), sample_settings(), TODAY)


@cache
def simulated_values():
    """By series, entity, frequency and period."""
    values = {}
    for frame in vars(simulate(SEED)).values():
        periods = pd.PeriodIndex(frame.index.get_level_values(-1))
        entities = frame.index.get_level_values(0) if frame.index.nlevels > 1 else [""] * len(frame)
        keys = [
            (entity, periods.freqstr[0].replace("Y", "A"), day)
            for entity, day in zip(entities, periods.start_time.date, strict=True)
        ]
        for series, column in frame.items():
            values |= {(series, *key): value for key, value in zip(keys, column, strict=True) if pd.notna(value)}
    return values


def wrong_values(values):
    """Those that are not what was simulated. A day's share count is that of its quarter."""
    simulated, wrong = simulated_values(), {}
    for key, value in values.items():
        series, entity, frequency, period = key
        if (series, frequency) == ("SHARES", "D"):
            key = (series, entity, "Q", period.replace(month=(period.month - 1) // 3 * 3 + 1, day=1))
        right = simulated.get(key)
        if (value is None) != (right is None) or (value is not None and abs(value - right) > 1e-10 * abs(right)):
            wrong[key] = (value, right)
    return wrong
