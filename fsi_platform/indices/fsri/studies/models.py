"""Which model forecasts best (the paper's tables 4 and 7), and what local momentum adds (table 9)."""

from dataclasses import asdict, replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from fsi_platform.contract import Column, Study, StudyInput, Table
from fsi_platform.indices.fsri.studies.backtest import (
    MODEL,
    MODEL_NAMES,
    MONTHS,
    READS,
    Backtest,
    difference,
    interval,
    interval_columns,
    r2_column,
    require_some,
    subsets_by,
)
from fsi_platform.indices.fsri.tables import VARIANT
from fsi_platform.indices.fsri.variants import variants
from fsi_platform.toolkit.lead_lag import REASON, rows_of

LATE_START = "fsri98_from_2008"
POOLED = ("one_factor", "two_factors", "three_factors")
_GROUPED = ("factor_per_dimension", "factor_of_factors")

_MODELS = Table(
    "fsri_models",
    "The pseudo R² of each model with one to three factors, and with factors by dimension",
    key=("variant", "model", "factors"),
    columns=(
        replace(
            VARIANT,
            comment=f"{LATE_START} has the features of fsri98 and the sample of fsri08",
            allowed=(*VARIANT.allowed, LATE_START),
        ),
        MODEL,
        Column("factors", "VARCHAR", f"{', '.join(POOLED)}; a dimension alone; {' or '.join(_GROUPED)}"),
        r2_column("r2", "Out of sample"),
        r2_column("in_sample_r2", "Fitted on the whole sample"),
        MONTHS,
        REASON,
        *interval_columns("r2"),
    ),
)

_MOMENTUM = Table(
    "fsri_momentum",
    "The one-factor PQR with and without the local momentum features",
    key=("variant",),
    columns=(
        VARIANT,
        r2_column("r2", "Out of sample, with every feature"),
        r2_column("r2_without", "Out of sample, without X_2 and X_3"),
        Column("gain", "DOUBLE", "r2 − r2_without", nullable=True),
        r2_column("in_sample_r2", "On the whole sample, with every feature"),
        r2_column("in_sample_r2_without", "On the whole sample, without X_2 and X_3"),
        MONTHS,
        REASON,
        *interval_columns("r2_without"),
    ),
)


def _compare_models(given: StudyInput) -> pd.DataFrame:
    from fsi_platform.methods.factor_models import on_each_subset, on_group_factors, on_leading_factors

    backtest, known = Backtest(given), variants(given.settings)
    rows = []
    for variant in (*known.values(), replace(known["fsri98"], name=LATE_START, start=known["fsri08"].start)):
        dimensions, groups = subsets_by([feature.dimension for feature in variant.features])
        fits = [
            fit
            for model in MODEL_NAMES
            for fit in (
                partial(on_leading_factors, model=model, most=len(POOLED)),
                partial(on_each_subset, model=model, subsets=groups),
                partial(on_group_factors, model=model, groups=groups),
            )
        ]
        labels = list(product(MODEL_NAMES, (*POOLED, *dimensions, *_GROUPED)))
        for (model, factors), score in zip(labels, backtest.scores(variant, fits, len(labels)), strict=True):
            key = {"variant": variant.name, "model": model, "factors": factors}
            rows.append({**key, **asdict(score), **interval("r2", score)})
    return rows_of(_MODELS, require_some(rows))


def _compare_momentum(given: StudyInput) -> pd.DataFrame:
    from fsi_platform.methods.factor_models import on_each_subset

    backtest, rows = Backtest(given), []
    for variant in variants(given.settings).values():
        subsets = np.array([(True, not feature.is_momentum) for feature in variant.features]).T
        full, without = backtest.scores(variant, [partial(on_each_subset, model="pqr", subsets=subsets)], 2)
        rows.append(
            {
                "variant": variant.name,
                **asdict(full),
                "r2_without": without.r2,
                "gain": difference(full.r2, without.r2),
                "in_sample_r2_without": without.in_sample_r2,
                "reason": full.reason or without.reason,
                **interval("r2_without", without),
            }
        )
    return rows_of(_MOMENTUM, require_some(rows))


MODELS = Study(_MODELS, READS, _compare_models)
MOMENTUM = Study(_MOMENTUM, READS, _compare_momentum)
