"""A small invented economy from 1996 to 2012, under strain in the catalog's stress periods."""

from functools import cache

import numpy as np
import pandas as pd

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.compute import Compute
from fsi_platform.common.errors import NotComputedError
from fsi_platform.contract.study import StudyInput
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.indices.tfsi import INDEX
from fsi_platform.indices.tfsi.structure import WEIGHT_SERIES
from fsi_platform.indices.tfsi.studies import STUDIES
from fsi_platform.toolkit.labels import event_labels
from tests.support import evaluate, ledger_of, observations, snapshot

MONTHS = pd.date_range("1996-01", "2012-12", freq="MS")
DAYS = pd.bdate_range("1996-01-01", "2012-12-31")
DAILY = ("TAIEX", "FIN_INDEX", "FX_USD")


def _invent():
    generator = np.random.default_rng(11)
    strain = event_labels(settings_from().events.stress, MONTHS)
    by_day = strain.reindex(DAYS, method="ffill")

    def noise(scale, periods=MONTHS):
        return pd.Series(generator.normal(0, scale, len(periods)), periods)

    market = 0.0005 - 0.002 * by_day + (1 + by_day) * noise(0.01, DAYS)
    growth = 0.05 - 0.1 * strain.shift(1, fill_value=0) + noise(0.01)
    return {
        "LEADING": 50 * np.exp((0.003 - 0.012 * strain).cumsum()),
        "TAIEX": 5000 * np.exp(market.cumsum()),
        "FIN_INDEX": 900 * np.exp(((0.9 + 0.2 * by_day) * market + noise(0.008, DAYS)).cumsum()),
        "FX_USD": 30 * np.exp((0.0003 * by_day + (1 + by_day) * noise(0.002, DAYS)).cumsum()),
        "FR": 90_000 * np.exp((0.008 - 0.01 * strain + noise(0.012)).cumsum()),
        "GB_10Y": 3 + 0.3 * strain + noise(0.3),
        "US_10Y": 4 + noise(0.3),
        "CP": 2 + 0.2 * strain + noise(0.2),
        "DEPOSIT_3M": 1.5 + noise(0.1),
        "CORP_5Y": 4 + 0.6 * strain + noise(0.3),
        "IPI": 60 * (1 + growth).groupby(MONTHS.month).cumprod(),
        **{series: (1 + rank) * 1e6 * np.exp(noise(0.1)) for rank, series in enumerate(WEIGHT_SERIES)},
        "FX_TRADED": 15_000 * np.exp(noise(0.1)),
    }


SERIES = _invent()


def ledger_with(settings=None, more=(), **replaced):
    """The economy with some series replaced, or left out where given as None."""
    series = {name: values for name, values in (SERIES | replaced).items() if values is not None}
    lists = (observations(name, values, "D" if name in DAILY else "M") for name, values in series.items())
    return ledger_of(*lists, more, settings=settings_from(settings))


LEDGER = cache(ledger_with)


def edition(ledger, as_of="2012-12", compute=None):
    return evaluate(INDEX, snapshot(INDEX, ledger, as_of), compute)


@cache
def usual_edition():
    return edition(LEDGER())


def wide(rows, by, value="value"):
    return rows.pivot(index="period", columns=by, values=value)


def notes_of(result):
    subjects = {note.subject for note in result.notes}
    return {one: " ".join(note.message for note in result.notes if note.subject == one) for one in subjects}


class Stored:
    """One edition's tables, and the studies of it as they are asked for."""

    def __init__(self, ledger, as_of="2012-12"):
        data = Snapshot(ledger, snapshot(INDEX, ledger, as_of).edition)
        self.given = StudyInput(self, data, ledger.settings, Compute())
        self.frames = dict(edition(ledger, as_of).frames)

    def computed_afresh(self, _, editions):
        return {wanted: edition(self.given.data.ledger, str(wanted)).frames for wanted in editions}

    def table(self, name):
        if name not in self.frames:
            self.frames[name] = next(study for study in STUDIES if study.name == name).run(self.given)
        if self.frames[name].empty:
            raise NotComputedError(f"{name} has no rows")
        return self.frames[name]
