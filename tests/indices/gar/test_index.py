import numpy as np
import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.compute import Compute
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.inputs import snapshot_for
from fsi_platform.contract.registry import installed_indices
from fsi_platform.contract.study import StudyInput
from fsi_platform.contract.what_if import WhatIfInput
from fsi_platform.expectations.table_suites import check_table
from fsi_platform.indices.gar import INDEX, studies
from fsi_platform.indices.gar.regressions import sample_of
from fsi_platform.indices.gar.scenarios import Scenario, compare
from fsi_platform.methods.quantile_regression import check_loss, quantile_regression
from tests.indices.gar.economy import Stored, edition, ledger, series
from tests.support import evaluate, real_ledger, snapshot

ORIGIN, EARLIER = pd.Timestamp("2012-07"), pd.Timestamp("2005-04")
PREDICTORS = ["stock_return", "term_spread", "real_money"]


@pytest.fixture(scope="module")
def usual():
    return edition()


def forecasts(result):
    return result.frames["gar_editions"].set_index(["period", "horizon"])


def said(result):
    return " ".join(note.message for note in result.notes)


def what_if(result, period=ORIGIN, **options):
    return compare(WhatIfInput(period, result.frames, settings_from(), None, Compute()), Scenario(**options))


def test_the_regressors_are_those_of_the_quarters_end(usual):
    at = {name: values.get for name, values in series().items()}
    assert sample_of(usual.frames).loc[ORIGIN].to_dict() == pytest.approx(
        {
            "constant": 1,
            "growth": 100 * np.log(at["GDP_R"]("2012-07-01") / at["GDP_R"]("2011-07-01")),
            "previous_growth": 100 * np.log(at["GDP_R"]("2012-04-01") / at["GDP_R"]("2011-04-01")),
            "stock_return": 100 * np.log(at["TAIEX"]("2012-09-01") / at["TAIEX"]("2012-03-01")),
            "term_spread": at["GB_10Y"]("2012-09-01") - at["CP"]("2012-09-01"),
            "real_money": 100 * (at["M1B"]("2012-09-01") / at["M1B"]("2011-09-01"))
            - 100 * (at["CPI"]("2012-09-01") / at["CPI"]("2011-09-01")),
        }
    )


@pytest.mark.parametrize(("model", "equations"), [("average", [[one] for one in PREDICTORS]), ("joint", [PREDICTORS])])
def test_a_forecast_comes_from_the_pairs_known_at_its_origin(model, equations):
    frames = edition(model=model).frames
    known, found = sample_of(frames).loc[:EARLIER], frames["gar_quantiles"].set_index(["period", "horizon", "model"])

    def regressed(predictors):
        x = known[["growth", "previous_growth", *predictors]].to_numpy()
        fit = quantile_regression(x, known["growth"].shift(-4).to_numpy(), 0.05)
        return fit.intercept + fit.slopes @ x[-1]

    assert found["q05"][EARLIER, 4, "forecast"] == pytest.approx(np.mean(list(map(regressed, equations))))
    assert found["q05"][EARLIER, 4, "growth_alone"] == pytest.approx(regressed([]))
    assert found["q10"][EARLIER, 4, "historical"] == np.quantile(known["growth"][4:], 0.1, method="inverted_cdf")
    assert frames["gar_coefficients"]["pairs"].min() == 24
    parts = frames["gar_contributions"].groupby("period")["contribution"].sum()
    assert list(parts) == pytest.approx(list(frames["gar_readings"]["value"]))


def test_later_data_change_no_earlier_forecast_or_its_record(usual):
    earlier = forecasts(edition(as_of="2005-07"))
    assert set(earlier[earlier["real_time"]].index) == {(EARLIER, 1), (EARLIER, 2), (EARLIER, 4)}
    same = earlier.columns.difference(["real_time", "outcome"])
    pd.testing.assert_frame_equal(earlier[same], forecasts(usual).loc[earlier.index, same], rtol=1e-9)


def test_the_record_beside_a_forecast_counts_the_outcomes_known_by_then(usual):
    own = forecasts(usual).xs(2, level="horizon")
    judged = own[own["target_period"] <= EARLIER]
    assert own.loc[EARLIER, "judged"] == len(judged)
    assert own.loc[EARLIER, "breaches"] == (judged["outcome"] < judged["q05"]).sum()
    assert own.loc[ORIGIN, "skill"] > 15
    alone = usual.frames["gar_quantiles"].query("model == 'growth_alone' and horizon == 2").set_index("period")
    lowest = alone.loc[judged.index, ["q05", "q25", "q75", "q95"]].min(axis=1)
    assert own.loc[EARLIER, "benchmark_breaches"] == (judged["outcome"] < lowest).sum() > 0


def test_a_collapse_is_a_breach_and_the_forecast_from_it_says_that_it_extrapolates():
    output = series()["GDP_R"]
    result = edition({"GDP_R": output.mask(output.index == ORIGIN, 0.75 * output)})
    assert forecasts(result)["breaches"].xs(1, level="horizon").diff()[ORIGIN] == 1
    assert "In 2012Q3, growth is -2" in said(result)
    assert np.isfinite(forecasts(result)["expected_shortfall"]).all()


def test_crossed_quantiles_are_sorted_and_flagged(usual):
    regressed = usual.frames["gar_quantiles"].query("model == 'forecast'")[["q05", "q25", "q75", "q95"]]
    crossed = (regressed.diff(axis=1) < 0).any(axis=1)
    assert crossed.any()
    assert list(forecasts(usual)["crossed"]) == list(crossed)
    gaps = forecasts(usual)[list(regressed)].to_numpy() - np.sort(regressed, axis=1)
    assert np.abs(gaps).max(axis=1) == pytest.approx(forecasts(usual)["fit_gap"].to_numpy())


def test_a_predictor_that_is_absent_or_stops_is_named_and_not_carried():
    result = edition({"CPI": series()["CPI"][:"2012-08"]})
    assert list(result.frames["gar_readings"]["members"][-2:]) == [3, 2]
    assert "real_money has no value in 2012Q3" in said(result)
    assert "stress has 0 of the 24 quarters" in said(result)


def test_an_old_forecast_is_not_real_time_where_every_predictor_stops():
    result = edition({name: values[:"2011-12"] for name, values in series().items() if name != "GDP_R"})
    assert not forecasts(result)["real_time"].any()
    assert "missing after 2011Q4" in said(result)


def test_a_missing_quarter_is_not_interpolated():
    origins = edition({"GDP_R": series()["GDP_R"].drop(EARLIER)}).frames["gar_readings"]["period"]
    missing = set(pd.date_range("2004-01", ORIGIN, freq="QS")) - set(origins)
    assert missing == set(pd.to_datetime(["2005-04", "2005-07", "2006-04", "2006-07"]))


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"changed": {"GDP_R": None}}, "GDP_R"),
        ({"as_of": "1989-01"}, "needs over 24 quarters"),
        ({"changed": dict.fromkeys(["TAIEX", "CP", "CPI"])}, "no predictor is long enough"),
        ({"changed": {"GDP_R": series()["GDP_R"] * 0 + 5}}, "no regression can be fitted"),
    ],
)
def test_too_little_data_gives_a_reason(arguments, reason):
    assert reason in edition(**arguments).reason


def test_growth_of_a_series_below_zero_is_refused():
    with pytest.raises(FsiError, match="CP is not above zero in 1985-"):
        edition({"CP": series()["CP"] - 9}, predictors={"term_spread": {"transform": "growth"}})


@pytest.mark.parametrize(
    "choices", [{"horizon": 3}, {"horizons": [2, 2]}, {"predictors": {"growth": {"series": "CP"}}}]
)
def test_inconsistent_settings_are_refused(choices):
    with pytest.raises(FsiError, match="gar: "):
        settings_from({"gar": choices})


def test_annualized_growth_is_the_mean_to_the_horizon_and_warns_of_seasons():
    result, output = edition(growth="annualized"), series()["GDP_R"]
    assert forecasts(result)["outcome"][EARLIER, 2] == pytest.approx(
        200 * np.log(output["2005-10-01"] / output[EARLIER])
    )
    assert "does not look seasonally adjusted" in said(result)


@pytest.mark.parametrize(
    ("name", "column", "wrong"),
    [
        ("gar_regressors", "value", 99.0),
        ("gar_coefficients", "last_outcome", ORIGIN),
        ("gar_editions", "median", -99.0),
    ],
)
def test_each_stages_check_passes_and_can_fail(usual, name, column, wrong):
    table, rows = next(one for one in INDEX.tables if one.name == name), usual.frames[name].assign(edition=ORIGIN)
    assert not check_table(table, rows, must_have_rows=[ORIGIN]).get(ORIGIN)
    rows.loc[0, column] = wrong
    assert len(check_table(table, rows, must_have_rows=[ORIGIN])[ORIGIN]) == 1


def test_an_explanation_adds_up_and_names_what_was_read(usual):
    found = INDEX.explain(usual.frames, settings_from(), ORIGIN)
    assert sum(part.contribution or 0 for part in found.parts) == pytest.approx(forecasts(usual)["q05"][ORIGIN, 2])
    uses = [use for term in found.parts[0].parts for step in term.parts for use in step.uses]
    assert {f"{use.series} {use.first:%Y-%m}" for use in uses} == {
        *(f"GDP_R {month}" for month in ("2011-04", "2011-07", "2012-04", "2012-07")),
        *("TAIEX 2012-03", "TAIEX 2012-09"),
    }


def test_a_scenario_is_the_forecast_that_those_values_would_have_given(usual):
    rate, spread = series()["CP"], sample_of(usual.frames)["term_spread"]
    rate["2012-09-01"] += 6 * spread.std()
    found = what_if(usual, shift={"term_spread": -6})
    assert found.scenario.total == pytest.approx(forecasts(edition({"CP": rate}))["q05"][ORIGIN, 2])
    assert found.scenario.total < found.baseline.total == forecasts(usual)["q05"][ORIGIN, 2]
    assert "outside the sample's range" in found.warnings[0]
    unmoved = what_if(usual, EARLIER, value={"term_spread": spread[EARLIER]}, horizon=4)
    assert unmoved.scenario.total == pytest.approx(forecasts(usual)["q05"][EARLIER, 4])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shift": {"stress": 1}}, "no regressor 'stress'"),
        ({"shift": {"growth": 1}, "value": {"growth": 1}}, "both a shift and a value"),
        ({"horizon": 3}, "horizons are: 1, 2, 4"),
        ({"value": {"growth": 1e300}}, "too large"),
    ],
)
def test_a_scenario_that_cannot_be_run_says_why(usual, options, message):
    with pytest.raises(FsiError, match=message):
        what_if(usual, **options)


@pytest.mark.slow
def test_the_calibration_judges_first_releases_and_not_an_editions_history():
    held, compute = ledger(holdout_from="2011Q1"), Compute()
    months = ["2009-02", *pd.date_range("2009-01", "2012-10", freq="3MS").strftime("%Y-%m")]
    frames = {month: evaluate(INDEX, snapshot(INDEX, held, month), compute).frames for month in months}
    frames["2009-01"]["gar_editions"]["q05"] += 50
    given = StudyInput(Stored(frames), snapshot(INDEX, held, months[-1]), held.settings, compute)
    first = studies.real_time(given).query("horizon == 1").dropna(subset="outcome")
    assert list(first["first_value"] - first["hindsight_value"]) == pytest.approx([50] + [0] * 14)

    table = studies.calibration(given).set_index(list(studies.CALIBRATION.key)).sort_index()
    below = table.xs(("first_release", 1, "below", 0.05), level=("version", "horizon", "measure", "quantile"))
    assert below["periods"].to_dict() == {"all": 15, "before_holdout": 8, "holdout": 7}
    assert below["breaches"]["all"] == (first["outcome"] < first["first_value"]).sum() > 0
    naive = table["breaches"]["hindsight", "all", 2, "below_growth_alone", 0.05]
    assert naive == frames[months[-1]]["gar_editions"].query("horizon == 2")["benchmark_breaches"].iloc[-1]
    assert list(first["first_outside_range"]) == list(first["hindsight_outside_range"])
    assert "too short" in table["reason"]["first_release", "holdout", 1, "uniformity", 1.0]

    newest = frames[months[-1]]
    skill = table.loc["hindsight", "all", 2, "skill_over_growth_alone", 0.1]
    assert 0 < skill["low"] < skill["estimate"] < skill["high"]
    assert skill["estimate"] == pytest.approx(newest["gar_editions"].query("horizon == 2")["skill"].iloc[-1])
    both = newest["gar_quantiles"].merge(newest["gar_editions"][["period", "horizon", "outcome"]]).query("horizon == 2")
    loss = check_loss(both["outcome"] - both["q10"], 0.1).groupby(both["model"]).sum()
    assert skill["estimate"] == pytest.approx(100 * (1 - loss["forecast"] / loss["growth_alone"]))


@pytest.mark.slow
def test_each_edition_reads_its_own_tfsi():
    tfsi, stress = installed_indices()["tfsi"], []
    for month in ("2008-10", "2010-10"):
        data = snapshot(INDEX, real_ledger(), month)
        theirs = evaluate(tfsi, snapshot_for(tfsi, data.ledger, data.edition)).frames["tfsi_readings"]
        stress.append(sample_of(evaluate(INDEX, data).frames)["stress"]["2008-07-01"])
        assert stress[-1] == pytest.approx(theirs.set_index("period")["value"]["2008-07":"2008-09"].mean())
    assert stress[0] != pytest.approx(stress[1]), "or the test could not tell one edition from the other"
