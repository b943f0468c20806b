import tomllib
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.errors import NotComputedError
from fsi_platform.contract.inputs import snapshot_for
from fsi_platform.economies.taiwan.sample import LAST_MONTH, SETTINGS_TOML, write_sample
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.in_memory import first_load
from fsi_platform.indices.fvi import INDEX
from fsi_platform.indices.fvi.studies import STUDIES
from fsi_platform.indices.fvi.studies.figures import our_figures
from fsi_platform.methods.persistence import autoregression, half_life
from fsi_platform.methods.turning_points import turning_points
from fsi_platform.sources.read import read_file
from fsi_platform.studies.scorecard import paper_of
from fsi_platform.toolkit.labels import event_labels
from tests.indices.fvi.in_memory import Stored, violations
from tests.indices.fvi.panels import QUARTERS, ledger_from, planted_panel
from tests.support import TODAY, evaluate, ledger_of, observations, real_ledger, reference


def stored_at(ledger, month=date(2022, 3, 1)):
    edition = Edition.complete_at(month, "quarterly")
    return Stored(ledger, {edition: evaluate(INDEX, snapshot_for(INDEX, ledger, edition)).frames})


@pytest.fixture(scope="module")
def real():
    return stored_at(real_ledger())


@pytest.fixture(scope="module")
def without_credit():
    return stored_at(ledger_from(planted_panel()[0].iloc[:, ::6]))


def total_in(stored):
    return stored.table("fvi_editions").query("sector == 'total'").set_index("period")


def test_half_lives_are_the_papers():
    assert (round(half_life(0.82), 2), round(half_life(0.93), 2)) == (3.49, 9.55)


@pytest.mark.parametrize("rho", [-0.3, 0, 1, 1.02])
def test_no_half_life_without_decay(rho):
    with pytest.raises(NotComputedError, match="between 0 and 1"):
        half_life(rho)


def test_an_autoregression_never_pairs_across_a_gap():
    decay = 5 + 0.8 ** np.arange(10)
    assert autoregression([*decay, np.nan, *decay]) == pytest.approx(0.8)


def test_turning_points_are_bcdatings():
    quarters, cycle = pd.read_csv(reference("oracles/iran_cycle.csv")).to_numpy().T
    turns = turning_points(cycle, window=2, min_phase=2, min_cycle=5)
    peaks, troughs = (
        " ".join(quarters[one.position] for one in turns if one.is_peak is kind) for kind in (True, False)
    )
    assert peaks == "1370Q4 1373Q2 1376Q1 1378Q4 1381Q1 1383Q1 1386Q1 1390Q2"
    assert troughs == "1368Q2 1372Q4 1374Q1 1378Q1 1380Q1 1381Q3 1383Q4 1387Q2 1392Q2"


def test_a_sine_wave_turns_at_its_extremes():
    turns = turning_points(np.sin(np.arange(50) * np.pi / 10), 4, 4, 6)
    assert [(one.position, one.is_peak) for one in turns] == [(5 + 10 * n, n % 2 == 0) for n in range(5)]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.integers(-5, 5), min_size=9, max_size=60), st.integers(1, 4))
def test_turning_points_keep_every_rule(values, window):
    turns = turning_points(values, window, 3, 7)
    for earlier, later in pairwise(turns):
        assert later.is_peak != earlier.is_peak
        assert later.position - earlier.position >= 3
        assert (later.value > earlier.value) == later.is_peak
    assert all(later.position - earlier.position >= 7 for earlier, later in zip(turns, turns[2:], strict=False))


def test_statistics_match_scipy_and_statsmodels(without_credit):
    from scipy.stats import kurtosis, skew
    from statsmodels.tsa.ar_model import AutoReg
    from statsmodels.tsa.stattools import adfuller

    values = total_in(without_credit)["value_ma3"].dropna().to_numpy()
    row = without_credit.table("fvi_statistics").set_index(["sector", "variant"]).loc["total", "value_ma3"]
    assert row["skewness"] == pytest.approx(skew(values))
    assert row["kurtosis"] == pytest.approx(kurtosis(values, fisher=False))
    assert row["ar1"] == pytest.approx(AutoReg(values, 1).fit().params[1])
    for column, terms in (("adf_p_value", "c"), ("adf_no_constant_p_value", "n")):
        expected = adfuller(values, 13, terms, "BIC", result_object=False)[1]
        # arch and statsmodels approximate MacKinnon's distribution with slightly different coefficients.
        assert row[column] == pytest.approx(expected, rel=0.01, abs=0)


def test_a_missing_series_is_named_and_the_other_figures_remain(without_credit):
    with pytest.raises(NotComputedError, match=r"needs CREDIT \(published in .*GDP_N"):
        without_credit.table("fvi_credit_granger")
    figures = our_figures(without_credit)
    assert "granger_lags" not in figures
    assert figures["indicators"] == 11


def test_a_short_sample_gives_reasons_and_no_numbers():
    stored = stored_at(ledger_from(planted_panel()[0].iloc[:, ::6]), date(1997, 9, 1))
    statistics = stored.table("fvi_statistics")
    assert statistics["half_life"].isna().all()
    assert statistics["reason"].str.contains("too short").all()
    for study in ("fvi_high_quarters", "fvi_turning_points", "fvi_probit"):
        with pytest.raises(NotComputedError):
            stored.table(study)


def test_the_credit_gap_is_credit_over_a_years_gdp_less_its_trend():
    from statsmodels.tsa.filters.hp_filter import hpfilter

    ratio = 150 + 10 * np.sin(np.arange(len(QUARTERS)) / 7)
    panel = planted_panel()[0].iloc[:, ::6].assign(GDP_N=1000.0, LOANS_INVESTMENTS=40 * ratio)
    gap = stored_at(ledger_from(panel)).table("fvi_credit_gap")
    assert set(gap["credit"]) == {"LOANS_INVESTMENTS"}
    np.testing.assert_allclose(gap["ratio"], ratio[3:])
    np.testing.assert_allclose(gap["two_sided_gap"], hpfilter(ratio[3:], 400_000)[0], atol=1e-5)
    assert gap["one_sided_gap"][60] == pytest.approx(hpfilter(ratio[3:64], 400_000)[0][-1], abs=1e-5)


def test_the_scorecards_lags_have_the_papers_sign(real):
    gap = real.table("fvi_credit_gap").set_index("period")["two_sided_gap"]
    assert our_figures(real)["gap_correlation_-2"] == pytest.approx(total_in(real)["value_ma3"].corr(gap.shift(2)))


def test_the_probits_cut_off_has_the_least_loss(real):
    fitted, errors = real.table("fvi_probit_probabilities"), real.table("fvi_probit_errors").iloc[0]
    crisis, probability = fitted["crisis"].to_numpy(bool), fitted["probability"].to_numpy()
    losses = [
        0.65 * np.sum(crisis & (probability <= cut)) + 0.35 * np.sum(~crisis & (probability > cut))
        for cut in probability
    ]
    assert 0.65 * errors["misses"] + 0.35 * errors["false_alarms"] == pytest.approx(min(losses))
    assert real.table("fvi_probit")["term"].to_list()[1:3] == ["crisis(t-3)", "value_ma3(t-1)"]


def test_the_probits_benchmark_is_the_earlier_label_on_the_same_quarters(real):
    crisis, errors = (
        real.table("fvi_probit_probabilities").set_index("period")["crisis"],
        real.table("fvi_probit_errors"),
    )
    earlier = event_labels(settings_from().events.crises, crisis.index - pd.DateOffset(months=9)).to_numpy() == 1
    counts = [(crisis & earlier).sum(), (~crisis & earlier).sum()]
    assert errors[["benchmark_hits", "benchmark_false_alarms"]].iloc[0].to_list() == counts
    assert errors["benchmark_pseudo_r_squared"][0] < errors["pseudo_r_squared"][0]


def test_recessions_are_ranked_beside_recent_growth_on_the_same_quarters():
    from scipy.stats import mannwhitneyu

    # The first quarter of 2008 has only one month of this recession, and the last of 2009 has two.
    episodes = [
        {"name": "A", "first": "2001-01", "last": "2001-12"},
        {"name": "B", "first": "2008-03", "last": "2009-11"},
    ]
    overrides = {"events": {"contractions": {"episodes": episodes, "labelled_to": "2019-12"}}}
    recession = pd.Series(QUARTERS.year.isin([2001, 2008, 2009]) & (QUARTERS != "2008-01-01"), QUARTERS)
    panel = planted_panel(shocks=3.0 * recession.to_numpy())[0].iloc[:, ::6]
    output = pd.Series(np.random.default_rng(1).uniform(90, 110, len(QUARTERS)), QUARTERS)["1998":]
    indicators = [observations(name, panel[name], "Q") for name in panel]
    activity = observations("IPI", output.resample("MS").ffill(), "M")
    stored = stored_at(ledger_of(*indicators, activity, settings=settings_from(overrides)))
    rows = stored.table("fvi_recessions")
    total, labels = rows.iloc[0], recession["1999":"2019"]

    def area(values):
        values = values["1999":"2019"]
        return mannwhitneyu(values[labels], values[~labels]).statistic / labels.sum() / (~labels).sum()

    assert total[["sector", "quarters", "recession_quarters"]].to_list() == ["total", 84, 11]
    assert total["auroc"] == pytest.approx(area(total_in(stored)["value_ma3"]))
    assert total["benchmark_auroc"] == pytest.approx(area(-output.pct_change(4)))
    assert 0 < total["gain_low"] < total["gain"] < total["gain_high"]
    assert violations(STUDIES[-1].table, rows) == []


def test_without_a_benchmark_the_recessions_say_what_is_missing(without_credit):
    total = without_credit.table("fvi_recessions").iloc[0]
    assert total["auroc_low"] < 0.5 < total["auroc_high"]
    assert pd.isna(total["gain"])
    assert "needs IPI" in total["reason"]


@pytest.mark.slow
def test_to_2026_no_threshold_has_skill_and_recent_growth_marks_recessions_better():
    files = sorted(path for path in reference("taiwan-2026").rglob("*") if path.is_file())
    defaults = settings_from()
    stored = stored_at(first_load([read_file(path, defaults) for path in files], defaults, TODAY), date(2026, 9, 1))
    editions, banks = stored.table("fvi_editions"), stored.table("fvi_thresholds").set_index("sector").loc["banks"]
    assert banks[["youden_j", "chance_j", "p_value"]].to_list() == pytest.approx([0.14, 0.17, 0.55], abs=0.005)
    assert editions["signal"].isna().all()
    assert editions.query("sector == 'banks'")["coverage"].max() == pytest.approx(11 / 37)
    total = stored.table("fvi_recessions").iloc[0]
    assert total[["auroc", "benchmark_auroc"]].to_list() == pytest.approx([0.39, 0.76], abs=0.005)


@pytest.mark.slow
def test_on_the_demo_every_study_and_figure_is_computed_and_every_crisis_signalled(tmp_path):
    demo = settings_from(tomllib.loads(SETTINGS_TOML))
    stored = stored_at(first_load([read_file(path, demo) for path in write_sample(tmp_path)], demo, TODAY), LAST_MONTH)
    for study in STUDIES:
        assert violations(study.table, stored.table(study.name)) == []
    assert {figure.id for figure in paper_of("fvi").figure} <= our_figures(stored).keys()
    signal = total_in(stored)["signal"]
    assert all(signal[str(one.first) : str(one.last)].any() for one in demo.events.crises.episodes)


def test_no_published_figure_is_claimed_to_be_replicable():
    assert {figure.inputs for figure in paper_of("fvi").figure} == {"missing"}
