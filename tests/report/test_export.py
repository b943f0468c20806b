import codecs
import csv
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from fsi_platform.common.errors import FsiError
from fsi_platform.contract.registry import installed_indices
from fsi_platform.report import workbook
from fsi_platform.report.export import export_tables
from tests.commands import fsi
from tests.report.pages import query

pytestmark = pytest.mark.slow

FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@SUM(A1)", " =1", "\t=1", "\r=1", "＝1", "\u3000=1"]
HARMLESS = ['國泰金, "一"\n二', "-0.2", "a=b", "#N/A"]


@pytest.fixture
def small(edited, monkeypatch):
    """With awkward firm names, and little enough to write quickly."""
    monkeypatch.setattr(workbook, "MOST_ROWS", 40)
    insert = "INSERT INTO firms (firm, name, name_zh, earlier_names) VALUES ('{}', '{}', '', '[]')"
    names = [insert.format(n, name) for n, name in enumerate(FORMULAS + HARMLESS)]
    return edited(
        "DELETE FROM observations", "DELETE FROM srisk_editions WHERE year(period) < 2022", "DELETE FROM firms", *names
    )


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_csv_keeps_chinese_and_numbers_and_disarms_formulas(small, tmp_path):
    written = export_tables(small, tmp_path / "匯出 it's", ["csv"])
    by_name = {path.name: path for path in written}
    assert set(written[0].parent.iterdir()) == set(written)
    assert all(path.read_bytes().startswith(codecs.BOM_UTF8) for path in written)
    assert [row["name"] for row in rows_of(by_name["firms.csv"])] == [f"'{text}" for text in FORMULAS] + HARMLESS
    rows = rows_of(by_name["fvi.csv"])
    assert [(float(row["value"]),) for row in rows] == query(small, "SELECT value FROM fvi")
    assert any(row["value"].startswith("-") for row in rows)
    assert {row["synthetic"] for row in rows} == {"true"}


def test_parquet_holds_every_table_unchanged(small, tmp_path):
    written = export_tables(small, tmp_path, ["parquet"])
    assert {(path.stem,) for path in written} == set(query(small, "SHOW TABLES"))
    assert list(pd.read_parquet(tmp_path / "firms.parquet")["name"]) == FORMULAS + HARMLESS
    exported = pd.read_parquet(tmp_path / "tfsi_editions.parquet")
    assert list(exported.itertuples(index=False, name=None))[-1] == query(small, "FROM tfsi_editions")[-1]


def test_the_workbook_has_no_formula_and_says_what_it_leaves_out(small, tmp_path):
    book = openpyxl.load_workbook(*export_tables(small, tmp_path, ["xlsx"]))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} - {"inlineStr"} == {"s", "n", "d", "b"}
    assert [cell.value for cell in book["firms"]["B"]][1:5] == FORMULAS[:4]
    about = " ".join(str(cell.value) for row in book["about"] for cell in row)
    ((total,),) = query(small, "SELECT count(*) FROM tfsi")
    for words in ("SYNTHETIC DATA", "合成資料", "Earlier editions", f"the first 40 of {total:,} rows"):
        assert words in about
    header, newest = list(book["fvi_readings"].values)[:2]
    ((value,),) = query(small, "SELECT value FROM fvi_readings ORDER BY edition DESC, period DESC LIMIT 1")
    assert newest[header.index("value")] == pytest.approx(value, rel=1e-14)
    assert [row[0] for row in book["summary"].values][1:] == sorted(installed_indices())
    assert book["tfsi"].freeze_panes == "A2"


def test_a_control_character_does_not_spoil_the_workbook(edited, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 1)
    book = openpyxl.load_workbook(*export_tables(edited("UPDATE firms SET name = 'a' || chr(7)"), tmp_path, ["xlsx"]))
    assert book["firms"]["B2"].value == "a\ufffd"


def test_a_file_open_in_excel_stops_the_export_before_anything_changes(small, tmp_path, monkeypatch):
    folder = tmp_path / "out"
    folder.mkdir()
    for name in ("checks.parquet", "tfsi.parquet"):
        (folder / name).write_bytes(b"old")
    opening = Path.open

    def as_on_windows(path, *arguments, **options):
        if path == folder / "tfsi.parquet":
            raise PermissionError(13, "Permission denied")
        return opening(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", as_on_windows)
    with pytest.raises(FsiError, match=r"tfsi\.parquet is open in another program, such as Excel"):
        export_tables(small, folder, ["parquet"])
    assert sorted(path.name for path in folder.iterdir()) == ["checks.parquet", "tfsi.parquet"]
    assert (folder / "checks.parquet").read_bytes() == b"old"


@pytest.mark.parametrize("formats", [["csv", "pdf"], []])
def test_an_unknown_format_is_refused(tmp_path, formats):
    with pytest.raises(FsiError, match="Choose from csv, parquet, xlsx"):
        export_tables(tmp_path / "fsi.duckdb", tmp_path, formats)


def test_nothing_published_is_refused(tmp_path, nothing_stored):
    for published in (tmp_path / "fsi.duckdb", nothing_stored):
        with pytest.raises(FsiError, match="Nothing is published"):
            export_tables(published, tmp_path / "out", ["csv"])
    assert not (tmp_path / "out").exists()


def test_a_file_in_the_folders_place_is_refused(demo_workspace, tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(FsiError, match="another folder"):
        export_tables(demo_workspace.published, tmp_path / "out", ["csv"])


def test_the_command_exports(demo_workspace, tmp_path):
    fsi(demo_workspace.home, "export", "--out", tmp_path, "--format", "parquet")
    assert pd.read_parquet(tmp_path / "srisk.parquet")["synthetic"].all()
