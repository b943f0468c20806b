import pytest

from fsi_platform.sources.read import NothingInFileError
from fsi_platform.sources.synthetic import MARK
from tests.sources.reading import read, refusal, values, values_of, xlsx


def test_an_observation_leads_to_its_cell():
    contents = read('Report\n\nperiod,remark,CPI（2021=100）,,CP\n2008-08,"two\nlines",90.5,x,\n\n2008-09,,91,,2.1\n')
    assert [(one.row, one.column, one.base) for one in contents.observations] == [
        (4, "CPI（2021=100）", "2021=100"),
        (7, "CPI（2021=100）", "2021=100"),
        (7, "CP", ""),
    ]
    assert contents.ignored_columns == ("remark", "column 4")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("單位：新台幣億元\nperiod,M2,CP\n2008-09,1.1,2", {"M2 2008-09": 110, "CP 2008-09": 2}),
        ("period,M2\n2008-09,1.1\n單位:億元  資料日期:2024", {"M2 2008-09": 110}),
        ("Money (NT$ billion)\nperiod,M2\n2008-09,1.1", {"M2 2008-09": 1100}),
        ("發布單位：中央銀行\nperiod,M2\n2008-09,1.1", {"M2 2008-09": 1.1}),
        ("period,M2,M1B\n,億元,(千元)\n2008-09,1.1,5", {"M2 2008-09": 110, "M1B 2008-09": 0.005}),
        (
            ",,單位:千元\nentity,period,CLOSE,MARKET_CAP\nA,2008-09-26,7,5",
            {"CLOSE A 2008-09-26": 7, "MARKET_CAP A 2008-09-26": 0.005},
        ),
        ("series,period,value,unit\nM2,2008-09,1,億元\nCP,2008-09,5,bp", {"M2 2008-09": 100, "CP 2008-09": 0.05}),
        ("period,M2,M2(年增率%)\n2008-09,1,5", {"M2 2008-09": 1}),
        ("period,NPL\n2008-09,1.5%\n合計,1.5", {"NPL 2008-09": 1.5}),
        ("年,月,CP\n97,9,2", {"CP 2008-09": 2}),
        ("year,quarter,GDP_N\n2008,Q3,2", {"GDP_N 2008Q3": 2}),
        ("年季,GDP_N\n97/03,2", {"GDP_N 2008Q3": 2}),
        ("年月,GDP_N\n97/03,2", {"GDP_N 2008Q1": 2}),
        ("period,GDP_N\n97/03,2\n97/06,3", {"GDP_N 2008Q1": 2, "GDP_N 2008Q2": 3}),
        ("單位:‰\nperiod,NPL\n2008-09(初步),15", {"NPL 2008-09": 1.5}),
        ("date,領先指標綜合指數,台灣金融風險指數\n2008-09,1,2", {"LEADING 2008-09": 1, "TAIFRI 2008-09": 2}),
        ("單位:億元\nperiod,M2\n2008-08,1\n單位:億元\nperiod,M2\n2008-09,2", {"M2 2008-08": 100, "M2 2008-09": 200}),
        ("period,CP\n97/03,2", {"CP 2008-03": 2}),
        ("period,GDP_N\n2008-09-30,2", {"GDP_N 2008Q3": 2}),
        ("period,BANK_NPL\n2007-01-01,2\n2008-01-01,3", {"BANK_NPL 2007": 2, "BANK_NPL 2008": 3}),
        ("period,FX_USD\n2017-09-01,30.1", {"FX_USD 2017-09-01": 30.1}),
        ("period,PER\n2008-09-30,10", {"PER 2008-09-30": 10}),
        ("period,CORP_5Y\n2008-08,2\n2008-09,", {"CORP_5Y 2008-08": 2, "CORP_5Y 2008-09": None}),
        ("entity,period,PRICE_ADJUSTMENT\nA,2008-07-01,0.9\nA,2008-07-02,", {"PRICE_ADJUSTMENT A 2008-07-01": 0.9}),
        ('entity,period,SHARES\n台新金,2008Q3,1\n"2,888",2008Q3,2', {"SHARES 2887 2008Q3": 1, "SHARES 2888 2008Q3": 2}),
        ("entity,period,DSIB_LOANS\n004,2008Q3,1", {"DSIB_LOANS 004 2008Q3": 1}),
        ("證券代碼,年月,SHARES\n2887,200809,5700", {"SHARES 2887 2008Q3": 5700}),
        ("period,CP\n2008-09,2\n97/09,2.0", {"CP 2008-09": 2}),
        (
            "期間,外匯存底,十年期政府公債次級市場利率,CP\n2008M09,1,2,3",
            {"FR 2008-09": 1, "GB_10Y 2008-09": 2, "CP 2008-09": 3},
        ),
    ],
)
def test_tables_as_people_write_them(table, expected):
    assert values(table) == expected


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("period,TAIEX\n01/02/2024,1\n02/02/2024,2", ['row 2, column "period"', "date_order"]),
        ("period,TAIEX\n13/02/2024,1\n02/14/2024,2\n01/02/2024,3", ['row 4, column "period"']),
        ("period,GDP_N\n97/03,1", ['row 2, column "period"', '"97/03"', "month or a quarter", "short_periods"]),
        ("period,CCI\n97/03,1\n97/04,1\n98/01,1", ["month or a quarter"]),
        ("period,GDP_N\n2007-12-31,1\n2008-12-31,1", ["whole years"]),
        ("period,M2(袋)\n2008-09,1", ['row 2, column "M2(袋)"', "not a known unit", "[reading.units]"]),
        ("單位:袋\nperiod,M2\n2008-09,1", ["not a known unit"]),
        ("period,M2\n,(袋)\n2008-09,1", ["not a known unit"]),
        ("period,M2\n,年增率\n2008-09,1", ['"年增率" in row 2', "not M2 itself"]),
        ("period,M2\n,億元\n2008-08,1\n,千元\n2008-09,1", ["row 4", "the unit changes"]),
        ("單位:千元、億元\nperiod,M2\n2008-09,1", ["several units"]),
        ("period,FR(億元)\n2008-09,1", ["US$ million", "cannot be converted"]),
        ("period,M2\n2008-08,1\n單位:億元\nperiod,M2\n2008-09,2", ['"億元" nearby', "State its unit"]),
        ("period,GDP_N\n2008-08-15,1", ["not quarters"]),
        ("period,BANK_NPL\n2008-02,1\n2008-03,1\n2008-04,1\n2009-01,1", ["month or a quarter"]),
        ("period,CPI\n2008-09,3.1%", ["row 2", "percentage"]),
        ("period;M2\n2008-09;1,234", ['row 2, column "M2"', "decimal_mark"]),
        ('period,M2\n2008-08,"1,234"\n2008-09,"1,23"', ['row 3, column "M2"', "not a number"]),
        ("period,M2,CP\n2008-08,1,2\n2008-09,1,234,", ["row 3 has 4 cells"]),
        ("period,M2,CP\n2008-08,1,2\n2008-09,1", ["row 3 has 2 cells"]),
        ('period,note,CP\n2008-07,"open,1\n2008-08,,2\n2008-09,,3\n', ["row 2 opens a quote"]),
        ("period,CP\n2008-08,1\n,2", ['row 3, column "period"']),
        ("period,CP\n2008-08,1\n#######,2", ['row 3, column "period"']),
        ("period,CP,IOR\n2008-08,1,2\nperiod,IOR,CP\n2008-09,1,2", ["row 3", "second header"]),
        ("period,CP\n2008-09,1\n97年9月,2", ['1 in row 2, column "CP"', '2 in row 3, column "CP"']),
        ("period,CLOSE\n2008-09-30,7", ["row 2", "needs an entity"]),
        ("entity,period,CLOSE\n#N/A,2008-09-30,7", ["needs an entity"]),
        ("entity,period,PBR\n2887,2008-09,1", ["whole economy"]),
        ("entity,period,DSIB_LOANS\nA,2008Q3,1\n合計,2008Q3,1", ["row 3", "Remove the row"]),
        ("period,rainfall\n2008-09,1", ['"rainfall"', "[[reading.columns]]"]),
        ("when,CP\n2008-09,1", ["headed period"]),
    ],
)
def test_what_could_give_a_wrong_number_is_refused_with_its_place_and_remedy(table, words):
    message = refusal(table)
    assert [word for word in words if word not in message] == [], message


def test_settings_settle_only_what_the_file_leaves_open():
    assert values("period,TAIEX\n03/02/2024,1", date_order="day-first") == {"TAIEX 2024-02-03": 1}
    assert values("period,TAIEX\n03/20/2024,1", date_order="day-first") == {"TAIEX 2024-03-20": 1}
    assert values("period,GDP_N\n97/03,1", short_periods="quarter") == {"GDP_N 2008Q3": 1}
    assert values("period,GDP_N\n97/03,1", short_periods="month") == {"GDP_N 2008Q1": 1}
    assert values("period;M2\n2008-09;1,234", decimal_mark=",") == {"M2 2008-09": 1.234}
    assert values("period,FX_USD\n2008-09,31.742", decimal_mark=",") == {"FX_USD 2008-09": 31.742}


def test_a_user_maps_their_own_columns_and_units():
    columns = [
        {"label": "結帳月", "series": "period"},
        {"label": "broad money", "series": "M2", "unit": "億元"},
        {"label": "台新", "series": "MARKET_CAP", "entity": "2887"},
        {"label": "CP", "series": "ignore"},
        {"label": "IOR", "series": "ignore", "files": "other*.csv"},
    ]
    contents = read(
        "結帳月,Broad Money,台新,CP,IOR,M1B(KNTD)\n2008-09,1,2,3,4,5", columns=columns, units={"KNTD": "千元"}
    )
    assert values_of(contents) == {
        "M2 2008-09": 100,
        "MARKET_CAP 2887 2008-09": 2,
        "IOR 2008-09": 4,
        "M1B 2008-09": 0.005,
    }
    assert contents.ignored_columns == ("CP",)
    assert '"M3", which is not a series' in refusal("period,CP\n2008-09,1", columns=[{"label": "x", "series": "M3"}])


def test_a_zero_or_dash_price_is_missing_with_a_warning():
    contents = read("entity,period,CLOSE\nA,2008-09-24,0.0\nA,2008-09-25,--\nA,2008-09-26,7\nA,2008-09-29,")
    assert values_of(contents) == {"CLOSE A 2008-09-26": 7}
    assert contents.warnings == ('Rows 2, 3: "CLOSE" is zero or a dash, and is read as no trade.',)


def test_an_unknown_series_in_a_long_table_is_reported():
    contents = read("series,period,value\nCP,2008-09,1\nCPP,2008-09,2")
    assert contents.ignored_columns == ("CPP",)
    assert contents.warnings[0].startswith('Row 3: "CPP"')


def test_a_workbooks_formats_are_read_as_its_user_sees_them():
    rows = [["entity", "period", "NPL", "DSIB_LOANS"], [None, "2008Q3", 0.0157, None], [4, "2008Q3", None, 0.1 + 0.2]]
    assert values(xlsx({"C2": "0.00%", "A3": "000"}, data=rows)) == {"NPL 2008Q3": 1.57, "DSIB_LOANS 004 2008Q3": 0.3}
    assert "B2 has a formula" in refusal(xlsx(data=[["period", "CP"], ["2008-09", "=1+1"]]))


@pytest.mark.parametrize("table", ["", " \n", "period,CP\n", "period,CP\n2008-09,\n", "series,period,value\n"])
def test_a_table_without_values_has_nothing_in_it(table):
    refusal(table, kind=NothingInFileError)


def test_the_synthetic_mark_is_found_in_a_title():
    assert read(f"{MARK}\nperiod,CP\n2008-09,1").synthetic
    assert read(xlsx(about=[[MARK]], data=[["period", "CP"], ["2008-09", 1]])).synthetic
    assert not read("period,CP\n2008-09,1").synthetic


def test_an_export_of_synthetic_data_stays_synthetic():
    assert read("series,period,value,synthetic\nCP,2008-09,1,true").synthetic
    assert read(xlsx(data=[["period", "CP", "synthetic"], ["2008-09", 1, True]])).synthetic
    assert not read("series,period,value,synthetic\nCP,2008-09,1,false").synthetic


def test_points_that_may_mark_thousands_warn_until_the_setting_says_which():
    table = "period;FR\n2008-08;282.087\n2008-09;281.130"
    assert "may mark thousands" in read(table).warnings[0]
    assert values(table)["FR 2008-09"] == 281.13
    assert values(table, decimal_mark=",")["FR 2008-09"] == 281_130
    assert read(table, decimal_mark=".").warnings == read(f"{table}\n2008-10;278.15").warnings == ()
