"""How sure the out-of-sample pseudo R² is, and how much of it the Lunar New Year explains. Neither is in the paper."""

from collections.abc import Callable

import pandas as pd

from fsi_platform.contract import Column, NotComputedError, Study, StudyInput, Table, phrase
from fsi_platform.indices.fsri.settings import FsriSettings
from fsi_platform.indices.fsri.studies.backtest import MONTHS, r2_column, require_enough, require_some
from fsi_platform.indices.fsri.tables import FORECASTS, VARIANT
from fsi_platform.methods.bootstrap import block_bootstrap
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.lead_lag import REASON, rows_of

_SCORED = ["shock", "forecast", "benchmark"]
# The holiday falls in January or February, and the autoregression hands its swing on to March.
_NEW_YEAR_MONTHS = (1, 2, 3)


def _interval_columns(of: str) -> tuple[Column, ...]:
    return tuple(
        Column(name, "DOUBLE", f"The {end} end of a 90% block-bootstrap interval for {of}", nullable=True)
        for name, end in (("low", "lower"), ("high", "upper"))
    )


_SKILL = Table(
    "fsri_skill",
    "The index's out-of-sample pseudo R² with its uncertainty",
    key=("variant", "forecasts"),
    columns=(
        VARIANT,
        Column(
            "forecasts",
            "VARCHAR",
            "All of them, those for January to March, or the rest",
            allowed=("all", "new_year", "rest_of_year"),
        ),
        r2_column("r2", "Against the shocks' historical quantile"),
        *_interval_columns("r2"),
        Column("breaches", "DOUBLE", "The share of shocks below the forecast, ideally τ", nullable=True, low=0, high=1),
        MONTHS,
        REASON,
    ),
)

_LUNAR_NEW_YEAR = Table(
    "fsri_lunar_new_year",
    "Each of the paper's variants beside its twin, whose target is net of the Lunar New Year",
    key=("variant",),
    columns=(
        VARIANT,
        Column("holiday_effect", "DOUBLE", "On growth, when the whole holiday moves into a month", nullable=True),
        Column("shock_deviation", "DOUBLE", "Of the out-of-sample shocks", nullable=True, low=0),
        Column("shock_deviation_lunar", "DOUBLE", "The same, net of the holiday", nullable=True, low=0),
        r2_column("r2", "Out of sample, on the paper's target"),
        r2_column("r2_lunar", "Out of sample, net of the holiday"),
        Column("r2_change", "DOUBLE", "r2_lunar − r2", nullable=True),
        *_interval_columns("r2_change"),
        Column("correlation", "DOUBLE", "Between the two variants' forecasts", nullable=True, low=-1, high=1),
        MONTHS,
        REASON,
    ),
)


def _scored_by_variant(given: StudyInput) -> dict[str, pd.DataFrame]:
    forecasts = given.stored.table(FORECASTS.name).set_index("period")
    return {str(name): rows.dropna(subset="shock") for name, rows in forecasts.groupby("variant", sort=False)}


def _r2(given: StudyInput) -> Callable[[Floats], float]:
    """Of an array with the columns `_SCORED`."""
    from fsi_platform.methods.recursion import pseudo_r2

    return lambda scored: pseudo_r2(scored[:, 0], scored[:, 1], scored[:, 2], FsriSettings.of(given.settings).quantile)


def _interval(given: StudyInput, statistic: Callable[..., float], *series: Floats) -> dict[str, object]:
    choices = FsriSettings.of(given.settings)
    found = block_bootstrap(
        statistic,
        series,
        block_length=choices.bootstrap_block_months,
        seed=given.data.edition.start.toordinal(),
        replications=choices.bootstrap_replications,
    )
    return {"low": found.low, "high": found.high}


def _skill(given: StudyInput) -> pd.DataFrame:
    r2, rows = _r2(given), []
    for variant, scored in _scored_by_variant(given).items():
        at_new_year = pd.DatetimeIndex(scored.index).shift(1, "MS").month.isin(_NEW_YEAR_MONTHS)
        # The seasons keep every month's place, so that a block of the bootstrap is still a run of months.
        seasons = {
            "all": scored,
            "new_year": scored.assign(forecast=scored["forecast"].where(at_new_year)),
            "rest_of_year": scored.assign(forecast=scored["forecast"].where(~at_new_year)),
        }
        for name, chosen in seasons.items():
            row: dict[str, object] = {"variant": variant, "forecasts": name}
            values, months = chosen[_SCORED].to_numpy(), int(chosen["forecast"].count())
            try:
                require_enough(months)
                breaches = (chosen["shock"] < chosen["forecast"]).sum() / months
                row |= {"r2": r2(values), "breaches": breaches, "months": months}
                row |= _interval(given, r2, values)
            except NotComputedError as error:
                row["reason"] = str(error)
            rows.append(row)
    return rows_of(_SKILL, require_some(rows))


def _lunar_new_year(given: StudyInput) -> pd.DataFrame:
    scored, r2, rows = _scored_by_variant(given), _r2(given), []
    for variant in [name for name in scored if f"{name}_lunar" in scored]:
        plain, lunar = scored[variant].align(scored[f"{variant}_lunar"], join="inner", axis=0)
        before, after = plain[_SCORED].to_numpy(), lunar[_SCORED].to_numpy()
        row: dict[str, object] = {"variant": variant}
        try:
            require_enough(len(plain))
            row |= {
                "holiday_effect": lunar["holiday_effect"].iloc[-1],
                "shock_deviation": plain["shock"].std(),
                "shock_deviation_lunar": lunar["shock"].std(),
                "r2": r2(before),
                "r2_lunar": r2(after),
                "r2_change": r2(after) - r2(before),
                "correlation": plain["forecast"].corr(lunar["forecast"]),
                "months": len(plain),
            }
            row |= _interval(given, lambda one, other: r2(other) - r2(one), before, after)
        except NotComputedError as error:
            row["reason"] = str(error)
        rows.append(row)
    if not rows:
        raise NotComputedError(phrase("fsri_reason.no_lunar"))
    return rows_of(_LUNAR_NEW_YEAR, require_some(rows))


SKILL = Study(_SKILL, (FORECASTS.name,), _skill)
LUNAR_NEW_YEAR = Study(_LUNAR_NEW_YEAR, (FORECASTS.name,), _lunar_new_year)
