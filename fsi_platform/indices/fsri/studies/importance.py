"""What the forecast loses without each dimension or feature (the paper's tables 5 and 8, figures 4, 5 and 7)."""

from collections.abc import Callable
from functools import partial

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
from fsi_platform.indices.fsri.tables import DIMENSION, FEATURE, VARIANT
from fsi_platform.indices.fsri.variants import Feature, variants
from fsi_platform.toolkit.lead_lag import REASON, rows_of

_MEASURES = (
    Column("importance", "DOUBLE", "The out-of-sample pseudo R² with everything, less that without it", nullable=True),
    r2_column("r2_without", "Out of sample, with everything else"),
    r2_column("r2_alone", "Out of sample, with nothing else, over the months that it has"),
    Column("in_sample_importance", "DOUBLE", "The same difference on the whole sample", nullable=True),
    r2_column("in_sample_r2_alone", "On the whole sample, with nothing else"),
    MONTHS,
    REASON,
    *interval_columns("importance"),
)

_BY_DIMENSION = Table(
    "fsri_dimension_importance",
    "The loss of pseudo R² when a one-factor model drops a dimension",
    key=("variant", "model", "dimension"),
    columns=(VARIANT, MODEL, DIMENSION, *_MEASURES),
)

_BY_FEATURE = Table(
    "fsri_feature_importance",
    "The loss of pseudo R² when a one-factor model drops a feature, and each feature's R² alone",
    key=("variant", "model", "feature"),
    columns=(VARIANT, MODEL, FEATURE, DIMENSION, *_MEASURES),
)


def _leave_one_out(table: Table, label_of: Callable[[Feature], str], given: StudyInput) -> pd.DataFrame:
    """The paper's variants in all three models, and the lunar ones in the index's own."""
    from fsi_platform.methods.factor_models import on_each_subset

    backtest, rows = Backtest(given), []
    for variant in variants(given.settings).values():
        labels, members = subsets_by([label_of(feature) for feature in variant.features])
        subsets = np.vstack([members.any(axis=0), ~members, members])
        models = MODEL_NAMES[:1] if variant.lunar else MODEL_NAMES
        fits = [partial(on_each_subset, model=model, subsets=subsets) for model in models]
        scores = backtest.scores(variant, fits, len(models) * len(subsets))
        for position, model in enumerate(models):
            full, *others = scores[position * len(subsets) : (position + 1) * len(subsets)]
            for own, without, alone in zip(members, others[: len(labels)], others[len(labels) :], strict=True):
                feature = variant.features[own.argmax()]
                row: dict[str, object] = {
                    "variant": variant.name,
                    "model": model,
                    "feature": feature.name,
                    "dimension": feature.dimension,
                    "reason": alone.reason or without.reason or full.reason,
                }
                # Dropping what never took part changes nothing, and that zero would not be an estimate.
                if not row["reason"]:
                    row |= {
                        "importance": difference(full.r2, without.r2),
                        "r2_without": without.r2,
                        "r2_alone": alone.r2,
                        "in_sample_importance": difference(full.in_sample_r2, without.in_sample_r2)
                        if alone.in_sample_r2 is not None
                        else None,
                        "in_sample_r2_alone": alone.in_sample_r2,
                        "months": alone.months,
                        **interval("importance", full, without),
                    }
                rows.append(row)
    return rows_of(table, require_some(rows))


DIMENSION_IMPORTANCE = Study(_BY_DIMENSION, READS, partial(_leave_one_out, _BY_DIMENSION, lambda one: one.dimension))
FEATURE_IMPORTANCE = Study(_BY_FEATURE, READS, partial(_leave_one_out, _BY_FEATURE, lambda one: one.name))
