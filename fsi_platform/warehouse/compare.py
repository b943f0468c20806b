"""The first place where two versions of a table differ."""

import numpy as np
import pandas as pd

from fsi_platform.common.tables import Table

TOLERANCE = 1e-9
"""The tolerance is relative.

One machine repeats a number to the bit, but another's linear algebra may round differently.
"""

_NOISE_AROUND_ZERO = 1e-12


def first_difference(table: Table, found: pd.DataFrame, expected: pd.DataFrame, expected_as: str) -> str | None:
    """Return the first difference between two versions of a table in words, or None if they agree.

    `expected_as` follows the expected value in that sentence and says where it comes from, such as "stored".
    """
    if len(found) != len(expected):
        return f"{table.name} has {len(found):,} rows, but {len(expected):,} {expected_as}"
    if not found[list(table.key)].equals(expected[list(table.key)]):
        found, expected = (frame.sort_values(list(table.key), ignore_index=True) for frame in (found, expected))
    for column in table.columns:
        found_values, expected_values = found[column.name], expected[column.name]
        if found_values.equals(expected_values):
            continue
        if column.type == "DOUBLE":
            alike = np.isclose(found_values, expected_values, rtol=TOLERANCE, atol=_NOISE_AROUND_ZERO, equal_nan=True)
        else:
            alike = (
                (found_values == expected_values).fillna(False) | (found_values.isna() & expected_values.isna())
            ).to_numpy(bool)
        if not alike.all():
            position = int(np.argmin(alike))
            key = ", ".join(f"{name} {_shown(expected[name].iloc[position])}" for name in table.key)
            values = f"{_shown(found_values.iloc[position])}, but {_shown(expected_values.iloc[position])}"
            return f"{table.name}.{column.name} at {key} is {values} {expected_as}"
    return None


def _shown(value: object) -> str:
    return f"{value:%Y-%m-%d}" if isinstance(value, pd.Timestamp) else str(value)
