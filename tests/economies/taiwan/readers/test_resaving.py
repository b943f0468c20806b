"""Saving a table again, in any way that people do, changes no observation."""

import csv
import io
import re
from datetime import date
from decimal import Decimal

import pytest

from tests.sources.reading import parquet, read, xls, xlsx, zipped

DAYS = [date(2008, 9, 26), date(2008, 9, 30), date(2008, 10, 1)]
MONTHS = [date(2008, month, 1) for month in (3, 4, 5)]
QUARTERS = [date(2008, month, 1) for month in (1, 4, 7)]
QUARTER_ENDS = [date(2008, month, 1) for month in (3, 6, 9)]
SPELLINGS = {
    "D": [
        "{y}-{m:02}-{d:02}",
        "{roc}/{m:02}/{d:02}",
        "{y}{m:02}{d:02}",
        "{roc}年{m}月{d}日",
        "{m}/{d}/{y}",
        "{serial}",
    ],
    "M": ["{y}-{m:02}", "{roc:03}{m:02}", "{roc}年{m}月", "{y}M{m:02}", "{roc}/{m:02}", "{y}/{m}/{d}", "{serial}"],
    "Q": ["{y}Q{q}", "{roc}年第{q}季", "{roc}Q{q}", "{y}/{m}/{d}"],
}


def numbers(*texts):
    return [None if text is None else Decimal(text) for text in texts]


# Each table: its frequency, its columns, and how many observations it has.
TABLES = {
    "plain prices": (
        "D",
        {
            "entity": ["2887"] * 3,
            "period": DAYS,
            "CLOSE": numbers("7.6", None, "1007.15"),
            "ADJ_CLOSE": numbers(*"123"),
        },
        5,
    ),
    "plain months": (
        "M",
        {
            "period": MONTHS,
            "M2(百萬元)": numbers("26123456.7", "26234567.1", None),
            "CP": numbers("2.07", "-0.03", "1.1"),
            "FX_USD": numbers("30.604", "30.35", "30.602"),
            "CORP_5Y": numbers("2.8", None, "2.9"),
        },
        11,
    ),
    "plain quarters": (
        "Q",
        {
            "period": QUARTERS,
            "名目GDP(百萬元)": numbers("3301234", "3200001.1", "7"),
            "BOP_OIL": numbers("-1234", "0", "5"),
        },
        6,
    ),
    "plain long": ("M", {"series": ["CP", "CP", "IOR"], "period": MONTHS, "value": numbers("1.5", "1.25", "2")}, 3),
    "TEJ prices": (
        "D",
        {
            "證券代碼": ["2887 台新金", "2887 台新金", "2888 新光金"],
            "年月日": DAYS,
            "未調整收盤價(元)": numbers("7.6", "7.07", "13.05"),
            "市值(百萬元)": numbers("43456", None, "70123.4"),
        },
        5,
    ),
    "TEJ statements": (
        "M",
        {
            "公司": ["2887"] * 3,
            "年月": QUARTER_ENDS,
            "資產總額(千元)": numbers("2345678901", "2345678907", None),
            "負債比率": numbers("93.17", "93.29", "93"),
        },
        4,
    ),
}


def spelt(day, form):
    serial = (day - date(1899, 12, 30)).days
    return form.format(y=day.year, roc=day.year - 1911, m=day.month, d=day.day, q=day.month // 3 + 1, serial=serial)


def cells(table, period=0, number="{:f}".format, missing=""):
    frequency, columns, _ = table

    def text(cell):
        if isinstance(cell, date):
            return spelt(cell, SPELLINGS[frequency][period % len(SPELLINGS[frequency])])
        return missing if cell is None else number(cell) if isinstance(cell, Decimal) else cell

    return [list(columns), *([text(cell) for cell in row] for row in zip(*columns.values(), strict=True))]


def typed(table):
    rows = zip(*table[1].values(), strict=True)
    return [list(table[1]), *([float(cell) if isinstance(cell, Decimal) else cell for cell in row] for row in rows)]


def saved(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def each(change, rows):
    return [[change(cell) for cell in row] for row in rows]


def in_unit(table, unit, power):
    frequency, columns, count = table
    converted = {}
    for label, column in columns.items():
        shift = {"(百萬元)": 6, "(千元)": 3}.get(label[label.find("(") :])
        label = label if shift is None else re.sub(r"\(.*", f"({unit})", label)
        converted[label] = column if shift is None else [cell and cell.scaleb(shift - power) for cell in column]
    return frequency, converted, count


def with_clutter(rows):
    return [
        ["月報, 第一版"],
        ["Date", "2024-01-31"],
        [],
        *rows[:2],
        [],
        rows[0],
        *rows[2:],
        [],
        ["註:初步統計", "2020"],
    ]


def accounting(number):
    return f"({-number:,f})" if number < 0 else f"{number:,f} "


def full_width(text):
    return text.translate({code: code + 0xFEE0 for code in range(0x21, 0x7F)})


WAYS = {
    **{
        encoding: lambda t, encoding=encoding: saved(cells(t), encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp950")
    },
    **{f"separator {one!r}": lambda t, one=one: saved(cells(t, missing="-"), delimiter=one) for one in "\t;|^ "},
    **{f"period spelling {n}": lambda t, n=n: saved(cells(t, period=n)) for n in range(1, 7)},
    **{f"missing {one!r}": lambda t, one=one: saved(cells(t, missing=one)) for one in ("-", "--", "\0", "N/A")},
    **{
        f"unit {unit}": lambda t, unit=unit, power=power: saved(cells(in_unit(t, unit, power)))
        for unit, power in {"元": 0, "千元": 3, "百萬元": 6, "億元": 8}.items()
    },
    "old Mac line ends": lambda t: saved(cells(t), lineterminator="\r"),
    "all quoted": lambda t: saved(cells(t), quoting=csv.QUOTE_ALL),
    "whole lines quoted": lambda t: saved([["\t".join(row)] for row in cells(t)], quoting=csv.QUOTE_ALL),
    "trailing separator": lambda t: saved([cells(t)[0], *([*row, ""] for row in cells(t)[1:])]),
    "titles, blank rows, repeated header, footnote": lambda t: saved(with_clutter(cells(t))),
    "the same with semicolons": lambda t: saved(with_clutter(cells(t)), delimiter=";"),
    "full width": lambda t: saved(each(full_width, cells(t))),
    "lower case": lambda t: saved(each(str.lower, cells(t))),
    "padded": lambda t: saved(each("  {} \u3000".format, cells(t))),
    "columns reversed": lambda t: saved([row[::-1] for row in cells(t)]),
    "rows reversed": lambda t: saved([cells(t)[0], *cells(t)[:0:-1]]),
    "thousands and parentheses": lambda t: saved(cells(t, number=accounting)),
    "provisional marks": lambda t: saved(cells(t, number="{:f}(p)".format)),
    "decimal commas": lambda t: saved(cells(t, number=lambda n: f"{n:.4f}".replace(".", ",")), delimiter=";"),
    "xlsx": lambda t: xlsx(data=typed(t)),
    "xlsx of text, among notes": lambda t: xlsx(notes=[["About"]], data=with_clutter(cells(t))),
    "xls": lambda t: xls(typed(t)),
    "parquet": lambda t: parquet(typed(t)),
    "zip": lambda t: zipped({"a/資料.csv": saved(cells(t)), "__MACOSX/._a": b"\xff", "readme.txt": "Hello"}),
    "workbook in a zip": lambda t: zipped({"data.xlsx": xlsx(data=typed(t))}),
}


def facts(content):
    contents = read(content, "saved")
    return contents.source, {one[:4]: (one.value, one.base) for one in contents.observations}


@pytest.mark.parametrize("way", WAYS)
def test_saving_again_changes_no_observation(way):
    for name, table in TABLES.items():
        source, clean = facts(saved(cells(table)))
        assert (source, len(clean)) == (name.split()[0].lower(), table[2])
        assert facts(WAYS[way](table)) == (source, clean), name
