import numpy as np
import pandas as pd
import pytest

from fsi_platform.toolkit.lead_lag import correlation_rows, granger_rows


@pytest.mark.parametrize(("cadence", "frequency"), [("monthly", "MS"), ("quarterly", "QS")])
def test_lags_count_periods_and_not_rows(cadence, frequency):
    index = pd.Series(np.random.default_rng(0).normal(size=60), pd.date_range("2000", periods=60, freq=frequency))
    later = index.shift(2).dropna()
    pairs = {("index", "later"): (index.drop(index.index[30]), later.drop(index.index[30]))}
    rows = correlation_rows(pairs, range(-3, 4), cadence).set_index("lag")
    assert rows.loc[-2, "correlation"] == pytest.approx(1)
    assert rows["reason"].isna().all()


def test_a_pair_that_cannot_be_tested_has_a_reason_and_the_others_go_on():
    months = pd.date_range("2000", periods=120, freq="MS")
    index, noise = (pd.Series(row, months) for row in np.random.default_rng(0).normal(size=(2, 120)))
    pairs = {("a", "led"): (index, index.shift(1) + noise), ("a", "short"): (index, noise[:5]), ("a", "none"): "no FCI"}
    rows = granger_rows(pairs, 4, "bic", "monthly").set_index(["comparator", "cause"])
    assert rows.loc[("led", "index"), "p_value"] < 0.001 < rows.loc[("led", "comparator"), "p_value"]
    assert "too short" in rows.loc[("short", "index"), "reason"]
    assert rows.loc[("none", "comparator"), "reason"] == "no FCI"
    assert rows["p_value"].isna().equals(rows["reason"].notna())
