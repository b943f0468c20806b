"""Sparing Great Expectations the bookkeeping that it repeats, which otherwise takes longer than the checks."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import pandas as pd


@contextmanager
def shortcuts() -> Iterator[None]:
    """For one batch or one validation. No verdict and no offending row changes."""
    from great_expectations.core import id_dict
    from great_expectations.execution_engine import pandas_execution_engine
    from great_expectations.expectations.expectation import Expectation
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    # An expectation and its configuration are derived from each other anew for every argument that is looked up.
    configuration = _remembered(vars(Expectation)["configuration"].fget, lambda _: None)
    expectation = _remembered(ExpectationConfiguration.to_domain_obj, lambda one: repr(one.kwargs))
    with (
        patch.object(Expectation, "configuration", property(configuration)),
        patch.object(ExpectationConfiguration, "to_domain_obj", expectation),
        # A metric's id is a digest of its arguments as JSON.
        patch.object(id_dict, "convert_to_json_serializable", _as_json),
        # A frame below this size is hashed twice, for a marker that nothing here reads.
        patch.object(pandas_execution_engine, "HASH_THRESHOLD", 0),
        # Leaving out a column's nulls then copies the batch only if there are some.
        pd.option_context("mode.copy_on_write", True),
    ):
        yield


def _remembered(derive: Callable[[Any], object], state: Callable[[Any], object]) -> Callable[[Any], object]:
    """`derive` once for each object, and again whenever its `state` has changed."""
    derived: dict[tuple[int, object], tuple[object, object]] = {}

    def once(source: object) -> object:
        if (key := (id(source), state(source))) not in derived:
            derived[key] = source, derive(source)  # Held, so that its id is not used again.
        return derived[key][1]

    return once


def _as_json(data: Any) -> Any:
    from great_expectations.util import convert_to_json_serializable

    try:
        json.dumps(data, allow_nan=False)
    except (TypeError, ValueError):
        return convert_to_json_serializable(data)
    return data
