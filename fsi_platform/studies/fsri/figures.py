"""Our counterparts of the FSRI paper's figures. An id is a table, a row's key and a column, joined by dots."""

from contextlib import suppress

import pandas as pd

from fsi_platform.errors import NotComputedError
from fsi_platform.indices.fsri.tables import THRESHOLDS
from fsi_platform.studies.fsri.comparators import CORRELATIONS, GRANGER, TAIFRI
from fsi_platform.studies.fsri.importance import DIMENSION_IMPORTANCE
from fsi_platform.studies.fsri.models import MODELS, MOMENTUM
from fsi_platform.studies.fsri.statistics import STATISTICS
from fsi_platform.studies.study import StoredTables

_STUDIES = (MODELS, DIMENSION_IMPORTANCE, MOMENTUM, STATISTICS, TAIFRI, CORRELATIONS, GRANGER)


def our_figures(stored: StoredTables) -> dict[str, float]:
    """Such as `models.fsri98.pqr.one_factor.r2`."""
    figures: dict[str, float] = {}
    for table in (THRESHOLDS, *(study.table for study in _STUDIES)):
        numbers = [column.name for column in table.columns if column.type == "DOUBLE"]
        with suppress(NotComputedError):
            for row in stored.table(table.name).to_dict("records"):
                prefix = ".".join([table.name.removeprefix("fsri_"), *(str(row[name]) for name in table.key)]).lower()
                figures |= {f"{prefix}.{name}": float(row[name]) for name in numbers if pd.notna(row[name])}
    return figures
