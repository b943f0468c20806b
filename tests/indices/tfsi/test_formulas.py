"""Each step against a slow and obvious calculation in pandas or a library."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from statsmodels.discrete.discrete_model import Logit
from statsmodels.multivariate.pca import PCA
from statsmodels.tsa.filters.hp_filter import hpfilter
from threadpoolctl import threadpool_limits

from fsi_platform.indices.tfsi import INDEX
from fsi_platform.indices.tfsi.structure import FAMILIES, OTHER_TURNOVER, VARIANTS
from fsi_platform.methods.constant_mean_garch import fit_constant_mean_garch
from tests.indices.fvi.in_memory import violations
from tests.indices.tfsi.economy import SERIES, edition, ledger_with, usual_edition, wide

MONTHLY = pd.DataFrame({name: values.resample("MS").mean() for name, values in SERIES.items()})


def z(values):
    return (values - values.mean()) / values.std()


def rescaled(values):
    return 100 * (values - values.min()) / (values.max() - values.min())


def components(family, value="standardized", result=None):
    rows = (result or usual_edition()).frames["tfsi_components"]
    return wide(rows[rows["family"] == family], "component", value)


def variant(name, value="value"):
    return wide(usual_edition().frames["tfsi_editions"], "variant", value)[name].dropna()


def garch_variance(prices):
    returns = 100 * prices.pct_change()["1997":]
    return arch_model(returns, rescale=False).fit(disp="off").conditional_volatility ** 2


def principal_sum(scores):
    pca = PCA(scores, standardize=False, normalize=False, method="eig")
    oriented = pca.factors * np.sign(pca.loadings.sum())
    return z(oriented.loc[:, oriented.var() > 1]).sum(axis=1)


@pytest.mark.parametrize("family", FAMILIES)
def test_components_follow_their_definitions(family):
    sector, market = (np.log(SERIES[name]).diff() for name in ("FIN_INDEX", "TAIEX"))
    changes = MONTHLY.pct_change()["1997":]
    expected = {
        "beta": (sector.rolling(21).cov(market) / market.rolling(21).var()).resample("MS").mean(),
        "sovereign_spread": MONTHLY["GB_10Y"] - MONTHLY["US_10Y"],
        "stock_return": -MONTHLY["TAIEX"].pct_change(12),
        "stock_volatility": garch_variance(MONTHLY["TAIEX"]),
        "exchange_market_pressure": z(changes["FX_USD"]) - z(changes["FR"]),
        "ted_spread": MONTHLY["CP"] - MONTHLY["DEPOSIT_3M"],
        "inverted_term_spread": MONTHLY["DEPOSIT_3M"] - MONTHLY["GB_10Y"],
        "corporate_spread": MONTHLY["CORP_5Y"] - MONTHLY["GB_10Y"],
        "fx_volatility": garch_variance(MONTHLY["FX_USD"]),
    }
    ours = components(family, "value")
    assert set(ours) == set(FAMILIES[family])
    for name in ours:
        tolerance = 5e-3 if name.endswith("volatility") else 1e-9
        np.testing.assert_allclose(ours[name], expected[name]["1997":], rtol=tolerance, err_msg=name)
    np.testing.assert_allclose(components(family), z(ours), atol=1e-12)


def test_month_end_prices_and_a_longer_beta_are_settings():
    result = edition(ledger_with({"tfsi": {"monthly_prices": "last", "beta_days": 63}}))
    ours, closes = components("em", "value", result), SERIES["TAIEX"].resample("MS").last()
    sector, market = (np.log(SERIES[name]).diff() for name in ("FIN_INDEX", "TAIEX"))
    beta = (sector.rolling(63).cov(market) / market.rolling(63).var()).resample("MS").mean()
    np.testing.assert_allclose(ours["stock_return"], -closes.pct_change(12)["1997":])
    np.testing.assert_allclose(ours["beta"], beta["1997":])


def test_the_garch_does_not_depend_on_the_unit_of_the_returns():
    returns = 100 * MONTHLY["TAIEX"].pct_change().dropna().to_numpy()
    usual, tiny = fit_constant_mean_garch(returns), fit_constant_mean_garch(returns / 1000)
    assert usual.log_likelihood == pytest.approx(arch_model(returns).fit(disp="off").loglikelihood, abs=1e-3)
    np.testing.assert_allclose(tiny.variance * 1e6, usual.variance, rtol=1e-3)


def test_the_garch_does_not_depend_on_the_threads_of_the_linear_algebra():
    def fitted(threads):
        with threadpool_limits(threads):
            samples = (np.random.default_rng(seed).standard_t(4, 200) for seed in range(5))
            return [fit_constant_mean_garch(returns).packed() for returns in samples]

    np.testing.assert_array_equal(fitted(1), fitted(2))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_equal_and_principal_component_variants(family):
    scores = components(family)
    np.testing.assert_allclose(variant(f"{family}_equal"), rescaled(scores.mean(axis=1)), atol=1e-9)
    np.testing.assert_allclose(variant(f"{family}_pca"), rescaled(principal_sum(scores)), atol=1e-9)


def test_the_subindex_variant():
    groups = (
        ["beta", "ted_spread", "inverted_term_spread"],
        ["corporate_spread", "stock_return", "stock_volatility"],
        ["fx_volatility"],
    )
    expected = sum(z(components("ae")[group].mean(axis=1)) for group in groups)
    np.testing.assert_allclose(variant("ae_subindex"), rescaled(expected), atol=1e-9)


def test_the_market_variants():
    fx_turnover = MONTHLY["FX_TRADED"] * MONTHLY["FX_USD"] * SERIES["TAIEX"].resample("MS").count()
    fx = fx_turnover / (fx_turnover + MONTHLY[list(OTHER_TURNOVER)].sum(axis=1))
    bonds = MONTHLY["BILLS_OUTSTANDING"] + MONTHLY["GOV_BONDS"] + MONTHLY["CORP_BONDS"]
    sizes = (MONTHLY["LOANS_INVESTMENTS"], bonds, MONTHLY["STOCK_CAP"])
    banks, bonds, stocks = ((1 - fx) * size / sum(sizes) for size in sizes)
    em, ae = components("em"), components("ae")
    in_stocks = stocks * (em["stock_return"] + em["stock_volatility"]) / 2
    in_banks = banks * (ae["beta"] + ae["ted_spread"] + ae["inverted_term_spread"]) / 3
    expected = {
        "em_market": banks * em["beta"] + bonds * em["sovereign_spread"] + fx * em["exchange_market_pressure"],
        "ae_market": in_banks + bonds * ae["corporate_spread"] + fx * ae["fx_volatility"],
    }
    for name, rest in expected.items():
        np.testing.assert_allclose(variant(name), rescaled((rest + in_stocks).dropna()), atol=1e-9)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_logit_variants(family):
    scores = components(family)
    volatility = z((scores.diff() ** 2).rolling(2).sum()).mean(axis=1)
    regressors = pd.concat([scores.mean(axis=1), volatility, principal_sum(scores)], axis=1).dropna().assign(constant=1)
    stress = variant("em_equal", "stress").astype(float)[regressors.index]
    np.testing.assert_allclose(variant(f"{family}_logit"), Logit(stress, regressors).fit(disp=0).predict(), atol=1e-7)


def test_the_threshold_is_the_most_useful_of_fifteen():
    values, stress = variant("em_equal"), variant("em_equal", "stress").astype(bool)
    _, trend = hpfilter(values, 14_400)
    bases = {
        "mean": (values.mean(), values.std()),
        "trend": (trend, trend.std()),
        "trend_mean": (trend.mean(), trend.std()),
    }
    grid = usual_edition().frames["tfsi_thresholds"].query("variant == 'em_equal'")
    assert len(grid) == 15
    for row in grid.itertuples():
        level, deviation = bases[row.base]
        signal = values > level + row.deviations * deviation
        assert row.usefulness == pytest.approx((signal[stress].mean() - signal[~stress].mean()) / 2)
        if row.chosen:
            assert row.usefulness == grid["usefulness"].max() > 0.25
            assert usual_edition().frames["tfsi_readings"]["signal"].tolist() == signal.tolist()
    assert grid["chosen"].sum() == 1


def test_a_whole_economy_gives_every_variant_and_passes_every_check():
    result = usual_edition()
    assert tuple(result.frames["tfsi_editions"]["variant"].unique()) == VARIANTS
    assert {(note.level, note.check) for note in result.notes} == {("info", "out_of_range")}
    assert [found for table in INDEX.tables for found in violations(table, result.frames[table.name])] == []


@pytest.mark.parametrize(
    ("name", "column", "wrong", "rule"),
    [
        ("tfsi_components", "value", 0.95, "plausible"),
        ("tfsi_components", "standardized", 9.0, "standardized"),
        ("tfsi_garch", "converged", False, "converged"),
        ("tfsi_garch", "alpha", 0.0, "responsive"),
        ("tfsi_market_weights", "weight", 1.0, "weights_sum"),
        ("tfsi_loadings", "variance_share", 1.0, "shares_sum"),
        ("tfsi_editions", "value", 50.0, "scale"),
        ("tfsi_thresholds", "usefulness", 0.0, "useful"),
    ],
)
def test_each_rule_can_fail(name, column, wrong, rule):
    table = next(table for table in INDEX.tables if table.name == name)
    spoiled = usual_edition().frames[name].assign(**{column: wrong})
    assert violations(table, spoiled) == [f"{rule} is out of bounds"]
