"""Vintages, from a file's cells to what each edition sees."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.in_memory import first_load
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.read import read_bytes
from fsi_platform.warehouse.observations import read_ledger
from fsi_platform.warehouse.vintages import VintageShares
from tests.support import TODAY, reference
from tests.warehouse.test_ingest import Log, table

SETTINGS = settings_from()


def ledger_of(*texts, settings=SETTINGS):
    return first_load([read_bytes(text.encode(), "file.csv", settings) for text in texts], settings, TODAY)


def seen(ledger, cutoff_month, series="CP"):
    edition = Edition.parse(cutoff_month, "monthly").shifted(-1)
    return Snapshot(ledger, edition, [series]).native(series).set_index("period")["value"].dropna()


def assert_each_edition_sees_its_vintage(ledger, vintages):
    for month, rows in vintages.groupby("vintage"):
        values = rows.drop(columns="vintage").set_index("period")
        for series in values:
            expected, actual = values[series].dropna(), seen(ledger, month, series)
            assert dict(zip(actual.index.strftime("%Y-%m"), actual, strict=True)) == expected.to_dict(), (month, series)


def invented_vintages():
    """Twelve vintages, with revisions that are undone, two new bases, a late month and a withdrawn value."""
    generator, months = np.random.default_rng(0), pd.period_range("2016-01", "2019-12", freq="M").astype(str)
    vintages = []
    for count in range(36, 48):
        noise = generator.integers(0, 2, (2, count))
        index = (100 + np.arange(count) + noise[0]) * (1 if count < 40 else 0.75 if count < 44 else 0.5)
        rate = 1.0 + noise[1]
        rate[[3, -1]] = np.nan if count % 5 == 0 else rate[[3, -1]]
        vintages.append(pd.DataFrame({"period": months[:count], "vintage": months[count], "IPI": index, "CP": rate}))
    return pd.concat(vintages, ignore_index=True)


@pytest.fixture
def log(tmp_path, monkeypatch):
    return Log(tmp_path, monkeypatch)


def stored_ledger(log):
    with log.workspace.connect() as database:
        return read_ledger(database, log.workspace.settings())


@pytest.mark.slow
@pytest.mark.parametrize("is_live", [False, True])
def test_each_edition_sees_its_vintage_in_whatever_order_they_came(log, is_live):
    vintages = invented_vintages()
    if is_live:
        log.on("2018-06-15").end_first_load()
    odd = vintages["vintage"].str[-1].isin(list("13579"))
    log.on("2020-06-15").ingest(odd=vintages[odd].to_csv(index=False))
    receipt = log.ingest(everything=vintages.to_csv(index=False))["everything"]
    assert (receipt.observations, receipt.warnings) == (2 * (~odd).sum(), ())
    assert_each_edition_sees_its_vintage(stored_ledger(log), vintages)
    assert seen(stored_ledger(log), "2018-12").empty
    log.withdraw("odd")
    assert_each_edition_sees_its_vintage(stored_ledger(log), vintages)


def test_a_later_vintage_leaves_the_fingerprint_of_earlier_editions_alone():
    vintages, edition = invented_vintages(), Edition(date(2019, 5, 1), "monthly")
    ledgers = (ledger_of(rows.to_csv(index=False)) for rows in (vintages, vintages[vintages["vintage"] <= "2019-06"]))
    assert len({Snapshot(ledger, edition).fingerprint() for ledger in ledgers}) == 1


def test_a_short_vintage_on_a_new_base_is_linked_to_the_older_months():
    months = pd.period_range("2017-01", "2018-12", freq="M")
    rows = [f"{month},2019-01,200" for month in months] + [f"{month},2019-02,100" for month in months[10:]]
    ledger = ledger_of("\n".join(["period,released,IPI", *rows]))
    assert (set(seen(ledger, "2019-01", "IPI")), seen(ledger, "2019-02", "IPI").tolist()) == ({200}, [100] * 24)


def test_a_series_that_is_blank_throughout_a_vintage_keeps_its_values():
    ledger = ledger_of("period,released,CP,IPI\n2019-01,2019-02,1,90\n2019-01,2019-03,1,90\n2019-01,2019-04,,91\n")
    assert (seen(ledger, "2019-04").tolist(), seen(ledger, "2019-04", "IPI").tolist()) == ([1], [91])


def test_a_stored_vintage_changes_only_by_a_correction(log):
    text = "period,released,CP\n2019-01,2019-02-10,{}\n2019-01,2019-04-10,3\n"
    log.ingest(first=text.format(1))
    assert "the vintage of 2019-02-10 is held with 1" in log.ingest(second=text.format(2))["second"].message
    log.ingest(second=text.format(2), correction="a typing error")
    assert (log.seen("2019-01"), log.seen("2019-03")) == ([2], [3])


def test_a_vintage_beats_history_from_its_day_and_a_later_revision_beats_the_vintage(log):
    log.ingest(history=table(1, 2))
    [warning] = log.ingest(vintage="period,released,CP\n2019-01,2019-04-10,3\n")["vintage"].warnings
    log.end_first_load()
    log.ingest(revision=table(4, 2))
    assert "both vintages and undated values" in warning
    assert [log.seen(month) for month in ("2019-02", "2019-03", "2020-05")] == [[1, 2], [3, 2], [4, 2]]


def test_the_share_of_series_with_vintages_is_that_of_the_build_s_own_time(log):
    log.ingest(vintage="period,released,CP\n2019-01,2019-04-10,3\n")
    log.withdraw("vintage")
    with log.workspace.transaction() as database:
        for series in ("CP", "IPI"):
            database.execute("INSERT INTO series_read VALUES (1, '', ?, '', 'M', '', ?, ?, 1)", [series, TODAY, TODAY])
        shares = VintageShares(database)
    asked = [(1, TODAY, 1), (1, date(2019, 3, 31), 1), (1, TODAY, 0), (1, TODAY, 2), (2, TODAY, 1)]
    assert [shares.of(*build) for build in asked] == [0.5, 0, 0, 0, None]


@pytest.mark.parametrize(
    "text",
    [
        "period,series,value,released\n2019-01,CP,1,2019-03\n2019-02,CP,2,2019-03\n2019-02,CP,3,2019-05-01\n",
        "observation_date,CP_20190315,CP_20190515\n2019-01-01,1,1\n2019-02-01,2,3\n2019-03-01,.,\n",
        "observation_date,CP_20190315,CP_20190515\n2019-01-01,1,\n2019-02-01,2,3\n",
        "DATE,CP19M3,CP19Q2\n2019:01,1,1\n2019:02,2,3\n2019:03,#N/A,#N/A\n",
        "period_start_date,CP,realtime_start_date,realtime_end_date\n2018-12-01,7,2019-01-15,2019-03-14\n"
        "2019-01-01,1,2019-03-15,.\n2019-02-01,2,2019-03-15,2019-05-14\n2019-02-01,3,2019-05-15,9999-12-31\n",
    ],
)
def test_every_layout_gives_the_same_vintages(text):
    ledger = ledger_of(text)
    assert [seen(ledger, month).tolist() for month in ("2019-03", "2019-04", "2019-05")] == [[1, 2], [1, 2], [1, 3]]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("", "is missing"), ("2019", "too long"), ("2099-01-01", "in the future"), ("2019-01-31", "before its period")],
)
def test_a_bad_day_of_release_is_refused(cell, cause):
    with pytest.raises(UnreadableFileError, match=f"row 3.*{cause}"):
        ledger_of(f"period,released,CP\n2019-01,2019-02-10,1\n2019-02,{cell},2\n")


@pytest.mark.slow
def test_each_edition_sees_its_real_vintage_of_production_and_of_series_with_gaps():
    vintages = pd.read_parquet(reference("vintages/fred_md_vintages.parquet"))
    vintages = vintages[["period", "vintage", "INDPRO", "SP_PE"]].rename(columns={"INDPRO": "IPI", "SP_PE": "CP"})
    assert_each_edition_sees_its_vintage(ledger_of(vintages.to_csv(index=False)), vintages)


@pytest.mark.slow
def test_each_edition_sees_its_real_vintage_of_gdp():
    path = reference("vintages/us_real_gdp_vintages.csv")
    settings = settings_from({"reading": {"columns": [{"label": "ROUTPUT", "series": "GDP_R"}]}})
    ledger = ledger_of(path.read_text(), settings=settings)
    for label, values in pd.read_csv(path, index_col="period").items():
        month = f"{'19' if label[7] == '9' else '20'}{label[7:9]}-{3 * int(label[-1]) - 1}"
        assert seen(ledger, month, "GDP_R").tolist() == values.dropna().tolist(), label
