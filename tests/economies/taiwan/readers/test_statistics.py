"""The CBC, DGBAS, the NDC and FRED, on invented tables in their layouts."""

import json

import pytest

from fsi_platform.sources.read import NothingInFileError
from tests.sources.reading import DEFAULTS, read, refusal, values, values_of, zipped


def cbc(code, dimensions, rows, units=""):
    structure = {f"Table{n}": [{"data": label} for label in labels] for n, labels in enumerate(dimensions, start=1)}
    return {"meta": {"filename": f"{code}.px", "units": units}, "data": {"dataSets": rows, "structure": structure}}


def dgbas(code, periods, columns):
    series = {
        str(at): {"observations": {str(n): [value] for n, value in enumerate(column)}}
        for at, column in enumerate(columns.values())
    }
    dimensions = {
        "series": [{"id": "fldid", "values": [{"name": name} for name in columns]}],
        "observation": [{"id": "ym", "values": [{"id": period} for period in periods]}],
    }
    structure = {"links": [{"href": f"webMain.aspx?sdmx/{code}/all"}], "dimensions": dimensions}
    return {"meta": {}, "data": {"dataSets": [{"series": series}], "structure": structure}}


MONEY = [[" 貨幣總計數 -Ｍ２", "貨幣總計數-Ｍ１Ｂ"], ["原始值", "年增率"]]


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        (cbc("EF15M01", MONEY, [["2008M09", "26", "2.5", "7", "-"]]), {"M2 2008-09": 26, "M1B 2008-09": 7}),
        (cbc("EF15M01", MONEY, [["2008M09", "26", "2.5", "-", "-"]], "億元,%"), {"M2 2008-09": 2600}),
        (
            cbc("EF01M01", [["貨幣總計數-M2"], ["日平均", "期底"], ["金額", "年增率"]], [["2008M09", *"1234"]]),
            {"M2 2008-09": 100},
        ),
        (
            cbc(
                "EG43M01",
                [["政府公債-10年期", "公司債-5年期", "十年期政府公債次級市場利率"]],
                [["2008M09", "9", "-", "2"]],
            ),
            {"CORP_5Y 2008-09": None, "GB_10Y 2008-09": 2},
        ),
        (
            cbc("EF07M01", [["外匯存底(百萬美元)", "本國銀行逾放比率"]], [["2008M09", "281", "1.5"]]),
            {"FR 2008-09": 281, "NPL 2008-09": 1.5},
        ),
        (
            cbc("EGB4M01", [["公司債", "金融債券"], ["餘額"], ["原始值"]], [["2008M09", "0.1", "0.2"]], "新台幣百萬元"),
            {"CORP_BONDS 2008-09": 0.3},
        ),
        (cbc("BP01D01", [["新台幣NTD/USD"]], [["20131100", "1"], ["20131101", "29.4"]]), {"FX_USD 2013-11-01": 29.4}),
        (
            "期間,購屋貸款-金額,購屋貸款-利率,週轉金貸款-金額\n2008M09,300,2.8,9",
            {"NLA_H 2008-09": 300, "NLR_H 2008-09": 2.8},
        ),
        ("期間,購屋貸款,週轉金貸款,合計\n2008M09,3000,5000,9000", {"NLA_H 2008-09": 3000, "NLA 2008-09": 9000}),
        ("月,公司債-5年期(%),十年期政府公債次級市場利率(%)\n2008M09,3,2", {"CORP_5Y 2008-09": 3, "GB_10Y 2008-09": 2}),
        ("銀行,年月,定存利率-三個月-機動\n第一銀行,09001,4.6\n臺灣銀行,09001,4.7", {"DEPOSIT_3M 2001-01": 4.7}),
        ("observation_date,DGS10\n2008-09-01,.\n2008-09-02,3.74", {"US_10Y 2008-09-02": 3.74}),
        ("DATE,GS10\n2008-09-01,3.69", {"US_10Y 2008-09": 3.69}),
    ],
)
def test_columns_are_matched_by_label_and_converted(reply, expected):
    contents = read(reply)
    assert values_of(contents) == expected
    assert contents.source == ("fred" if "US_10Y" in str(expected) else "cbc")


@pytest.mark.parametrize(
    ("content", "name", "source"),
    [
        ([{"日期": "20080930", "NTD_USD": "32.13"}], "FTDOpenData_Day.json", "cbc_fx"),
        ("日期,NTD/USD\n20080930,32.13", "FTDOpenData015.csv", "cbc_fx"),
        ("日期,NTD/USD\n20080930,32.13", "BP01D01.csv", "cbc"),
    ],
)
def test_the_exchange_rate_feed_is_a_source_apart_from_the_table(content, name, source):
    contents = read(content, name)
    assert (values_of(contents), contents.source) == ({"FX_USD 2008-09-30": 32.13}, source)


def test_the_web_pages_double_encoded_reply():
    page = {"filename": "EG41M01.px", "headerSet": {"Table1": [{"data": "金融業拆款"}]}, "data": [["2008M09", "2.09"]]}
    contents = read(json.dumps(json.dumps(page)))
    assert values_of(contents) == {"IOR 2008-09": 2.09}
    assert "No column was found for CP" in contents.warnings[0]


def test_tables_that_share_their_labels_are_told_apart_by_name():
    table = "期間,貨幣總計數-Ｍ２-原始值\n2008M09,26"
    assert values(table, "EF15M01 (1).csv") == {"M2 2008-09": 26}
    assert "no series" in refusal(table, "EF19M01.csv")
    assert "Name the file after its table" in refusal(table)


def test_faulty_cbc_replies():
    refusal(cbc("EF15M01", MONEY, []), kind=NothingInFileError)
    assert "one cell for each" in refusal(cbc("EF15M01", MONEY, [["2008M09", "26"]]))
    assert "only yearly" in refusal(cbc("EF15Y01", MONEY, [["2008", *"1234"]]))
    assert "does not state its unit" in refusal(cbc("EGA4M01", [["合計"], ["餘額"]], [["2008M09", "1"]]))


PERIODS = ["2008", *(f"2008-M{month}" for month in range(1, 7))]


def test_dgbas_zeros_are_missing_and_its_years_are_left_out():
    contents = read(dgbas("A091701010", PERIODS, {"合計": [9, 0, 5, 0, 6, 0, 0]}))
    assert values_of(contents) == {"DEPOSITS 2008-02": 5, "DEPOSITS 2008-04": 6}
    assert [one.row for one in contents.observations] == [3, 5]
    assert contents.warnings[0].startswith("Row 4: DEPOSITS is 0")


def test_a_zero_between_a_flows_values_is_true():
    reply = dgbas("A093501010", ["2008-Q1", "2008-Q2", "2008-Q3", "2008-Q4", "2009-Q1"], {"負債": [0, -5, 0, 6, 0]})
    found = values(reply, columns=[{"label": "負債", "series": "BOP_OIL"}])
    assert found == {"BOP_OIL 2008Q2": -5, "BOP_OIL 2008Q3": 0, "BOP_OIL 2008Q4": 6}


def test_a_month_without_an_issue_differs_from_one_not_yet_published():
    reply = dgbas("A093007010", PERIODS[:4], {"公司債-3年期": [1, 1, 1, 0], "公司債-5年期": [2, 2, 0, 0]})
    assert values(reply) == {"CORP_5Y 2008-01": 2, "CORP_5Y 2008-02": None}


def test_the_base_is_the_year_that_averages_100():
    months = [f"{year}-M{month}" for year in (2020, 2021) for month in range(1, 13)]
    columns = {"總指數": [98] * 12 + [99, 101] * 6, "\u3000(1)房租": [97] * 24}
    bases = {one.series: one.base for one in read(dgbas("A030101015", months, columns)).observations}
    assert bases == {"CPI": "2021=100", "CPI_H": ""}
    assert "no series" in refusal(dgbas("A030701010", months, columns))


def test_real_gdp_keeps_its_reference_year_and_gross_investment_is_not_the_fixed_part():
    labels = ("3.資本形成 : 3.1--3.2合計", "3.1固定資本形成", "8.GDP")
    columns = {f"連鎖實質值(2016為參考年_新臺幣百萬元)-{label}": [value] for value, label in enumerate(labels, start=1)}
    found = {one.series: (one.value, one.base) for one in read(dgbas("A018102060", ["2008-Q1"], columns)).observations}
    assert found == {"GROSS_INVESTMENT": (1, ""), "INVESTMENT": (2, ""), "GDP_R": (3, "2016=100")}


def test_faulty_dgbas_replies():
    refusal(dgbas("A091701010", [], {"合計": [0]}), kind=NothingInFileError)
    refusal(dgbas("A091701010", ["2030-M1"], {"合計": [0]}), kind=NothingInFileError)
    assert "more values than periods" in refusal(dgbas("A091701010", ["2008-M1"], {"合計": [1, 2]}))


def test_dgbas_xml():
    def xml(*items):
        rows = [(item, *rest) for item in items for rest in (("原始值", 105.2), ("年增率(%)", 2))]
        tags = "<Obs><Item>{}(指數基期：民國110年=100)</Item><TIME_PERIOD>2024M04</TIME_PERIOD><TYPE>{}</TYPE>"
        body = "".join(f"{tags.format(item, kind)}<Item_VALUE>{value}</Item_VALUE></Obs>" for item, kind, value in rows)
        return f'<?xml version="1.0" encoding="utf-8"?><DataSet>{body}</DataSet>'

    found = [(one.series, one.value, one.base, one.row) for one in read(xml("總指數", "1.房租")).observations]
    assert found == [("CPI", 105.2, "2021=100", 1), ("CPI_H", 105.2, "2021=100", 3)]
    assert "no series" in refusal(xml("總指數"))


def test_the_ndcs_archive():
    members = {
        "景氣指標與燈號.csv": "Date,領先指標綜合指數,景氣對策信號綜合分數,景氣對策信號\n198201,12.3,-,-",
        "同時指標構成項目.csv": "Date,工業生產指數(Index2021=100)\n198201,50",
        "景氣對策信號構成項目.csv": "Date,股價指數(Index1966=100),工業生產指數(Index2021=100)\n198201,2,51",
        "落後指標構成項目.csv": "Date,全體金融機構放款與投資(10億元)\n198201,1.001",
        "schema-景氣指標與燈號.csv": "name,title\nDate,Date\n領先指標綜合指數,領先指標綜合指數",
    }
    contents = read(zipped(members))
    assert contents.source == "ndc"
    assert values_of(contents) == {"LEADING 1982-01": 12.3, "IPI 1982-01": 50, "LOANS_INVESTMENTS 1982-01": 1001}


SECTORS = {"banks": "本國銀行", "life": "壽險公司", "bills": "票券金融公司"}
SECTORS |= {"corporate": "企業部門", "household": "家庭部門", "property": "不動產市場"}


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("sector", SECTORS)
def test_each_sectors_soundness_file_is_known_by_its_columns(sector, named):
    own = {series: one.name_zh for series, one in DEFAULTS.indicators.items() if one.sector == sector}
    header = ",".join(f"{label.removeprefix(SECTORS[sector] + '-')}(比率)" for label in own.values())
    table = f"民國年月,{header}\n10503,{','.join(map(str, range(20, 20 + len(own))))}"
    contents = read(table, f"FSI-{SECTORS[sector]}.csv" if named else "download.csv")
    assert values_of(contents) == {f"{series} 2016Q1": at for at, series in enumerate(own, 20)}
    assert (contents.source, contents.warnings) == ("cbc", ())


@pytest.mark.parametrize(
    ("unit", "cell"), [("(比率)", "1.56"), ("", "1.56"), ("(倍)", "1.56"), ("(%)", "156"), ("(比率)", "156")]
)
def test_household_debt_to_income_is_published_in_times_and_held_in_percent(unit, cell):
    table = f"民國年,家庭借款/GDP(比率),家庭借款/可支配所得總額{unit}\n114,8.5,{cell}"
    assert values(table, "FSI-家庭部門.csv") == {
        "HOUSEHOLD_DEBT_TO_GDP 2025": 8.5,
        "HOUSEHOLD_DEBT_TO_INCOME 2025": 156,
    }


def test_the_banks_spread_is_in_percentage_points_and_their_claims_abroad_are_no_indicator():
    header = "民國年月,放款及存款利差_百分點(比率),對新興亞洲債權占債權總額比率(比率),權益/資產(比率)"
    contents = read(f"{header}\n9103,2.5,4,-", "FSI-本國銀行.csv")
    assert values_of(contents) == {"BANK_INTEREST_SPREAD 2002Q1": 2.5}
    assert not [one for one in contents.warnings if "新興亞洲" in one or "BANK_EQUITY_TO_ASSETS" in one]


def test_freds_effective_exchange_rate_is_monthly():
    assert values("observation_date,NBTWBIS\n2008-09-01,91.5") == {"NEER_INDEX 2008-09": 91.5}


def test_soundness_labels_are_matched_tolerantly_and_misses_reported():
    table = "民國年,負債／淨值（上櫃公司）(%),上市公司股東權益報酬率,利息保障倍數-上市(倍),流動比率\n111,1,2,3,4"
    contents = read(table, "FSI-企業部門.csv")
    assert values_of(contents) == {"OTC_DEBT_TO_EQUITY 2022": 1, "LISTED_ROE 2022": 2, "LISTED_INTEREST_COVER 2022": 3}
    assert '"流動比率"' in contents.warnings[0]
    assert "OTC_ROE" in contents.warnings[1]


def test_a_soundness_file_of_an_uncertain_sector_is_refused():
    shared = "民國年月,資產/GDP,資本適足率\n10506,1,2"
    assert values(shared, "FSI-票券金融公司.csv") == {"BILLS_ASSETS_TO_GDP 2016Q2": 1, "BILLS_CAPITAL_RATIO 2016Q2": 2}
    assert "alike" in refusal(shared)
    assert "columns are those of life" in refusal("民國年月,資產/GDP,權益/投資性資產\n10506,1,2", "FSI-本國銀行.csv")
