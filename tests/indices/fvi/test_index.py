import numpy as np
import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.errors import FsiError
from fsi_platform.indices.fvi import INDEX
from tests.indices.fvi.in_memory import violations
from tests.indices.fvi.panels import (
    CATALOG,
    CRISIS,
    ONE_CRISIS,
    QUARTERS,
    assert_passes_its_checks,
    fvi_of,
    messages,
    planted_panel,
    sector_of,
)
from tests.support import evaluate, ledger_of, observations, real_ledger, reference, snapshot

FEW = ["BANK_NPL", "BANK_ROA", "BANK_INTEREST_SPREAD", "LIFE_ROA", "HOUSEHOLD_DEBT_TO_GDP", "PROPERTY_PRICE"]


@pytest.fixture(scope="module")
def ragged():
    return fvi_of(planted_panel(shocks=4.0 * CRISIS, ragged=True)[0], overrides=ONE_CRISIS)


@pytest.fixture
def few():
    return planted_panel()[0][FEW].copy()


def test_the_catalog_has_the_papers_63_indicators():
    sectors = pd.Series([one.sector for one in CATALOG.values()]).value_counts().to_dict()
    assert sectors == {"banks": 37, "corporate": 8, "life": 6, "bills": 6, "household": 3, "property": 3}


def test_the_planted_factor_is_recovered_from_a_ragged_panel():
    panel, common = planted_panel(ragged=True)
    total = fvi_of(panel).frames["fvi_factors"].query("factor == 'total'").set_index("period")["value"]
    assert abs(total.diff().corr(common.diff())) > 0.98


def test_planted_shocks_are_recovered():
    # Each shock lasts, so from its second quarter on the factors expect it.
    shocks = pd.Series(np.random.default_rng(7).normal(size=len(QUARTERS)), QUARTERS)
    panel, _ = planted_panel(shocks=shocks.cumsum().to_numpy(), ragged=True, common_size=0)
    assert sector_of(fvi_of(panel))["value"].corr(shocks) > 0.9


def test_a_planted_crisis_is_signalled(ragged):
    total = sector_of(ragged)
    assert total["signal"]["2008-07":"2009-10"].all()
    assert total["signal"].sum() == 6
    assert total["score"]["2008-07":"2009-10"].min() > 9
    assert_passes_its_checks(ragged)


def test_a_complete_panel_matches_the_method_written_out_plainly(few):
    def at_unit_size(x):
        return x / np.sqrt((x**2).mean())

    def component(*members):
        return pd.Series(at_unit_size(np.linalg.svd(np.column_stack(members))[0][:, 0]), QUARTERS[1:])

    x = few.apply(lambda column: np.log(column) if CATALOG[column.name].log else column)
    x = (x - x.mean()) / x.std()
    npl, roa, spread, life, household, price = (at_unit_size(x[name].diff().iloc[1:]) for name in FEW)
    earnings = component(roa, spread)
    banks = component(npl, earnings)
    total = component(banks, life, household, price)

    def residual(name, *changes):
        design = np.column_stack([np.ones(105), *(one.cumsum().shift(fill_value=0) for one in (total, *changes))])
        return CATALOG[name].sign * (x[name].iloc[1:] - design @ np.linalg.pinv(design) @ x[name].iloc[1:])

    in_earnings = (residual(FEW[1], banks, earnings) + residual(FEW[2], banks, earnings)) / 2
    in_banks = (residual(FEW[0], banks, npl) + in_earnings) / 2
    expected = (in_banks + residual(FEW[3], life) + residual(FEW[4], household) + residual(FEW[5], price)) / 4
    found = sector_of(fvi_of(few))
    np.testing.assert_allclose(found["value"], expected, atol=1e-9)
    np.testing.assert_allclose(found["value_ma3"], expected.rolling(3).mean(), atol=1e-9)
    np.testing.assert_allclose(found["score"], 10 * expected.rolling(3).mean().rank(pct=True))


def test_a_lone_indicator_has_collinear_factors_and_shares_its_slope_equally(few):
    result = fvi_of(few[["BANK_NPL"]])
    fit = result.frames["fvi_regressions"].iloc[0]
    assert fit["rank"] == 2
    assert fit["on_total"] == pytest.approx(fit["on_sector"]) == pytest.approx(fit["on_subsector"])
    standardized = result.frames["fvi_indicators"]["standardized"].iloc[1:]
    np.testing.assert_allclose(sector_of(result)[["value", "expected"]].sum(axis=1), standardized)


def test_a_sign_is_the_users_to_flip(few):
    flipped = fvi_of(few, overrides={"indicators": {"LIFE_ROA": {"sign": 1}}})
    np.testing.assert_allclose(sector_of(flipped, "life")["value"], -sector_of(fvi_of(few), "life")["value"])


@pytest.mark.parametrize("choice", [{"demean_differences": True}, {"start": "2000Q1"}, {"em": "probabilistic"}])
def test_a_choice_moves_the_index_and_its_fingerprint(few, choice):
    few.loc[:"2005", "BANK_ROA"] = np.nan
    chosen = fvi_of(few, overrides={"fvi": choice})
    assert (sector_of(chosen)["value"] - sector_of(fvi_of(few))["value"]).abs().max() > 1e-4
    assert INDEX.choices(settings_from({"fvi": choice})) != INDEX.choices(settings_from())
    assert_passes_its_checks(chosen)


def test_nothing_after_the_cut_off_changes_an_edition(few):
    altered = few.copy()
    altered.loc["2010":] *= 1.7
    before, after = fvi_of(few, "2010-03"), fvi_of(altered, "2010-03")
    for name, rows in before.frames.items():
        pd.testing.assert_frame_equal(rows, after.frames[name], check_exact=True)
    assert not sector_of(fvi_of(few, "2010-06")).equals(sector_of(fvi_of(altered, "2010-06")))


def test_a_yearly_figure_is_not_interpolated_towards_before_it_is_known(few):
    few.loc[QUARTERS.month != 10, "PROPERTY_PRICE"] = np.nan
    result = fvi_of(few, "2010-09")
    assert sector_of(result, "property").index[-1] == pd.Timestamp("2009-10-01")
    assert "interpolated" in result.frames["fvi_inputs"].query("series == 'PROPERTY_PRICE'")["flag"].to_list()


def test_the_total_stops_when_fewer_than_half_of_its_sectors_remain(few):
    few.loc["2018":, FEW[:4]] = np.nan
    few.loc["2020":, "PROPERTY_PRICE"] = np.nan
    result = fvi_of(few)
    last = result.frames["fvi_readings"].iloc[-1]
    assert (last["period"], last["members"], last["members_present"]) == (pd.Timestamp("2019-10-01"), 2, 6)
    assert sector_of(result, "household").index[-1] == QUARTERS[-1]
    assert "The total stops at 2019Q4" in messages(result)


def test_short_and_constant_indicators_are_left_out_by_name(few):
    few.loc[:"2020-07", "BANK_ROA"] = np.nan
    few["PROPERTY_PRICE"] = 100.0
    result = fvi_of(few)
    assert "BANK_ROA is left out: it has fewer than 7 quarters" in messages(result)
    assert "PROPERTY_PRICE is left out: it does not vary" in messages(result)
    assert set(result.frames["fvi_readings"]["members_present"]) == {4}


def test_a_long_gap_is_never_filled(few):
    few.loc["2004":"2006", :] = np.nan
    result = fvi_of(few)
    assert sector_of(result)["2004":"2006"].empty
    assert sector_of(result)["value_ma3"]["2007-01":"2007-04"].isna().all()
    assert "held constant over 13 quarters" in messages(result)
    assert_passes_its_checks(result)


def test_too_early_an_edition_has_a_reason_and_one_class_has_no_threshold(few):
    assert "no indicator has 7 quarters" in fvi_of(few, "1997-06").reason
    early = fvi_of(few, "1997-09")
    assert early.frames["fvi_readings"][["threshold", "signal"]].isna().all(axis=None)
    assert "only one class" in messages(early)


def test_unlabelled_quarters_do_not_count_as_calm(few):
    labels = {"episodes": [{"name": "Early", "first": "2000Q1", "last": "2000Q4"}], "labelled_to": "2005Q4"}
    thresholds = fvi_of(few, overrides={"events": {"crises": labels}}).frames["fvi_thresholds"]
    assert thresholds[["quarters", "crisis_quarters"]].iloc[0].to_list() == [38, 4]


def test_a_fit_that_did_not_converge_is_marked_and_warns(few):
    few.loc[:"2005", "BANK_ROA"] = np.nan
    result = fvi_of(few, overrides={"fvi": {"stock_watson_iterations": 1, "probabilistic_iterations": 1}})
    fits = next(table for table in INDEX.tables if table.name == "fvi_factor_fits")
    assert violations(fits, result.frames[fits.name]) == ["converged is out of bounds"]
    assert result.frames[fits.name].query("not converged")["method"].to_list() == ["zero_filled"]


def test_bad_input_names_its_remedy(few):
    with pytest.raises(FsiError, match=r"indicators\.LIFE_ROA\.sector"):
        fvi_of(few, overrides={"indicators": {"LIFE_ROA": {"sector": "total"}}})
    with pytest.raises(FsiError, match=r"fvi\.start: write a quarter"):
        settings_from({"fvi": {"start": "1995-11"}})
    few.loc["2003-04-01", "BANK_NPL"] = 0
    with pytest.raises(FsiError, match=r"BANK_NPL is 0 in 2003Q2.*log = false"):
        fvi_of(few)


def test_contributions_add_up_at_every_level(ragged):
    def assert_adds_up(whole, parts):
        shares = [part for part in parts if part.contribution is not None]
        if shares:
            assert sum(part.contribution for part in shares) == pytest.approx(whole, abs=1e-9)
        for part in shares:
            assert_adds_up(part.contribution, part.parts)

    readings = ragged.frames["fvi_readings"].set_index("period")
    stored = ragged.frames["fvi_contributions"].groupby("period")["contribution"].sum()
    np.testing.assert_allclose(stored, readings["value"], atol=1e-12)
    for period in readings.index[::13]:
        explanation = INDEX.explain(ragged.frames, settings_from(), period)
        assert explanation.value == readings["value"][period]
        assert_adds_up(explanation.value, explanation.parts)
        sectors = [part for part in explanation.parts if part.contribution is not None]
        uses = [one.parts[0].parts[0].uses[0] for sector in sectors for one in sector.parts]
        assert len({use.series for use in uses if use.first == period}) == readings["members"][period]
    with pytest.raises(FsiError, match="covers 1996Q1 to 2022Q1"):
        INDEX.explain(ragged.frames, settings_from(), pd.Timestamp("1990-01-01"))


def test_sector_weights_move_only_the_total_and_everything_still_adds_up(few):
    few.loc["2015":, "PROPERTY_PRICE"] = np.nan
    weights = pd.Series({"banks": 0.1, "life": 0.3, "household": 1, "property": 0.2})
    overrides, period = {"fvi": {"sector_weights": weights.drop("household").to_dict()}}, pd.Timestamp("2015-01-01")
    equal, weighted = fvi_of(few), fvi_of(few, overrides=overrides)
    for column in ("expected", "value"):
        sectors = pd.DataFrame({sector: sector_of(equal, sector)[column] for sector in weights.index})
        total = (sectors * weights).sum(axis=1) / (sectors.notna() * weights).sum(axis=1)
        np.testing.assert_allclose(sector_of(weighted)[column], total)
    pd.testing.assert_frame_equal(sector_of(weighted, "banks"), sector_of(equal, "banks"))
    np.testing.assert_allclose(weighted.frames["fvi_contributions"].groupby("period")["contribution"].sum(), total)

    *parts, leaving = INDEX.explain(weighted.frames, settings_from(overrides), period).parts
    assert sum(part.contribution for part in parts) == pytest.approx(total[period])
    for part in parts:
        assert sum(indicator.contribution for indicator in part.parts) == pytest.approx(part.contribution)
    staying = np.average(sectors.loc["2014-10-01"].drop("property"), weights=weights.drop("property"))
    assert leaving.value == pytest.approx(staying - total["2014-10-01"])
    assert INDEX.choices(settings_from(overrides)) != INDEX.choices(settings_from())


def test_a_weight_must_be_above_zero_and_name_a_sector(few):
    for weight in (0, -1, float("nan"), float("inf")):
        with pytest.raises(FsiError, match=r"fvi\.sector_weights"):
            settings_from({"fvi": {"sector_weights": {"banks": weight}}})
    with pytest.raises(FsiError, match=r"names 'bank', which is no sector\. Choose from banks"):
        fvi_of(few, overrides={"fvi": {"sector_weights": {"bank": 2}}})


def test_a_sector_leaving_is_shown_apart(few):
    few.loc["2015":, "PROPERTY_PRICE"] = np.nan
    result, period = fvi_of(few), pd.Timestamp("2015-01-01")
    before = result.frames["fvi_editions"].set_index(["period", "sector"])["value"][pd.Timestamp("2014-10-01")]
    effect = before[["banks", "life", "household"]].mean() - before["total"]
    apart = INDEX.explain(result.frames, settings_from(), period).parts[-1]
    assert (apart.contribution, [part.name for part in apart.parts]) == (None, ["PROPERTY_PRICE"])
    assert apart.value == pytest.approx(effect)
    assert sector_of(result)["membership_effect"].iloc[1:].drop(period).eq(0).all()


@pytest.mark.slow
def test_taiwan_has_16_of_the_63_indicators():
    result = evaluate(INDEX, snapshot(INDEX, real_ledger(), "2026-09"))
    last = result.frames["fvi_readings"].iloc[-1]
    assert last[["members", "members_present", "members_total"]].to_list() == [7, 16, 63]
    assert "16 of its 63 indicators are present, and the reading for 2022Q1 uses 7, from 2 of 6 sectors" in messages(
        result
    )
    assert_passes_its_checks(result)


def test_the_ragged_irish_panel_runs_on_a_users_own_indicators():
    panel = pd.read_csv(reference("oracles/fsi_ireland_quarterly.csv"), index_col=0).filter(regex="_PT$")
    panel.index = pd.PeriodIndex(panel.index, freq="Q").to_timestamp()
    groups = {"FSK": "capital", "FSE": "earnings", "FSL": "liquidity", "FSG": "exposures"}
    own = {
        name: {"name": name, "sign": 1, "log": bool(panel[name].min() > 0), "sector": "other"}
        | ({"sector": "banks", "subsector": groups[name[:3]]} if name[:3] in groups else {})
        for name in panel
    }
    settings = settings_from({"indicators": own | {name: {"enabled": False} for name in CATALOG}})
    ledger = ledger_of(*(observations(name, panel[name], "Q") for name in panel), settings=settings)
    result = evaluate(INDEX, snapshot(INDEX, ledger, "2022-09"))
    assert_passes_its_checks(result)
    readings = result.frames["fvi_readings"]
    assert readings[["members_present", "members_total"]].iloc[-1].to_list() == [27, 32]
    assert "FS_OFM_MMF_SD_DT_PT is left out: it does not vary" in messages(result)
    assert messages(result).count("fewer than 7 quarters") == 4
    assert readings["members"].nunique() > 2
    # Least squares leaves each residual orthogonal to the fitted value.
    parts = result.frames["fvi_vulnerabilities"]
    assert (parts["vulnerability"] * parts["expected"]).groupby(parts["series"]).sum().abs().max() < 1e-8
