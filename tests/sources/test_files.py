"""Archives, limits, damage, folders and templates."""

import csv
import gzip
import io
import random
import subprocess
import sys
import zipfile

import pytest

from fsi_platform.common.errors import FsiError
from fsi_platform.sources.folders import candidate_files
from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.read import NothingInFileError, read_file
from fsi_platform.sources.templates import write_templates
from tests.sources.reading import DEFAULTS, html, ods, parquet, read, refusal, values, xls, xlsx, zipped

ROWS = [["period", "CP"], ["2008-07", 1.5], ["2008-08", 1.5], ["2008-09", 2.5]]
TEXT = "period,CP\n2008-07,1.5\n2008-08,1.5\n2008-09,2.5\n"
KINDS = {
    "text": lambda: TEXT.encode("utf-16"),
    "xlsx": lambda: xlsx(data=ROWS),
    "xls": lambda: xls(ROWS),
    "parquet": lambda: parquet(ROWS),
    "zip": lambda: zipped({"a.csv": TEXT}),
    "gzip": lambda: gzip.compress(TEXT.encode()),
    "ods": lambda: ods(ROWS),
    "html": lambda: html(ROWS),
}


def test_each_observation_names_its_sheet_or_member():
    book = xlsx(rates=ROWS[:2], money=[[], ["period", "M2"], ["2008-09", 5]])
    contents = read(zipped({"book.xlsx": book, "more/b.csv": "period,IOR\n2008-09,1", "manifest.csv": "a,b"}))
    assert [(one.part, one.row) for one in contents.observations] == [
        ("book.xlsx/rates", 2),
        ("book.xlsx/money", 3),
        ("more/b.csv", 2),
    ]
    assert '"manifest.csv"' in contents.warnings[0]


def test_big5_member_names_are_decoded():
    archive = zipped({"XXXX.csv": TEXT, "b.csv": "a,b"}).replace(b"XXXX", "景氣".encode("cp950"))
    assert read(archive).observations[0].part == "景氣.csv"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            zipped({"a.csv": TEXT, "b.csv": "period,CP\n2008-09,3"}),
            '2.5 in "a.csv", row 4, column "CP", and 3 in "b.csv"',
        ),
        (zipped({"a.csv": TEXT, "b.csv": "period,CP\n2008-10,x"}), 'in "b.csv", row 2, column "CP"'),
        (zipped({"a.csv": TEXT, "b.csv": "DATE,DGS10\n2008-09-30,3"}), "mixes sources"),
        (zipped({"inner.zip": zipped({"a.csv": TEXT})}), "archive inside an archive"),
        (b"<!DOCTYPE html><html>Request Rejected</html>", "web page"),
        (b"<html><table><tr><td>Error</td><td>503</td></tr></table></html>", "error page"),
        (html(ROWS)[:-30], "cut short"),
        (gzip.compress(gzip.compress(TEXT.encode())), "archive inside an archive"),
        (gzip.compress(TEXT.encode())[:-9], "cut short"),
        (b"%PDF-1.7", "PDF"),
        (b'{"meta": {"title": "cut', "cut short"),
        (b'{"hello": 1}', "not a reply of any known publisher"),
        (b"period,CP\n2008-09,1\n\xff\xfe\xff", "line 3 is not text"),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_refusals_give_the_true_cause(content, words):
    assert words in refusal(content)


@pytest.mark.parametrize("kind", KINDS)
def test_limits(kind):
    content = KINDS[kind]()
    assert len(read(content, max_rows=4).observations) == 3
    assert "max_rows" in refusal(content, max_rows=2)
    assert "max_megabytes" in refusal(content, max_megabytes=1e-5)
    if kind != "text":
        assert "max_expanded_megabytes" in refusal(content, max_expanded_megabytes=1e-5)


CELL = '<t:table-cell t:number-columns-repeated="{}"><x:p>1</x:p></t:table-cell>'
SMALL_BUT_VAST = {
    "gzip": lambda: gzip.compress(b"0" * 3_000_000),
    "ods cells": lambda: ods([[CELL.format(10**9)]]),
    "ods rows": lambda: ods([f'<t:table-row t:number-rows-repeated="{10**6}">{CELL.format(1000)}</t:table-row>']),
    "ods gap": lambda: ods([f'<t:table-row t:number-rows-repeated="{10**6}"/>', ["a"]]),
    "html": lambda: b'<table><tr><td colspan="1000000000">a</td></tr></table>',
    "short rows": lambda: ("period," + "CP," * 2000 + "\n2008-09" * 2000).encode(),
}


@pytest.mark.parametrize("kind", SMALL_BUT_VAST)
def test_what_would_expand_without_bound_is_refused_first(kind):
    assert "max_expanded_megabytes" in refusal(SMALL_BUT_VAST[kind](), max_expanded_megabytes=1)


def test_an_ods_sheet_is_read_as_its_user_sees_it():
    percent = '<t:table-cell o:value-type="percentage" o:value="0.0157"><x:p>2%</x:p></t:table-cell>'
    day = '<t:table-cell o:value-type="date" o:date-value="2008-09-01"><x:p>Sep</x:p></t:table-cell>'
    padding = (
        '<t:table-row t:number-rows-repeated="1048000"><t:table-cell t:number-columns-repeated="1024"/></t:table-row>'
    )
    assert values(ods([["period", "NPL", "CP"], [day, percent, 2.25], padding])) == {
        "NPL 2008-09": 1.57,
        "CP 2008-09": 2.25,
    }
    error = '<t:table-cell o:value-type="float" o:value="0"><x:p>#DIV/0!</x:p></t:table-cell>'
    assert "not a number" in refusal(ods([["period", "CP"], ["2008-09", error]]))


def test_a_web_pages_table_keeps_its_caption_spans_and_footnote_marks():
    page = (
        "<html><script>var a = '<td>';</script><h1>單位：億元</h1><table><tr><th rowspan=2>年月<th colspan=2>M2"
        "<tr><th>年增率<th>金額<tr><td>97年9月<td>2.5<td>1,200<sup>1</sup></table>"
    )
    assert values(page, "money.xls") == {"M2 2008-09": 120_000}


def test_a_workbook_with_styles_of_its_own_keeps_its_number_formats():
    with zipfile.ZipFile(io.BytesIO(xlsx({"B2": "0.000%"}, data=[["period", "NPL"], ["2008-09", 0.0157]]))) as book:
        members = {name: book.read(name).replace(b"<xf ", b'<xf xxid="0" ') for name in book.namelist()}
    assert values(zipped(members)) == {"NPL 2008-09": 1.57}


def test_a_reply_has_the_same_limit_of_rows():
    records = [{"period": f"2008-0{month}", "CP": 1} for month in (7, 8, 9)]
    assert "max_rows" in refusal(records, max_rows=2)


@pytest.mark.parametrize("kind", KINDS)
def test_damage_raises_only_the_readers_own_error(kind):
    content, rng, refused = KINDS[kind](), random.Random(1), 0
    for attempt in range(40):
        damaged = bytearray(content[: rng.randrange(len(content))] if attempt % 2 else content)
        for _ in range(3 if damaged else 0):
            damaged[rng.randrange(len(damaged))] = rng.randrange(256)
        try:
            read(bytes(damaged))
        except UnreadableFileError as error:
            refused += str(error).startswith("table.csv: ")
    assert refused >= 10


def test_a_path_that_cannot_be_read_is_named(tmp_path):
    with pytest.raises(UnreadableFileError, match=r"absent\.csv"):
        read_file(tmp_path / "absent.csv", DEFAULTS)


def test_reading_text_imports_nothing_heavy():
    code = (
        "import sys; from fsi_platform.catalog.settings import settings_from; from fsi_platform.sources import read;"
        f"read.read_bytes({TEXT.encode()}, 'a', settings_from(purpose='reading'));"
        "print(*{'pandas', 'numpy', 'openpyxl', 'xlrd', 'pyarrow', 'httpx'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""


def test_a_folders_clutter_is_passed_over(tmp_path):
    clutter = ["~$book.xlsx", ".DS_Store", "Thumbs.db", "desktop.ini", "a.csv.crdownload", "README.txt", ".git/config"]
    for name in [*clutter, "b.CSV", "sub/a.txt"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert candidate_files([tmp_path, tmp_path / "b.CSV"]) == [tmp_path / "b.CSV", tmp_path / "sub" / "a.txt"]
    with pytest.raises(FsiError, match="does not exist"):
        candidate_files([tmp_path / "absent"])


def test_templates_read_back_once_filled_and_are_never_overwritten(tmp_path):
    found = {}
    for path in write_templates(tmp_path / "new", DEFAULTS):
        with pytest.raises(NothingInFileError):
            read_file(path, DEFAULTS)
        header = list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))[-1]
        keys = {"entity": "台新銀行", "period": "2008-09" if "monthly" in path.name else "2008Q3"}
        with path.open("a", encoding="utf-8") as file:
            file.write(",".join(keys.get(label, str(at)) for at, label in enumerate(header)))
        contents = read_file(path, DEFAULTS)
        expected = {label.split()[0]: at for at, label in enumerate(header) if label not in keys}
        assert {one.series: one.value for one in contents.observations} == expected
        found[path] = contents
    series = {one.series for contents in found.values() for one in contents.observations}
    assert series >= {*DEFAULTS.indicators, "DSIB_ASSETS", "CVI", "CATHAY_TW"}
    assert {path: read_file(path, DEFAULTS) for path in write_templates(tmp_path / "new", DEFAULTS)} == found
