from functools import cache

import numpy as np
import pandas as pd
import pytest

from fsi_platform.common.errors import NotComputedError
from fsi_platform.indices.tfsi.studies import STUDIES
from fsi_platform.indices.tfsi.studies.figures import our_figures
from fsi_platform.indices.tfsi.studies.recessions import smoothed_change
from fsi_platform.studies.scorecard import judge, paper_of
from tests.indices.fvi.in_memory import violations
from tests.indices.tfsi.economy import LEDGER, SERIES, Stored, edition, ledger_with, usual_edition, wide


@cache
def stored():
    return Stored(LEDGER())


def headline():
    return usual_edition().frames["tfsi_readings"].set_index("period")["value"]


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.name)
def test_every_study_is_computed_and_passes_its_checks(study):
    rows = stored().table(study.name)
    assert violations(study.table, rows) == []
    assert "reason" not in rows or rows["reason"].isna().all()


def test_correlations_are_those_of_pandas():
    expected = wide(usual_edition().frames["tfsi_editions"], "variant").corr()
    for row in stored().table("tfsi_correlations").itertuples():
        assert row.correlation == pytest.approx(expected.loc[row.variant, row.other])


def test_the_grid_agrees_with_the_editions_own_thresholds():
    grid, own = stored().table("tfsi_threshold_grid").query("miss_weight == 0.5"), stored().table("tfsi_thresholds")
    assert grid["usefulness"].tolist() == own["usefulness"].tolist()
    assert grid["chosen"].tolist() == own["chosen"].tolist()
    np.testing.assert_allclose(grid["type_1_error"], 100 * own["misses"] / (own["hits"] + own["misses"]))


def test_the_fixed_threshold_meets_first_releases_and_knows_nothing_after_2007():
    trials = stored().table("tfsi_fixed_threshold").query("variant == 'em_equal'").set_index("period")
    assert trials["value"]["2008-08"].item() == edition(LEDGER(), "2008-08").frames["tfsi_readings"]["value"].iloc[-1]
    training = edition(LEDGER(), "2007-12").frames["tfsi_thresholds"].query("variant == 'em_equal'")
    assert trials["threshold"].unique().item() in training["threshold"].tolist()
    assert trials["stress"].tolist() == [False] * 6 + [True] * 6
    assert trials["signal"]["2008-07":].any()


def test_the_planted_lead_over_production_is_found():
    granger = stored().table("tfsi_granger").query("variant == 'em_equal' and cause == 'index'")
    slope = stored().table("tfsi_growth_regressions").query("variant == 'em_equal' and term == 'tfsi'")
    assert granger["p_value"].item() < 0.05
    assert slope["estimate"].item() < 0


def test_forecasts_use_last_months_values_and_coefficients_fixed_in_2010():
    growth = 100 * SERIES["IPI"].pct_change(12)["1997":]
    regressors = pd.DataFrame({"constant": 1.0, "growth": growth, "tfsi": headline()}).shift(1).dropna()
    estimates = np.linalg.lstsq(regressors[:"2010"], growth["1997-02":"2010"])[0]
    errors = growth["2011":] - regressors["2011":] @ estimates
    ours = stored().table("tfsi_forecast_accuracy").set_index("model")
    assert ours.loc["em_equal", "observations"] == 24
    assert ours.loc["em_equal", "rmse"] == pytest.approx(np.sqrt((errors**2).mean()))
    for row in stored().table("tfsi_forecast_comparisons").itertuples():
        assert (row.statistic < 0) == (ours["rmse"][row.model] < ours["rmse"][row.other])


@pytest.mark.parametrize("months", [6, 12])
def test_the_smoothed_change_of_steady_growth_is_its_annual_rate(months):
    steady = pd.Series(1.05 ** (np.arange(30) / 12))
    assert smoothed_change(steady, months).dropna().tolist() == pytest.approx([5] * (30 - months), abs=0.03)


def test_the_recession_probit_finds_a_planted_lead():
    change = smoothed_change(headline(), 6).shift(4).dropna()
    noisy = change + np.random.default_rng(0).normal(0, change.std() / 3, len(change))
    months = [f"{month:%Y-%m}" for month in noisy.nlargest(40).index]
    episodes = [{"name": "Invented", "first": month, "last": month} for month in months]
    planted = Stored(ledger_with({"events": {"contractions": {"episodes": episodes}}}))
    assert set(planted.table("tfsi_recession_probit")["lag"]) == {4}
    assert planted.table("tfsi_recession_probabilities")["smoothed_change"].tolist() == change.tolist()


def test_a_missing_series_or_family_takes_out_only_what_needs_it():
    thin = Stored(ledger_with({"tfsi": {"studies": {"trial_months": 1}}}, IPI=None, CP=None))
    with pytest.raises(NotComputedError, match="it needs IPI"):
        thin.table("tfsi_granger")
    roots = thin.table("tfsi_unit_roots")
    assert roots["statistic"].isna().equals(roots["variant"].str.startswith("ae_"))
    assert roots["reason"].iloc[-1] == "the edition has no ae_market"
    figures = our_figures(thin)
    assert "em_equal_adf" in figures and "em_equal_rmse" not in figures


@pytest.mark.parametrize(
    ("name", "reason"),
    [("tfsi_fixed_threshold", "an edition after 2007-12"), ("tfsi_forecast_accuracy", "no month to forecast")],
)
def test_an_edition_before_a_studys_sample_gives_a_reason(name, reason):
    with pytest.raises(NotComputedError, match=reason):
        Stored(LEDGER(), "2005-06").table(name)


def test_every_published_figure_has_ours_beside_it():
    ours = our_figures(stored())
    judged = {figure.id: judge(figure, ours) for figure in paper_of("tfsi").figure}
    assert [name for name, one in judged.items() if one.verdict == "not computed"] == []
    assert {judged[name].judged_by for name in ("em_logit_level_estimate", "regression_em_equal_tfsi")} == {"interval"}
    assert judged["em_equal_adf"] == ("match", "conclusion", "both reject at 10%")


def test_table_9_is_not_claimed_for_a_family_that_starts_late():
    late = ledger_with({"tfsi": {"studies": {"trial_months": 1}}}, DEPOSIT_3M=SERIES["DEPOSIT_3M"]["2001":])
    figures = our_figures(Stored(late))
    assert "training_em_pca_trend_mean_1_usefulness" in figures
    assert "training_ae_pca_trend_mean_1_usefulness" not in figures


def test_a_probability_threshold_is_judged_like_any_other():
    logit = usual_edition().frames["tfsi_editions"].query("variant == 'em_logit'")
    stress = logit["stress"].astype(bool)
    grid = stored().table("tfsi_probability_grid").query("variant == 'em_logit' and miss_weight == 0.7")
    assert len(grid) == 9
    for row in grid.itertuples():
        signal = logit["value"] > row.threshold
        assert row.usefulness == pytest.approx(0.3 - 0.7 * (~signal[stress]).mean() - 0.3 * signal[~stress].mean())
    assert grid.loc[grid["chosen"], "usefulness"].item() == grid["usefulness"].max() > 0


def test_absolute_errors_rank_the_models_as_their_mean_absolute_errors_do():
    mae = stored().table("tfsi_forecast_accuracy").set_index("model")["mae"]
    absolute = stored().table("tfsi_absolute_comparisons")
    assert all((row.statistic < 0) == (mae[row.model] < mae[row.other]) for row in absolute.itertuples())
    assert (absolute["statistic"] != stored().table("tfsi_forecast_comparisons")["statistic"]).all()


def test_stress_mirrors_the_leading_index_and_the_troughs_are_marked():
    rows = stored().table("tfsi_leading_index").set_index("period")
    leading = SERIES["LEADING"]
    expected = 100 * ((leading / leading.rolling(12).mean().shift()) ** (12 / 6.5) - 1)
    assert rows["leading_growth"].tolist() == pytest.approx(expected["1997":].tolist())
    assert rows.index[rows["trough"]].strftime("%y-%m").tolist() == ["98-12", "01-09", "05-02", "09-02", "12-01"]
    now = stored().table("tfsi_leading_correlations").query("variant == 'em_equal' and lag == 0")
    assert now["correlation"].item() == pytest.approx(headline().corr(expected))
    assert now["correlation"].item() < -0.3


@pytest.mark.parametrize("lead", [5, -3])
def test_a_peak_may_come_before_or_after_its_trough(lead):
    peak = headline().idxmax()
    trough = f"{peak + pd.DateOffset(months=lead):%Y-%m}"
    episodes = [{"name": "Invented", "first": month, "last": month} for month in ("1997-06", trough)]
    leads = Stored(ledger_with({"events": {"contractions": {"episodes": episodes}}})).table("tfsi_trough_leads")
    too_early, found = leads.query("measure == 'em_equal'").itertuples()
    assert (found.peak, found.lead) == (peak, lead)
    assert too_early.reason == "em_equal does not cover the year before 1997-06"


def test_the_markets_fall_stands_beside_each_claim_of_skill():
    prices = SERIES["TAIEX"].resample("MS").mean()
    fall = (1 - prices / prices.rolling(13).max())["1997":]
    stress = usual_edition().frames["tfsi_editions"].query("variant == 'em_equal'")["stress"].to_numpy(bool)
    row = stored().table("tfsi_threshold_grid").query("variant == 'em_equal' and miss_weight == 0.5").iloc[0]
    for column, values in (("auroc", headline()), ("naive_auroc", fall)):
        pairs = values[stress].to_numpy()[:, None] - values[~stress].to_numpy()
        assert row[column] == pytest.approx((np.sign(pairs).mean() + 1) / 2)
    one_candidate = fall > fall.mean() + fall.std()
    assert row["naive_usefulness"] >= (one_candidate[stress].mean() - one_candidate[~stress].mean()) / 2 > 0
    trials = stored().table("tfsi_fixed_threshold").query("variant == 'em_equal'")
    assert trials["naive_signal"].tolist() == (fall["2008"] > 0.2).tolist()
    assert stored().table("tfsi_recession_probit")["naive_pseudo_r_squared"].between(0, 1).all()


def test_the_growth_regression_is_set_beside_growth_alone():
    growth = SERIES["IPI"].pct_change(12)["1997":]
    row = stored().table("tfsi_growth_regressions").iloc[0]
    assert row["r_squared"] > row["naive_r_squared"] == pytest.approx(growth.autocorr() ** 2)
