import math

import pytest
from pydantic import ValidationError

from fsi_platform.common.errors import NotComputedError
from fsi_platform.contract.registry import replications
from fsi_platform.studies.scorecard import (
    Figure,
    judge,
    paper_of,
    scorecard,
    with_interval,
    with_p_value,
    with_standard_error,
)


def published(value, **fields):
    return Figure(id="x", where="Table 1", label="X", value=value, inputs="paper", **fields)


@pytest.mark.parametrize(
    ("theirs", "level", "ours", "expected"),
    [
        (0.0, 0.05, 0.03, ("match", "conclusion", "both reject at 5%")),
        (0.92, 0.05, 0.2, ("match", "conclusion", "neither rejects at 5%")),
        (0.049, 0.05, 0.051, ("miss", "conclusion", "only the paper rejects at 5%")),
        (0.12, 0.1, 0.09, ("miss", "conclusion", "only ours rejects at 10%")),
    ],
)
def test_a_p_value_is_judged_by_its_conclusion_however_far_or_close(theirs, level, ours, expected):
    assert judge(published(theirs, test="p_value", level=level), {"x": ours}) == expected


@pytest.mark.parametrize(
    ("statistic", "p_value", "expected"),
    [(-9.0, 0.0, "match"), (-2.8, 0.06, "miss"), (3.0, 0.01, "miss"), (-2.9, math.nan, "not computed")],
)
def test_a_statistic_is_judged_by_our_p_value_and_its_direction(statistic, p_value, expected):
    ours = dict(with_p_value("x", statistic, p_value))
    assert judge(published(-2.9, test="statistic", rejects=True), ours).verdict == expected


def test_a_statistic_without_the_papers_conclusion_is_refused():
    with pytest.raises(ValidationError, match="must be given together"):
        published(-2.9, test="statistic")


def test_an_estimate_is_judged_by_its_interval_however_far_or_close():
    wide = dict(with_standard_error("x", 2.0, 1.0))
    assert judge(published(0.1), wide) == ("match", "interval", "interval 0.04004 to 3.96")
    assert judge(published(0.03), wide).verdict == "miss"
    assert judge(published(1.0), dict(with_interval("x", 1.02, 1.01, 1.03))).verdict == "miss"


@pytest.mark.parametrize(
    ("theirs", "ours", "low", "high", "expected"),
    [
        (6.0, 6.0, -1.0, 18.0, ("uninformative", "interval", "interval -1 to 18")),
        (-3.0, 12.0, -5.0, 28.0, ("uninformative", "interval", "interval -5 to 28; opposite sign")),
        (2.0, 2.0, 0.0, 4.0, ("uninformative", "interval", "interval 0 to 4")),
        (-3.0, 9.0, -2.0, 20.0, ("miss", "interval", "interval -2 to 20; opposite sign")),
        (-3.0, -2.0, -4.0, -1.0, ("match", "interval", "interval -4 to -1")),
    ],
)
def test_an_interval_that_includes_zero_can_miss_but_never_matches(theirs, ours, low, high, expected):
    assert judge(published(theirs), dict(with_interval("x", ours, low, high))) == expected


@pytest.mark.parametrize(("ours", "expected"), [(-104, "match"), (-80, "near"), (-74, "miss"), (100, "miss")])
@pytest.mark.parametrize("error", [math.nan, math.inf])
def test_a_figure_without_a_finite_interval_is_judged_by_distance(ours, expected, error):
    assert judge(published(-100), dict(with_standard_error("x", ours, error)))[:2] == (expected, "distance")


def test_without_editions_every_figure_is_listed_and_none_is_judged():
    class Nothing:
        def table(self, name):
            raise NotComputedError("no edition is stored")

    card = scorecard(replications(), lambda index, as_of: Nothing())
    assert len(card) == sum(len(paper_of(index).figure) for index in replications())
    assert set(card["verdict"]) == {"not computed", "not replicable"}
    assert card["judged_by"].isna().all()
