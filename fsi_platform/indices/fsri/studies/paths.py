"""Each model's factors (the paper's figure 3) and forecasts (figure 6), month by month."""

from contextlib import suppress
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fsi_platform.contract import Column, NotComputedError, Study, StudyInput, Table
from fsi_platform.indices.fsri.studies.backtest import MODEL, MODEL_NAMES, READS, Backtest, fitted_rows
from fsi_platform.indices.fsri.studies.models import POOLED
from fsi_platform.indices.fsri.tables import FORECASTS, VARIANT
from fsi_platform.indices.fsri.variants import HEADLINE, Variant, variants
from fsi_platform.toolkit.core import Floats

if TYPE_CHECKING:
    from fsi_platform.methods.factor_models import Model
    from fsi_platform.methods.partial_quantile import Window

_AS_IN_THE_INDEX = {column.name: column for column in FORECASTS.columns}

_PATHS = Table(
    "fsri_model_paths",
    "Each month's factors and forecast in the three models, with one to three factors",
    key=("variant", "model", "factors", "period"),
    columns=(
        VARIANT,
        MODEL,
        Column("factors", "VARCHAR", "How many factors the forecast uses", allowed=POOLED),
        _AS_IN_THE_INDEX["period"],
        Column(
            "factor",
            "DOUBLE",
            "The last of those factors, in standard deviations of the month's window; lower is worse",
            nullable=True,
        ),
        Column("forecast", "DOUBLE", "The τ quantile of next month's growth shock", nullable=True),
        _AS_IN_THE_INDEX["out_of_sample"],
        _AS_IN_THE_INDEX["shock"],
        Column("benchmark", "DOUBLE", "The naive forecast: the τ quantile of the shocks so far", nullable=True),
    ),
)


def _forecasts_and_factors(window: "Window", model: "Model") -> Floats:
    """A factor has no sign or scale of its own, so it is measured by what it adds to the fit of those before it."""
    from fsi_platform.methods.factor_models import on_leading_factors

    fitted = on_leading_factors(window, model, len(POOLED))
    factors, months = np.full(fitted.shape, np.nan), fitted.shape[1]
    count = int(np.cumprod(np.isfinite(fitted).all(axis=1)).sum())
    directions, lengths = np.linalg.qr(np.column_stack([np.ones(months), *fitted[:count]]))
    added = np.diag(lengths)[1:, None]
    factors[:count] = np.where(np.abs(added) > 1e-10, np.sign(added) * directions.T[1:] * np.sqrt(months - 1), np.nan)
    return np.concatenate([fitted, factors])


def _of_variant(backtest: Backtest, variant: Variant) -> pd.DataFrame:
    data, index = backtest.index(variant)
    fits = [partial(_forecasts_and_factors, model=model) for model in MODEL_NAMES]
    early, later = index.months[~index.out_of_sample], index.months[index.out_of_sample]
    first_fit = fitted_rows(data.sample.until(later[0]).window()[0], fits)[:, early]
    paths = np.hstack([first_fit, backtest.forecasts(data, later, fits)]).reshape(len(fits), 2, len(POOLED), -1)
    months = pd.DataFrame(
        {
            "period": data.periods[index.months],
            "out_of_sample": index.out_of_sample,
            "shock": index.shock,
            "benchmark": index.benchmark,
        }
    )
    return pd.concat(
        months.assign(variant=variant.name, model=model, factors=factors, forecast=own[0, at], factor=own[1, at])
        for (model, own), (at, factors) in product(zip(MODEL_NAMES, paths, strict=True), enumerate(POOLED))
    )


def _paths(given: StudyInput) -> pd.DataFrame:
    backtest, known = Backtest(given), variants(given.settings)
    parts = [_of_variant(backtest, known[HEADLINE])]
    with suppress(NotComputedError):
        parts.append(_of_variant(backtest, known["fsri08"]))
    return _PATHS.conform(pd.concat(parts))


MODEL_PATHS = Study(_PATHS, READS, _paths)
