"""The paper's table 5.1, from the real files."""

import pytest

from fsi_platform.indices.evaluate import evaluate
from fsi_platform.indices.srisk import RECIPE
from tests.support import real_ledger, snapshot

pytestmark = pytest.mark.slow

LEVERAGES = {
    "2887": 49.13,
    "2888": 22.25,
    "2892": 13.63,
    "2886": 12.73,
    "2880": 13.27,
    "2884": 22.33,
    "2890": 15.86,
    "2891": 11.09,
    "2889": 8.04,
    "2881": 10.31,
    "2882": 8.04,
    "2883": 2.61,
    "2885": 3.86,
}


@pytest.fixture(scope="module")
def frames():
    return evaluate(RECIPE, snapshot(RECIPE, real_ledger(), "2015-09")).frames


def test_september_2008_is_the_papers(frames):
    rows = frames["srisk_editions"].query("crash == -0.2").set_index(["period", "firm"]).sort_index().loc["2008-09-01"]
    assert rows["srisk"].sum() == pytest.approx(427_391, rel=0.05)
    assert rows["srisk"].nlargest(2).index.tolist() == ["2887", "2888"]
    assert sum(abs(rows["leverage"][firm] / paper - 1) < 0.01 for firm, paper in LEVERAGES.items()) >= 10


def test_every_lrmes_is_negative_and_precise(frames):
    rows = frames["srisk_editions"]
    assert len(rows) == 3 * (129 * 13 + 22)
    assert rows["lrmes"].max() < 0
    assert rows["lrmes_se"].max() <= 0.003
    assert frames["srisk_fits"]["converged"].all()
