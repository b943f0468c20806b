"""Harmonizing and merging, through the one door that an index has to data."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.errors import FsiError
from fsi_platform.editions.edition import Edition, parse_month
from fsi_platform.editions.in_memory import first_load
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.sources.observation import FileContents
from tests.support import TODAY, observations


def values(start, numbers, freq="MS"):
    return pd.Series(numbers, pd.date_range(start, periods=len(numbers), freq=freq), float)


def seen(as_of="2020-12", **by_source):
    all_contents = [FileContents(source, "", rows) for source, rows in by_source.items()]
    return Snapshot(first_load(all_contents, settings_from(), TODAY), Edition(parse_month(as_of), "monthly"))


def test_a_value_is_seen_only_once_its_period_has_ended_and_its_lag_has_passed():
    rows = observations("NPL", values("2019-01", [1, 2, 3, 4]), "M")
    rows += observations("CP", values("2019-01", [1, 2, 3, 4]), "M")
    data = seen("2019-03", plain=rows)
    assert data.monthly("CP").tolist() == [1, 2, 3]
    assert data.monthly("NPL").tolist() == [1, 2], "35 days after March is beyond the end of April"


def test_year_end_statements_take_longer():
    rows = observations("LIABILITIES", values("2018-07", [1, 2], "QS"), "Q", entity="2880")
    assert seen("2019-01", mops=rows).native("LIABILITIES", "2880")["value"].tolist() == [1]
    assert seen("2019-02", mops=rows).native("LIABILITIES", "2880")["value"].tolist() == [1, 2]


def test_days_are_averaged_and_an_unfinished_month_is_flagged():
    days = values("2019-01-01", [10] * 30 + [41, 20, 22], "D")
    table = seen(plain=observations("TAIEX", days, "D")).table(["TAIEX"], "M")
    assert table[["value", "flag"]].to_numpy().tolist() == [[11, "aggregated"], [21, "partial"]]


def test_daily_turnover_adds_up_to_the_months():
    assert seen(tej=observations("TR", values("2019-04-01", [0.5] * 30, "D"), "D")).monthly("TR").tolist() == [15]


def test_a_quarterly_flow_is_split_and_a_level_is_interpolated():
    rows = observations("BOP_OIA", values("2019-01", [30, 60], "QS"), "Q")
    rows += observations("SHINYI_TW", values("2019-01", [100, 106], "QS"), "Q")
    data = seen(plain=rows)
    assert data.monthly("BOP_OIA").tolist() == [10, 10, 10, 20, 20, 20]
    assert data.monthly("SHINYI_TW").to_dict() == values("2019-03", [100, 102, 104, 106]).to_dict()


def test_a_higher_source_wins_and_a_lower_one_fills_the_rest():
    data = seen(
        plain=observations("CP", values("2019-02", [9]), "M"),
        cbc=observations("CP", values("2019-01", [1, 2, 3]), "M"),
    )
    assert data.monthly("CP").tolist() == [1, 9, 3]


def test_within_a_source_finer_data_wins_for_the_months_that_it_covers():
    rows = observations("FX_USD", values("2019-01", [30, 31]), "M")
    rows += observations("FX_USD", values("2019-02-01", [32] * 28, "D"), "D")
    assert seen(cbc=rows).monthly("FX_USD").tolist() == [30, 32]


def test_a_lower_base_is_scaled_by_the_twelve_overlapping_periods_nearest_the_join():
    old = values("2016-01", 100 + np.arange(36))
    new = values("2017-01", 50 + np.arange(30) ** 1.1)
    data = seen(
        ndc=observations("IPI", new, "M", base="2021=100"), dgbas=observations("IPI", old, "M", base="2016=100")
    )
    linked = data.monthly("IPI")
    np.testing.assert_allclose(linked[:12], old[:12] * new[:12].mean() / old[12:24].mean())
    np.testing.assert_array_equal(linked[12:], new)


def test_one_cell_on_another_sources_base_leaves_the_growth_of_every_other_month_alone():
    top, other = values("2016-01", 50 + np.arange(40) ** 1.3), values("2016-01", 100 + np.arange(36))
    data = seen(
        plain=observations("IPI", values("2017-06", [110]), "M", base="2016=100"),
        ndc=observations("IPI", top, "M", base="2021=100"),
        dgbas=observations("IPI", other, "M", base="2016=100"),
    )
    linked, june = data.monthly("IPI"), pd.Timestamp("2017-06")
    assert linked[june] == 110
    around = slice("2016-12", "2017-11")
    ratio = other.mask(other.index == june, 110)[around].mean() / top[around].mean()
    np.testing.assert_allclose(linked.drop(june), top.drop(june) * ratio)


def test_bases_that_share_no_period_are_never_joined():
    data = seen(
        ndc=observations("IPI", values("2019-01", [90]), "M", base="2021=100"),
        dgbas=observations("IPI", values("2018-12", [110]), "M", base="2016=100"),
    )
    with pytest.raises(FsiError, match="two bases that share no period"):
        data.monthly("IPI")


def test_the_fingerprint_follows_what_the_edition_sees_and_nothing_else():
    def fingerprint(numbers):
        return seen("2019-02", cbc=observations("CP", values("2019-01", numbers), "M")).fingerprint()

    assert fingerprint([1, 2, 3]) == fingerprint([1, 2, 99]) == fingerprint([1, 2])
    assert fingerprint([1, 2, 3]) != fingerprint([1, 2.0001, 3])


def test_an_index_cannot_read_a_series_that_it_did_not_declare():
    ledger = seen(cbc=observations("CP", values("2019-01", [1]), "M")).ledger
    with pytest.raises(KeyError, match="CP is not among"):
        Snapshot(ledger, Edition(date(2020, 1, 1), "monthly"), series=["IOR"]).monthly("CP")
