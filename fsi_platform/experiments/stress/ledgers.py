"""A scenario's data: a ledger with the added months, and one with the same months and no shock."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fsi_platform.catalog.scenarios import Scenario
from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import FsiError
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import FREQUENCIES, Key, Ledger
from fsi_platform.experiments.stress.calendar import calendar_of
from fsi_platform.experiments.stress.moves import Move, moves_of
from fsi_platform.experiments.stress.paths import Shock
from fsi_platform.experiments.stress.start import Start, start_of


def shock_of(scenario: Scenario, ledger: Ledger, edition: Edition) -> Shock:
    """Return the scenario's shock to a monthly edition's data, or raise an `FsiError` if it cannot happen."""
    start = start_of(ledger, edition)
    shock = Shock(start, calendar_of(start, scenario.replayed_months()), moves_of(scenario, start))
    for move in shock.moves.values():
        _require_possible(move, values_along(shock.paths[move.key].scenario, move.key, start), start)
    return shock


def baseline_ledger(shock: Shock) -> Ledger:
    """Return the real observations, followed by the scenario's months without its shock."""
    return _with_added_months(shock, {key: path.baseline for key, path in shock.paths.items()})


def scenario_ledger(shock: Shock) -> Ledger:
    """Return the real observations, followed by the scenario's months."""
    return _with_added_months(shock, {key: path.scenario for key, path in shock.paths.items()})


def values_along(path: Floats, key: Key, start: Start) -> Floats:
    """Return the values that a series takes along a path from its last real one."""
    last = float(start.values(key).iloc[-1])
    values: Floats = last + path if start.is_rate(key) else last * np.exp(path)
    return values


def _require_possible(move: Move, values: Floats, start: Start) -> None:
    entry = start.settings.series[move.key[0]]
    if entry.high is not None and values.max() > entry.high:
        beyond = f"{values.max():,.5g}, and it cannot be above {entry.high:g}"
    elif entry.low is not None and values.min() < entry.low:
        beyond = f"{values.min():,.5g}, and it cannot be below {entry.low:g}"
    elif entry.positive and values.min() <= 0:
        beyond = f"{values.min():,.5g}, and it must be above 0"
    else:
        return
    raise FsiError(f"{move.written} is impossible: it takes {move.key[0]} to {beyond}.")


def _with_added_months(shock: Shock, paths: Mapping[Key, Floats]) -> Ledger:
    real = shock.start.ledger
    added = pd.concat([_added_values(shock, key, path) for key, path in paths.items()], ignore_index=True)
    # An added row takes its other columns, such as its source, from the last real row of its series.
    spans = [real.span(key) for key in real.keys()]  # noqa: SIM118 (not a mapping)
    last_rows = np.repeat([span.stop - 1 for span in spans], [span.stop - span.start for span in spans])
    positions = np.concatenate([np.arange(len(last_rows)), added["last_row"]])
    rows = real.rows_at(positions).reset_index(drop=True)
    is_added = rows.index >= len(last_rows)
    for name in ("frequency", "period", "period_end", "value"):
        rows.loc[is_added, name] = added[name].to_numpy()
    rows = rows.assign(available_on=rows["period_end"], arrived_on=rows["period_end"])
    frequencies = pd.Categorical(rows["frequency"], FREQUENCIES).codes
    order = np.lexsort((rows["period"], frequencies, last_rows[positions]))
    return Ledger(rows.iloc[order], real.settings)


def _added_values(shock: Shock, key: Key, path: Floats) -> pd.DataFrame:
    """Return the observations that a series gets. A monthly one that is late stays where it was until the start."""
    start, frequency = shock.start, shock.start.continuations[key]
    if frequency == "D":
        periods = ends = shock.calendar.days
    else:
        last_real = start.values(key).index[-1]
        periods = pd.date_range(last_real, shock.calendar.days[-1], freq="MS")[1:]
        ends = periods + pd.offsets.MonthEnd()
        path = np.pad(path, (len(periods) - len(path), 0))
    return pd.DataFrame(
        {
            "last_row": start.ledger.span(key).stop - 1,
            "frequency": frequency,
            "period": periods,
            "period_end": ends,
            "value": values_along(path, key, start),
        }
    )
