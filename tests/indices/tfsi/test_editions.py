"""What an edition may know, and what it does with thin or broken inputs."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.compute import Compute, LocalWorkers
from fsi_platform.common.errors import FsiError
from fsi_platform.editions.edition import Edition, parse_month
from fsi_platform.indices.tfsi import INDEX, components
from fsi_platform.sources.observation import Observation
from fsi_platform.toolkit.signals import ThresholdSettings, stress_labels
from tests.indices.tfsi.economy import LEDGER, MONTHS, SERIES, edition, ledger_with, notes_of, usual_edition, wide
from tests.support import observations


def assert_identical(one, other):
    assert one.notes == other.notes
    for name, rows in one.frames.items():
        pd.testing.assert_frame_equal(rows, other.frames[name], check_exact=True, obj=name)


def variants_of(result):
    return wide(result.frames["tfsi_editions"], "variant")


def stress_periods(*spans, labelled_to="2012-12"):
    episodes = [{"name": "Invented", "first": first, "last": last} for first, last in spans]
    return {"events": {"stress": {"episodes": episodes, "labelled_to": labelled_to}}}


def test_later_values_leave_an_edition_identical():
    changed = {name: values.mask(values.index > "2008-10-31", 1.3 * values) for name, values in SERIES.items()}
    assert_identical(edition(LEDGER(), "2008-10"), edition(ledger_with(**changed), "2008-10"))


def test_a_stress_period_that_has_not_ended_leaves_an_edition_identical():
    ended = [("1997-07", "1998-01"), ("1998-06", "1998-12"), ("2000-09", "2001-03")]
    assert_identical(edition(LEDGER(), "2009-04"), edition(ledger_with(stress_periods(*ended)), "2009-04"))


def test_an_edition_is_the_same_from_the_cache_and_on_one_thread(monkeypatch):
    compute = Compute(LocalWorkers(1))
    edition(LEDGER(), "2012-11", compute)
    assert_identical(usual_edition(), edition(LEDGER(), compute=compute))
    monkeypatch.delattr(components, "fit_constant_mean_garch")
    assert_identical(usual_edition(), edition(LEDGER(), compute=compute))


@pytest.mark.parametrize(
    ("as_of", "stress_months", "last_labelled"),
    [("2009-04", 21, "2008-04"), ("2009-05", 32, "2009-05"), ("2012-12", 37, "2012-12"), ("2020-01", 37, "2012-12")],
)
def test_an_edition_knows_the_stress_periods_that_had_ended(as_of, stress_months, last_labelled):
    months = pd.date_range("1997-01", as_of, freq="MS")
    labels = pd.Series(
        stress_labels(months, settings_from(), Edition(parse_month(as_of), "monthly"), ThresholdSettings()), months
    )
    assert labels.sum() == stress_months
    assert labels.notna().tolist() == list(months <= last_labelled)


def test_a_long_stress_period_is_never_taken_for_calm():
    settings = settings_from(stress_periods(("2005-01", "2009-12")))
    labels = pd.Series(
        stress_labels(MONTHS, settings, Edition(date(2008, 1, 1), "monthly"), ThresholdSettings()), MONTHS
    )
    assert labels.last_valid_index() == pd.Timestamp("2004-12")


def test_only_what_changes_a_result_enters_the_fingerprint():
    def choices(overrides):
        return repr(INDEX.choices(settings_from(overrides)))

    assert choices({}) == choices({"tfsi": {"studies": {"most_lags": 3}}})
    assert len({choices(one) for one in ({}, {"tfsi": {"beta_days": 63}}, stress_periods())}) == 3


@pytest.mark.parametrize(
    ("changes", "as_of", "reason"),
    [
        ({}, "1999-11", "35 months in common from 1997-01, and 36 are needed"),
        ({"settings": {"tfsi": {"start": "2030-01"}}}, "2012-12", "0 months in common"),
        ({"FR": None}, "2012-12", "no data for FR (published in"),
        ({"FR": SERIES["FR"]["2011":]}, "2012-12", "(FR has the fewest)"),
        ({"FIN_INDEX": SERIES["FIN_INDEX"].asfreq("BMS")}, "2012-12", "the beta needs daily closes"),
        ({"GB_10Y": SERIES["US_10Y"] + 1}, "2012-12", "sovereign_spread never changes"),
    ],
)
def test_an_edition_without_a_headline_says_why(changes, as_of, reason):
    result = edition(ledger_with(**changes), as_of)
    assert reason in result.reason
    assert result.frames["tfsi_editions"].empty


@pytest.mark.parametrize(
    ("changes", "reason"),
    [({"CP": None}, "they need CP (published in"), ({"CORP_5Y": SERIES["CORP_5Y"][:"1998"]}, "24 months in common")],
)
def test_the_headline_goes_on_without_the_other_family(changes, reason):
    result = edition(ledger_with(**changes))
    assert variants_of(result).equals(variants_of(usual_edition()).filter(like="em_"))
    assert reason in notes_of(result)["ae"]


def test_holes_and_an_early_end_are_left_empty_and_named():
    result = edition(ledger_with(GB_10Y=SERIES["GB_10Y"].drop(pd.Timestamp("2005-03"))[:"2012-06"]))
    variants = variants_of(result)
    assert len(variants) == 192 - 1 - 6
    assert variants["em_logit"]["2005-02":"2005-06"].isna().tolist() == [False, True, True, False]
    assert notes_of(result)["em"] == (
        "The EM variants have no value in 2005-03, because there are no data for GB_10Y. "
        "The EM variants stop in 2012-06, because there are no later data for GB_10Y."
    )


def test_a_monthly_exchange_rate_stands_in_for_the_last_days():
    monthly = observations("FX_USD", SERIES["FX_USD"].resample("MS").last(), "M")
    month_ends = {"tfsi": {"monthly_prices": "last"}}
    result = edition(ledger_with(month_ends, more=monthly, FX_USD=None))
    # Only the realized volatility of the exchange rate needs its days.
    expected = variants_of(edition(ledger_with(month_ends))).drop(columns="ae_adaptive")
    assert variants_of(result).drop(columns="ae_adaptive").equals(expected)
    assert "stands in for the last day's in 1996-01 to 2012-12" in notes_of(result)["FX_USD"]


def test_a_month_whose_days_stop_early_is_named():
    result = edition(ledger_with(TAIEX=SERIES["TAIEX"][:"2012-12-10"]))
    assert "2012-12 uses only part of the month" in notes_of(result)["TAIEX"]


def test_the_corporate_rate_is_carried_to_the_end_of_its_table_and_no_further():
    issued = SERIES["CORP_5Y"][:"2011-12"].drop(pd.Timestamp("2005-03"))
    blank = Observation("CORP_5Y", "", "M", date(2012, 2, 1), None, "", "", 2, "CORP_5Y")
    result = edition(ledger_with(more=[blank], CORP_5Y=issued))
    carried = result.frames["tfsi_inputs"].query("flag == 'carried'")
    assert carried["period"].dt.strftime("%Y-%m").tolist() == ["2005-03", "2012-01", "2012-02"]
    assert carried["value"].tolist() == issued[pd.to_datetime(["2005-02", "2011-12", "2011-12"])].tolist()
    assert variants_of(result)["ae_equal"].last_valid_index() == pd.Timestamp("2012-02")


def test_average_weights_stand_in_for_what_is_missing_and_are_flagged():
    result = edition(ledger_with(BONDS_TRADED=None, STOCK_CAP=SERIES["STOCK_CAP"]["2002":]))
    rows = result.frames["tfsi_market_weights"]
    weights = wide(rows, "market", "weight")[["institutions", "bonds", "stocks", "fx"]]
    np.testing.assert_allclose(weights.loc["2001-12"], [[35.5, 10.5, 25.9, 28.1]])
    assert (weights["fx"] == 28.1).all() and weights["stocks"]["2002":].std() > 0.1
    assert not rows["turnover_measured"].any()
    assert rows["sizes_measured"].equals(rows["period"] >= "2002")
    assert "STOCK_CAP, BONDS_TRADED" in notes_of(result)["market weights"]


def test_without_a_stress_period_there_is_an_index_but_no_threshold_or_logit():
    result = edition(ledger_with(stress_periods()))
    readings = result.frames["tfsi_readings"]
    assert readings["value"].equals(usual_edition().frames["tfsi_readings"]["value"])
    assert readings["threshold"].isna().all() and readings["signal"].isna().all()
    assert "em_logit" not in variants_of(result)
    assert all("events.stress has no dates" in notes_of(result)[subject] for subject in ("threshold", "em_logit"))


def test_perfect_separation_takes_out_that_logit_alone():
    worst = [f"{month:%Y-%m}" for month in variants_of(usual_edition())["em_equal"].nlargest(20).index]
    result = edition(ledger_with(stress_periods(*zip(worst, worst, strict=True))))
    assert "perfect separation" in notes_of(result)["em_logit"]
    assert set(variants_of(usual_edition())) - set(variants_of(result)) == {"em_logit"}


def test_a_logit_does_not_rest_on_a_couple_of_stress_months():
    result = edition(ledger_with(stress_periods(("2005-01", "2005-03"))))
    assert "fewer months (3) than the logit has coefficients" in notes_of(result)["em_logit"]


@pytest.fixture
def garch_fails(monkeypatch):
    def on_fit(number):
        fit, calls = components.fit_constant_mean_garch, iter(range(1, 3))
        monkeypatch.setattr(
            components, "fit_constant_mean_garch", lambda rows: replace(fit(rows), converged=next(calls) != number)
        )

    return on_fit


def test_a_failed_stock_garch_blocks_the_edition(garch_fails):
    garch_fails(1)
    with pytest.raises(FsiError, match="TAIEX over 1997-01 to 2012-12 did not converge"):
        edition(LEDGER())


def test_a_failed_fx_garch_takes_out_its_family_and_stays_on_record(garch_fails):
    garch_fails(2)
    result = edition(LEDGER())
    fit = result.frames["tfsi_garch"].set_index("series").loc["FX_USD"]
    assert not fit["converged"] and np.isnan(fit["alpha"])
    assert "did not converge" in notes_of(result)["ae"]
    assert all(name.startswith("em_") for name in variants_of(result))


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"miss_weight": 1}, "tfsi.miss_weight"),
        ({"threshold_bases": []}, "tfsi.threshold_bases"),
        ({"average_weights": {"fx": 30}}, "tfsi.average_weights: the four weights must sum to 100"),
    ],
)
def test_a_bad_choice_is_named(choice, message):
    with pytest.raises(FsiError, match=message):
        settings_from({"tfsi": choice})


@pytest.mark.parametrize(
    ("family", "aside", "reaching"),
    [
        ("em", {"CORP_5Y", "ae", "em_logit", "ted_spread"}, {"FR", "em", "em_equal", "beta"}),
        ("ae", {"FR", "em", "em_equal", "sovereign_spread"}, {"CORP_5Y", "ae", "ae_equal", "ted_spread"}),
    ],
)
def test_only_what_cannot_reach_the_headline_is_set_aside(family, aside, reaching):
    found = set(INDEX.inputs(settings_from({"tfsi": {"headline_family": family}})).aside)
    assert aside <= found
    assert reaching.isdisjoint(found)
