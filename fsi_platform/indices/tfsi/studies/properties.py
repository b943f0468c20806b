"""How the variants agree with one another (table 5), and whether they are stationary (table 10)."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from itertools import combinations

import pandas as pd

from fsi_platform.contract import Column, StudyInput, Table
from fsi_platform.indices.tfsi.structure import VARIANTS
from fsi_platform.indices.tfsi.studies.variants import RESCALED, Row, attempt, stored_variants, study, values_of
from fsi_platform.indices.tfsi.tables import VARIANT
from fsi_platform.methods.lead_lag import cross_correlation
from fsi_platform.methods.stationarity import UnitRoot, augmented_dickey_fuller, phillips_perron
from fsi_platform.toolkit.lead_lag import OBSERVATIONS, REASON, p_value_column

_TESTS: dict[str, Callable[[pd.Series], UnitRoot]] = {
    "adf": augmented_dickey_fuller,
    "phillips_perron": phillips_perron,
}

CORRELATIONS = Table(
    "tfsi_correlations",
    "The correlation of each pair of variants over the months that both have (table 5 of the paper)",
    key=("variant", "other"),
    columns=(
        VARIANT,
        Column("other", "VARCHAR", "The variant that it is compared with", allowed=VARIANTS),
        Column("correlation", "DOUBLE", "Pearson's", nullable=True, low=-1, high=1),
        OBSERVATIONS,
        REASON,
    ),
)

UNIT_ROOTS = Table(
    "tfsi_unit_roots",
    "Unit-root tests with a constant and no trend (table 10 of the paper)",
    key=("variant", "test"),
    columns=(
        VARIANT,
        Column("test", "VARCHAR", "Augmented Dickey–Fuller or Phillips–Perron", allowed=tuple(_TESTS)),
        Column("statistic", "DOUBLE", "τ", nullable=True),
        p_value_column("Small where the variant is stationary"),
        Column("lags", "BIGINT", "By BIC for ADF; the Newey–West bandwidth for Phillips–Perron", nullable=True, low=0),
        OBSERVATIONS,
        REASON,
    ),
)


def _correlations(given: StudyInput) -> Iterator[Row]:
    variants = stored_variants(given)
    for variant, other in combinations(VARIANTS, 2):
        yield attempt(partial(_correlation, variants, variant, other), variant=variant, other=other)


def _correlation(variants: pd.DataFrame, variant: str, other: str) -> Row:
    found = cross_correlation(values_of(variants, variant), values_of(variants, other))
    return {"correlation": found.value, "observations": found.observations}


def _unit_roots(given: StudyInput) -> Iterator[Row]:
    variants = stored_variants(given)
    for variant in RESCALED:
        for test in _TESTS:
            yield attempt(partial(_unit_root, variants, variant, test), variant=variant, test=test)


def _unit_root(variants: pd.DataFrame, variant: str, test: str) -> Row:
    return asdict(_TESTS[test](values_of(variants, variant)))


STUDIES = (study(CORRELATIONS, _correlations), study(UNIT_ROOTS, _unit_roots))
