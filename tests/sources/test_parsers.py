from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fsi_platform.sources.decoding.labels import Label, parse_label
from fsi_platform.sources.decoding.numbers import parse_number
from fsi_platform.sources.decoding.periods import Conventions, conventions_of, parse_period
from fsi_platform.sources.decoding.units import power_between
from fsi_platform.sources.refusals import BadCellError

seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)
days = st.dates(date(1960, 1, 1), date(2060, 12, 31))
amounts = st.builds(lambda digits, places: Decimal(digits).scaleb(-places), st.integers(0, 10**14), st.integers(0, 6))
ROC = Conventions(roc_years=True, time_zone="Asia/Taipei")
FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}
dress = st.sampled_from(
    [str, str.lower, str.upper, " {}  ".format, "\u3000{}\0".format, lambda t: t.translate(FULL_WIDTH)]
)

DAYS = [
    *("{y}-{m:02}-{d:02}", "{y}/{m}/{d}", "{y}{m:02}{d:02}", "{y}.{m:02}.{d:02}", "{y}年{m}月{d}日", "{serial}"),
    *("{roc}/{m:02}/{d:02}", "{roc:03}{m:02}{d:02}", "{roc}{m:02}{d:02}", "民國{roc}年{m:02}月{d:02}日"),
    *("{y}-{m:02}-{d:02}T00:00:00Z", "{y}/{m}/{d} 上午 12:00:00", "{d} {name} {y}", "{name} {d}, {y}"),
]
MONTHS = [
    *("{y}-{m:02}", "{y}/{m}", "{y}{m:02}", "{y}M{m:02}", "{y}-M{m}", "{y}{m:02}Ⓟ", "{y}年{m}月底", "{name} {y}"),
    *("{roc}/{m:02}", "{roc:03}{m:02}", "{roc}{m:02}", "{roc}年{m}月", "{roc}年 {m}月(r)", "{m:02}/{y}"),
]
QUARTERS = ["{y}Q{q}", "{y}-Q{q}", "{y} Q{q}", "Q{q} {y}", "{q}Q{y}", "{roc}Q{q}", "{roc}年第{q}季", "{y}年第{zh}季"]
YEARS = ["{y}", "{roc}", "{roc}年", "{y}年度"]


def spelt(form, day):
    quarter = (day.month + 2) // 3
    return form.format(
        y=day.year,
        roc=day.year - 1911,
        m=day.month,
        d=day.day,
        q=quarter,
        zh="一二三四"[quarter - 1],
        name=f"{day:%b}",
        serial=(day - date(1899, 12, 30)).days,
    )


@seeded
@given(days, dress)
def test_every_spelling_of_a_period_gives_that_period(day, dressed):
    expected = {
        ("D", day): DAYS,
        ("M", day.replace(day=1)): MONTHS,
        ("Q", date(day.year, (day.month - 1) // 3 * 3 + 1, 1)): QUARTERS,
        ("A", date(day.year, 1, 1)): YEARS,
    }
    for period, forms in expected.items():
        assert {form: parse_period(dressed(spelt(form, day)), ROC)[:2] for form in forms} == dict.fromkeys(
            forms, period
        )


@seeded
@given(st.lists(days, min_size=1, max_size=6), st.booleans())
def test_day_and_month_order_is_found_from_the_column_or_refused(column, day_first):
    cells = [spelt("{d}/{m}/{y}" if day_first else "{m}/{d}/{y}", day) for day in column]
    conventions = conventions_of(cells, ROC)
    if any(day.day > 12 for day in column) or all(day.day == day.month for day in column):
        assert [parse_period(cell, conventions).start for cell in cells] == column
    else:
        with pytest.raises(BadCellError, match="day or the month first"):
            [parse_period(cell, conventions) for cell in cells]


@pytest.mark.parametrize(
    "cell",
    [
        *("", "2008-13", "2008-02-30", "20131100", "2008Q5", "2008Q0", "08/09/30", "9/30/08", "20083", "2008.1"),
        *("Sep-97", "2008-09-30T16:00:00Z", "97年1-9月", "2008-09-00", "12", "1e5", "2008H1", "2008-00"),
    ],
)
def test_what_is_no_period_or_could_be_two_is_refused(cell):
    with pytest.raises(BadCellError):
        parse_period(cell, ROC)


def test_excels_short_months_are_gregorian_once_the_column_passes_2000():
    assert parse_period("Sep-97", conventions_of(["Sep-97", "Sep-08"], ROC)).start == date(1997, 9, 1)


@seeded
@given(amounts, dress)
def test_every_spelling_of_a_number_gives_that_number(amount, dressed):
    grouped = f"{amount:,f}"
    positive = [f"{amount:f}", grouped, f"+{grouped}", f"{amount:E}", grouped.replace(",", "\xa0"), f'="{amount:f}"']
    positive += [f"{grouped}{mark}" for mark in ("p", " (r)", "Ⓟ", "*", "²", "①", "%")] + [
        f"r {grouped}",
        f"NT${grouped}",
    ]
    negative = [f"-{grouped}", f"({grouped})", f"−{grouped}", f"({grouped}%)", f"({grouped})%"]
    for sign, cells in ((1, positive), (-1, negative)):
        assert {parse_number(dressed(cell), percent=True) for cell in cells} == {sign * float(amount)}
    assert parse_number(grouped.translate(str.maketrans(",.", ".,")), mark=",") == float(amount)


@seeded
@given(amounts, st.integers(-6, 6))
def test_a_change_of_unit_leaves_no_float_noise(amount, power):
    assert parse_number(f"{amount.scaleb(-power):f}", power) == float(amount)


@seeded
@given(st.text("0123456789 ,.-+/()%eEQM年月季pr_∞²", max_size=12) | st.text(max_size=8))
def test_any_text_is_parsed_or_refused_and_nothing_else(cell):
    for parse in (parse_number, parse_period):
        try:
            result = parse(cell)
        except BadCellError as problem:
            assert str(problem).endswith(".")
        else:
            assert result is None or not isinstance(result, float) or abs(result) < float("inf")


@pytest.mark.parametrize("cell", ["", " ", "-", "--", "－", "—", "\0", ".", "…", "N/A", "#N/A", "NaN", "正無窮大"])
def test_marks_for_missing(cell):
    assert parse_number(cell) is None


@pytest.mark.parametrize(
    "cell",
    [
        "1,23",
        "0,123",
        "1,2345",
        "1.2.3",
        "(5",
        "5)",
        "(-5)",
        "5-",
        "--5",
        "inf",
        "1e999",
        "#DIV/0!",
        "###",
        "1_0",
        "5%",
        "½",
    ],
)
def test_what_is_no_number_is_refused(cell):
    with pytest.raises(BadCellError):
        parse_number(cell)


@pytest.mark.parametrize(
    ("stated", "catalog", "power"),
    [
        *(("千元", "NT$ million", -3), ("新臺幣仟元", "NT$ million", -3), ("億元", "NT$ million", 2)),
        *(
            ("10億元", "NT$ million", 3),
            ("NT$'000", "NT$ million", -3),
            ("100 Millions of N.T. Dollars", "NT$ million", 2),
        ),
        *(
            ("美金百萬元", "US$ million", 0),
            ("億美元", "US$ million", 2),
            ("千股", "million shares", -3),
            ("bp", "%", -2),
        ),
        *(
            ("百萬元", "US$ million", None),
            ("百萬日元", "NT$ million", None),
            ("%", "index", None),
            ("ratio", "%", None),
        ),
    ],
)
def test_units(stated, catalog, power):
    assert power_between(stated, catalog) == power


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("ＣＰＩ（民國110年＝100）", Label("cpi", "", "2021=100")),
        ("CPI (2016Q1=100)", Label("cpi", "", "2016Q1=100")),
        ("連鎖實質值(2016為參考年_新臺幣百萬元)-8.GDP", Label("連鎖實質值8.gdp", "新台幣百萬元", "2016=100")),
        ("資產報酬率(ROA)(比率)(註1)", Label("資產報酬率(roa)", "比率")),
        ("M2_億元", Label("m2", "億元")),
    ],
)
def test_labels(text, label):
    assert parse_label(text) == label
