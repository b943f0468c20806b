import numpy as np
import pandas as pd
import pytest

from fsi_platform.common.tables import Column, Rule, Table
from fsi_platform.expectations import engine
from fsi_platform.expectations.table_suites import check_table, suite_for, with_measures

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


@pytest.mark.parametrize("seed", range(8))
def test_judging_alike_columns_together_misses_nothing_that_judging_every_row_finds(seed):
    columns = (
        Column("firm", "VARCHAR", "", allowed=tuple("abcdef")),
        Column("peer", "VARCHAR", "", nullable=True, allowed=tuple("abcdef")),
        Column("period", "DATE", ""),
        Column("rank", "BIGINT", "", nullable=True, low=0, high=1),
        *(Column(name, "DOUBLE", "", low=0, high=1) for name in "uv"),
        *(Column(name, "DOUBLE", "") for name in "xy"),
    )
    table, random = Table("sample", "", key=("firm",), columns=columns), np.random.default_rng(seed)
    sound = {"firm": list("abcdef"), "peer": "a", "period": GOOD, "rank": 1} | dict.fromkeys("uvxy", 0.5)
    rows = table.conform(pd.DataFrame(sound)).assign(edition=GOOD)
    faults = [("peer", "z"), ("period", pd.NaT), ("rank", 2), ("u", -0.1), ("v", 1.1), ("x", -np.inf), ("y", np.nan)]
    harmless = [("peer", None), ("rank", pd.NA), ("u", 0.0), ("v", 1.0)]
    for name, value in [harmless[seed % 4], *faults[seed : seed + 1]]:
        rows.loc[random.integers(6), name] = value
    measured = with_measures(table, rows)
    suite = [expectation for expectation in suite_for(table) if expectation.check != "duplicate_keys"]

    doubted, failing = engine.in_doubt(measured, suite), engine.failing(measured, suite)
    assert len(failing) == len(faults[seed : seed + 1])
    assert [expectation for expectation in doubted if expectation in failing] == failing
    assert bool(doubted) == bool(failing)


def test_a_missing_column_blocks():
    rows = pd.DataFrame({"firm": ["a"], "edition": BAD})
    table = Table("shares", "", key=("firm",), columns=SHARES.columns)
    assert [result.check for result in check_table(table, rows)[BAD]] == ["schema", "missing_value", "impossible_value"]


def test_a_condition_may_name_another_column():
    condition = {"row_condition": 'firm=="b"', "condition_parser": "pandas"}
    small = engine.Expectation(
        "", "", "ExpectColumnValuesToBeBetween", {"column": "share", "max_value": 1, **condition}
    )
    [failure] = engine.validate(pd.DataFrame({"firm": ["a", "b"], "share": [40.0, 60.0]}), [small])
    assert failure.rows.to_dict("records") == [{"firm": "b", "share": 60.0}]
