from datetime import date

import numpy as np
import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.expectations.data_docs import observations_validation, write_site
from fsi_platform.expectations.input_suites import as_check_results, check_inputs
from fsi_platform.expectations.screening import screen
from fsi_platform.indices.tfsi import INDEX as TFSI
from tests.support import ledger_of, observations

EDITION = Edition(date(2019, 12, 1), "monthly")
MONTHS = pd.date_range("2015-01", "2019-12", freq="MS")
QUARTERS = pd.date_range("2015-01", "2019-12", freq="QS")
DAYS = pd.bdate_range("2019-01-01", "2019-12-31")


def calm(periods, level):
    return pd.Series(level * np.exp(np.random.default_rng(1).normal(0, 0.01, len(periods)).cumsum()), periods)


def changed(values, when, to):
    return values.where(values.index != pd.Timestamp(when), to)


def found(*rows, in_use=True, since=None, settings=None):
    ledger = ledger_of(*rows, settings=settings or settings_from())
    oddities = list(screen(Snapshot(ledger, EDITION), since))
    check_results = as_check_results(ledger, {EDITION: oddities}, in_use)[EDITION]
    return [(one.check, one.severity, f"{one.period}") for one in check_results]


def test_clean_series_raise_nothing():
    assert found(observations("M2", calm(MONTHS, 4e7), "M"), observations("TAIEX", calm(DAYS, 1e4), "D")) == []


@pytest.mark.parametrize("factor", [1000, 0.001, 100])
@pytest.mark.parametrize("when", ["2017-06-01", "2019-12-01"])
def test_a_change_of_unit_blocks(factor, when):
    values = calm(MONTHS, 4e7)
    values[when:] *= factor
    assert found(observations("M2", values, "M")) == [("unit_change", "blocks", when)]


def test_a_flow_that_passes_near_zero_is_no_change_of_unit_but_a_thousandfold_one_is():
    values = pd.Series(np.random.default_rng(2).normal(0, 5000, len(QUARTERS)), QUARTERS)
    assert found(observations("BOP_OIA", changed(values, "2018-01", 2.0), "Q")) == []
    values["2018-01":] *= 1000
    assert ("unit_change", "blocks", "2018-01-01") in found(observations("BOP_OIA", values, "Q"))


def test_an_impossible_value_blocks_only_where_an_index_uses_it():
    rows = observations("M2", changed(calm(MONTHS, 4e7), "2016-03", -4e7), "M")
    assert ("impossible_value", "blocks", "2016-03-01") in found(rows)
    assert ("impossible_value", "warning", "2016-03-01") in found(rows, in_use=False)
    assert found(rows, since=date(2016, 4, 1)) == []


def test_one_firms_bad_balance_sheet_only_warns():
    assets = calm(QUARTERS, 2e6)
    liabilities = changed(0.9 * assets, "2018-04", 1.1 * assets["2018-04-01"])
    rows = observations("ASSETS", assets, "Q", "2880"), observations("LIABILITIES", liabilities, "Q", "2880")
    assert found(*rows) == [("assets_below_liabilities", "warning", "2018-04-01")]
    assets["2019-01":] *= 1000
    assert found(observations("ASSETS", assets, "Q", "2880")) == [("unit_change", "warning", "2019-01-01")]


@pytest.mark.parametrize(
    ("debt", "total", "meaning"), [(1, 0.8, "insolvent"), (1, 0.001, "unit"), (0.03, 0.02, "unit")]
)
def test_insolvency_is_told_from_a_wrong_unit(debt, total, meaning):
    assets = calm(QUARTERS, 2e6)
    owed = changed(0.9 * assets, "2018-04", debt * 2e6)
    rows = observations("ASSETS", changed(assets, "2018-04", total * 2e6), "Q", "2880")
    oddities = screen(Snapshot(ledger_of(rows, observations("LIABILITIES", owed, "Q", "2880")), EDITION))
    assert [meaning in one.message for one in oddities if one.check == "assets_below_liabilities"] == [True]


def test_a_declared_merger_explains_a_jump_and_a_series_that_stops():
    survivor = pd.Series(np.where(QUARTERS < "2017-07", 1e6, 2.5e6), QUARTERS)
    rows = observations("ASSETS", survivor, "Q", "2880"), observations("ASSETS", survivor[:"2017-04"], "Q", "2881")

    def checks(on):
        settings = settings_from({"firms": {"2881": {"merger": {"into": "2880", "on": on}}}})
        return [one.check for one in screen(Snapshot(ledger_of(*rows, settings=settings), EDITION))]

    assert checks("2017-07-24") == []
    assert checks("2030-07-24") == ["jump", "staleness"]


def test_spikes_jumps_gaps_and_staleness_warn():
    values = calm(MONTHS, 2)
    assert found(observations("CP", changed(values, "2018-02", 8.0), "M")) == [("spike", "warning", "2018-02-01")]
    assert found(observations("CP", values + (MONTHS >= "2018-02"), "M")) == [("jump", "warning", "2018-02-01")]
    assert found(observations("CP", changed(values, "2018-02", np.nan), "M")) == [("gap", "warning", "2018-03-01")]
    assert found(observations("CP", values[:"2019-08"], "M")) == [("staleness", "warning", "2019-08-01")]


def test_a_price_beyond_the_limit_or_on_a_day_without_trading_warns():
    market, prices = observations("TAIEX", calm(DAYS, 1e4).drop("2019-10-10"), "D"), calm(DAYS, 20)
    prices["2019-05-15":] *= 0.84
    assert found(market, observations("ADJ_CLOSE", prices, "D", "2887")) == [
        ("price_limit", "warning", "2019-05-15"),
        ("non_trading_day", "warning", "2019-10-10"),
    ]


def test_a_large_amount_is_shown_whole_so_that_it_can_be_found_in_its_file():
    assets = pd.Series(np.where(QUARTERS < "2017-07", 929_059.0, 2_365_420.0), QUARTERS)
    [jump] = screen(Snapshot(ledger_of(observations("ASSETS", assets, "Q", "2883")), EDITION))
    assert jump.message == "goes from 929,059 to 2,365,420 (×2.55)"


def found_abroad(*rows, **economy):
    index = {"name": "An index", "frequency": "D", "kind": "level", "unit": "points", "lag_days": 0}
    settings = settings_from({"economy": {"base": "none", "market": "SP500", **economy}, "series": {"SP500": index}})
    return found(*rows, settings=settings)


def test_price_limits_are_the_economys_own():
    prices = calm(DAYS, 20)
    prices["2019-05-15":] *= 0.87
    prices["2019-09-16":] *= 0.87
    rows = observations("ADJ_CLOSE", prices, "D", "C")
    assert found_abroad(rows) == []
    limits = [{"since": date(2019, 7, 1), "limit": 0.1}]
    assert found_abroad(rows, price_limits=limits) == [("price_limit", "warning", "2019-09-16")]


def test_the_market_role_gives_the_trading_days():
    market = observations("SP500", calm(DAYS, 3e3).drop("2019-07-04"), "D")
    prices = observations("ADJ_CLOSE", calm(DAYS, 20), "D", "C")
    assert found_abroad(market, prices) == [("non_trading_day", "warning", "2019-07-04")]


def test_a_long_closure_is_a_gap_unless_the_economy_has_the_lunar_new_year():
    market = observations("SP500", calm(DAYS[(DAYS < "2019-01-31") | (DAYS > "2019-02-10")], 3e3), "D")
    assert found_abroad(market) == [("gap", "warning", "2019-02-11")]
    assert found_abroad(market, lunar_new_year=True) == []


@pytest.mark.parametrize(("lunar", "flag"), [(True, "aggregated"), (False, "partial")])
def test_a_january_that_stops_early_is_whole_only_with_the_lunar_new_year(lunar, flag):
    settings = settings_from({"economy": {"lunar_new_year": lunar}})
    ledger = ledger_of(observations("TAIEX", calm(DAYS[DAYS < "2019-01-22"], 1e4), "D"), settings=settings)
    assert list(Snapshot(ledger, EDITION).harmonized("TAIEX", "", "M").flags) == [flag]


def test_every_entity_is_a_firm_where_the_catalog_lists_none():
    assets = calm(QUARTERS, 2e6)
    assets["2019-01":] *= 1000
    rows = observations("ASSETS", assets, "Q", "C")
    assert found_abroad(rows) == [("unit_change", "warning", "2019-01-01")]
    assert found(rows) == [("unit_change", "blocks", "2019-01-01")]


def ratio(quarters):
    return observations("BANK_NPL", calm(quarters, 2), "Q")


HALF_YEARS = QUARTERS[QUARTERS.quarter % 2 == 0]


@pytest.mark.parametrize(
    "quarters",
    [HALF_YEARS, HALF_YEARS.union(QUARTERS[12:]), HALF_YEARS.union(QUARTERS[:8]), HALF_YEARS[:-1]],
    ids=["throughout", "at first", "later", "and one behind"],
)
def test_a_half_yearly_series_has_no_gaps_and_is_not_late(quarters):
    assert found(ratio(quarters)) == []


def test_a_monthly_series_that_came_once_a_quarter_has_no_gaps():
    months = MONTHS[(MONTHS.month % 3 == 0) | (MONTHS >= "2018")]
    assert found(observations("NPL", calm(months, 2), "M")) == []


@pytest.mark.parametrize(
    ("quarters", "after"),
    [
        (QUARTERS.drop("2017-07-01"), "2017-10-01"),
        (HALF_YEARS.drop("2017-04-01"), "2017-10-01"),
        (QUARTERS[(QUARTERS < "2016") | (QUARTERS.quarter == 4)], "2018-10-01"),
    ],
    ids=["a quarter", "a half-year", "it turned annual"],
)
def test_a_period_that_breaks_the_series_own_rhythm_is_a_gap(quarters, after):
    assert [one for one in found(ratio(quarters)) if one[0] == "gap"] == [("gap", "warning", after)]


def test_a_discontinued_series_is_not_late():
    settings = settings_from({"series": {"CP": {"discontinued": date(2019, 8, 31)}}})
    assert found(observations("CP", calm(MONTHS[:50], 2), "M"), settings=settings) == []


def test_a_statement_is_late_as_soon_as_most_firms_have_theirs():
    rows = [observations("ASSETS", calm(QUARTERS[:-1], 2e6), "Q", firm) for firm in ("2880", "2881")]
    assert found(*rows, observations("ASSETS", calm(QUARTERS[:-2], 2e6), "Q", "2882")) == [
        ("staleness", "warning", "2019-04-01")
    ]


@pytest.mark.parametrize(("debt", "shares", "warns"), [(1.2, 1.1, True), (1.2, 1, False), (1, 1.1, False)])
def test_liabilities_that_rise_with_new_shares_are_an_undeclared_acquisition(debt, shares, warns):
    def stepped(series, level, factor):
        return observations(series, pd.Series(np.where(QUARTERS < "2017-07", 1, factor) * level, QUARTERS), "Q", "2880")

    rows = stepped("LIABILITIES", 1e6, debt), stepped("SHARES", 1e4, shares)
    assert found(*rows) == [("jump", "warning", "2017-07-01")] * warns
    declared = settings_from({"firms": {"2881": {"merger": {"into": "2880", "on": "2017-07-24"}}}})
    assert found(*rows, settings=declared) == []


@pytest.mark.parametrize("seed", range(3))
def test_a_range_of_editions_gets_the_results_that_each_gets_alone(seed):
    random = np.random.default_rng(seed)
    values = calm(MONTHS, 2)
    values.iloc[random.choice(54, 6, replace=False)] = [900.0, -900.0, np.inf, np.nan, 8.0, 0.0]
    ledger = ledger_of(observations("CP", values, "M"))
    editions = [EDITION.shifted(-months) for months in (40, 25, 10, 0)]
    together = check_inputs(TFSI, ledger, editions)
    assert together == {edition: check_inputs(TFSI, ledger, [edition])[edition] for edition in editions}

    entry = ledger.settings.series["CP"]
    beyond = values.index[(values < entry.low) | (values > entry.high)]
    for edition, check_results in together.items():
        reported = sorted(result.period for result in check_results if result.check == "impossible_value")
        assert reported == [month.date() for month in beyond if month.date() <= edition.end]


def test_a_value_is_judged_on_the_base_that_the_edition_puts_it_on():
    old, new = pd.Series(100.0, MONTHS[:40]), pd.Series(110.0, MONTHS[28:])
    old["2016-01-01"] = 115.0
    rows = observations("CPI", old, "M", base="2011"), observations("CPI", new, "M", base="2016")
    settings = settings_from({"series": {"CPI": {"high": 120}}})
    assert found(*rows, settings=settings) == [("impossible_value", "blocks", "2016-01-01")]


def test_data_docs_show_an_impossible_observation_with_its_cell(tmp_path):
    ledger = ledger_of(observations("CP", changed(calm(MONTHS, 2), "2018-02", 987.0), "M"))
    write_site(tmp_path, [observations_validation(TFSI, ledger, EDITION, "2019-12")])
    [page] = (tmp_path / "validations" / "tfsi_observations").rglob("*.html")
    [check_result] = check_inputs(TFSI, ledger, [EDITION])[EDITION]
    text = page.read_text(encoding="utf-8")
    assert [part for part in ("987", "CP 2018-02", check_result.cell) if part not in text] == []


def test_an_impossible_value_is_not_also_a_spike():
    assert found(observations("CP", changed(calm(MONTHS, 2), "2018-02", 900.0), "M")) == [
        ("impossible_value", "blocks", "2018-02-01")
    ]
