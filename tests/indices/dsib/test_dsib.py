"""The D-SIB score on three banks whose shares can be worked out by hand."""

import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.errors import FsiError
from fsi_platform.expectations.table_suites import check_table
from fsi_platform.indices.dsib import INDEX
from fsi_platform.indices.dsib.tables import EDITIONS, READINGS, SHARES
from tests.support import evaluate, ledger_of, observations, snapshot

QUARTERS = pd.date_range("2008-01-01", periods=4, freq="QS")
AMOUNTS = {
    "DSIB_ASSETS": (500, 300, 200),
    "DSIB_DUE_FROM_BANKS": (8, 0, 2),
    "DSIB_DUE_TO_BANKS": (4, 4, 2),
    "DSIB_FINANCIAL_LOANS": (0, 10, 0),
    "DSIB_DEPOSITS": (40, 40, 20),
    "DSIB_LOANS": (60, 20, 20),
}


def run(changes=None, weights=None, as_of="2008-12", firms=None):
    """`changes` replaces a bank's four quarters of a series."""
    figures = {(s, bank): [amount] * 4 for s, row in AMOUNTS.items() for bank, amount in zip("ABC", row, strict=True)}
    lists = [
        observations(series, pd.Series(values, QUARTERS, float), "Q", bank)
        for (series, bank), values in (figures | (changes or {})).items()
    ]
    settings = settings_from({"dsib": weights or {}, "firms": firms or {}})
    return evaluate(INDEX, snapshot(INDEX, ledger_of(*lists, settings=settings), as_of))


def scores(result, quarter):
    rows = result.frames["dsib_editions"]
    return rows[rows["period"] == QUARTERS[quarter]].set_index("bank")["score"].to_dict()


def test_a_score_is_the_weighted_sum_of_shares():
    result = run()
    expected = {
        "A": 25 + 5 + 2.5 + 0 + 5 + 7.5,
        "B": 15 + 0 + 2.5 + 12.5 + 5 + 2.5,
        "C": 10 + 1.25 + 1.25 + 0 + 2.5 + 2.5,
    }
    assert scores(result, 3) == pytest.approx(expected)
    assert result.frames["dsib_editions"]["rank"].tolist() == [1, 2, 3] * 4
    assert result.frames["dsib_readings"]["value"].tolist() == pytest.approx([45] * 4)
    assert result.notes == []


def test_a_bank_with_a_gap_is_left_out_and_not_interpolated():
    result = run({("DSIB_LOANS", "A"): [60, None, 60, 60]})
    assert list(scores(result, 1)) == ["B", "C"]
    assert sum(scores(result, 1).values()) == pytest.approx(100)
    assert result.frames["dsib_readings"]["members"].tolist() == [3, 2, 3, 3]
    assert ["A has no usable DSIB_LOANS in 2008Q2" in note.message for note in result.notes] == [True]


def test_a_bank_that_stops_reporting_is_named_and_a_new_one_is_not():
    result = run({(s, bank): row for s in AMOUNTS for bank, row in (("B", [1, 1, 1, None]), ("C", [None, 1, 1, 1]))})
    assert ["B has no figures in 2008Q4" in note.message for note in result.notes] == [True]


def test_an_absorbed_firms_bank_is_not_missing_once_its_reports_end():
    firms = {"2881": {"banks": ["C"], "merger": {"into": "2880", "on": "2008-05-02"}}}
    result = run({(series, "C"): [1, 1, 1, None] for series in AMOUNTS}, firms=firms)
    readings = result.frames["dsib_readings"]
    assert readings["members"].tolist() == readings["members_total"].tolist() == [3, 3, 3, 2]
    assert result.notes == []


@pytest.mark.parametrize(
    ("table", "column", "wrong"), [(EDITIONS, "rank", 4), (READINGS, "value", 101), (READINGS, "value", 30)]
)
def test_an_impossible_score_blocks(table, column, wrong):
    rows = run().frames[table.name].assign(edition=QUARTERS[3])
    assert not check_table(table, rows)
    assert any(one.blocks for one in check_table(table, rows.assign(**{column: wrong}))[QUARTERS[3]])


def test_a_quarter_in_which_an_indicator_totals_zero_has_no_score():
    result = run({("DSIB_FINANCIAL_LOANS", "B"): [10, 10, 0, 10]})
    assert scores(result, 2) == {}
    assert "no D-SIB score for 2008Q3" in result.notes[0].message


def test_a_series_without_weight_is_not_needed():
    lacking = {("DSIB_FINANCIAL_LOANS", bank): [None] * 4 for bank in "ABC"}
    assert "there are no data for DSIB_FINANCIAL_LOANS" in run(lacking).reason
    assert scores(run(lacking, {"financial_loans": 0, "assets": 62.5}), 0)["A"] == pytest.approx(45 + 6.25)


def test_weights_must_sum_to_100():
    with pytest.raises(FsiError, match="dsib: the weights sum to 90"):
        settings_from({"dsib": {"assets": 40}})


def test_an_item_above_total_assets_is_measured():
    rows = run({("DSIB_LOANS", "C"): [20, 20, 400, 20]}).frames["dsib_shares"].assign(edition=QUARTERS[3])
    rule = next(rule for rule in SHARES.rules if rule.name == "within_assets")
    assert rows.loc[rule.measure(rows) > rule.high, ["bank", "amount"]].to_numpy().tolist() == [["C", 400]]


def test_the_explanation_adds_up_and_uses_every_bank():
    explanation = INDEX.explain(run().frames, settings_from(), QUARTERS[1])
    (bank,) = explanation.parts
    assert bank.name == "A"
    assert sum(part.contribution for part in bank.parts) == pytest.approx(explanation.value) == 45
    assert [use.entity for use in bank.parts[0].parts[1].uses] == ["A", "B", "C"]
