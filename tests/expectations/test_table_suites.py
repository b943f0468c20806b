import numpy as np
import pandas as pd
import pytest

from fsi_platform.common.tables import Column, Rule, Table
from fsi_platform.expectations import engine
from fsi_platform.expectations.table_suites import check_table

GOOD, BAD = pd.Timestamp("2020-01"), pd.Timestamp("2020-02")
SHARES = Table(
    "shares",
    "",
    key=("firm",),
    columns=(
        Column("firm", "VARCHAR", "", allowed=("a", "b")),
        Column("share", "DOUBLE", "", low=0),
        Column("converged", "BOOLEAN", ""),
    ),
    rules=(
        Rule(
            "sum", "shares do not sum to 100", lambda t: t.groupby("edition")["share"].transform("sum"), 99, 101, True
        ),
        Rule("fit", "a fit did not converge", lambda t: t["converged"], low=1),
    ),
)


@pytest.fixture(autouse=True, params=["whole", "by column"])
def either_way_of_validating(request, monkeypatch):
    if request.param == "by column":
        monkeypatch.setattr(engine, "_MOST_CELLS_TOGETHER", 0)


def checked(**bad_edition):
    good = {"firm": ["a", "b"], "share": [40.0, 60.0], "converged": True}
    frames = [pd.DataFrame(good).assign(edition=GOOD), pd.DataFrame(good | bad_edition).assign(edition=BAD)]
    return check_table(SHARES, pd.concat(frames, ignore_index=True), must_have_rows=[GOOD, BAD])


def test_a_sound_table_passes():
    assert checked() == {}


@pytest.mark.parametrize(
    ("change", "severity", "message"),
    [
        ({"firm": ["a", "a"]}, "blocks", "the key is not unique at firm a"),
        ({"firm": ["a", "c"]}, "blocks", "firm is unknown (c) at firm c"),
        ({"share": [-10.0, 110.0]}, "blocks", "share is out of range (-10) at firm a"),
        ({"share": [0.0, np.inf]}, "blocks", "share is out of range (inf) at firm b"),
        ({"share": [np.nan, np.nan]}, "blocks", "share is null at firm a"),
        ({"share": [40.0, 50.0]}, "blocks", "shares do not sum to 100 (90) at firm a"),
        ({"converged": [True, False]}, "warning", "a fit did not converge (0) at firm b"),
    ],
)
def test_a_fault_is_laid_on_its_own_edition_with_the_offending_row(change, severity, message):
    check_results = checked(**change)
    assert list(check_results) == [BAD]
    assert (severity, message) in [(one.severity, one.message) for one in check_results[BAD]]


def test_an_edition_with_no_rows_and_no_reason_is_blocked():
    nothing = SHARES.empty().assign(edition=pd.Series(dtype="datetime64[ns]"))
    assert [one.check for one in check_table(SHARES, nothing, must_have_rows=[BAD])[BAD]] == ["row_count"]
    assert check_table(SHARES, nothing) == {}


def test_a_condition_may_name_another_column():
    condition = {"row_condition": 'firm=="b"', "condition_parser": "pandas"}
    small = engine.Expectation(
        "", "", "ExpectColumnValuesToBeBetween", {"column": "share", "max_value": 1, **condition}
    )
    [failure] = engine.validate(pd.DataFrame({"firm": ["a", "b"], "share": [40.0, 60.0]}), [small])
    assert failure.rows.to_dict("records") == [{"firm": "b", "share": 60.0}]
