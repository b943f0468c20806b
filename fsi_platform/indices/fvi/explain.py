"""One quarter's total, by sector and indicator, down to the value that each indicator read."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from fsi_platform.contract import Explanation, Frames, FsiError, Part, Settings, Use
from fsi_platform.indices.fvi import tables
from fsi_platform.indices.fvi.factors import SLOPES, factor_name, groups_above
from fsi_platform.indices.fvi.indicators import paths_of, quarter, sector_weights
from fsi_platform.methods.hierarchy import nested_weights
from fsi_platform.toolkit.frames import to_wide

_QUARTER = pd.DateOffset(months=3)
_FILLED = {"complete": "", "zero_filled": ", with missing differences as 0 because no EM converged"}


def explain(frames: Frames, settings: Settings, period: pd.Timestamp) -> Explanation:
    sectors = _at(frames[tables.EDITIONS.name], period, "sector")
    if tables.TOTAL not in sectors:
        covered = _span(frames[tables.READINGS.name])
        raise FsiError(f"This edition has no FVI for {quarter(period)}. It covers {covered}.")
    by_sector: dict[str, list[Part]] = {}
    for sector, part in _indicator_parts(frames, settings, period):
        by_sector.setdefault(sector, []).append(part)
    weights, parts = {sector: sector_weights(settings)[(sector,)] for sector in by_sector}, []
    for sector, members in by_sector.items():
        value, share = sectors[sector]["value"], weights[sector] / sum(weights.values())
        how = f"the sector's index, with a weight of {share:.4g} among {len(by_sector)} sectors"
        if len(set(weights.values())) == 1:
            how = f"the sector's index, as one of {len(by_sector)} equally weighted sectors"
        parts.append(Part(sector, how, share * value, value, tuple(members)))
    total = sectors[tables.TOTAL]
    membership = _membership(frames[tables.VULNERABILITIES.name], period, total["membership_effect"])
    return Explanation(total["value"], (*parts, *membership), tuple(_samples(frames)))


def _at(rows: pd.DataFrame, period: pd.Timestamp, key: str) -> dict[str, dict[Any, Any]]:
    return {row[key]: row for row in rows[rows["period"] == period].to_dict("records")}


def _indicator_parts(frames: Frames, settings: Settings, period: pd.Timestamp) -> Iterator[tuple[str, Part]]:
    vulnerabilities = to_wide(frames[tables.VULNERABILITIES.name], "series", "quarterly", "vulnerability")
    now = vulnerabilities.loc[[period]].dropna(axis="columns")
    paths = paths_of(now.columns, settings)
    weights = nested_weights(now.notna().to_numpy(), paths, importance=sector_weights(settings))[0]
    inputs = _at(frames[tables.INPUTS.name], period, "series")
    standardized = _at(frames[tables.INDICATORS.name], period, "series")
    factors = _at(frames[tables.FACTORS.name], period - _QUARTER, "factor")
    fits = {fit["series"]: fit for fit in frames[tables.REGRESSIONS.name].to_dict("records")}

    for series, path, weight, vulnerability in zip(now.columns, paths, weights, now.to_numpy()[0], strict=True):
        indicator, fit, x = settings.indicators[series], fits[series], standardized[series]["standardized"]
        scale = float(weight) * indicator.sign
        read = Part(
            indicator.name,
            inputs[series]["flag"],
            value=inputs[series]["value"],
            uses=(Use(series, period, period, "quarterly"),),
        )
        transform = f"({'log' if indicator.log else 'level'} − mean) / standard deviation"
        terms = [
            Part("standardized value", transform, scale * x, x, (read,)),
            Part("constant", "less the regression's constant", -scale * fit["constant"], fit["constant"]),
        ]
        for group, slope in zip(groups_above(path), SLOPES, strict=False):
            level = factors[factor_name(group)]["value"]
            how = f"less {fit[slope]:.4g} × its value in {quarter(period - _QUARTER)}"
            terms.append(Part(f"{factor_name(group)} factor", how, -scale * fit[slope] * level, level))
        how = f"residual × sign {indicator.sign:+d}, with a weight of {weight:.4g} in the total"
        yield path[0], Part(series, how, float(weight * vulnerability), float(vulnerability), tuple(terms))


def _membership(vulnerabilities: pd.DataFrame, period: pd.Timestamp, effect: float) -> list[Part]:
    """It is part of the change from the quarter before, not of the level, so it has no contribution."""
    now, before = (_at(vulnerabilities, one, "series") for one in (period, period - _QUARTER))
    if not before or now.keys() == before.keys():
        return []
    entered = [Part(one, "entered", value=now[one]["vulnerability"]) for one in now if one not in before]
    left = [Part(one, "left, from this value", value=before[one]["vulnerability"]) for one in before if one not in now]
    how = (
        f"this much of the change since {quarter(period - _QUARTER)} comes from {len(entered)} entering and "
        f"{len(left)} leaving, and not from the indicators that both quarters have"
    )
    return [
        Part("indicators entering or leaving", how, value=None if pd.isna(effect) else effect, parts=(*entered, *left))
    ]


def _span(rows: pd.DataFrame) -> str:
    return f"{quarter(rows['period'].min())} to {quarter(rows['period'].max())}"


def _samples(frames: Frames) -> Iterator[str]:
    factors = {name: _span(rows) for name, rows in frames[tables.FACTORS.name].groupby("factor")}
    for fit in frames[tables.FACTOR_FITS.name].to_dict("records"):
        filled = _FILLED.get(fit["method"], f", with {fit['method']} EM")
        yield f"Loadings of the {fit['factor']} factor: {factors[fit['factor']]}{filled}"
    own = {series: _span(rows) for series, rows in frames[tables.INDICATORS.name].groupby("series")}
    alike: dict[str, list[str]] = {}
    for fit in frames[tables.REGRESSIONS.name].to_dict("records"):
        regression = f"{quarter(fit['first_period'])} to {quarter(fit['last_period'])}"
        sample = f"Mean and deviation from {own[fit['series']]}, and regression from {regression}"
        alike.setdefault(sample, []).append(fit["series"])
    yield from (f"{sample}: {', '.join(series)}" for sample, series in alike.items())
