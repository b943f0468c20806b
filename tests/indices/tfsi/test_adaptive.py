"""The adaptive variants against slow, obvious versions of their formulas, and on prices that lack their days."""

import numpy as np
import pandas as pd
import pytest

from fsi_platform.indices.tfsi import INDEX
from fsi_platform.indices.tfsi.explain import explain_variant
from tests.indices.fvi.in_memory import violations
from tests.indices.tfsi.economy import LEDGER, SERIES, edition, ledger_with, notes_of, usual_edition, wide
from tests.indices.tfsi.test_explain import read, steps_of
from tests.support import observations

TAIEX = SERIES["TAIEX"]
MONTHLY_TAIEX = TAIEX.resample("MS").mean()


def forms(result, family="em", column="value", table="tfsi_adaptive_components"):
    return wide(result.frames[table].query("family == @family"), "component", column)


def with_monthly_market(days=None, months=MONTHLY_TAIEX):
    """The beta needs days, so it is left out."""
    components = ["stock_return", "stock_volatility", "sovereign_spread"]
    choices = {"tfsi": {"em_components": components, "ae_components": components[:2]}}
    return ledger_with(choices, more=observations("TAIEX", months, "M"), TAIEX=days)


@pytest.mark.parametrize("month", ["1997-01", "1999-06", "2008-10"])
def test_each_form_is_its_formula(month):
    papers = forms(usual_edition(), table="tfsi_components").loc[:month]
    ours = forms(usual_edition()).loc[month].iloc[0]
    levels = {"beta": papers["beta"], "sovereign_spread": (SERIES["GB_10Y"] - SERIES["US_10Y"])[:month]}
    for name, level in levels.items():
        assert ours[name] == pytest.approx(level.iloc[-1] - np.median(level.iloc[-60:]))
    assert ours["exchange_market_pressure"] == abs(papers["exchange_market_pressure"].iloc[-1])
    drawdowns = [1 - close / TAIEX[:day].iloc[-250:].max() for day, close in TAIEX[month].items()]
    assert ours["stock_return"] == pytest.approx(max(drawdowns))
    for series, family, name in (("TAIEX", "em", "stock_volatility"), ("FX_USD", "ae", "fx_volatility")):
        returns = 100 * np.log(SERIES[series]).diff()[month]
        assert forms(usual_edition(), family)[name][month].item() == pytest.approx(np.sqrt((returns**2).mean()))


@pytest.mark.parametrize("family", ["em", "ae"])
def test_the_variant_is_the_rescaled_mean_of_the_z_scores(family):
    values = forms(usual_edition(), family)
    mean = ((values - values.mean()) / values.std()).mean(axis=1)
    found = wide(usual_edition().frames["tfsi_editions"], "variant")[f"{family}_adaptive"]
    assert found.tolist() == pytest.approx((100 * (mean - mean.min()) / np.ptp(mean)).tolist())


def test_monthly_figures_stand_in_for_missing_days_and_are_marked():
    ledger = with_monthly_market()
    result = edition(ledger)
    found, marks = forms(result), forms(result, column="monthly_only")
    change = 100 * MONTHLY_TAIEX.pct_change().abs()["1997":]
    assert found["stock_volatility"].tolist() == pytest.approx((change / np.sqrt(21)).tolist())
    # At 21 a month, the 250 closes up to a month's first day reach twelve months back.
    drawdown = 1 - MONTHLY_TAIEX / MONTHLY_TAIEX.rolling(13).max()
    assert found["stock_return"].tolist() == pytest.approx(drawdown["1997":].tolist())
    assert marks.all().to_dict() == {"sovereign_spread": False, "stock_return": True, "stock_volatility": True}
    assert "TAIEX lacks daily values in 1997-01 to 2012-12" in notes_of(result)["em_adaptive"]
    assert all(violations(table, result.frames[table.name]) == [] for table in INDEX.stages[1].tables[3:])
    tree = explain_variant(result.frames, ledger.settings, pd.Timestamp("2008-10"), "em_adaptive")
    assert {use.at for part in tree.parts for step in steps_of(part) for use in step.uses} == {"monthly"}


def test_a_change_between_days_and_months_is_no_shock():
    days = pd.concat([TAIEX[:"2001"], TAIEX["2006":]])
    mixed = forms(edition(with_monthly_market(days, MONTHLY_TAIEX["2002":"2005"])))
    daily = forms(usual_edition())
    assert mixed["stock_volatility"]["2006-01"].item() == pytest.approx(
        daily["stock_volatility"]["2006-01"].item(), 0.1
    )
    assert 0.4 < (mixed / daily)["stock_volatility"]["2002":"2005"].mean() < 1.2
    assert (mixed["stock_return"] <= daily["stock_return"] + 1e-12).all()


def test_days_that_stop_early_do_not_hide_a_crash_in_the_monthly_figure():
    crashed = 0.6 * MONTHLY_TAIEX["2012-12":]
    result = edition(with_monthly_market(TAIEX[:"2012-12-12"], crashed))
    assert forms(result)["stock_return"].iloc[-1] >= 0.39
    assert forms(result, column="monthly_only")["stock_return"].tolist()[-2:] == [False, True]


@pytest.mark.parametrize("variant", ["em_adaptive", "ae_adaptive"])
@pytest.mark.parametrize("month", ["1997-01", "2008-10"])
def test_the_explanation_adds_up_and_points_at_the_values_that_it_used(variant, month):
    tree = explain_variant(usual_edition().frames, LEDGER().settings, pd.Timestamp(month), variant)
    assert sum(part.contribution for part in tree.parts) == pytest.approx(tree.value, abs=1e-9)
    assert "designed knowing" in tree.samples[-1]
    forms_of = {part.name: part.parts[0] for part in tree.parts[:-1]}
    trough, peak = (read(step.uses[0]).item() for step in forms_of["stock_return"].parts)
    assert forms_of["stock_return"].value == pytest.approx(1 - trough / peak)
    returns = 100 * np.log(read(forms_of["stock_volatility"].parts[0].uses[0])).diff()
    assert forms_of["stock_volatility"].value == pytest.approx(np.sqrt((returns**2).mean()))
    papers, median = forms_of["beta"].parts
    assert forms_of["beta"].value == pytest.approx(papers.value - median.value)
    assert all(any(step.uses for step in steps_of(form)) for form in forms_of.values())


def test_a_setting_makes_the_adaptive_variant_the_headline():
    ledger = ledger_with({"tfsi": {"headline_form": "adaptive"}})
    frames = edition(ledger).frames
    assert INDEX.worded(INDEX.headline, ledger.settings) == "em_adaptive"
    assert frames["tfsi_editions"].equals(usual_edition().frames["tfsi_editions"])
    expected = wide(frames["tfsi_editions"], "variant")["em_adaptive"].tolist()
    assert frames["tfsi_readings"]["value"].tolist() == expected
    assert frames["tfsi_contributions"].groupby("period")["contribution"].sum().tolist() == pytest.approx(expected)
    assert INDEX.explain(frames, ledger.settings, pd.Timestamp("2012-12")).value == expected[-1]


@pytest.mark.parametrize(
    ("reserves", "variant", "members"),
    [(SERIES["FR"], "em_adaptive", 5), (SERIES["FR"][:"2010"], "ae_adaptive", 7), (None, "ae_adaptive", 7)],
    ids=["whole", "stopped", "absent"],
)
def test_em_stands_beside_the_headline_where_it_reaches_as_far(reserves, variant, members):
    frames = edition(ledger_with({"tfsi": {"headline_family": "ae"}}, FR=reserves)).frames
    beside, own = frames["tfsi_adaptive_readings"], frames["tfsi_editions"].query("variant == @variant")
    assert beside[["variant", "members"]].drop_duplicates().to_numpy().tolist() == [[variant, members]]
    assert beside[["value", "threshold"]].to_numpy().tolist() == own[["value", "threshold"]].to_numpy().tolist()


def test_a_threshold_without_skill_gives_no_verdict():
    calmest = wide(usual_edition().frames["tfsi_editions"], "variant")["em_adaptive"].nsmallest(12).index
    episodes = [{"name": "Invented", "first": f"{month:%Y-%m}", "last": f"{month:%Y-%m}"} for month in calmest]
    result = edition(ledger_with({"events": {"stress": {"episodes": episodes, "labelled_to": "2012-12"}}}))
    assert set(result.frames["tfsi_adaptive_readings"]["doubt"]) == {"no_skill"}
    assert ("em_adaptive", "no_skill") in {(note.subject, note.check) for note in result.notes}
