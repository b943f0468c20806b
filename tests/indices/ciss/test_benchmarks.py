import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu

from fsi_platform.common.compute import Compute
from fsi_platform.contract.study import StudyInput
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.indices.ciss.benchmarks import STUDY, TABLE
from tests.indices.ciss.markets import built, ledger_from, prices
from tests.indices.fvi.in_memory import Stored, violations

MONTH_ENDS = pd.date_range("2008-01", "2009-12-31", freq="ME")
LEDGER = ledger_from(prices())


def estimates(days):
    stored = Stored(LEDGER, {Edition(day.date(), "daily"): built(LEDGER, f"{day:%Y-%m-%d}").frames for day in days})
    rows = STUDY.run(StudyInput(stored, Snapshot(LEDGER, max(stored.editions)), LEDGER.settings, Compute()))
    assert violations(TABLE, rows) == []
    return rows.set_index(list(TABLE.key)).sort_index()


def auroc_of(by_month):
    stress = by_month["2008-07":"2009-06"]
    calm = by_month.drop(stress.index)
    return mannwhitneyu(stress, calm).statistic / len(stress) / len(calm)


def test_the_benchmarks_are_judged_on_the_same_months_as_the_index_and_at_the_time_know_no_later_label():
    rows, market = estimates(MONTH_ENDS), prices()["TAIEX"]
    drawdown = 1 - market / market.rolling(500, 1).max()
    found = rows.loc["first_release", "drawdown", "auroc"]["estimate"]
    assert found["benchmark"] == pytest.approx(auroc_of(drawdown.resample("ME").last()[MONTH_ENDS]))
    assert found["difference"] == pytest.approx(found["ciss"] - found["benchmark"])
    # The only episode ended in June 2009, so no threshold existed in the months before.
    assert set(rows.loc["first_release", "drawdown", "hit_rate"]["periods"]) == {7}


def test_one_edition_gives_the_comparison_in_hindsight_alone():
    rows, returns = estimates(MONTH_ENDS[-1:]), np.log(prices()["TAIEX"]).diff()
    volatility = np.sqrt((returns**2).ewm(alpha=0.15, adjust=False).mean())
    assert rows.index.unique("sample").tolist() == ["hindsight"]
    # The last twelve months are not yet known to be calm, but the episode's end labels those before it.
    expected = auroc_of(volatility.resample("ME").mean()[:"2009-06"])
    assert rows.loc["hindsight", "volatility", "auroc", "benchmark"]["estimate"] == pytest.approx(expected)
