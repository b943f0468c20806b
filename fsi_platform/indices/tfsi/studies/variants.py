"""What the TFSI's studies share: the stored variants, and rows that hold a reason in place of numbers."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial

import pandas as pd

from fsi_platform.contract import Column, NotComputedError, Study, StudyInput, Table, phrase
from fsi_platform.indices.tfsi.structure import LOGITS, PAPERS_VARIANTS
from fsi_platform.indices.tfsi.tables import EDITIONS
from fsi_platform.toolkit.frames import to_wide
from fsi_platform.toolkit.lead_lag import p_value_column, rows_of

Row = Mapping[str, object]

RESCALED = tuple(variant for variant in PAPERS_VARIANTS if variant not in LOGITS)
"""The seven variants that the paper's section 5 tests."""

COEFFICIENT = (
    Column("estimate", "DOUBLE", "The coefficient", nullable=True),
    Column("standard_error", "DOUBLE", "Its standard error", nullable=True, low=0),
    Column("statistic", "DOUBLE", "The estimate over its standard error", nullable=True),
    p_value_column("Two-sided"),
)


def stored_variants(given: StudyInput) -> pd.DataFrame:
    """A column for each variant that the edition has, over consecutive months."""
    return to_wide(given.stored.table(EDITIONS.name), "variant", "monthly")


def values_of(variants: pd.DataFrame, variant: str) -> pd.Series:
    if variant not in variants:
        raise NotComputedError(phrase("tfsi_reason.no_variant", variant=variant))
    return variants[variant]


def attempt(compute: Callable[[], Row], **key: object) -> Row:
    """The row with that key: its results, or the reason why there are none."""
    try:
        return {**key, **compute()}
    except NotComputedError as error:
        return {**key, "reason": str(error)}


def coefficient_rows(coefficients: pd.DataFrame, shared: Row) -> Iterator[Row]:
    for term, numbers in coefficients.iterrows():
        yield {**shared, "term": term, **{column.name: numbers[column.name] for column in COEFFICIENT}}


def study(table: Table, rows: Callable[[StudyInput], Iterable[Row]]) -> Study:
    return Study(table, (EDITIONS.name,), partial(_run, table, rows))


def _run(table: Table, rows: Callable[[StudyInput], Iterable[Row]], given: StudyInput) -> pd.DataFrame:
    frame = rows_of(table, rows(given))
    if "reason" in frame and len(frame) and frame["reason"].notna().all():
        raise NotComputedError(frame["reason"].iloc[0])
    return frame
