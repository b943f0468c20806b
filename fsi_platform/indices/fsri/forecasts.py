"""Stage 3: each variant's recursive partial quantile regression (the paper's equations 8 to 10)."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fsi_platform.contract import NotComputedError, Note, StageInput, StageOutput, in_words, phrase
from fsi_platform.indices.fsri.samples import FeatureGrid, VariantData
from fsi_platform.indices.fsri.settings import FsriSettings
from fsi_platform.indices.fsri.tables import FEATURES, FORECASTS, GROWTH, LOADINGS
from fsi_platform.indices.fsri.variants import HEADLINE, variants
from fsi_platform.toolkit.text import because

if TYPE_CHECKING:
    from fsi_platform.methods.recursion import Recursion


def forecast(given: StageInput) -> StageOutput:
    from fsi_platform.methods.recursion import recursive_pqr

    grid = FeatureGrid(given.frames[FEATURES.name], given.frames[GROWTH.name], FsriSettings.of(given.settings))
    fitted: dict[str, tuple[VariantData, Recursion]] = {}
    activity, notes = given.settings.economy.activity, []
    for name, variant in variants(given.settings).items():
        try:
            data = grid.of(variant)
            fitted[name] = data, recursive_pqr(data.sample, given.compute, f"{name} forecasts")
        except NotComputedError as error:
            if name == HEADLINE:
                raise
            notes.append(Note(name, because("fsri_note.no_rows", error, variant=name), "info"))
    # A lunar variant begins and ends with its twin, and needs no notes of its own.
    for data, recursion in fitted.values():
        if not data.variant.lunar:
            notes.extend((*_coverage(data, recursion, activity), *_outliers(data, recursion)))
    headline, recursion = fitted[HEADLINE]
    last = headline.periods[recursion.months[-1]]
    if last == headline.periods[-1] < given.data.edition.timestamp:
        notes.append(Note(activity, phrase("fsri_note.activity_ends", month=f"{last:%Y-%m}", series=activity)))

    parts = [_forecasts(*one) for one in fitted.values()]
    forecasts = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    return StageOutput({FORECASTS.name: forecasts, LOADINGS.name: _loadings(headline, recursion)}, notes)


def _forecasts(data: VariantData, recursion: "Recursion") -> dict[str, np.ndarray]:
    used = ~np.isnan(recursion.standardized)
    as_fitted = (
        "forecast",
        "out_of_sample",
        "shock",
        "benchmark",
        "intercept",
        "loading",
        "factor",
        "ar_order",
        "fit_r2",
    )
    return {
        "variant": np.full(len(used), data.variant.name, object),
        "period": data.periods.to_numpy()[recursion.months],
        **{name: getattr(recursion, name) for name in as_fitted},
        "holiday_effect": np.where(data.variant.lunar, recursion.holiday_effect, np.nan),
        "features": used.sum(axis=1),
        "carried_features": (used & data.carried.T[recursion.months]).sum(axis=1),
    }


def _loadings(data: VariantData, recursion: "Recursion") -> pd.DataFrame:
    at = months, features = np.nonzero(~np.isnan(recursion.standardized))
    return pd.DataFrame(
        {
            "period": data.periods[recursion.months[months]],
            "feature": np.array([feature.name for feature in data.variant.features], object)[features],
            "mean": recursion.means[at],
            "deviation": recursion.deviations[at],
            "standardized": recursion.standardized[at],
            "limited": recursion.limited[at],
            "slope": recursion.slopes[at],
            "effect": recursion.loading[months] * recursion.weights[at] * recursion.standardized[at],
        }
    )


def _outliers(data: VariantData, recursion: "Recursion") -> Iterator[Note]:
    """They are warnings for a year."""
    for feature, limited in zip(data.variant.features, recursion.limited.T, strict=True):
        if limited.any():
            months, limit = in_words(data.periods[recursion.months[limited]]), f"{data.sample.design.outlier_limit:g}"
            message = phrase(
                "fsri_note.outlier", feature=feature.name, limit=limit, months=months, variant=data.variant.name
            )
            yield Note(feature.name, message, "warning" if limited[-12:].any() else "info")


def _coverage(data: VariantData, recursion: "Recursion", activity: str) -> Iterator[Note]:
    """Where the variant begins late, skips a month, or stops before activity does."""
    from fsi_platform.methods.recursion import why_no_forecast

    name, periods, last = data.variant.name, data.periods, recursion.months[-1]
    if periods[0] > data.variant.start:
        yield Note(name, phrase("fsri_note.late_start", variant=name, month=in_words(periods[:1]), series=activity))
    if len(skipped := np.setdiff1d(np.arange(last), recursion.months)):
        why = why_no_forecast(data.sample.until(max(skipped[-1], data.sample.design.first_window)))
        why = why or phrase("fsri_reason.thin_month")
        yield Note(name, because("fsri_note.skipped", why, variant=name, months=in_words(periods[skipped])))
    if last < len(periods) - 1:
        why = why_no_forecast(data.sample.until(last + 1))
        yield Note(name, because("fsri_note.early_stop", why, variant=name, month=f"{periods[last]:%Y-%m}"))
