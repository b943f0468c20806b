"""From the stored features to the arrays that a variant's recursion runs on."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.contract import NotComputedError, phrase
from fsi_platform.indices.fsri.predictors import HIGHEST_GROWTH
from fsi_platform.indices.fsri.settings import FsriSettings
from fsi_platform.indices.fsri.variants import Variant, all_features
from fsi_platform.toolkit.core import Floats

if TYPE_CHECKING:
    from fsi_platform.methods.recursion import Sample


@dataclass(frozen=True)
class VariantData:
    variant: Variant
    periods: pd.DatetimeIndex
    sample: "Sample"
    carried: NDArray[np.bool_]
    """Which features use a carried value, laid out as `sample.features` is."""


class FeatureGrid:
    """Every feature of the catalog has a row, present or not, so that editions which share a month share its key."""

    def __init__(self, features: pd.DataFrame, growth: pd.DataFrame, choices: FsriSettings) -> None:
        self._choices = choices
        self._periods = pd.DatetimeIndex(growth["period"])
        self._growth: Floats = np.minimum(growth["growth"].to_numpy(), HIGHEST_GROWTH)
        self._holiday: Floats = growth["holiday_shift"].to_numpy()
        self._names = pd.Index([feature.name for feature in all_features(choices)])

        rows, months = (
            self._names.get_indexer(pd.Index(features["feature"])),
            self._periods.get_indexer(pd.Index(features["period"])),
        )
        kept = (rows >= 0) & (months >= 0)
        self._values = np.full((len(self._names), len(self._periods)), np.nan)
        self._values[rows[kept], months[kept]] = features["value"].to_numpy()[kept]
        self._carried = np.zeros(self._values.shape, np.bool_)
        self._carried[rows[kept], months[kept]] = (features["flag"].to_numpy() == "carried")[kept]

    def of(self, variant: Variant) -> VariantData:
        """From the variant's start, or from the first month after it that has growth and enough features.

        Growth runs from the start of `fsri98` in every variant, so that all have the same shocks.
        """
        from fsi_platform.methods.recursion import Design, Sample

        choices = self._choices
        if self._periods[-1] < variant.start:
            due = variant.start + pd.DateOffset(months=choices.first_window)
            raise NotComputedError(phrase("fsri_reason.too_early", start=f"{variant.start:%Y-%m}", due=f"{due:%Y-%m}"))
        rows = self._names.get_indexer(pd.Index([feature.name for feature in variant.features]))
        counts = np.isfinite(self._values[rows]).sum(axis=0) * (self._periods >= variant.start)
        if counts.max() < choices.min_features:
            raise NotComputedError(phrase("fsri_reason.few_features", count=counts.max(), needed=choices.min_features))
        first, lags = int(np.argmax(counts >= choices.min_features)), choices.ar_max_order
        origin = int(self._periods.searchsorted(pd.Timestamp(choices.fsri98_start)))

        def with_lags(values: Floats) -> Floats:
            return np.append(np.full(lags, np.nan), values)[origin:]

        design = Design(
            quantile=choices.quantile,
            first_window=choices.first_window,
            lowest_order=choices.ar_min_order,
            highest_order=lags,
            fewest_observations=choices.min_observations,
            fewest_features=choices.min_features,
            outlier_limit=choices.outlier_limit,
        )
        holiday = with_lags(self._holiday) if variant.lunar else None
        sample = Sample(self._values[rows, first:], with_lags(self._growth), holiday, design)
        return VariantData(variant, self._periods[first:], sample, self._carried[rows, first:])
