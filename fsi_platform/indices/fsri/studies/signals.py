"""Youden's J at every threshold (the paper's figure 11), and the index at other τ (section 2 and table 12)."""

from contextlib import suppress
from dataclasses import asdict
from functools import partial
from itertools import product

import pandas as pd

from fsi_platform.contract import Column, NotComputedError, Study, StudyInput, Table
from fsi_platform.indices.fsri.index import downturn_labels, next_growth, target_growth, threshold_rows, to_points
from fsi_platform.indices.fsri.settings import FsriSettings
from fsi_platform.indices.fsri.studies.backtest import MONTHS, READS, Backtest, interval, interval_columns, r2_column
from fsi_platform.indices.fsri.studies.naive import best_youden_j, naive_index
from fsi_platform.indices.fsri.tables import DOWNTURN, EDITIONS, FORECASTS, GROWTH, THRESHOLDS, VARIANT
from fsi_platform.indices.fsri.variants import variants
from fsi_platform.methods.thresholds import count_errors
from fsi_platform.toolkit.lead_lag import REASON, rows_of

_PAPERS_QUANTILES = (0.1, 0.2, 0.5)

_CURVE = Table(
    "fsri_youden_curve",
    "How well each whole threshold from 0 to 100 warns of a downturn in the next month",
    key=("variant", "downturn", "threshold"),
    columns=(
        VARIANT,
        DOWNTURN,
        Column("threshold", "BIGINT", "The warning is on above it", low=0, high=100),
        *(column for column in THRESHOLDS.columns if column.name in ("youden_j", "sensitivity", "specificity")),
        Column(
            "naive_youden_j",
            "DOUBLE",
            "Youden's J of the last three months' mean growth, at its own best threshold",
            nullable=True,
            low=-1,
            high=1,
        ),
    ),
)

_QUANTILES = Table(
    "fsri_quantiles",
    "The index refitted at each τ that the paper tries: its forecasting skill and its thresholds",
    key=("variant", "quantile"),
    columns=(
        VARIANT,
        Column("quantile", "DOUBLE", "τ, the quantile of the growth shock that is forecast", low=0, high=1),
        r2_column("r2", "Out of sample, against the historical τ quantile"),
        *interval_columns("r2"),
        r2_column("in_sample_r2", "Fitted on the whole sample"),
        *(
            column
            for name in DOWNTURN.allowed
            for column in (
                Column(f"{name}_threshold", "DOUBLE", f"For {name} downturns", nullable=True, low=0, high=100),
                Column(f"{name}_youden_j", "DOUBLE", "Youden's J at that threshold", nullable=True, low=-1, high=1),
            )
        ),
        MONTHS,
        REASON,
    ),
)


def _curve(given: StudyInput) -> pd.DataFrame:
    editions, forecasts, growth, best = (
        given.stored.table(table.name) for table in (EDITIONS, FORECASTS, GROWTH, THRESHOLDS)
    )
    holiday_effects, rows = forecasts.groupby("variant")["holiday_effect"].last(), []
    for variant, downturn, cutoff in best.dropna(subset="threshold")[[*THRESHOLDS.key, "growth_below"]].to_numpy():
        own = editions[editions["variant"] == variant]
        target = target_growth(growth, holiday_effects[variant])
        following = next_growth(target, own["period"].to_numpy())
        events = downturn_labels(following, cutoff)
        curve: dict[str, object] = {"variant": variant, "downturn": downturn}
        with suppress(NotComputedError):
            curve["naive_youden_j"] = best_youden_j(naive_index(target)[own["period"]].to_numpy(), events)
        for threshold in range(101):
            counts = count_errors(own["value"], threshold, events)
            rates: dict[str, object] = {"sensitivity": 1 - counts.miss_rate, "specificity": 1 - counts.false_alarm_rate}
            rows.append({**curve, "threshold": threshold, "youden_j": counts.youden_j, **rates})
    if not rows:
        raise NotComputedError(best["reason"].iloc[0])
    return rows_of(_CURVE, rows)


def _at_each_quantile(given: StudyInput) -> pd.DataFrame:
    from fsi_platform.methods.factor_models import on_leading_factors

    backtest, choices, rows = Backtest(given), FsriSettings.of(given.settings), []
    for variant, quantile in product(variants(given.settings).values(), sorted({*_PAPERS_QUANTILES, choices.quantile})):
        (score,) = backtest.scores(variant, [partial(on_leading_factors, model="pqr", most=1)], 1, quantile)
        row = {"variant": variant.name, "quantile": quantile, **asdict(score), **interval("r2", score)}
        if not score.reason:
            data, index = backtest.index(variant, quantile)
            growth = target_growth(given.stored.table(GROWTH.name), index.holiday_effect[-1])
            periods, values = data.periods.to_numpy()[index.months], to_points(index.forecast, index.forecast)
            for best in threshold_rows(variant.name, periods, values, growth, choices):
                row |= {f"{best['downturn']}_{name}": best.get(name) for name in ("threshold", "youden_j")}
                row["reason"] = row["reason"] or best.get("reason")
        rows.append(row)
    if all(row["r2"] is None for row in rows):
        raise NotComputedError(rows[0]["reason"])
    return rows_of(_QUANTILES, rows)


YOUDEN_CURVE = Study(_CURVE, (EDITIONS.name, FORECASTS.name, GROWTH.name, THRESHOLDS.name), _curve)
QUANTILES = Study(_QUANTILES, READS, _at_each_quantile)
