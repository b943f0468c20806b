from contextlib import nullcontext
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from fsi_platform.expectations import engine
from fsi_platform.expectations.engine import Expectation, validate, within

FRAME = pd.DataFrame(
    {
        "value": [1.0, np.nan, 3.0, 3.0, np.inf],
        "limit": [2.0, 2.0, 2.0, 4.0, 4.0],
        "firm": pd.Categorical(["a", "b", "a", "c", "a"]),
        "period": pd.date_range("2008-07", periods=5, freq="MS"),
    }
)


def expect(check, kind, **arguments):
    return Expectation(check, check, f"ExpectColumn{kind}", arguments)


# Neighbours differ in one argument alone, so that one's answer cannot stand in for the other's unnoticed.
SUITE = [
    within("below 2", "", "value", 0, 2),
    within("below 4", "", "value", 0, 4),
    within("limit below 4", "", "limit", 0, 4),
    within("finite or not", "", "value", 0, np.inf),
    within("no such column", "", "absent", 0, 1),
    expect("by August", "ValuesToBeBetween", column="period", max_value=datetime(2008, 8, 1)),
    expect("by October", "ValuesToBeBetween", column="period", max_value=datetime(2008, 10, 1)),
    expect("a or b", "ValuesToBeInSet", column="firm", value_set=["a", "b"]),
    expect("a or c", "ValuesToBeInSet", column="firm", value_set=["a", "c"]),
    expect("present", "ValuesToNotBeNull", column="value"),
    expect("mostly present", "ValuesToNotBeNull", column="value", mostly=0.5),
    expect("unique", "ValuesToBeUnique", column="value"),
    expect("mean", "MeanToBeBetween", column="limit", max_value=2.5),
    expect(
        "pair",
        "PairValuesAToBeGreaterThanB",
        column_A="value",
        column_B="limit",
        ignore_row_if="either_value_is_missing",
    ),
]


@pytest.mark.parametrize("with_shortcuts", [True, False])
def test_the_shortcuts_change_no_verdict_no_offending_row_and_no_cell(with_shortcuts, monkeypatch):
    if not with_shortcuts:
        monkeypatch.setattr(engine, "shortcuts", nullcontext)
    frame = FRAME.copy()
    failures = {one.expectation.check: one for one in validate(frame, SUITE)}
    assert {check: one.rows.index.tolist() for check, one in failures.items() if one.rows is not None} == {
        "below 2": [2, 3, 4],
        "below 4": [4],
        "by August": [2, 3, 4],
        "by October": [4],
        "a or b": [3],
        "a or c": [1],
        "present": [1],
        "unique": [2, 3],
        "pair": [0, 3],
    }
    assert [check for check, one in failures.items() if one.rows is None] == ["no such column", "mean"]
    assert "absent" in failures["no such column"].error
    assert failures["mean"].observed == pytest.approx(2.8)
    pd.testing.assert_frame_equal(frame, FRAME)
    assert not pd.get_option("mode.copy_on_write")
