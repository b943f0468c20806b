"""The components of each family, and their standardization (section 3.1, steps 2 and 3)."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from fsi_platform.contract import (
    Compute,
    Frames,
    FsiError,
    NotComputedError,
    Note,
    StageInput,
    StageOutput,
    in_words,
    phrase,
)
from fsi_platform.indices.tfsi.betas import carried_beta_notes, monthly_betas
from fsi_platform.indices.tfsi.design import Design
from fsi_platform.indices.tfsi.inputs import month_start, stacked
from fsi_platform.indices.tfsi.structure import COMPONENTS, SPREADS, VOLATILITIES
from fsi_platform.indices.tfsi.tables import BETAS, COMPONENT_VALUES, GARCH, INPUTS, LEAST_ALPHA
from fsi_platform.methods.constant_mean_garch import ConstantMeanGarch, exponentially_weighted, fit_constant_mean_garch
from fsi_platform.methods.growth import lagged, ratio, year_on_year
from fsi_platform.toolkit.core import Floats, fingerprint
from fsi_platform.toolkit.frames import to_wide
from fsi_platform.toolkit.text import because

_GARCH_ESTIMATES = ("mu", "omega", "alpha", "beta", "log_likelihood")
_PRESSURE_SERIES = COMPONENTS["exchange_market_pressure"].series
_SHOCK_DEVIATIONS = 4


def build_components(given: StageInput) -> StageOutput:
    design = Design.of(given.settings)
    monthly, betas, no_beta = monthly_inputs(given.frames, design), BETAS.empty(), None
    if beta := design.components.get("beta"):
        try:
            betas = monthly_betas(given.data, beta.series, design.choices.beta_days)
        except NotComputedError as error:
            no_beta = error
    betas = betas[betas["period"] >= month_start(design.choices.start)]
    values = {name: unfitted(name, one.series, monthly, betas) for name, one in design.components.items()}

    fits = _GarchFits(monthly, design, given.compute)
    families, notes = {}, []
    for family, names in design.families.items():
        try:
            _require_series(family, design, given)
            if no_beta and "beta" in names:
                raise no_beta
            families[family] = rows = _family_rows(family, values, monthly, fits, design)
        except NotComputedError as error:
            if family == design.choices.headline_family:
                raise
            notes.append(Note(family, because("tfsi_note.family_left_out", error, family=family.upper())))
        else:
            months = pd.DatetimeIndex(rows["period"].unique())
            notes += _coverage_notes(family, months, values, monthly, design, given.data.edition.timestamp)
    frames = {
        COMPONENT_VALUES.name: stacked(list(families.values())),
        BETAS.name: betas,
        GARCH.name: pd.DataFrame(fits.rows) if fits.rows else GARCH.empty(),
    }
    used = {name for family in families for name in design.families[family]}
    return StageOutput(frames, [*notes, *carried_beta_notes(betas), *_change_notes(monthly, used, design), *fits.notes])


def unfitted(name: str, series: tuple[str, ...], monthly: pd.DataFrame, betas: pd.DataFrame) -> Floats:
    """Until a family's months are known, the pressure and the volatilities only mark the months that have them."""
    if name == "beta":
        return betas.set_index("period")["beta"].reindex(monthly.index).to_numpy(np.float64)
    if name == "stock_return":
        return -year_on_year(monthly[series[0]].to_numpy())
    if name in VOLATILITIES:
        return change_rate(monthly, series[0])
    first, second = (monthly[term].to_numpy() if name in SPREADS else change_rate(monthly, term) for term in series)
    difference: Floats = first - second
    return difference


def _require_series(family: str, design: Design, given: StageInput) -> None:
    if missing := [given.settings.where_to_get(one) for one in design.series_of(family) if not given.data.has(one)]:
        raise NotComputedError(phrase("tfsi_reason.no_series", series=missing))


def monthly_inputs(frames: Frames, design: Design) -> pd.DataFrame:
    """A column for every series, null where it is absent."""
    return to_wide(frames[INPUTS.name], "series", "monthly").reindex(columns=design.series)


def change_rate(monthly: pd.DataFrame, series: str) -> Floats:
    """The change on the previous month, in percent.

    After a gap it is the change since the last value over √months, which has the variance of one month's change.
    Leaving it out would hide the fall with which a closed market reopens.
    """
    values = monthly[series].to_numpy()
    held = np.flatnonzero(np.isfinite(values))
    changes = np.full(len(values), np.nan)
    changes[held[1:]] = 100 * (ratio(values[held[1:]], values[held[:-1]]) - 1) / np.sqrt(np.diff(held))
    return changes


def standardize(values: Floats, name: str) -> Floats:
    """z = (x − mean) / sample standard deviation."""
    if not _varies(values):
        raise NotComputedError(phrase("tfsi_reason.constant", name=name))
    scores: Floats = (values - values.mean()) / values.std(ddof=1)
    return scores


def pressure_scores(changes: Floats) -> Floats:
    """Under a peg the rate's z-score is 0, and all the pressure shows in the reserves."""
    return standardize(changes, "the change") if _varies(changes) else np.zeros(len(changes))


def _varies(values: Floats) -> bool:
    return bool(values.std(ddof=1) > 1e-9 * max(1.0, np.abs(values).max()))


class _GarchFits:
    """Fits each series' volatility once, and only when a family that has enough months asks for it."""

    def __init__(self, monthly: pd.DataFrame, design: Design, compute: Compute) -> None:
        self._monthly, self._compute = monthly, compute
        self._started = monthly.index >= month_start(design.choices.start)
        self._headline = {
            design.components[name].series[0] for name in design.headline_components if name in VOLATILITIES
        }
        self._variances: dict[str, Floats] = {}
        self.rows: list[dict[str, object]] = []
        self.notes: list[Note] = []

    def variance(self, series: str) -> Floats:
        if series not in self._variances:
            self._variances[series] = self._fit(series)
        return self._variances[series]

    def _fit(self, series: str) -> Floats:
        returns = change_rate(self._monthly, series)
        sample = self._started & np.isfinite(returns)
        standardize(returns[sample], phrase("tfsi_reason.return_of", series=series))
        key = fingerprint("tfsi garch", returns[sample])
        [packed] = self._compute.reuse(f"GARCH of {series}", _packed_garch, [key], lambda _: returns[sample])
        fit, months = ConstantMeanGarch.unpacked(packed), self._monthly.index[sample]
        if fallback := fit.converged and fit.alpha < LEAST_ALPHA:
            fit = exponentially_weighted(returns[sample])
        self.rows.append(
            {"series": series, "first_period": months[0], "last_period": months[-1], "observations": len(months)}
            | {name: getattr(fit, name) if fit.converged else np.nan for name in _GARCH_ESTIMATES}
            | {"converged": fit.converged, "fallback": fallback}
        )
        if not fit.converged:
            # Only a blocked edition keeps the last good headline published.
            failure = FsiError if series in self._headline else NotComputedError
            raise failure(phrase("tfsi_reason.no_garch", series=series, months=in_words(months)))
        last = returns[sample][-1]
        if (last - fit.mu) ** 2 > _SHOCK_DEVIATIONS**2 * fit.variance[-1]:
            change, month = f"{last:+.1f}%", in_words(months[-1:])
            message = phrase("tfsi_note.shock", change=change, month=month, limit=_SHOCK_DEVIATIONS)
            self.notes.append(Note(series, message))
        variance = np.full(len(returns), np.nan)
        variance[sample] = fit.variance
        return variance


def _packed_garch(returns: Floats) -> Floats:
    return fit_constant_mean_garch(returns).packed()


def _family_rows(
    family: str, values: Mapping[str, Floats], monthly: pd.DataFrame, fits: _GarchFits, design: Design
) -> pd.DataFrame:
    choices, names = design.choices, design.families[family]
    complete = np.isfinite([values[name] for name in names]).all(axis=0) & (monthly.index >= month_start(choices.start))
    if complete.sum() < choices.minimum_months:
        counts = monthly.loc[month_start(choices.start) :, list(design.series_of(family))].count()
        kind = "tfsi_reason.short_series" if counts.min() < counts.max() else "tfsi_reason.short"
        facts = {"components": len(names), "count": complete.sum(), "start": f"{choices.start:%Y-%m}"}
        raise NotComputedError(phrase(kind, **facts, needed=choices.minimum_months, series=counts.idxmin()))
    columns = {name: values[name][complete] for name in names}
    for name in (name for name in names if name in VOLATILITIES):
        columns[name] = fits.variance(design.components[name].series[0])[complete]
    if "exchange_market_pressure" in names:
        rate, reserves = (pressure_scores(change_rate(monthly, series)[complete]) for series in _PRESSURE_SERIES)
        columns["exchange_market_pressure"] = rate - reserves
    count = int(complete.sum())
    return pd.DataFrame(
        {
            "family": family,
            "component": np.repeat(np.array(names, object), count),
            "period": np.tile(monthly.index[complete], len(names)),
            "market": np.repeat(np.array([COMPONENTS[name].market for name in names], object), count),
            "value": np.concatenate(list(columns.values())),
            "standardized": np.concatenate([standardize(column, name) for name, column in columns.items()]),
        }
    )


def _change_notes(monthly: pd.DataFrame, used: set[str], design: Design) -> Iterator[Note]:
    started = monthly.index >= month_start(design.choices.start)
    pressure = _PRESSURE_SERIES if "exchange_market_pressure" in used else ()
    fitted = (design.components[name].series[0] for name in VOLATILITIES if name in used)
    for series in dict.fromkeys((*fitted, *pressure)):
        changes = change_rate(monthly, series)
        sample = started & np.isfinite(changes)
        if len(after_gaps := monthly.index[sample & np.isnan(lagged(monthly[series].to_numpy(), 1))]):
            yield Note(series, phrase("tfsi_note.after_gap", months=in_words(after_gaps)))
        if series in pressure and not _varies(changes[sample]):
            yield Note(series, phrase("tfsi_note.pegged"))


def _coverage_notes(
    family: str,
    months: pd.DatetimeIndex,
    values: Mapping[str, Floats],
    monthly: pd.DataFrame,
    design: Design,
    edition: pd.Timestamp,
) -> Iterator[Note]:
    """Where the family starts late, has holes or stops early, and what is missing there."""

    def missing_in(absent: pd.DatetimeIndex) -> list[str]:
        series = monthly.reindex(absent)[list(design.series_of(family))].isna().any()
        positions = monthly.index.get_indexer(absent)
        return series.index[series].tolist() or [
            name for name in design.families[family] if np.isnan(values[name][positions]).any()
        ]

    name, first, last, month = family.upper(), months[:1], months[-1:], pd.DateOffset(months=1)
    if months[0] > month_start(design.choices.start):
        message = phrase("tfsi_note.late_start", family=name, month=in_words(first), series=missing_in(first - month))
        yield Note(family, message, "info")
    if len(holes := pd.DatetimeIndex(monthly.loc[months[0] : months[-1]].index.difference(months))):
        yield Note(family, phrase("tfsi_note.holes", family=name, months=in_words(holes), series=missing_in(holes)))
    if months[-1] < edition:
        message = phrase("tfsi_note.early_stop", family=name, month=in_words(last), series=missing_in(last + month))
        yield Note(family, message)
