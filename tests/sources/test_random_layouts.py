"""One known table in random layouts, and random tables: the result is exact or a refusal, and never anything else."""

import gzip
import random
from decimal import Decimal
from itertools import zip_longest

import pytest

from fsi_platform.sources.explanation import explain
from fsi_platform.sources.observation import UnreadableFileError
from tests.sources.reading import DEFAULTS, delimited, html, ods, values, xlsx

MONTHS = [(2007, 11), (2007, 12), (2008, 1), (2008, 2)]
KNOWN = {
    "M2": ["26100000", "26200000", "26350000", "26400000"],
    "FR": ["270100", "270300", "272800", "277800"],
    "CP": ["2.01", "2.03", "2.07", "2.11"],
}
EXPECTED = {
    f"{series} {year}-{month:02}": float(value)
    for series, column in KNOWN.items()
    for (year, month), value in zip(MONTHS, column, strict=True)
}
NAMES = {"M2": ["M2", "貨幣總計數M2"], "FR": ["FR", "Foreign exchange reserves"], "CP": ["CP"]}
UNITS = {
    "M2": {"億元": 2, "NT$ billion": 3, "亿元": 2, "Mrd. TWD": 3, "TWD crore": 1},
    "FR": {"億美元": 2, "US$ thousand": -3, "Mio. USD": 0, "milliards USD": 3},
    "CP": {"%": 0, "bp": -2},
}
PERIODS = ["{y}-{m:02}", "{roc}年{m}月", "{y}M{m:02}", "{y}:M{m:02}", "{y}{m:02}", "year once"]
CONTAINERS = [
    *[delimited] * 4,
    lambda rows: delimited(rows, "\t"),
    lambda rows: gzip.compress(delimited(rows)),
    html,
    ods,
    lambda rows: xlsx(data=[[cell or None for cell in row] for row in rows]),
]


def periods(rng, order):
    form, years, cells = rng.choice(PERIODS), set(), []
    for year, month in (MONTHS[at] for at in order):
        written = form if form != "year once" else "{m}月" if year in years else "{roc}年{m}月"
        cells.append(written.format(y=year, roc=year - 1911, m=month))
        years.add(year)
    return cells


def table(rng, chosen):
    """The rows of one table of the chosen series, and whether it runs across."""
    order = rng.choice([range(4), range(3, -1, -1)])
    across = rng.random() < 0.25
    unit_in = rng.choice(["label", "row", "nowhere"] if across else ["label", "row", "column", "nowhere"])
    has_measures, has_descriptions = rng.random() < 0.4, rng.random() < 0.3
    columns = []
    for series in chosen:
        unit, power = ("", 0) if unit_in == "nowhere" else rng.choice(list(UNITS[series].items()))
        name = rng.choice(NAMES[series]) + f"({unit})" * (unit_in == "label")
        figures = [f"{Decimal(KNOWN[series][at]).scaleb(-power):f}" for at in order]
        group = [{"name": name, "measure": "原始值", "unit": unit, "about": "As published", "cells": figures}]
        if has_measures:
            other = {"name": name, "measure": rng.choice(["年增率", "YoY", "High"]), "cells": ["3.5"] * 4}
            group = rng.sample([*group, other], 2)
            group[1]["name"] = rng.choice([name, ""])
        if unit_in == "column":
            group = [
                one for column in group for one in (column, {"name": "單位", "cells": [column.get("unit", "%")] * 4})
            ]
            group[-2]["name"] = name
        columns += group
    if rng.random() < 0.5:
        columns.append({"name": "rainfall", "measure": "total", "unit": "mm", "cells": ["12", "", "7", "30"]})
    if not across and rng.random() < 0.3:
        columns.append({"name": "remark", "cells": ["", "typhoon", "", ""]})
    if not across and rng.random() < 0.2:
        columns.append({"name": rng.choice(["geo", "area"]), "cells": [rng.choice(["TW", "TWN", "Taïwan"])] * 4})
    levels = ["name", *["measure"] * has_measures]
    for level in ["unit"] * (unit_in == "row") + ["about"] * has_descriptions:
        levels.insert(rng.choice([0, len(levels)]), level)
    corner, corner_at = rng.choice(["period", "年月", "Date", ""]), rng.choice(["name", levels[0], levels[-1]])
    stubs = [corner * (level == corner_at) for level in levels]
    lines = [
        [*stubs, *periods(rng, order)],
        *([*(one.get(level, "") for level in levels), *one["cells"]] for one in columns),
    ]
    return (lines if across else [list(row) for row in zip(*lines, strict=True)]), across, corner


def layout(rng):
    """The rows of a file, and whether a careful person could read them in only one way."""
    series = rng.sample(list(KNOWN), 3)
    cut = rng.choice([3, 3, 1, 2])
    tables = [table(rng, part) for part in (series[:cut], series[cut:]) if part]
    (first, across, corner), *rest = tables
    is_clear = True
    if rest:
        second, second_across, second_corner = rest[0]
        is_clear = bool(corner and second_corner) and not across and not second_across
        if rng.random() < 0.5 and is_clear:
            blanks = [""] * len(first[0]), [""] * len(second[0])
            first = [[*(left or blanks[0]), "", *(right or blanks[1])] for left, right in zip_longest(first, second)]
        else:
            first = [*first, [], *second]
    titles = rng.choice(
        [
            [],
            [["Monthly report"]],
            [["金融統計"], []],
            [["Date", "2024-01-31"], []],
            [["Last updated", "2024-01-31"], []],
        ]
    )
    footnotes = rng.choice([[], [[], ["Source: invented"]], [["註：初步統計"]]])
    return [*titles, *first, *footnotes], is_clear


def test_a_known_table_is_exact_in_any_clear_layout_and_never_wrong():
    faults, exact = [], 0
    for seed in range(220):
        rng = random.Random(seed)
        rows, is_clear = layout(rng)
        try:
            found = values(rng.choice(CONTAINERS)(rows))
        except UnreadableFileError as error:
            found = str(error) if is_clear else EXPECTED
        else:
            exact += 1
        if found != EXPECTED:
            faults.append(f"seed {seed}: {found}\n{delimited(rows).decode()}")
    assert not faults, f"{len(faults)} faults\n" + "\n".join(sorted(faults, key=len)[:7])
    assert exact > 200


@pytest.mark.parametrize(
    "poison",
    [
        "年增率",
        "Percent change from a year earlier",
        "In billions of pesos",
        "單位：百萬日圓",
        "Geldmenge in Mrd. EUR",
        "Rs crore",
        "단위: 억원",
    ],
)
def test_a_title_that_changes_the_meaning_never_leaves_a_bare_column_read(poison):
    for seed in range(20):
        rng = random.Random(seed)
        rows, _, _ = table(rng, ["M2"])
        if not any(word in str(rows) for word in (*UNITS["M2"], "年增率", "YoY")):
            with pytest.raises(UnreadableFileError):
                values(delimited([[poison], *rows]))


CELLS = [
    *(
        "",
        "",
        "",
        "period",
        "Date",
        "年",
        "月",
        "entity",
        "series",
        "value",
        "unit",
        "M2",
        "CLOSE",
        "CPI(2021=100)",
        "2881",
    ),
    *(
        "億元",
        "%",
        "年增率",
        "收盤",
        "2008-09",
        "2008-10",
        "97年",
        "9月",
        "Q3",
        "2008",
        "1",
        "2.5",
        "(1)",
        "-",
        "單位:千元",
    ),
    *(
        "Multiplier:",
        "UNIT_MULT",
        "1e+09",
        "Currency",
        "GBp",
        "void",
        "status",
        "F",
        "-999 is missing",
        "JP",
        "2008:Q3",
    ),
    *("證券代碼", "年月日", "收盤價", "合計", "註:", '"', "(" * 400, "1" * 400, "million " * 60, "\0", "²", "Dec"),
]


def test_no_table_gives_anything_but_a_reading_or_a_refusal_with_a_true_cause():
    for seed in range(300):
        rng = random.Random(seed)
        rows = layout(rng)[0] if seed % 2 else [[""] * rng.randrange(6) for _ in range(rng.randrange(1, 8))]
        cells = [(row, at) for row in rows for at in range(len(row))]
        for row, at in rng.sample(cells, min(len(cells), 4) if seed % 2 else len(cells)):
            row[at] = rng.choice(CELLS)
        outcome = explain(rng.choice([delimited, html])(rows), "table.csv", DEFAULTS).outcome
        # An unforeseen exception would be reported as damage.
        assert "not laid out as expected" not in str(outcome), (seed, rows)
