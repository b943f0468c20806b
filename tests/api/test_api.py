import subprocess
import sys
from datetime import date

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import fsi_platform
from fsi_platform import FsiError, NotComputedError, compute_index, load
from tests.commands import fsi
from tests.small import published, write_table


@pytest.fixture(scope="module")
def frames(small_data):
    return {name: pd.read_csv(small_data / f"{name}.csv") for name in ("daily", "monthly", "quarterly")}


def test_the_public_surface_is_as_promised():
    assert fsi_platform.__all__ == [
        "ComputedIndex",
        "FsiError",
        "NotComputedError",
        "compute_index",
        "load",
        "stress",
        "trial",
        "what_if",
    ]


@pytest.mark.parametrize(("index", "edition"), [("tfsi", "2012-09"), ("fvi", "2012Q3")])
def test_frames_give_what_the_pipeline_publishes(frames, small_workspace, index, edition):
    computed = compute_index(index, list(frames.values()), as_of="2012-09")
    assert computed.edition == edition
    ours = computed.tables[f"{index}_editions"]
    stored = load(index, home=small_workspace.home, edition=edition)
    key = list(ours.columns[:2])
    assert_frame_equal(
        ours.sort_values(key, ignore_index=True),
        stored.sort_values(key, ignore_index=True)[ours.columns],
        check_dtype=False,
        check_exact=True,
    )


def test_an_index_of_periods_and_the_long_form_are_the_same_table(frames):
    wide = frames["quarterly"]
    indexed = wide.set_index(pd.PeriodIndex(wide["period"], freq="Q").rename(None)).drop(columns="period")
    expected = compute_index("fvi", wide, as_of="2012-12").readings
    for frame in (indexed, wide.melt("period", var_name="series")):
        assert_frame_equal(compute_index("fvi", frame, as_of="2012-12").readings, expected)


def test_settings_come_as_a_dictionary_or_a_file(frames, tmp_path):
    path = write_table(tmp_path / "fsi.toml", "[series.BANK_NPL]", "lag_days = 9000")
    usual = compute_index("fvi", frames["quarterly"], as_of="2012-12").readings["members"].max()
    for settings in ({"series": {"BANK_NPL": {"lag_days": 9000}}}, path):
        readings = compute_index("fvi", frames["quarterly"], as_of="2012-12", settings=settings).readings
        assert readings["members"].max() == usual - 1


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda frame: [frame.rename(columns={"FR": "RESERVE"})], "no series 'RESERVE'"),
        (lambda frame: [frame.drop(columns="period")], "no `period` column"),
        (lambda frame: [frame, frame.tail(3)], "Frames 2 and 3 both hold"),
        (lambda frame: [pd.concat([frame, frame.tail(1)])], "repeats an earlier row"),
        (lambda frame: [frame.assign(FR=frame["FR"].mask(frame.index > 100, frame["FR"] * 1000))], "FR: 2004-06"),
        (lambda frame: [frame["FR"]], "is a Series"),
    ],
)
def test_input_that_could_give_a_wrong_number_is_refused(frames, spoil, cause):
    with pytest.raises(FsiError, match=cause):
        compute_index("tfsi", [frames["daily"], *spoil(frames["monthly"])], as_of="2012-12")


def test_a_firm_that_the_total_would_leave_out_is_refused():
    prices = pd.DataFrame({"period": ["2012-01-04", "2012-01-05"], "entity": "1234", "CLOSE": [10, 10.1]})
    with pytest.raises(FsiError, match="no firm 1234"):
        compute_index("srisk", prices, as_of="2012-12")


def test_too_little_data_names_what_is_lacking(frames):
    with pytest.raises(NotComputedError, match="TAIEX"):
        compute_index("tfsi", frames["monthly"], as_of="2012-12")


def test_it_needs_no_dagster(small_data, small_workspace):
    program = f"""
import sys, pandas, fsi_platform
fsi_platform.compute_index("fvi", pandas.read_csv({str(small_data / "quarterly.csv")!r}), as_of="2012-12")
fsi_platform.load("fvi", home={str(small_workspace.home)!r})
assert "dagster" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_every_table_and_view_loads_whole(small_workspace):
    for table in published(small_workspace, "SHOW TABLES")["name"]:
        assert len(load(table, home=small_workspace.home)) == len(published(small_workspace, f"FROM {table}"))


def test_an_edition_goes_by_its_name_or_its_first_day(small_workspace):
    for edition in ("2012q3", date(2012, 7, 1), pd.Timestamp("2012-07-01")):
        rows = load("fvi_editions", home=small_workspace.home, edition=edition)
        assert set(rows["edition"]) == {pd.Timestamp("2012-07-01")}


@pytest.mark.parametrize(
    ("table", "edition", "cause"),
    [
        ("tfsi_edition", None, "Try tfsi_editions"),
        ("tfsi; DROP TABLE files", None, "There is no table"),
        ("tfsi", "2011-01", "It has 2012-07 to 2012-12"),
        ("tfsi_inputs", "2012-07", "only for 2012-12"),
        ("files", "2012-07", "Load it whole"),
    ],
)
def test_what_is_not_there_is_an_error_and_never_an_empty_frame(small_workspace, table, edition, cause):
    with pytest.raises(FsiError, match=cause):
        load(table, home=small_workspace.home, edition=edition)


@pytest.mark.slow
def test_a_stale_edition_warns(workspace, tmp_path):
    mended = write_table(tmp_path / "mended.csv", "period,FX_USD", "2012-11,33")
    fsi(workspace.home, "ingest", mended, "--correction", "A typing error")
    with pytest.warns(UserWarning, match="TFSI 2012-12 is stale"):
        load("tfsi", home=workspace.home)
