import numpy as np
import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.errors import NotComputedError
from fsi_platform.contract.inputs import snapshot_for
from fsi_platform.contract.tables import readings_table
from fsi_platform.editions.edition import Edition, parse_month
from fsi_platform.indices.fvi import INDEX
from tests.indices.fvi.in_memory import STUDIES, Stored, violations
from tests.indices.fvi.panels import ledger_from, planted_panel
from tests.support import evaluate, ledger_of, observations

MONTHS = pd.date_range("2004-01-01", "2010-12-01", freq="MS", name="period")
STRESS = {"labelled_to": "2010-12", "episodes": [{"name": "Crunch", "first": "2008-07", "last": "2009-02"}]}
IN_CRISIS = (MONTHS >= "2008-07-01") & (MONTHS <= "2009-02-01")
TRUTH = pd.Series(np.random.default_rng(0).uniform(0, 1, len(MONTHS)) + 5 * IN_CRISIS, MONTHS)


def editions(first="2007-01", last="2010-12", cadence="monthly"):
    return Edition.containing(parse_month(first), cadence).through(Edition.containing(parse_month(last), cadence))


def readings(values, threshold):
    rows = pd.DataFrame({"value": values, "signal_value": values, "threshold": threshold})
    rows["signal"] = None if threshold is None else values > threshold
    return readings_table("any").conform(rows.assign(members=1, members_present=1, members_total=1).reset_index())


def store(readings_in, stored=None, index="tfsi", stress=STRESS, observed=()):
    ledger = ledger_of(observed, settings=settings_from({"events": {"stress": stress}}))
    return Stored(ledger, {one: {f"{index}_readings": readings_in(one.timestamp)} for one in stored or editions()})


def never_revised(edition):
    return readings(TRUTH[:edition], 3.0)


def slow_to_learn(edition):
    """The threshold is out of reach until October 2008, and too low in the spring of 2010."""
    too_low = pd.Timestamp("2010-03") <= edition <= pd.Timestamp("2010-04")
    return readings(TRUTH[:edition], 9.0 if edition < pd.Timestamp("2008-10") else -1.0 if too_low else 3.0)


def released(stored):
    return stored.table("tfsi_real_time")["period"].dt.strftime("%Y-%m").to_list()


def test_the_first_stored_editions_history_is_not_a_first_release():
    assert released(store(never_revised)) == [str(one) for one in editions()]


def test_the_periods_of_a_missing_edition_are_not_first_releases():
    stored = [*editions("2007-01", "2007-06"), *editions("2007-10", "2007-12")]
    assert released(store(never_revised, stored)) == [str(one) for one in stored]


def test_a_lagging_index_needs_the_edition_before_to_show_a_first_release():
    stored = store(lambda edition: readings(TRUTH[:edition].iloc[:-2], 3.0), editions("2007-01", "2007-12"))
    assert released(stored) == [str(one) for one in editions("2006-12", "2007-10")]
    first = stored.table("tfsi_real_time").iloc[0]
    assert (first["released_in"], first["known_on"]) == (pd.Timestamp("2007-02-01"), pd.Timestamp("2007-03-31"))


def test_history_that_a_later_edition_adds_is_not_a_first_release():
    stored = store(lambda edition: readings(TRUTH["2006" if edition.year == 2007 else "2004" : edition], 3.0))
    assert released(stored)[0] == "2007-01"


@pytest.mark.parametrize("study", [name for name in STUDIES if name.startswith("tfsi_real_time")])
def test_too_few_editions_is_a_reason_with_a_remedy(study):
    with pytest.raises(NotComputedError, match=r"too few editions.*fsi backfill"):
        store(never_revised, editions("2010-10")).table(study)


def test_a_crisis_is_dated_by_the_threshold_known_at_the_time():
    row = store(slow_to_learn).table("tfsi_real_time_crises").iloc[0]
    dates = row[["watched_from", "hindsight_period", "real_time_period", "known_on"]].to_list()
    assert dates == list(pd.to_datetime(["2008-01-01", "2008-07-01", "2008-10-01", "2008-11-30"]))
    assert row["delay"] == 3


def test_a_crisis_that_the_editions_join_halfway_is_unknown_not_late():
    row = store(never_revised, editions("2008-09")).table("tfsi_real_time_crises").iloc[0]
    assert (row["hindsight"], row["real_time"]) == ("signalled", "unknown")
    assert "2008-01" in row["reason"]


def test_a_signal_during_one_crisis_is_no_warning_of_the_next():
    stress = {**STRESS, "episodes": [*STRESS["episodes"], {"name": "Next", "first": "2009-05", "last": "2009-08"}]}
    row = store(never_revised, stress=stress).table("tfsi_real_time_crises").iloc[1]
    assert (row["watched_from"], row["hindsight"], row["real_time"]) == (pd.Timestamp("2009-03"), "silent", "silent")


def test_hits_and_false_alarms_are_counted_for_both_versions():
    stored = store(slow_to_learn)
    skill = stored.table("tfsi_real_time_skill").set_index(["measure", "version"])
    assert skill["signals"]["hit_rate"].to_list() == [5, 8, -3]
    assert skill["estimate"]["hit_rate"].to_list() == [5 / 8, 1, -3 / 8]
    assert skill["estimate"]["false_alarm_rate"].to_list() == [2 / 40, 0, 2 / 40]
    first = skill.loc["hit_rate", "first_release"]
    assert first["low"] < first["estimate"] < first["high"]
    # Every resample has a hit rate of 1, which is no proof that it is certain.
    assert pd.isna(skill["low"]["hit_rate", "hindsight"])
    pd.testing.assert_frame_equal(skill, stored.table("tfsi_real_time_skill").set_index(["measure", "version"]))


def test_a_naive_rule_is_judged_beside_the_first_releases():
    # The market is down by 30% from September 2008 to April 2009: two months late, and for two months too long.
    market = pd.Series(np.where((MONTHS >= "2008-09-01") & (MONTHS <= "2009-04-01"), 70.0, 100.0), MONTHS)
    stored = store(slow_to_learn, observed=observations("TAIEX", market, "M"))
    skill = stored.table("tfsi_real_time_skill").query("version == 'first_release'").set_index("measure")
    assert skill["naive_signals"].to_list()[:2] == [6, 2]
    assert skill["naive"].to_list() == pytest.approx([6 / 8, 2 / 40, (1 + 6 / 8 - 2 / 40) / 2])
    assert skill["less_naive"].to_list() == pytest.approx((skill["estimate"] - skill["naive"]).to_list())
    assert skill["less_naive_low"]["auroc"] < skill["less_naive"]["auroc"] < skill["less_naive_high"]["auroc"]
    crisis = stored.table("tfsi_real_time_crises").iloc[0]
    assert (crisis["naive"], crisis["naive_period"]) == ("signalled", pd.Timestamp("2008-09"))


def test_the_naive_rule_knows_only_what_the_releasing_edition_knew():
    activity = pd.Series(np.where(MONTHS >= "2008-09-01", 70.0, 100.0), MONTHS)
    late = ledger_of(observations("IPI", activity, "M"), settings=settings_from({"series": {"IPI": {"lag_days": 50}}}))
    stored = Stored(late, store(never_revised, index="fsri").editions)
    levels = stored.table("fsri_real_time").set_index("period")["naive_level"]
    assert levels["2008-08":"2008-12"].to_list() == pytest.approx([0, 0, 10, 20, 30])


def test_without_its_series_the_naive_rule_gives_a_reason():
    first = store(slow_to_learn).table("tfsi_real_time_skill").query("version == 'first_release'")
    assert first["naive"].isna().all() and first["estimate"].notna().all()
    assert first["naive_reason"].str.contains("lack the series").all()


def test_a_second_reading_is_judged_on_the_releases_of_its_own_variant():
    def changing(edition):
        return slow_to_learn(edition).assign(variant="ae_adaptive" if edition.year < 2008 else "em_adaptive")

    stored = store(changing, index="tfsi_adaptive")
    assert stored.table("tfsi_adaptive_real_time")["period"].min() == pd.Timestamp("2008-01")
    assert stored.table("tfsi_adaptive_real_time_skill")["signals"].to_list()[:3] == [5, 8, -3]
    assert "designed knowing" in STUDIES["tfsi_adaptive_real_time_skill"].table.comment


def test_unlabelled_periods_are_not_calm():
    skill = store(slow_to_learn, stress={**STRESS, "labelled_to": "2009-12"}).table("tfsi_real_time_skill")
    assert skill.query("measure == 'false_alarm_rate'")[["signals", "out_of"]].iloc[0].to_list() == [0, 28]
    with pytest.raises(NotComputedError, match="no first release has a label"):
        store(never_revised, editions("2010-01"), stress={**STRESS, "labelled_to": "2009-12"}).table(
            "tfsi_real_time_skill"
        )


def test_one_class_leaves_only_the_false_alarms():
    skill = store(slow_to_learn, editions("2010-01")).table("tfsi_real_time_skill")
    assert set(skill.dropna(subset="estimate")["measure"]) == {"false_alarm_rate"}
    assert skill.query("measure != 'false_alarm_rate'")["reason"].str.contains("only one class").all()


def test_rescaling_alone_is_no_revision_on_one_scale_and_does_not_move_auroc():
    def rescaled(edition):
        known = TRUTH[:edition]
        return readings(100 * (known - known.min()) / np.ptp(known), 50.0)

    sizes = store(rescaled).table("tfsi_real_time_revisions").set_index("measure")
    assert sizes["estimate"]["mean_absolute"] > 10
    assert sizes["estimate"]["mean_absolute_on_one_scale"] == pytest.approx(0, abs=1e-9)
    levels = (store(version).table("tfsi_real_time")["first_level"] for version in (rescaled, never_revised))
    np.testing.assert_allclose(*levels)


def test_an_index_without_a_threshold_has_auroc_and_revisions_only():
    def revised_up_by_two(edition):
        return readings(TRUTH[:edition] + 2 * (MONTHS[edition >= MONTHS] < edition), None)

    stored = store(revised_up_by_two, index="srisk")
    skill = stored.table("srisk_real_time_skill")
    assert skill[["measure", "estimate"]].to_numpy().tolist() == [["auroc", 1], ["auroc", 1], ["auroc", 0]]
    sizes = stored.table("srisk_real_time_revisions").set_index("measure")["estimate"]
    expected = {"mean": 2, "mean_absolute": 2, "noise_to_signal": 2 / TRUTH["2007":"2010-11"].std(ddof=0)}
    assert sizes.to_dict() == pytest.approx(expected | {"slope_on_first": 0, "slope_on_hindsight": 0})


@pytest.mark.parametrize("kind", ["news", "noise"])
def test_revisions_are_told_to_be_news_or_noise(kind):
    first, error = np.random.default_rng(0).normal(size=(2, len(MONTHS)))
    first, final = (first, first + error) if kind == "news" else (first + error, first)

    def revised_once(edition):
        return readings(pd.Series(np.where(edition > MONTHS, final, first), MONTHS)[:edition], None)

    rows = store(revised_once, index="srisk").table("srisk_real_time_revisions").set_index("measure")
    rejected = (rows["low"] > 0) | (rows["high"] < 0)
    assert (rejected["slope_on_first"], rejected["slope_on_hindsight"]) == (kind == "noise", kind == "news")


def test_the_fsris_r_squared_scores_the_first_forecasts():
    def tables(edition):
        months = MONTHS[edition >= MONTHS]
        # The shock is always 1 below the benchmark. A first forecast closes a quarter of that, a revised one half.
        rows = pd.DataFrame(
            {"variant": "fsri98", "period": months, "forecast": np.where(months < edition, -0.5, -0.25)}
        )
        rows = rows.assign(out_of_sample=True, benchmark=0.0)
        outcomes = rows.assign(shock=np.where(months < edition, -1.0, np.nan))
        return {"fsri_editions": rows.drop(columns="benchmark"), "fsri_forecasts": outcomes}

    rows = Stored(ledger_of(), {one: tables(one.timestamp) for one in editions()}).table("fsri_real_time_r2")
    assert rows["estimate"].to_list() == pytest.approx([25, 50, -25])
    assert set(rows["periods"]) == {47}


def test_the_fsris_downturn_is_that_of_the_month_after_its_forecast():
    stored = store(slow_to_learn, index="fsri")
    growth = pd.DataFrame({"period": MONTHS, "growth": -np.roll(IN_CRISIS, 1).astype(float)})
    bounds = pd.DataFrame({"variant": "fsri98", "downturn": ["mild", "extreme"], "growth_below": -0.5})
    stored.editions[max(stored.editions)] |= {"fsri_growth": growth, "fsri_thresholds": bounds}
    skill = stored.table("fsri_real_time_downturns").set_index(["measure", "version"])
    assert skill["signals"]["hit_rate"].to_list() == [5, 8, -3]
    assert set(skill["periods"]) == {47}


def test_every_table_holds_on_the_quarterly_editions_of_a_real_recipe():
    ledger = ledger_from(planted_panel()[0].iloc[:, ::12])
    quarters = editions("2009-01", "2012-12", "quarterly")
    stored = Stored(ledger, {one: evaluate(INDEX, snapshot_for(INDEX, ledger, one)).frames for one in quarters})
    for name, study in STUDIES.items():
        if name.startswith("fvi_real_time"):
            assert violations(study.table, stored.table(name)) == []
    newest = [frames["fvi_readings"]["value"].iloc[-1] for frames in stored.editions.values()]
    assert stored.table("fvi_real_time")["first_value"].to_list() == newest[1:]
    assert stored.table("fvi_real_time_crises")["watched_from"].iloc[-1] == pd.Timestamp("2010-10-01")
