"""The real files, against a second and much simpler reading of each cell that an observation names."""

import csv
import io
import itertools
import json
import math
import re

import pytest

from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.read import read_file
from tests.sources.reading import DEFAULTS, values_of
from tests.support import real_readings, reference

READ = {
    "cbc/EG41M01.json": (743, "CP 1987-05", 3.58),
    "cbc/EH45M01.xlsx": (313, "NLR_H 1997-01", 8.554),
    "other/mops_banks_201503.csv": (20, "LIABILITIES 2809 2015Q3", 209973.512),
    "tej/01_tejpro_utf16_quarterly.csv": (78, "LIABILITIES 000116 2000Q4", 15946.030001),
    "tej/02_classic_cp950_tab_daily.txt": (39, "ADJ_CLOSE 0050 2008-01-02", 39.6472),
    "tej/02b_classic_utf8bom_tab_daily.txt": (39, "ADJ_CLOSE 1101 2014-01-02", 32.76),
    "tej/03_cp950_comma_unadjusted.csv": (39, "CLOSE 0056 2009-01-05", 13.92),
    "tej/04_classic_comma_financials.csv": (78, "ASSETS 1109 2011Q1", 6399.319),
    "tej/05_monthly_Y9999.txt": (39, "TAIEX 1990-01", 12054.35),
    "tej/05b_whole_line_quoted.csv": (39, "ADJ_CLOSE 0056 2008-02-27", 13.8947),
    "tej/06_excel_resaved_financials.csv": (8, "ASSETS 2330 2023Q4", 5532371.215),
    "tej/06b_cp950_excel_resaved_daily.csv": (39, "SHARES 3008 2021-02-25", 134.140197),
    "tej/07_english_headers_bank.csv": (4, "LIABILITIES 000024 2023Q4", 179948.367),
    "tej/08_Y9999_daily.xlsx": (737, "TAIEX 2018-12-28", 9727.41),
    "tej/08b_annual_price_mktcap.xlsx": (318, "MARKET_CAP 1101 2023-12", 253720),
    "tej/08c_title_rows_price.xlsx": (2, "CLOSE 1102 2023-11-20", 41.35),
    "twse/stock_day_0050_201302.json": (13, "CLOSE 0050 2013-02-04", 55.2),
    "twse/stock_day_0050_202501.json": (15, "CLOSE 0050 2025-01-02", 194.05),
    "twse/stock_day_0050_202502.json": (19, "CLOSE 0050 2025-02-03", 192.7),
    "twse/stock_day_2330_202506.json": (21, "CLOSE 2330 2025-06-02", 946),
    "twse/twse-stocks-capital-reductions.json": (3, "PRICE_ADJUSTMENT 3432 2024-01-22", 19.69 / 10.65),
    "twse/twse-stocks-dividends.json": (2, "PRICE_ADJUSTMENT 00690 2024-03-04", 30.60 / 31.35),
    "twse/twse-stocks-fini-holdings.json": (1158, "SHARES 0050 2023-01-30", 2260.5),
    "twse/twse-stocks-historical.json": (1174, "FIN_INDEX 2023-01-30", 1577.05),
}
REFUSED = {
    "dgbas/A030701010.json": "covers no period",
    "other/mops_parent_only_9403.csv": "unconsolidated",
    "other/yahoo_2887.csv": "Yahoo Finance",
    "tej/09_macro_title_row.xlsx": "經常帳.*not known as a series",
    "twse/twse-indices-historical-no-data.json": "no data",
    "twse/twse-market-trades-no-data.json": "no data",
    "twse/twse-market-trades.json": "no series",
}
THOUSANDS = dict.fromkeys(("資產總額", "資產總計", "負債總額", "負債總計", "流通在外股數(千股)"), 1e-3)
SCALES = THOUSANDS | {"Total assets": 1e-3, "Total liabilities": 1e-3, "負債比率": 1e-2, "股數": 1e-6, "發行股數": 1e-6}


def rows_of(path):
    """Each table of the file, by part, as a list of rows that map labels to cells; row n is at n - 1."""
    if path.suffix == ".json":
        return rows_of_reply(json.loads(path.read_bytes()))
    if path.suffix == ".xlsx":
        import openpyxl

        rows = list(openpyxl.load_workbook(path).active.values)
    else:
        content = path.read_bytes()
        try:
            text = content.decode("utf-16" if content.startswith(b"\xff\xfe") else "utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp950")
        tabs = "\t" in text
        rows = list(csv.reader(io.StringIO(text.replace('"', "") if tabs else text), delimiter="\t" if tabs else ","))
    header = [str(label).strip() for label in next(row for row in rows if len(row) > 1 and row[1])]
    return {"": [dict(zip(header, row, strict=False)) for row in rows]}


def rows_of_reply(reply):
    def labelled(header, rows):
        return [dict(zip(header, row, strict=True)) for row in rows]

    def crossed(dimensions, name):
        return ["-".join(parts) for parts in itertools.product(*([i[name].strip() for i in d] for d in dimensions))]

    if isinstance(reply, str):
        page = json.loads(reply)
        return {"": labelled(["", *crossed(page["headerSet"].values(), "data")], page["data"])}
    if "stat" in reply:
        tables = {one["title"]: one for one in reply.get("tables", []) if one} or {"": reply}
        return {part: labelled(one["fields"], one["data"]) for part, one in tables.items()}
    structure, data = reply["data"]["structure"], reply["data"]["dataSets"]
    if "Table1" in structure:
        return {"": labelled(["", *crossed(structure.values(), "data")], data)}
    columns = [[cell[0] for cell in one["observations"].values()] for one in data[0]["series"].values()]
    header = crossed([one["values"] for one in structure["dimensions"]["series"]], "name")
    return {"": labelled(header, zip(*columns, strict=True))}


def assert_each_value_is_in_its_cell(path, contents):
    tables = rows_of(path)
    for one in contents.observations:
        row = tables[one.part][one.row - 1]
        first, *other = (
            float(str(row[label]).replace(",", "")) * SCALES.get(label, 1e3 if re.search("[十0]億", label) else 1)
            for label in re.split(" [×/] ", one.column)
        )
        expected = first / other[0] if " / " in one.column else math.prod(other, start=first)
        assert math.isclose(one.value or 0, expected, rel_tol=1e-12), one


@pytest.mark.parametrize("name", READ)
def test_each_usable_format(name):
    path, (count, key, value) = reference(f"formats/{name}"), READ[name]
    contents = read_file(path, DEFAULTS)
    assert (len(contents.observations), values_of(contents)[key]) == (count, pytest.approx(value, rel=1e-14))
    assert_each_value_is_in_its_cell(path, contents)


@pytest.mark.parametrize("name", REFUSED)
def test_each_unusable_format(name):
    with pytest.raises(UnreadableFileError, match=REFUSED[name]):
        read_file(reference(f"formats/{name}"), DEFAULTS)


def test_no_format_is_left_out():
    folder = reference("formats")
    assert {path.relative_to(folder).as_posix() for path in folder.glob("*/*")} == {*READ, *REFUSED}


@pytest.mark.slow
def test_every_value_of_the_inbox_is_in_the_cell_that_it_names():
    files = sorted(path for path in reference("taiwan").rglob("*") if path.is_file())
    for path, contents in zip(files, real_readings(), strict=True):
        assert (contents.source, contents.warnings, contents.synthetic) == (path.parent.name, (), False)
        assert_each_value_is_in_its_cell(path, contents)
    assert sum(len(contents.observations) for contents in real_readings()) == 200_131
