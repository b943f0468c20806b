"""The studies, on stored tables into which the answers were planted."""

import numpy as np
import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.compute import Compute
from fsi_platform.common.errors import NotComputedError
from fsi_platform.contract.study import StudyInput
from fsi_platform.editions.edition import Edition, parse_month
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.indices.srisk.studies import STUDIES
from fsi_platform.indices.srisk.studies.figures import our_figures
from fsi_platform.studies.scorecard import paper_of
from tests.support import ledger_of, observations

MONTHS = pd.date_range("2005-01-01", "2020-12-01", freq="MS")
NOISE = pd.DataFrame(np.random.default_rng(0).standard_normal((len(MONTHS), 6)), MONTHS)
SRISK = 1e5 * np.exp(0.2 * NOISE[0])
GROWTH = 100 * np.log(SRISK).diff(12)
FIRMS = [str(ticker) for ticker in range(2880, 2893)]


class Stored(dict):
    def table(self, name):
        if name not in self:
            raise NotComputedError(f"{name} has no rows")
        return self[name]


def readings(values):
    return values.dropna().rename("value").rename_axis("period").reset_index()


def system(values, firm="2880"):
    """As the rows of one firm."""
    rows = readings(values).rename(columns={"value": "srisk"})
    return rows.assign(firm=firm, crash=-0.2, share=100.0, lrmes=-0.2, leverage=10.0, liabilities=9.0, market_cap=1.0)


def growing(percent, periods_in_a_year):
    return 100 * (1 + percent.fillna(0) / 100).groupby(np.arange(len(percent)) % periods_in_a_year).cumprod()


def study(name, series=None, overrides=None, **tables):
    settings = settings_from(overrides)
    series = {"TAIEX": SRISK} | (series or {})
    lists = [observations(one, values, "Q" if len(values) == 64 else "M") for one, values in series.items()]
    data = Snapshot(ledger_of(*lists, settings=settings), Edition(parse_month("2021-06"), "monthly"))
    chosen = next(one for one in STUDIES if one.name == f"srisk_{name}")
    stored = Stored({"srisk_editions": system(SRISK)} | tables)
    rows = chosen.run(StudyInput(stored, data, settings, Compute()))
    assert list(rows) == chosen.table.column_names
    assert not rows.duplicated(list(chosen.table.key)).any()
    return rows


EMPLOYMENT = growing(-0.05 * GROWTH.shift(2) + 0.01 * NOISE[1], 12)
QUARTERLY_GROWTH = 100 * np.log(SRISK.resample("QS").mean()).diff(4)
INVESTMENT = growing(-0.1 * QUARTERLY_GROWTH.shift(1) + 0.01 * NOISE[2].resample("QS").first(), 4)
ECONOMY = {"MFG_EMPLOYMENT": EMPLOYMENT, "GROSS_INVESTMENT": INVESTMENT}
SUPERVISORY = dict.fromkeys(settings_from().dsib.weights, INVESTMENT)


def editions(srisk, period="2008-09-01"):
    rows = pd.DataFrame({"firm": list(srisk), "srisk": list(srisk.values()), "period": pd.Timestamp(period)})
    return rows.assign(crash=-0.2, share=1.0, lrmes=-0.2, leverage=10.0)


def bank_scores(scores, period="2008-07-01"):
    return pd.DataFrame({"bank": list(scores), "score": list(scores.values()), "period": pd.Timestamp(period)})


def test_srisk_leads_at_the_planted_lag():
    rows = study("correlations", {"FCI": -GROWTH.shift(1)}, tfsi_readings=readings(SRISK.shift(3)))
    correlation = rows.set_index(["comparator", "lag"])["correlation"]
    assert correlation[correlation.abs() > 0.5].to_dict() == pytest.approx({("TFSI", -3): 1, ("FCI", -1): -1})


def test_srisk_beats_the_naive_benchmark_only_where_it_was_planted():
    unrelated = {"MFG_EMPLOYMENT": growing(NOISE[4], 12)}
    planted, noise = (
        study("regressions", economy).query("target == 'MFG_EMPLOYMENT' and horizon == 2").iloc[0]
        for economy in (ECONOMY, unrelated)
    )
    assert planted["error_ratio"] < 0.1
    assert planted["benchmark_adjusted_r_squared"] < 0.5 < planted["adjusted_r_squared"]
    assert noise["error_ratio"] == pytest.approx(1, abs=0.1)


def test_regressions_find_the_planted_slopes():
    rows = study("regressions", ECONOMY).set_index(["target", "horizon", "term"])
    for place, slope in {
        ("MFG_EMPLOYMENT", 2, "srisk_0"): -0.05,
        ("MFG_EMPLOYMENT", 1, "srisk_1"): -0.05,
        ("MFG_EMPLOYMENT", 1, "srisk_0"): 0,
        ("GROSS_INVESTMENT", 1, "srisk_0"): -0.1,
    }.items():
        assert rows.loc[place, "estimate"] == pytest.approx(slope, abs=0.001)
    assert "it needs INDUSTRIAL_GDP" in rows.loc[("INDUSTRIAL_GDP", 1, "constant"), "reason"]


def test_a_spread_is_a_control_only_where_it_covers_the_sample():
    rates = {"GB_10Y": NOISE[3], "CD_RATE": NOISE[4], "CORP_BBB": NOISE[5]["2018":], "CORP_AAA": NOISE[4]}
    terms = set(study("regressions", ECONOMY | rates)["term"])
    assert "term_spread" in terms
    assert "credit_spread" not in terms


def test_months_without_a_shortfall_drop_out_of_a_regression():
    full, holed = (
        study("regressions", ECONOMY, srisk_editions=system(srisk))["observations"][0]
        for srisk in (SRISK, SRISK.mask(MONTHS == "2010-06-01", 0))
    )
    assert full - holed == 2 * 3


def test_granger_tests_find_the_planted_direction():
    p_values = study("granger", ECONOMY).set_index(["comparator", "cause"])["p_value"]
    assert p_values["MFG_EMPLOYMENT", "index"] < 1e-9 < 0.01 < p_values["MFG_EMPLOYMENT", "comparator"]


def test_a_growth_rate_with_a_unit_root_is_differenced_for_the_granger_tests():
    wandering, steady = ({"MFG_EMPLOYMENT": growing(one, 12)} for one in (NOISE[1].cumsum() / 5, NOISE[1]))
    found = study("unit_roots", wandering).set_index(["series", "cadence"])
    assert not found.loc[("SRISK", "monthly"), "differenced"]
    assert found.loc[("MFG_EMPLOYMENT", "monthly"), "differenced"]
    assert found.loc[("MFG_EMPLOYMENT", "monthly"), "final_p_value"] < 1e-6
    differenced, level = (study("granger", one).iloc[0] for one in (wandering, steady))
    assert differenced["observations"] + differenced["lags"] == level["observations"] + level["lags"] - 1


def test_the_comparison_leaves_out_the_firm_that_was_listed_late_and_turns_the_fci():
    firms = pd.concat([system(SRISK), system(SRISK["2014":], "5880")])
    rows = study("comparison", {"FCI": NOISE[3]}, srisk_editions=firms).set_index("period")
    assert rows["srisk"].tolist() == SRISK.tolist()
    assert rows["minus_fci"].tolist() == (-NOISE[3]).tolist()
    assert rows["tfsi"].isna().all()


@pytest.mark.parametrize(
    ("name", "needed"),
    [
        ("correlations", "FCI"),
        ("comparison", "FCI"),
        ("regressions", "INVESTMENT"),
        ("granger", "MFG_EMPLOYMENT"),
        ("rankings", "DSIB_LOANS"),
    ],
)
def test_a_study_without_its_inputs_names_them(name, needed):
    with pytest.raises(NotComputedError, match=needed):
        study(name)


def test_too_short_a_history_is_a_reason():
    with pytest.raises(NotComputedError, match="too short"):
        study("regressions", ECONOMY, srisk_editions=system(SRISK[:14]))


def test_a_holding_company_is_ranked_by_the_sum_of_its_banks():
    rows = study(
        "rankings",
        SUPERVISORY,
        {"firms": {"2880": {"banks": ["A", "B"]}, "2881": {"banks": ["C"]}}},
        srisk_editions=pd.concat([editions({"2880": 5, "2881": 9, "2882": 0}), editions({"2880": 99}, "2008-07-01")]),
        dsib_editions=bank_scores({"A": 20, "B": 15, "C": 30, "2882": 10, "unlisted": 25}),
    )
    columns = ["firm", "banks", "score", "score_rank", "srisk_rank"]
    assert rows[columns].to_numpy().tolist() == [
        ["2880", "A, B", 35, 1, 2],
        ["2881", "C", 30, 2, 1],
        ["2882", "2882", 10, 3, 3],
    ]
    assert rows["rank_correlation"].tolist() == pytest.approx([0.5] * 3)


def test_banks_without_an_owner_ask_for_the_map():
    with pytest.raises(NotComputedError, match="`banks`"):
        study("rankings", SUPERVISORY, srisk_editions=editions({"2880": 1}), dsib_editions=bank_scores({"A": 100}))


def test_the_static_check_summarizes_each_firm(baseline):
    rows = baseline.frames["srisk_editions"]
    own = rows.query("firm == '2880' and crash == -0.2")
    found = study("static_check", srisk_editions=rows).iloc[0]
    assert found["lrmes_static"] == pytest.approx(own["lrmes_static"].mean())
    assert found["correlation"] == pytest.approx(own["lrmes"].corr(own["lrmes_static"]))


def test_every_published_figure_has_a_counterpart():
    economy = ECONOMY | {"INDUSTRIAL_GDP": INVESTMENT, "FCI": NOISE[3]}
    summer = [editions(dict.fromkeys(FIRMS, 2.0), f"2008-0{month}-01") for month in (6, 7, 8, 9)]
    stored = Stored(
        srisk_editions=pd.concat([*summer, system(SRISK["2009":])]).assign(
            lrmes_se=0.003, liabilities=50.0, market_cap=1.0
        ),
        srisk_comparison=study("comparison", economy, tfsi_readings=readings(NOISE[4])),
        srisk_unit_roots=study("unit_roots", economy),
        srisk_correlations=study("correlations", economy, tfsi_readings=readings(NOISE[4])),
        srisk_regressions=study("regressions", economy),
        srisk_granger=study("granger", economy),
        dsib_editions=pd.concat([bank_scores({"A": 60, "B": 40}, quarter) for quarter in ("2008-07-01", "2012-01-01")]),
    )
    figures = our_figures(stored)
    assert {figure.id for figure in paper_of("srisk").figure} <= set(figures)
    assert (figures["system_srisk"], figures["highest_dsib_2008q3"]) == (26, 60)
    assert figures["slope_investment_1.low"] < -0.1 < figures["slope_investment_1.high"]
    del stored["srisk_editions"]
    assert "granger_to_investment" in our_figures(stored)
