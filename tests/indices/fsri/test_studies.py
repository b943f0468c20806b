from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from fsi_platform.common.compute import Compute
from fsi_platform.common.errors import NotComputedError
from fsi_platform.contract.study import StudyInput
from fsi_platform.economies.taiwan.sample import LAST_MONTH
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.indices.fsri import INDEX
from fsi_platform.indices.fsri.studies import STUDIES
from fsi_platform.indices.fsri.studies.figures import our_figures
from fsi_platform.indices.fsri.studies.naive import naive_forecasts
from fsi_platform.indices.fsri.variants import variants
from fsi_platform.methods.bootstrap import block_bootstrap
from fsi_platform.methods.recursion import pseudo_r2
from fsi_platform.studies.scorecard import paper_of
from tests.economies.taiwan.sample.sample_values import sample_ledger
from tests.indices.fsri.economy import ledger, run
from tests.indices.fvi.in_memory import violations
from tests.support import evaluate, real_ledger, snapshot

BY_NAME = {study.name: study for study in STUDIES}


@dataclass
class Edition:
    """An edition's tables, and its studies as they are asked for."""

    data: Snapshot
    frames: dict
    compute: Compute

    @classmethod
    def of(cls, observations, as_of):
        data, compute = snapshot(INDEX, observations, as_of), Compute()
        return cls(Snapshot(observations, data.edition), dict(evaluate(INDEX, data, compute).frames), compute)

    def table(self, name):
        if name not in self.frames:
            self.frames[name] = BY_NAME[name].run(StudyInput(self, self.data, self.data.ledger.settings, self.compute))
        return self.frames[name]

    def row(self, name, *key):
        return self.table(name).set_index(list(BY_NAME[name].table.key)).loc[key if len(key) > 1 else key[0]]


@pytest.fixture(scope="module")
def small():
    return Edition.of(ledger(), "2005-12")


def headline_r2(frames, quantile=0.1):
    scored = frames["fsri_forecasts"].query("variant == 'fsri98'")[["shock", "forecast", "benchmark"]]
    return pseudo_r2(*scored.to_numpy().T, quantile)


def test_every_study_agrees_with_the_index_on_its_r2(small):
    r2 = pytest.approx(headline_r2(small.frames))
    model = small.row("fsri_models", "fsri98", "pqr", "one_factor")
    assert model["r2"] == r2
    assert model["in_sample_r2"] == pytest.approx(
        small.frames["fsri_forecasts"].query("variant == 'fsri98'").iloc[-1].fit_r2
    )
    assert small.row("fsri_momentum", "fsri98")["r2"] == r2
    assert small.row("fsri_lunar_new_year", "fsri98")["r2"] == r2
    skill = small.row("fsri_skill", "fsri98", "all")
    assert skill["low"] < skill["r2"] < skill["high"]
    assert (skill["r2"], skill["months"]) == (r2, 59)
    assert small.row("fsri_skill", "fsri98", "new_year")["months"] == 14


@pytest.mark.parametrize(
    ("table", "left_out", "predictors"),
    [
        ("fsri_feature_importance", "PER_2", {"PER": {"transform": "level"}}),
        (
            "fsri_dimension_importance",
            "spillover",
            {name: {"enabled": False} for name in ("M1B", "M2", "DELTA_COVAR", "AMI_ILLIQ", "M_SPREAD")},
        ),
    ],
)
def test_leaving_one_out_is_the_index_run_without_it(small, table, left_out, predictors):
    without = headline_r2(run("2005-12", predictors=predictors).frames)
    row = small.row(table, "fsri98", "pqr", left_out)
    assert (row["r2_without"], row["importance"]) == pytest.approx((without, headline_r2(small.frames) - without))


def test_the_momentum_comparison_is_the_index_run_without_momentum(small):
    plain = {
        name: {"transform": predictor.transform.removesuffix("_and_momentum")}
        for name, predictor in small.data.ledger.settings.fsri.predictors.items()
    }
    without = headline_r2(run("2005-12", predictors=plain).frames)
    assert small.row("fsri_momentum", "fsri98")["r2_without"] == pytest.approx(without)


def test_the_naive_benchmark_is_recent_growth_scored_on_the_months_of_the_index(small):
    growth = small.frames["fsri_growth"].set_index("period")["growth"]
    index = small.frames["fsri_editions"].query("variant == 'fsri98'").set_index("period")
    best = small.frames["fsri_thresholds"].query("variant == 'fsri98' and downturn == 'extreme'").iloc[0]
    months = index.assign(recent=(growth + growth.shift(1) + growth.shift(2)) / 3, following=growth.shift(-1))
    months = months.dropna(subset=["recent", "following"])
    for sample, rows in (("all", months), ("out_of_sample", months[months["out_of_sample"]])):
        down = rows["following"] < best["growth_below"]
        pairs = down.sum() * (~down).sum()
        expected = [mannwhitneyu(x[down], x[~down]).statistic / pairs for x in (rows["value"], -rows["recent"])]
        found = small.row("fsri_naive", "fsri98", sample, "extreme_auroc")
        assert list(found[["fsri", "naive", "observations"]]) == pytest.approx([*expected, len(rows)])
    shocks = small.row("fsri_naive", "fsri98", "out_of_sample", "shock_r2")
    assert shocks["fsri"] == pytest.approx(headline_r2(small.frames))
    assert shocks["low"] < shocks["difference"] < shocks["high"]


def test_the_other_tables_carry_the_same_naive_benchmark(small):
    for variant, sample in (("fsri98", "all"), ("fsri98_out_of_sample", "out_of_sample")):
        expected = small.row("fsri_naive", "fsri98", sample, "growth_r2")[["fsri", "naive", "observations"]]
        assert list(small.row("fsri_taifri", variant)[["r2", "naive_r2", "observations"]]) == pytest.approx(
            list(expected)
        )
    youden_j = small.row("fsri_naive", "fsri98", "all", "mild_youden_j")["naive"]
    assert small.row("fsri_youden_curve", "fsri98", "mild", 50)["naive_youden_j"] == youden_j
    growth = small.frames["fsri_growth"].set_index("period")["growth"]
    ahead = -growth.rolling(3).mean()["1998":].corr(growth.shift(-1))
    assert small.row("fsri_correlations", "naive", "IPI_GROWTH", -1)["correlation"] == pytest.approx(ahead)


@pytest.mark.parametrize("variant", ["fsri98", "fsri98_lunar"])
def test_the_naive_forecast_of_a_shock_uses_nothing_later(small, variant):
    def forecasts(edition):
        settings = edition.data.ledger.settings
        return naive_forecasts(
            StudyInput(edition, edition.data, settings, edition.compute), variants(settings)[variant]
        )

    earlier = forecasts(Edition.of(ledger(), "2001-06"))
    assert earlier.count() == 6
    assert list(earlier) == pytest.approx(list(forecasts(small)[earlier.index]))


def test_the_papers_tables_are_given_with_two_lags_and_without_the_in_sample_months(small):
    tests = [
        small.row("fsri_granger_two_lags", name, "IPI_GROWTH", "index") for name in ("fsri98", "fsri98_out_of_sample")
    ]
    assert [(test["lags"], test["observations"]) for test in tests] == [(2, 94), (2, 58)]
    assert small.row("fsri_correlations", "fsri98_out_of_sample", "IPI_GROWTH", 0)["observations"] == 60


def test_what_is_lacking_gets_a_reason_and_no_number(small):
    absent = small.row("fsri_feature_importance", "fsri98", "pqr", "CVI")
    assert np.isnan(absent["importance"])
    assert "0 months" in absent["reason"]
    assert "starts in 2008-01" in small.row("fsri_models", "fsri08", "pqr", "one_factor")["reason"]
    assert "needs MONITOR_SCORE" in small.row("fsri_granger", "fsri98", "MONITOR_SCORE", "index")["reason"]
    alone = small.row("fsri_taifri", "fsri98")
    assert "needs TAIFRI" in alone["reason"]
    assert (np.isnan(alone["taifri_r2"]), alone["r2"] > 10, alone["observations"]) == (True, True, 95)
    assert "thresholds.fsri98.mild.threshold" in our_figures(small)


def test_an_r2_has_the_interval_that_resampling_its_months_gives(small):
    scored = small.frames["fsri_forecasts"].query("variant == 'fsri98'")[["shock", "forecast", "benchmark"]].dropna()
    seed = small.data.edition.start.toordinal()
    expected = block_bootstrap(
        partial(pseudo_r2, quantile=0.1), scored.T.values, block_length=12, seed=seed, level=0.95
    )
    figures = our_figures(small)
    ends = [figures[f"models.fsri98.pqr.one_factor.r2.{end}"] for end in ("low", "high")]
    assert ends == pytest.approx([expected.low, expected.high])
    loss = small.row("fsri_dimension_importance", "fsri98", "pqr", "spillover")
    assert loss["importance_low"] < loss["importance"] < loss["importance_high"]


def test_the_pqr_path_is_the_index_and_its_factor_falls_with_its_forecast(small):
    index = small.frames["fsri_forecasts"].query("variant == 'fsri98'")
    path = small.table("fsri_model_paths").query("model == 'pqr' and factors == 'one_factor'")
    assert path["forecast"].to_numpy() == pytest.approx(index["forecast"].to_numpy())
    assert list(np.sign(path["factor"])) == list(np.sign(index["loading"] * index["factor"]))
    first_fit = small.table("fsri_model_paths").query("period <= '2001-01' and model == 'pcaqr'")
    factors = first_fit.pivot_table("factor", "period", "factors")
    assert factors.cov().to_numpy() == pytest.approx(np.eye(3), abs=1e-9)


def test_another_quantile_is_the_index_run_at_it(small):
    frames = run("2005-12", quantile=0.2).frames
    row, best = small.row("fsri_quantiles", "fsri98", 0.2), frames["fsri_thresholds"].iloc[0]
    assert row["r2"] == pytest.approx(headline_r2(frames, 0.2))
    assert (row["mild_threshold"], row["mild_youden_j"]) == pytest.approx((best["threshold"], best["youden_j"]))


def test_the_youden_curve_peaks_by_the_published_threshold(small):
    for best in small.frames["fsri_thresholds"].itertuples():
        curve = small.table("fsri_youden_curve").set_index(["variant", "downturn"]).sort_index().loc[best[1:3]]
        assert best.youden_j - 0.05 < curve["youden_j"].max() <= best.youden_j + 1e-12
        assert list(curve.iloc[-1][["threshold", "sensitivity", "specificity"]]) == [100, 0, 1]


@pytest.mark.parametrize(
    "name",
    [
        "fsri_models",
        "fsri_quantiles",
        "fsri_model_paths",
        "fsri_feature_importance",
        "fsri_skill",
        "fsri_lunar_new_year",
    ],
)
def test_too_few_forecasts_are_not_scored(name):
    with pytest.raises(NotComputedError, match="of 12 needed"):
        Edition.of(ledger(), "2001-06").table(name)


def test_the_index_leads_growth_at_a_negative_lag(small):
    ahead, behind = (small.row("fsri_correlations", "fsri98", "IPI_GROWTH", lag)["correlation"] for lag in (-1, 3))
    assert ahead < -0.5 < behind


@pytest.mark.slow
def test_every_study_is_computed_on_the_synthetic_sample():
    demo = Edition.of(sample_ledger(), f"{LAST_MONTH:%Y-%m}")
    assert demo.frames["fsri_readings"]["members"].iloc[-1] == 61
    for study in STUDIES:
        found = demo.table(study.name)
        assert (violations(study.table, found), list(found.filter(["reason"]).stack().dropna())) == ([], []), study.name
    ids = [figure.id for figure in paper_of("fsri").figure]
    assert len(ids) == len(set(ids) & set(our_figures(demo))) >= 25


@pytest.mark.slow
def test_the_real_index_tracks_growth_and_beats_the_historical_quantile():
    real = Edition.of(real_ledger(), "2019-09")
    assert real.row("fsri_correlations", "fsri98", "IPI_GROWTH", 0)["correlation"] <= -0.5
    assert headline_r2(real.frames) > 0
    lunar = real.row("fsri_lunar_new_year", "fsri98")
    assert lunar["holiday_effect"] < 0
    assert lunar["shock_deviation_lunar"] < 0.7 * lunar["shock_deviation"]
    assert not [found for table in INDEX.tables for found in violations(table, real.frames[table.name])]
