"""The evaluations in the FSRI paper, and what a naive benchmark, the Lunar New Year and chance leave of them."""

from fsi_platform.contract import Study
from fsi_platform.indices.fsri.studies.comparators import CORRELATIONS, GRANGER, GRANGER_TWO_LAGS, TAIFRI
from fsi_platform.indices.fsri.studies.importance import DIMENSION_IMPORTANCE, FEATURE_IMPORTANCE
from fsi_platform.indices.fsri.studies.models import MODELS, MOMENTUM
from fsi_platform.indices.fsri.studies.naive import NAIVE
from fsi_platform.indices.fsri.studies.paths import MODEL_PATHS
from fsi_platform.indices.fsri.studies.signals import QUANTILES, YOUDEN_CURVE
from fsi_platform.indices.fsri.studies.skill import LUNAR_NEW_YEAR, SKILL
from fsi_platform.indices.fsri.studies.statistics import STATISTICS

STUDIES: tuple[Study, ...] = (
    MODELS,
    MODEL_PATHS,
    QUANTILES,
    DIMENSION_IMPORTANCE,
    FEATURE_IMPORTANCE,
    MOMENTUM,
    STATISTICS,
    TAIFRI,
    YOUDEN_CURVE,
    CORRELATIONS,
    GRANGER,
    GRANGER_TWO_LAGS,
    NAIVE,
    SKILL,
    LUNAR_NEW_YEAR,
)
