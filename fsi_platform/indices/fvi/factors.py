"""The hierarchical factors (section 3.1), and what they leave unexpected in each indicator (section 3.2)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.contract import Frames, NotComputedError, Note, Settings, StageInput, StageOutput, phrase
from fsi_platform.indices.fvi import tables
from fsi_platform.indices.fvi.indicators import paths_of
from fsi_platform.indices.fvi.settings import FviSettings
from fsi_platform.methods.hierarchy import Factor, Path, hierarchical_factors
from fsi_platform.methods.ragged_component import EmOptions
from fsi_platform.toolkit.frames import to_long, to_wide
from fsi_platform.toolkit.text import because, glossed

SLOPES = ("on_total", "on_sector", "on_subsector")
# The factors of a group with one member differ by rounding alone, which must not count as a regressor.
_COLLINEAR = 1e-9


def factor_name(group: Path) -> str:
    return "/".join(group) or tables.TOTAL


def groups_above(path: Path) -> list[Path]:
    """The groups of V, G and F, in the order of `SLOPES`."""
    return [path[:depth] for depth in range(len(path) + 1)]


def fit_factors(given: StageInput) -> StageOutput:
    """Equation 1: x_it = α_i + λ_i V_t + λ_ik G_kt + λ_ij F_jt + e_it, estimated on first differences."""
    choices, rows = FviSettings.of(given.settings), given.frames[tables.INDICATORS.name]
    standardized = to_wide(rows, "series", "quarterly", "standardized")
    differences = to_wide(rows, "series", "quarterly", "difference")
    options = EmOptions(
        choices.em, choices.em_tolerance, choices.stock_watson_iterations, choices.probabilistic_iterations
    )
    paths = paths_of(differences.columns, given.settings)
    present = standardized.notna().to_numpy()
    factors = {
        group: _held_for(factor, present[:, [path[: len(group)] == group for path in paths]])
        for group, factor in hierarchical_factors(differences.to_numpy(), paths, options).items()
    }
    regressions, notes = _regress(standardized, factors, given.settings)
    frames = {**_factor_tables(factors, differences), **regressions}
    return StageOutput(frames, [*_factor_notes(factors, options), *notes])


def _held_for(factor: Factor, members_present: NDArray[np.bool_]) -> Factor:
    """Return the factor with its last level held for as long as any of its indicators has a value.

    A value that follows a long gap has no difference yet, but must still be set against the factor.
    """
    last_level = np.flatnonzero(~np.isnan(factor.level))[-1]
    last_value = np.flatnonzero(members_present.any(axis=1))[-1]
    level = factor.level.copy()
    level[last_level : last_value + 1] = level[last_level]
    return replace(factor, level=level)


def _regress(
    standardized: pd.DataFrame, factors: Mapping[Path, Factor], settings: Settings
) -> tuple[Frames, list[Note]]:
    """Equation 2: x_it = γ_i + β_1 V_t−1 + β_2 G_k,t−1 + β_3 F_j,t−1 + u_it, by minimum-norm least squares."""
    periods, names, observed = standardized.index, standardized.columns, standardized.to_numpy()
    previous = {group: np.append(np.nan, factor.level[:-1]) for group, factor in factors.items()}
    fitted, fits, notes = np.full(observed.shape, np.nan), [], []
    for column, (series, path) in enumerate(zip(names, paths_of(names, settings), strict=True)):
        regressors = np.column_stack([np.ones(len(periods)), *(previous[group] for group in groups_above(path))])
        used = np.flatnonzero(~np.isnan(observed[:, column] + regressors.sum(axis=1)))
        if len(used) <= regressors.shape[1]:
            why = phrase("fvi_reason.few_lagged", count=len(used))
            notes.append(Note(series, because("fvi_note.left_out", why, series=series)))
            continue
        coefficients, _, rank, _ = np.linalg.lstsq(regressors[used], observed[used, column], rcond=_COLLINEAR)
        fitted[used, column] = regressors[used] @ coefficients
        sample = {"first_period": periods[used[0]], "last_period": periods[used[-1]], "quarters": len(used)}
        estimates = dict(zip(("constant", *SLOPES), coefficients, strict=False))
        fits.append({"series": series, **sample, **estimates, "rank": rank})
    if not fits:
        raise NotComputedError(phrase("fvi_reason.no_regression"))

    signs = np.array([settings.indicators[series].sign for series in names])
    parts = to_long(pd.DataFrame(signs * (observed - fitted), periods, names), "series", "vulnerability")
    parts["expected"] = (signs * fitted).T[~np.isnan(fitted.T)]
    regressions = pd.DataFrame(fits, columns=tables.REGRESSIONS.column_names)
    return {tables.REGRESSIONS.name: regressions, tables.VULNERABILITIES.name: parts}, notes


def _factor_tables(factors: Mapping[Path, Factor], differences: pd.DataFrame) -> Frames:
    named = {factor_name(group): factor for group, factor in factors.items()}
    levels = pd.DataFrame({name: factor.level for name, factor in named.items()}, differences.index)
    values = to_long(levels, "factor")
    values["change"] = np.concatenate([one.component.scores[~np.isnan(one.level)] for one in named.values()])
    fits = [{"factor": name, "members": len(one.members), **vars(one.component)} for name, one in named.items()]
    loadings = [
        (name, differences.columns[member] if isinstance(member, int) else factor_name(member), loading)
        for name, factor in named.items()
        for member, loading in zip(factor.members, factor.component.loadings, strict=True)
    ]
    return {
        tables.FACTORS.name: values,
        tables.FACTOR_FITS.name: pd.DataFrame(fits),
        tables.LOADINGS.name: pd.DataFrame(loadings, columns=tables.LOADINGS.column_names),
    }


def _factor_notes(factors: Mapping[Path, Factor], options: EmOptions) -> list[Note]:
    notes = []
    for group, factor in factors.items():
        name = factor_name(group)
        named = glossed("sector", name)
        if factor.component.method == "probabilistic" != options.method:
            message = phrase("fvi_note.probabilistic", factor=named, iterations=options.stock_watson_iterations)
            notes.append(Note(name, message, "info"))
        if held := np.sum(np.isnan(factor.component.scores) & ~np.isnan(factor.level)) - 1:
            notes.append(Note(name, phrase("fvi_note.held", factor=named, count=held)))
    return notes
