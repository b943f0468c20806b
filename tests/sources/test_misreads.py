"""Text beside the numbers that changes what they mean: it is applied, refused or quoted, and never passed over."""

import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.sources.decoding.labels import parse_label
from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.read import read_bytes
from fsi_platform.sources.templates import write_templates
from tests.sources.reading import DEFAULTS, read, refusal, values, values_of


def read_abroad(lines, currency, name="Germany", encoding="utf-8", **reading):
    stock = {"name": "Credit", "frequency": "M", "kind": "stock", "unit": f"{currency} million", "lag_days": 0}
    economy = {"base": "none", "name": name, "currency": currency}
    series = {"CREDIT": stock, "RATE": stock | {"name": "Policy", "kind": "level", "unit": "%"}}
    settings = settings_from({"economy": economy, "series": series, "reading": reading}, purpose="reading")
    return values_of(read_bytes(lines.replace("|", "\n").encode(encoding), "table.csv", settings))


@pytest.mark.parametrize(
    ("currency", "unit", "millions"),
    [
        ("EUR", "Mrd. EUR", 2000),
        ("EUR", "Tsd. Euro", 0.002),
        ("EUR", "en milliards d'euros", 2000),
        ("EUR", "miles de millones de euros", 2000),
        ("EUR", "miliardi di euro", 2000),
        ("EUR", "EUR billion", 2000),
        ("INR", "INR crore", 20),
        ("INR", "lakh crore", 2e6),
        ("JPY", "億円", 200),
        ("JPY", "billions of Japanese yen", 2000),
        ("CNY", "万亿人民币", 2e6),
        ("RUB", "млрд RUB", 2000),
    ],
)
@pytest.mark.parametrize(
    "table",
    [
        "period,CREDIT ({})|2023-04,2",
        "Lending ({})|period,CREDIT|2023-04,2",
        "Lending to firms; {}|period,CREDIT|2023-04,2",
        "period,CREDIT|,{}|2023-04,2",
        "period,CREDIT,unit|2023-04,2,{}",
    ],
)
def test_a_magnitude_in_another_language_is_applied_wherever_it_stands(table, currency, unit, millions):
    assert read_abroad(table.format(unit), currency) == {"CREDIT 2023-04": millions}


@pytest.mark.parametrize(
    ("lines", "millions"),
    [
        ("Multiplier:,1e+09,1|Currency:,EUR,NA|period,CREDIT,RATE|2023-04,2,3", 2000),
        ("Multiplier:,1,1|Currency:,EUR,NA|period,CREDIT,RATE|2023-04,2000000,3", 2),
        ("period,CREDIT,RATE|UNIT_MULT,9,0|2023-04,2,3", 2000),
        ("Multiplier: 1000||period,CREDIT,RATE|2023-04,2000,3", 2),
        ("EUR billion|Currency,EUR,|period,CREDIT,RATE|2023-04,2,3", 2000),
        ("period,CREDIT,RATE,currency|2023-04,2,3,EUR billion", 2000),
        ("area,period,CREDIT,RATE|Deutschland,2023-04,2,3", 2),
    ],
)
def test_multipliers_currencies_and_the_economys_own_name_are_understood(lines, millions):
    assert read_abroad(lines, "EUR") == {"CREDIT 2023-04": millions, "RATE 2023-04": 3}


@pytest.mark.parametrize(
    "lines",
    [
        "period,entity,CLOSE (GBp)|2023-05-15,AAA,150",
        "period,entity,CLOSE,quoted in|2023-05-15,AAA,150,GBp",
        "period,entity,CLOSE,currency|2023-05-15,AAA,150,GBX",
        "period,entity,CLOSE,currency|2023-05-15,AAA,1.5,GBP",
        "Prices in pence|period,entity,CLOSE|2023-05-15,AAA,150",
    ],
)
def test_pence_become_pounds(lines):
    assert read_abroad(lines, "GBP") == {"CLOSE AAA 2023-05-15": 1.5}


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("area,period,CREDIT|FRA,2023-04,2", '"FRA"'),
        ("Land,period,CREDIT|Frankreich,2023-04,2", '"Frankreich"'),
        ("Currency:,USD|period,CREDIT|2023-04,2", '"USD"'),
        ("id,period,cur,CREDIT|7,2023-04,CAD,2", '"CAD"'),
        ("Multiplier:,250|period,CREDIT|2023-04,2", '"250"'),
        ("period,CREDIT|30.12.99,2", "date_order"),
    ],
)
def test_another_countrys_figures_or_money_are_refused(lines, words):
    with pytest.raises(UnreadableFileError, match=words):
        read_abroad(lines, "EUR")


def test_windows_text_is_not_taken_for_big5_nor_is_simplified_chinese():
    assert read_abroad("Crédit, Mrd €|period,CREDIT|2023-04,2", "EUR", encoding="cp1252") == {"CREDIT 2023-04": 2000}
    assert values("period,M2\n97年9月,1".encode("cp950")) == {"M2 2008-09": 1}
    assert "another encoding" in refusal("单位：亿元\nperiod,M2\n2008-09,1".encode("gbk"))


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("period,CP,status|2008-08,1,P|2008-09,2,F", {"CP 2008-08": 1}),
        ("period,CP|2008-08,1|2008-09(f),2", {"CP 2008-08": 1}),
        ("period,CP,IOR|2008-09,2 (f),3", {"IOR 2008-09": 3}),
        ("period,CP|2008-08,-99.0|2008-09,0|註：缺值以-99表示；0表示不及半單位", {"CP 2008-09": 0}),
        ("Data are missing for 1999|period,M2|2008-09,1999", {"M2 2008-09": 1999}),
        ("period,GDP_N|2023-02-15,1|2023-05-15,2", {"GDP_N 2023Q1": 1, "GDP_N 2023Q2": 2}),
        ("period,TAIEX|2023-11-13 00:00:00+09:00,1", {"TAIEX 2023-11-13": 1}),
        (
            "entity,period,CLOSE|6208,2023-11-13,1|006208,2023-11-13,2",
            {"CLOSE 6208 2023-11-13": 1, "CLOSE 006208 2023-11-13": 2},
        ),
    ],
)
def test_only_observations_are_read_and_each_for_its_own_period_and_firm(lines, expected):
    assert values(lines.replace("|", "\n")) == expected


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("entity,period,CLOSE|0050,2023-11-13,1|50,2023-11-14,2", "without its zeros"),
        ("quarter,GDP_N|100,1|101,2", "count of quarters"),
        ("period,TAIEX|2023-03-01,1|2023-04-01,2|2023-05-01,3|2023-05-17,4", "but 2023-05-17"),
        ("period,TAIEX|2023-11-12 5:00 pm +01:00,1", "next day"),
        ("period,CP,flag|2008-09,2,f", "forecasts"),
    ],
)
def test_what_may_be_another_period_or_firm_is_refused(lines, words):
    assert words in refusal(lines.replace("|", "\n"))


def test_date_order_does_not_turn_a_short_year_that_comes_first_into_a_day():
    assert "year first" in refusal("period,TAIEX\n23-05-15,1\n23-05-16,2", date_order="day-first")
    assert values("period,M2\n01.12.22,1\n01.01.23,2", date_order="day-first") == {"M2 2022-12": 1, "M2 2023-01": 2}


def test_weekly_bars_get_a_warning_and_days_around_a_long_holiday_do_not():
    def warnings(*days):
        return read("period,TAIEX\n" + "".join(f"2023-01-{day:02},1\n" for day in days)).warnings

    assert "usually 7 days apart" in warnings(2, 9, 16, 30)[0]
    assert warnings(16, 17, 30, 31) == ()


def test_text_without_a_role_is_quoted_in_one_warning():
    table = "Trendbereinigt\nperiod,CP,basis\n2008-08,1,X1\n2008-09,2,X2\nNote: excludes the post office"
    (warning,) = read(table).warnings
    assert warning.endswith(': "Trendbereinigt"; "Note: excludes the post office"; "X1", "X2" under "basis".')
    assert "basis" not in read(table, columns=[{"label": "basis", "series": "ignore"}]).warnings[0]
    assert "Real money" in read("Real money (NT$ billion)\nperiod,M2\n2008-09,1").warnings[0]


@pytest.mark.parametrize(
    "lines",
    [
        "單位：億元|period,M2|2008-09,1",
        "M2 (NT$ billion)|period,M2|2008-09,1",
        "2021=100|period,CPI|2008-09,1",
        "SYNTHETIC SAMPLE - invented|period,freq,CP,rainfall,published on,status|2008-09,M,1,12,2008-10-05,P",
        "entity,name,period,CLOSE|9001,First,2008-09-30,1|9002,Second,2008-09-30,2",
    ],
)
def test_text_with_a_role_is_not_quoted(lines):
    assert read(lines.replace("|", "\n")).warnings == ()


def test_a_filled_in_template_gets_no_warning(tmp_path):
    for path in write_templates(tmp_path, DEFAULTS):
        text = path.read_text(encoding="utf-8-sig")
        keys = ["2880", "2008Q3"] if "entity," in text else ["2008Q3"]
        figures = ["1"] * (len(text.splitlines()[1].split(",")) - len(keys))
        assert read(text + ",".join([*keys, *figures])).warnings == ()


def test_no_series_id_ends_in_what_another_language_takes_for_a_unit():
    assert [series for series in DEFAULTS.series if parse_label(series).unit] == []
