"""The CISS's skill beside that of two naive readings: the stock market's volatility alone, and its drawdown alone."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from fsi_platform.contract import Column, Edition, NotComputedError, Settings, Study, StudyInput, Table
from fsi_platform.indices.ciss.indicators import measure
from fsi_platform.indices.ciss.settings import CissSettings, Indicator, Market
from fsi_platform.indices.ciss.tables import INPUTS, READINGS
from fsi_platform.indices.ciss.thresholds import fit_threshold, monthly_means
from fsi_platform.methods.thresholds import auroc, count_errors
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.labels import dated_events
from fsi_platform.toolkit.lead_lag import rows_of
from fsi_platform.toolkit.real_time import Evaluated
from fsi_platform.toolkit.real_time.intervals import ESTIMATE_COLUMNS, Statistic, estimate
from fsi_platform.toolkit.real_time.releases import compare_releases
from fsi_platform.toolkit.signals import stress_labels

EVALUATED = Evaluated("ciss", "daily", "stress")

_BENCHMARKS: tuple[Indicator, ...] = ("volatility", "drawdown")
_MEASURES: dict[str, tuple[str, Statistic]] = {
    "auroc": ("level", auroc),
    "hit_rate": ("signal", lambda signals, events: 1 - count_errors(signals, 0, events).miss_rate),
    "false_alarm_rate": ("signal", lambda signals, events: count_errors(signals, 0, events).false_alarm_rate),
}

TABLE = Table(
    "ciss_benchmarks",
    "How well the CISS tells `events.stress` from calm, beside the stock market's volatility or drawdown alone",
    key=("sample", "benchmark", "measure", "reading"),
    columns=(
        Column(
            "sample",
            "VARCHAR",
            "`hindsight` is the chosen edition's monthly means. `first_release` is each month's last reading against "
            "the threshold known then, and is absent until month-end editions are stored",
            allowed=("hindsight", "first_release"),
        ),
        Column("benchmark", "VARCHAR", "It gets its threshold by the CISS's rule", allowed=_BENCHMARKS),
        Column("measure", "VARCHAR", "What is estimated", allowed=tuple(_MEASURES)),
        Column(
            "reading",
            "VARCHAR",
            "`difference` is the CISS's figure less the benchmark's, over the same months",
            allowed=("ciss", "benchmark", "difference"),
        ),
        *ESTIMATE_COLUMNS,
    ),
)


def compare_with_benchmarks(given: StudyInput) -> pd.DataFrame:
    dated_events(given.settings, "stress")
    settings, edition = given.settings, given.data.edition
    benchmarks = naive_readings(given.stored.table(INPUTS.name), settings)

    ciss = _in_hindsight(given.stored.table(READINGS.name), settings, edition)
    rows = [
        {"sample": "hindsight", "benchmark": name, **row}
        for name, daily in benchmarks.items()
        for row in _compared(ciss, _naive_in_hindsight(daily, settings, edition), edition)
    ]
    try:
        releases = compare_releases(EVALUATED, given).dropna(subset="event").set_index("period")
    except NotComputedError:  # `ciss_real_time` says which editions to store.
        return rows_of(TABLE, rows)
    ciss = releases[["first_level", "first_signal", "event"]].set_axis(["level", "signal", "event"], axis=1)
    rows += [
        {"sample": "first_release", "benchmark": name, **row}
        for name, daily in benchmarks.items()
        for row in _compared(ciss, _naive_at_the_time(daily, releases["known_on"], settings), edition)
    ]
    return rows_of(TABLE, rows)


def naive_readings(inputs: pd.DataFrame, settings: Settings) -> dict[Indicator, pd.Series]:
    """Return the stock market's volatility and drawdown by day, as the CISS measures them before it ranks them."""
    market = Market(series=settings.economy.market, indicators=_BENCHMARKS)
    prices = inputs[inputs["series"] == market.series].set_index("period")["value"].sort_index()
    calendar = prices.index.to_numpy().astype("datetime64[D]")
    measured = measure(market, {market.series: prices}, calendar, CissSettings.of(settings))
    return {name: pd.Series(values, prices.index) for name, values in measured.items()}


def _in_hindsight(readings: pd.DataFrame, settings: Settings, edition: Edition) -> pd.DataFrame:
    """Return the CISS's `level`, `signal` and `event` by month."""
    by_day = readings.set_index("period")
    levels, margins = monthly_means(by_day["value"]), monthly_means(by_day["value"] - by_day["threshold"])
    events = pd.Series(stress_labels(levels.index, settings, edition, CissSettings.of(settings)), levels.index)
    return pd.DataFrame({"level": levels, "signal": margins > 0, "event": events})


def _naive_in_hindsight(daily: pd.Series, settings: Settings, edition: Edition) -> pd.DataFrame:
    """Return a benchmark's `level` and `signal` by month."""
    levels = monthly_means(daily)
    return pd.DataFrame({"level": levels, "signal": levels > fit_threshold(levels, settings, edition)[0]})


def _naive_at_the_time(daily: pd.Series, known_on: pd.Series, settings: Settings) -> pd.DataFrame:
    """Return a benchmark's `level` and `signal` on each release's day, with a threshold fitted on that day."""
    rows = []
    for day in known_on:
        so_far = daily[:day]
        try:
            thresholds, _ = fit_threshold(monthly_means(so_far), settings, Edition(day.date(), "daily"))
        except NotComputedError:
            rows.append((so_far.iloc[-1], np.nan))
        else:
            rows.append((so_far.iloc[-1], float(so_far.iloc[-1] > thresholds.iloc[-1])))
    return pd.DataFrame(rows, known_on.index, ["level", "signal"])


def _compared(ciss: pd.DataFrame, naive: pd.DataFrame, edition: Edition) -> Iterator[dict[str, object]]:
    """Yield each measure of both and of their difference, over the labelled months that both have."""
    for name, (column, statistic) in _MEASURES.items():
        both = pd.concat([ciss[column], naive[column], ciss["event"]], axis=1, sort=True).dropna()
        ours, theirs, events = both.to_numpy(np.float64).T
        yield {"measure": name, "reading": "ciss", **estimate(statistic, (ours, events), edition)}
        yield {"measure": name, "reading": "benchmark", **estimate(statistic, (theirs, events), edition)}
        difference = estimate(partial(_difference, statistic), (ours, theirs, events), edition)
        yield {"measure": name, "reading": "difference", **difference}


def _difference(statistic: Statistic, ours: Floats, theirs: Floats, events: Floats) -> float:
    return statistic(ours, events) - statistic(theirs, events)


STUDY = Study(TABLE, (INPUTS.name, READINGS.name), compare_with_benchmarks)
