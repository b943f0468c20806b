"""The catalog's bounds on observations, which Great Expectations judges."""

import sys
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fsi_platform.catalog.entries import Series
from fsi_platform.common.checks import figure
from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import FsiError
from fsi_platform.common.text import Text, phrase
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import Key, Ledger
from fsi_platform.editions.merge import merge
from fsi_platform.expectations.engine import BETWEEN, Expectation, in_doubt, offences

CHECK, PROBLEM = "impossible_value", "a value is outside the catalog's bounds"


@dataclass(frozen=True)
class Bound:
    """One limit on the values of a series."""

    phrase_key: str
    """The phrase that describes a value beyond it."""
    low: float | None = None
    high: float | None = None
    strict: bool = False
    """Whether `low` itself is beyond it."""

    def on(self, column: str) -> Expectation:
        """Return the expectation that a column's values keep within this bound."""
        arguments = {"column": column, "min_value": self.low, "max_value": self.high, "strict_min": self.strict}
        return Expectation(CHECK, PROBLEM, BETWEEN, arguments)

    def message(self, value: float) -> Text:
        """Return what is wrong with a value beyond this bound."""
        if self in (_FINITE, _POSITIVE):
            return phrase(self.phrase_key, value=figure(value))
        limit = self.high if self.low is None else self.low
        return phrase(self.phrase_key, value=figure(value), bound=f"{limit:g}")


_FINITE = Bound("input.not_finite", -sys.float_info.max, sys.float_info.max)
_POSITIVE = Bound("input.not_positive", low=0, strict=True)

ImpossibleValues = Mapping[str, Mapping[Bound, Floats]]
"""For each series that has any, the values beyond each of its bounds."""


def bounds_of(entry: Series) -> Iterator[Bound]:
    """Yield the bounds that the catalog sets on a series."""
    yield _FINITE
    if entry.positive:
        yield _POSITIVE
    if entry.low is not None:
        yield Bound("input.too_low", low=entry.low)
    if entry.high is not None:
        yield Bound("input.too_high", high=entry.high)


def impossible_values(ledger: Ledger, keys: Iterable[Key], editions: Collection[Edition]) -> ImpossibleValues:
    """Return the values of these series that are beyond their bounds, judged once for all the editions.

    Some may be in no edition, because they were revised or came later.
    """
    parts: dict[str, list[Floats]] = defaultdict(list)
    for key in keys:
        if key[0] in ledger.settings.series:
            parts[key[0]] += _values_in_any_edition(ledger, key, editions)
    columns = {series: pd.Series(np.concatenate(values)) for series, values in parts.items()}
    bounds = [(series, bound) for series in columns for bound in bounds_of(ledger.settings.series[series])]
    doubted = in_doubt(columns, [bound.on(series) for series, bound in bounds])

    impossible: dict[str, dict[Bound, Floats]] = defaultdict(dict)
    for series, bound in bounds:
        if bound.on(series) not in doubted:
            continue
        observations = columns[series].to_frame(series)
        for unmet in offences(observations, [bound.on(series)]):
            offending = observations if unmet.rows is None else unmet.rows
            impossible[series][bound] = offending[series].to_numpy()
    return dict(impossible)


def bounds_suite(entries: Mapping[str, Series]) -> list[Expectation]:
    """Return the bounds of these series as a suite for a frame with the columns `series` and `value`."""
    bounded: dict[Bound, list[str]] = defaultdict(list)
    for series, entry in entries.items():
        for bound in bounds_of(entry):
            bounded[bound].append(series)
    suite = []
    for bound, names in bounded.items():
        condition = {"type": "comparison", "column": {"name": "series"}, "operator": "IN", "parameter": names}
        expectation = bound.on("value")
        suite.append(replace(expectation, arguments={**expectation.arguments, "row_condition": condition}))
    return suite


def _values_in_any_edition(ledger: Ledger, key: Key, editions: Collection[Edition]) -> Iterator[Floats]:
    """Yield a series' values as they are stored, and as each edition rescales them to put them on one base."""
    span = ledger.span(key)
    yield ledger.columns.value[span]
    bases = ledger.columns.base[span]
    if (bases != bases[0]).any():
        for edition in editions:
            # Bases that cannot be linked give no values, and screening reports them.
            with suppress(FsiError):
                merged = merge(ledger, key, ledger.known(key, edition))
                yield merged.value[merged.scale != 1]
