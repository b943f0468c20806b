"""Revisions, corrections and withdrawals, as editions see them."""

import random
from datetime import date, datetime

import duckdb
import pandas as pd
import pytest

from fsi_platform.common import clock
from fsi_platform.common.errors import FsiError
from fsi_platform.editions.edition import Edition, parse_month
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.sources.read import read_bytes
from fsi_platform.sources.synthetic import MARK
from fsi_platform.warehouse import sql
from fsi_platform.warehouse.arrivals import Arrival
from fsi_platform.warehouse.ingest import Terms, ingest, withdraw
from fsi_platform.warehouse.observations import last_ingest, read_ledger, stored_files
from fsi_platform.warehouse.sql import scalar
from fsi_platform.warehouse.workspace import Workspace

pytestmark = pytest.mark.slow


class Log:
    """A workspace whose clock the test moves."""

    def __init__(self, home, monkeypatch):
        self.workspace, self.monkeypatch = Workspace(home).create(), monkeypatch
        self.on("2020-06-15")

    def on(self, day):
        self.monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(day))
        return self

    def ingest(self, known_on=None, correction=None, as_history=False, **files):
        arrivals = [Arrival(f"{name}.csv", name, text.encode()) for name, text in files.items()]
        terms = Terms(known_on and date.fromisoformat(known_on), correction, as_history)
        receipts = ingest(self.workspace, self.workspace.settings(), arrivals, terms)
        return {receipt.name.removesuffix(".csv"): receipt for receipt in receipts}

    def end_first_load(self):
        with self.workspace.transaction() as database:
            database.execute("INSERT INTO releases VALUES (1, 1, NULL, 'run', ?, 1, '', NULL, '', 0)", [clock.now()])

    def withdraw(self, name):
        with self.workspace.connect() as database:
            wanted = [file for file in stored_files(database) if file.name == f"{name}.csv"]
        withdraw(self.workspace, self.workspace.settings(), wanted, "a mistake")

    def seen(self, as_of, series="CP"):
        with self.workspace.connect() as database:
            ledger = read_ledger(database, self.workspace.settings())
        return Snapshot(ledger, Edition(parse_month(as_of), "monthly")).monthly(series).round(9).tolist()

    def count(self, table):
        with self.workspace.connect() as database:
            return scalar(database, f"SELECT count(*) FROM {table}")


def table(*values, series="CP", year=2019):
    lines = (f"{year + at // 12}-{at % 12 + 1:02d},{value}" for at, value in enumerate(values) if value is not None)
    return "\n".join([f"period,{series}", *lines]) + "\n"


@pytest.fixture
def empty(tmp_path, monkeypatch):
    return Log(tmp_path, monkeypatch)


@pytest.fixture
def log(empty):
    empty.ingest(first=table(1, 2, 3))
    empty.end_first_load()
    return empty


def test_the_same_file_twice_changes_nothing(log):
    assert log.ingest(renamed=table(1, 2, 3))["renamed"].status == "unchanged"
    assert [log.count(name) for name in ("ingests", "files", "observations")] == [1, 1, 3]


def test_a_revision_counts_from_the_day_it_is_ingested_and_only_what_differs_is_stored(log):
    assert log.ingest(revised=table(1, 2.5, 3))["revised"].observations == 1
    assert log.seen("2020-04") == [1, 2, 3]
    assert log.seen("2020-05") == [1, 2.5, 3]


def test_an_old_file_given_again_does_not_undo_a_revision(log):
    log.ingest(revised=table(1, 2.5))
    log.ingest(first=table(1, 2, 3))
    assert log.seen("2020-05") == [1, 2.5, 3]


def test_a_period_that_no_source_had_counts_from_its_release_lag(log):
    log.ingest(longer=table(1, 2, 3, 4))
    assert log.seen("2019-04") == [1, 2, 3, 4]


def test_a_real_time_edition_sees_only_what_had_arrived(log):
    log.on("2020-09-10").ingest(late=table(1, 2, 3, 4))
    assert [len(log.seen(month)) for month in ("2020-04", "2020-05", "2020-07", "2020-08")] == [4, 3, 3, 4]


def test_a_real_time_edition_sees_what_came_before_its_lag(log):
    log.on("2020-07-31").ingest(early="period,NPL\n2020-06,0.25\n")
    assert log.seen("2020-06", "NPL") == [0.25]


def test_known_on_dates_a_new_period_in_every_edition(log):
    log.ingest(known_on="2019-12-01", longer=table(1, 2, 3, 4))
    assert [len(log.seen(month)) for month in ("2019-04", "2019-10", "2019-11")] == [3, 3, 4]


@pytest.mark.parametrize("order", [("august", "december"), ("december", "august")])
def test_vintages_of_a_new_period_may_be_ingested_in_any_order(log, order):
    vintages = {"august": ("2019-08-10", table(1, 2, 3, 4, 5)), "december": ("2019-12-10", table(1, 2, 3, 4, 5.5))}
    for name in order:
        log.ingest(known_on=vintages[name][0], **{name: vintages[name][1]})
    assert [log.seen(month)[3:] for month in ("2019-06", "2019-07", "2019-11")] == [[], [4, 5], [4, 5.5]]


def test_a_file_can_be_given_again_with_the_day_that_it_came_out(log):
    log.on("2020-09-10").ingest(late=table(1, 2.5, 3, 4))
    log.ingest(known_on="2020-07-20", late=table(1, 2.5, 3, 4))
    assert (log.seen("2020-05"), log.seen("2020-06")) == ([1, 2, 3], [1, 2.5, 3, 4])
    assert log.ingest(known_on="2020-07-20", late=table(1, 2.5, 3, 4))["late"].status == "unchanged"


def test_as_history_dates_new_periods_by_their_lags_and_leaves_revisions_revisions(log):
    log.on("2021-03-10").ingest(as_history=True, idle=table(1, 2.5, 3, *[None] * 16, 7, 8))
    assert [log.seen(month) for month in ("2020-07", "2020-08", "2021-02")] == [
        [1, 2, 3],
        [1, 2, 3, 7],
        [1, 2.5, 3, 7, 8],
    ]


def test_a_late_file_can_be_given_again_as_history_without_undoing_later_revisions(log):
    late = table(1, 2, 3, 4, 5)
    log.on("2020-09-10").ingest(late=late)
    log.on("2020-10-10").ingest(revised=table(1, 2.5, 3, 4.5))
    assert log.ingest(as_history=True, late=late)["late"].observations == 2
    assert (log.seen("2020-06"), log.seen("2020-09")) == ([1, 2, 3, 4, 5], [1, 2.5, 3, 4.5, 5])
    assert log.ingest(as_history=True, late=late)["late"].status == "unchanged"


@pytest.mark.parametrize("right", [2, 2.5])
def test_correcting_a_revision_does_not_reach_back_before_it(log, right):
    log.on("2020-08-10").ingest(revised=table(None, 2.2))
    log.on("2020-09-10").ingest(mistyped=table(None, 250))
    log.on("2020-11-10").ingest(correction="a slipped point", mended=table(None, right))
    assert [log.seen(month)[1] for month in ("2019-06", "2020-07", "2020-08", "2020-10")] == [2, 2.2, right, right]


def test_a_correction_as_history_reaches_back_past_revisions(log):
    log.on("2020-08-10").ingest(revised=table(None, 2.2))
    log.ingest(correction="both were wrong", as_history=True, mended=table(None, 2.5))
    assert [log.seen(month)[1] for month in ("2019-06", "2020-07")] == [2.5, 2.5]


def test_correcting_a_late_value_does_not_put_it_in_the_editions_that_it_missed(log):
    log.on("2020-09-10").ingest(late=table(1, 2, 3, 40))
    log.ingest(correction="mistyped", mended=table(1, 2, 3, 4))
    assert [log.seen(month)[3:] for month in ("2020-04", "2020-06", "2020-08")] == [[4], [], [4]]


@pytest.mark.parametrize("seed", range(3))
def test_no_arrival_changes_a_real_time_edition_whose_cutoff_has_passed(log, seed):
    generator, values, closed = random.Random(seed), [1, 2, 3], {}
    for edition in Edition(date(2020, 5, 1), "monthly").through(Edition(date(2020, 11, 1), "monthly")):
        values += [generator.randint(1, 9) for _ in range(generator.randint(0, 6))]
        del values[12 + edition.cutoff.month :]  # A period in the future would be refused.
        values[generator.randrange(len(values))] += 0.5
        log.on(str(edition.cutoff)).ingest(month=table(*values))
        closed[str(edition)] = list(values)
    assert {month: log.seen(month) for month in closed} == {
        month: known[: 12 + int(month[5:])] for month, known in closed.items()
    }


def test_known_on_dates_a_revision(log):
    log.ingest(known_on="2019-07-01", revised=table(None, 2.5))
    assert (log.seen("2019-05"), log.seen("2019-06")) == ([1, 2, 3], [1, 2.5, 3])


def test_vintages_may_be_ingested_in_any_order(log):
    log.ingest(known_on="2019-12-10", december=table(1, 2, 3.3))
    log.ingest(known_on="2019-08-10", august=table(1, 2.2, 3))
    assert [log.seen(month) for month in ("2019-06", "2019-07", "2019-11")] == [[1, 2, 3], [1, 2.2, 3], [1, 2, 3.3]]


def test_a_correction_mends_from_the_original_date(log):
    log.ingest(correction="mistyped", mended=table(None, 2.5))
    assert (log.seen("2019-01"), log.seen("2019-02")) == ([1], [1, 2.5])


def test_a_revision_can_be_given_again_as_a_correction_once(log):
    log.ingest(mended=table(None, 2.5))
    log.ingest(correction="it was wrong all along", mended=table(None, 2.5))
    assert log.seen("2019-02") == [1, 2.5]
    assert log.ingest(correction="again", mended=table(None, 2.5))["mended"].status == "unchanged"


def test_a_withdrawn_file_leaves_every_edition_and_stays_on_record(log):
    log.ingest(wrong=table(1, 9, 3, 4))
    log.withdraw("wrong")
    assert log.seen("2020-05") == [1, 2, 3]
    assert log.count("observations") == 5
    assert log.ingest(wrong=table(1, 9, 3, 4))["wrong"].status == "withdrawn"
    log.ingest(correction="it was right after all", wrong=table(1, 9, 3, 4))
    assert log.seen("2020-05") == [1, 9, 3, 4]


def test_values_that_repeated_a_withdrawn_file_survive_it(log):
    log.ingest(later=table(1, 2, 3, 4))
    log.withdraw("first")
    assert log.seen("2019-04") == [1, 2, 3, 4]


def test_the_ledger_can_be_read_as_it_stood_before_a_withdrawal(log):
    log.ingest(later=table(1, 2, 3, 4))
    log.withdraw("first")
    with log.workspace.connect() as database:
        rows = read_ledger(database, log.workspace.settings(), last_ingest(database) - 1).rows
    assert rows["file"].tolist() == ["first.csv"] * 3 + ["later.csv"]


def test_two_files_of_a_source_that_disagree_are_refused_naming_both_cells_and_the_rest_go_on(empty):
    receipts = empty.ingest(one=table(1, 2), other=table(None, 2.5), fine=table(7, series="IOR"))
    assert [receipts[name].status for name in ("one", "other", "fine")] == ["refused", "refused", "stored"]
    assert "2 in one.csv, row 3, column CP, but 2.5 in other.csv, row 2, column CP" in receipts["one"].message
    assert (empty.seen("2020-01"), empty.count("files")) == ([], 1)


def test_an_unreadable_file_leaves_no_trace(empty):
    receipt = empty.ingest(notes="Dear colleague,\nhello\n")["notes"]
    assert receipt.status == "refused"
    assert "notes.csv" in receipt.message
    assert (empty.count("ingests"), list(empty.workspace.raw.iterdir())) == (0, [])


def test_a_file_on_a_new_base_is_a_revision_as_a_whole(empty):
    empty.ingest(old=table(100, 110, 120, series="CPI(2016=100)"))
    empty.end_first_load()
    empty.ingest(new=table(None, 55, 60, 65, series="CPI(2021=100)"))
    assert empty.seen("2020-04", "CPI") == [100, 110, 120]
    assert empty.seen("2020-05", "CPI") == [50, 55, 60, 65]


def test_a_rebasing_that_the_file_does_not_state_is_noticed_and_linked(empty):
    old = [100 + 2 * month for month in range(16)]
    empty.ingest(old=table(*old, series="CPI"))
    empty.end_first_load()
    receipt = empty.ingest(new=table(None, None, *(value / 2 for value in old[2:]), series="CPI"))["new"]
    assert "new base" in receipt.warnings[0]
    empty.ingest(next_month=table(*[None] * 16, 66, series="CPI"))
    assert empty.seen("2020-05", "CPI") == [*(value / 2 for value in old), 66]


def test_part_of_a_series_without_a_base_that_comes_on_a_new_footing_warns(empty):
    empty.ingest(old=table(*[100] * 16, series="STOCK_TRADED"))
    [warning] = empty.ingest(part=table(None, *[108] * 15, series="STOCK_TRADED"))["part"].warnings
    assert "give its whole history" in warning
    assert empty.ingest(whole=table(*[116] * 16, series="STOCK_TRADED"))["whole"].warnings == ()


def test_a_known_file_gives_a_series_that_the_catalog_has_gained_and_nothing_else(empty):
    both = "period,CP,GOLD\n2019-01,1,1300\n"
    empty.ingest(both=both)
    empty.ingest(revised=table(1.5))
    gold = '[series.GOLD]\nname = "Gold"\nfrequency = "M"\nkind = "level"\nunit = "US$"\nlag_days = 0\n'
    empty.workspace.settings_file.write_text(gold, encoding="utf-8")
    assert empty.ingest(both=both)["both"].observations == 1
    assert (empty.seen("2020-05", "GOLD"), empty.seen("2020-05")) == ([1300], [1.5])


def test_a_known_file_is_parsed_once_under_each_catalog(empty, monkeypatch):
    both, parsed = "period,CP,GOLD\n2019-01,1,1300\n", []
    empty.ingest(both=both)
    monkeypatch.setattr(
        "fsi_platform.warehouse.ingest.read_bytes", lambda *file: parsed.append(file) or read_bytes(*file)
    )
    for series, new in (("SILVER", 0), ("GOLD", 1)):
        declared = f'[series.{series}]\nname = "A metal"\nfrequency = "M"\nkind = "level"\nunit = "US$"\nlag_days = 0\n'
        empty.workspace.settings_file.write_text(declared, encoding="utf-8")
        assert [empty.ingest(both=both)["both"].observations for _ in range(2)] == [new, 0]
    assert len(parsed) == 2


@pytest.mark.parametrize("first_is_synthetic", [True, False])
def test_synthetic_and_real_data_never_mix(empty, first_is_synthetic):
    titles = {True: f"{MARK}\n", False: ""}
    empty.ingest(first=titles[first_is_synthetic] + table(1))
    receipt = empty.ingest(second=titles[not first_is_synthetic] + table(1, 2))["second"]
    assert (receipt.status, empty.seen("2020-01")) == ("refused", [1])
    assert "never mix" in receipt.message


def test_a_day_in_the_future_or_an_empty_reason_is_refused(log):
    with pytest.raises(FsiError, match="in the future"):
        log.ingest(known_on="2020-06-16", revised=table(5))
    with pytest.raises(FsiError, match="Give one"):
        log.ingest(known_on="2020-06-01", as_history=True, revised=table(5))
    with pytest.raises(FsiError, match="needs a reason"):
        log.ingest(correction=" ", revised=table(5))


def test_files_are_ingested_in_batches_that_never_part_two_with_a_series_in_common(empty, monkeypatch):
    monkeypatch.setattr("fsi_platform.warehouse.arrivals._ROWS_PER_BATCH", 1)
    values = {"a": "GB_10Y\n2008-09,2", "b": "FR\n2008-09,9", "c": "GB_10Y\n2008-09,3", "d": "US_10Y\n2008-09,4"}
    files = [Arrival(f"{name}.csv", name, f"period,{text}\n".encode()) for name, text in values.items()]
    receipts = ingest(empty.workspace, empty.workspace.settings(), files)
    outcomes = {one.name[0]: (one.status, one.observations) for one in receipts}
    assert outcomes == {"a": ("refused", 0), "b": ("stored", 1), "c": ("refused", 0), "d": ("stored", 1)}


def test_rows_that_are_inserted_in_pieces_keep_their_order(monkeypatch):
    monkeypatch.setattr(sql, "ROWS_PER_INSERT", 2)
    with duckdb.connect() as database:
        database.execute("CREATE TABLE t (n INTEGER)")
        sql.append(database, "t", pd.DataFrame({"n": range(5)}))
        sql.append(database, "t", [{"n": n} for n in range(5, 8)])
        assert list(database.sql("FROM t").df()["n"]) == list(range(8))


def test_a_file_that_is_off_by_a_power_of_ten_is_stopped_unless_it_is_a_correction(log):
    receipts = log.ingest(thousands=table(1000, 2010, 3000, 4000), other=table(5, series="IOR"))
    assert (receipts["thousands"].status, receipts["other"].status) == ("refused", "stored")
    assert "1000 times the held values in 3 of 3 shared periods" in receipts["thousands"].message
    assert log.ingest(one_of_three=table(1, 20, 3))["one_of_three"].status == "stored"
    assert log.ingest(correction="Wrong unit", tenths=table(0.1, 2, 0.3))["tenths"].status == "stored"


def test_a_future_period_a_ticker_without_its_zeros_and_a_misplaced_void_are_stopped(log):
    log.ingest(fund="entity,period,CLOSE\n0050,2019-01-02,70")
    receipts = log.ingest(
        forecast=table(1, year=2021), short="entity,period,CLOSE\n50,2019-01-03,71", revision=table("void")
    ) | log.ingest(correction="Wrong", unheld=table("void", year=2018))
    words = {"forecast": "in the future", "short": '"0050"', "revision": "only a correction", "unheld": "no value is"}
    assert {name: words[name] in receipt.message for name, receipt in receipts.items()} == dict.fromkeys(words, True)
    assert log.count("files") == 2


def test_a_void_takes_a_value_out_from_its_first_day_until_it_is_withdrawn_or_corrected(log):
    log.on("2020-08-15").ingest(correction="No right value is known", voided=table(None, "void"))
    assert log.seen("2019-12") == log.seen("2020-08") == [1, 3]
    log.withdraw("voided")
    assert log.seen("2019-12") == [1, 2, 3]
    log.ingest(correction="It was wrong after all", voided=table(None, "void"))
    log.ingest(correction="Found", mended=table(None, 2.5))
    assert log.seen("2019-12") == [1, 2.5, 3]


def test_a_voided_value_does_not_link_two_bases(empty):
    empty.ingest(old=table(50, 55, 999, series="CPI(2016=100)"), new=table(None, 110, 120, series="CPI(2021=100)"))
    empty.ingest(correction="Wrong", voided=table(None, None, "void", series="CPI(2021=100)"))
    assert empty.seen("2019-12", "CPI") == [100, 110]
