"""Every header cell, title and column has a role, or stops the file. Rows are written with `|` between them."""

import pytest

from tests.sources.reading import read, refusal, values, values_of, xlsx
from tests.sources.test_other_economies import values as values_abroad

M2 = {"M2 2008-09": 500}
TWO_MONTHS = {"M2 2008-08": 400, "M2 2008-09": 500}
CLOSES = {"CLOSE 2881 2008-09-30": 24, "CLOSE 2882 2008-09-30": 44}
SIDES = {"TAIEX 2008-09-26": 1, "US_10Y 2008-09-29": 2}


def lines(table):
    return table.replace("|", "\n")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (",億元|,Broad money|period,M2|2008-09,5", M2),
        ("period,M2|,Broad money|,NT$ 100 million|2008-09,5", M2),
        ("period,M2,|,年增率,金額(億元)|2008-09,3,5", M2),
        (",M2,,CP|年月,年增率(%),原始值,利率|97年9月,3,500,2", M2 | {"CP 2008-09": 2}),
        (",,年增率|period,M2,M2|2008-09,500,3", M2),
        ("年月,M2,M2年增率|97年9月,500,3", M2),
        ("貨幣總計數及年增率|period,M2,年增率|2008-09,500,3", M2),
        ("M2|period,金額,年增率|2008-09,500,3", M2),
        ("Money, not seasonally adjusted|period,M2|2008-09,500|Note: a loss of 5 billion, subject to change", M2),
        ("Money supply, billions of NT$|period,M2|2008-09,0.5", M2),
        ("Money supply NT$ 100 million|period,M2|2008-09,5", M2),
        ('period,M2|,"Money, 100 million"|2008-09,5', M2),
        ("貨幣總計數 金額以億元計|period,M2|2008-09,5", M2),
        ("period,M2,CP|,(1),(2)|2008-09,500,", M2),
        ("date,TAIEX,,|,Open,Close,Volume|2008-09-26,2,1,3", {"TAIEX 2008-09-26": 1}),
        ("date,CLOSE,|,2881,2882|2008-09-30,24,44", CLOSES),
        (",富邦金,,國泰金,|date,CLOSE,成交量,CLOSE,成交量|2008-09-30,24,1,44,1", CLOSES),
        ("date,sid,CLOSE|2008-09-30,2881,24|2008-09-30,2882,44", CLOSES),
        ("Date,Ticker,Open,High,Low,Close,Volume|2008-09-30,2881,1,1,1,24,1|2008-09-30,2882,1,1,1,44,1", CLOSES),
        ("period,M2,unit|2008-08,400,百萬元|2008-09,5,億元", TWO_MONTHS),
        ("period,M2,|2008-08,4,億元|2008-09,5,", TWO_MONTHS),
        ("period,M2,單位,FR,單位|2008-09,5,億元,2,十億美元", M2 | {"FR 2008-09": 2000}),
        ("period,M2,CP,單位|2008-09,5,2,億元", M2 | {"CP 2008-09": 2}),
        ("period,currency,scale,M2|2008-09,TWD,billion,0.5", M2),
        ("period,type,M2|2008-09,原始值,500|2008-09,年增率,3", M2),
        ("period,公司債,rate,M2|2008-09,6764,2.881,500", M2),
        ("period,country,M2|2008-09,Taiwan,500", M2),
        ("period,release date,M2,updated,year,CP|2008-09,2008-10-25,500,2009-01-01,2008,", M2),
        ("Date,TAIEX,Date.1,US_10Y|2008-09-26,1,2008-09-29,2", SIDES),
        ("Date,TAIEX,,US_10Y|2008-09-26,1,2008-09-29,2", SIDES),
        ("TAIEX,Date,,US_10Y,Date|1,2008-09-26,,2,2008-09-29", SIDES),
        ("TAIEX,,,US_10Y,|Date,PX_LAST,,Date,PX_LAST|2008-09-26,1,,2008-09-29,2", SIDES),
        ("單位:億元,,,單位:千元|年月,M2,,年月,M1B|97年9月,5,,97年8月,7000", M2 | {"M1B 2008-08": 7}),
        ("單位:億元|period,M2|2008-09,5||單位:千元|period,M1B|2008-08,7000", M2 | {"M1B 2008-08": 7}),
        ("period,M2|2008-09,500|period,CP|2008-08,2", M2 | {"CP 2008-08": 2}),
        ("單位:億元|period,M2|2008-08,4|Page 2|period,M2|2008-09,5", TWO_MONTHS),
        (",M2|2008-09,500||Date,CP|2008-08,2", M2 | {"CP 2008-08": 2}),
        ("item,Aug 2008,Sep 2008|M2,400,500", TWO_MONTHS),
        ("Unnamed: 0,M2|2008-08,400|2008-09,500", TWO_MONTHS),
        (";M2|;億元|2008-08;4,0|2008-09;5,0", TWO_MONTHS),
        ("項目,單位,2008-08,2008-09|M2,億元,4,5|rain,mm,1,2", TWO_MONTHS),
        ("項目,2008-08,2008-09,單位|M2,4,5,億元|M1B,,,千元", TWO_MONTHS),
        ("年月,M2|,(億元)||Period,Broad money|97年9月,5", M2),
        ("單位:億元|,97年8月,9月|M2,4,5", TWO_MONTHS),
        (",2008,|,Aug,Sep|M2,400,500", TWO_MONTHS),
        (",,2008-08,2008-09|M2,金額,400,500|,年增率,3,4", TWO_MONTHS),
        (",2008-08,2008-09|金額,,|M2,400,500|年增率,,|M2,3,4", TWO_MONTHS),
        ("CLOSE,2008-09-30|2881,24|2882,44", CLOSES),
        (",2007,2008|BANK_NPL,2,3", {"BANK_NPL 2007": 2, "BANK_NPL 2008": 3}),
        ("年,月,M2|97,8,400|,9,500", TWO_MONTHS),
        ("年,月,M2|97.0,8.0,400|97.0,9.0,500", TWO_MONTHS),
        ("期間,,M2|97年,8月,400|,9月,500", TWO_MONTHS),
        ("period,M2|2008 Sep,500|Aug,400", TWO_MONTHS),
        ("period,M2|97年,|8月,400|9月,500", TWO_MONTHS),
        ("period,GDP_N|97年第3季,1|第4季,2", {"GDP_N 2008Q3": 1, "GDP_N 2008Q4": 2}),
        ("period,BANK_NPL|111.0,2", {"BANK_NPL 2022": 2}),
        ("period,PER|30-Sep-98,12.5倍|1-Oct-98,#N/A Invalid Security", {"PER 1998-09-30": 12.5}),
        ("日期,NTD/USD,TAIEX|20080930,32.1,", {"FX_USD 2008-09-30": 32.1}),
    ],
)
def test_what_is_not_ambiguous_is_exact(table, expected):
    assert values(lines(table)) == expected


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("date,TAIEX,|,開盤,最高|2008-09-26,1,2", "none of its columns is clearly TAIEX"),
        ("date,TAIEX,|,morning,noon|2008-09-26,1,2", "none of its columns is clearly TAIEX"),
        ("period,M2,|,年增率,foo|2008-09,1,2", "none of its columns is clearly M2"),
        ("date,TAIEX|,Open|2008-09-26,1", '"Open" in row 2'),
        ("period,M2|,月底|2008-09,1", '"月底" in row 2'),
        (",年增率,|period,M1B,M2|2008-09,1,2", "年增率"),
        ("period,M2|,M1B|2008-09,1", "another series"),
        ("period,M2(億元)|,千元|2008-09,1", "two units"),
        (",億元,|period,M1B,M2|2008-09,1,2", "may or may not be meant for it"),
        ("單位:億元|period,M2|2008-09,5||period,M1B|2008-09,1", "may or may not be meant for it"),
        ("period,M2|2008-08,1|,元|2008-09,1", "the unit changes"),
        ("period,TAIEX|2008-09-25,1|,開盤|2008-09-26,1", "開盤"),
        ("period,M2|2008-08,1||when,rain|2008-09,3", "as if another table began"),
        ("Consumer prices, year-on-year|period,CPI|2008-09,3", "year-on-year"),
        ("period,CPI|2008-09,3|Note: seasonally adjusted", "seasonally"),
        ("單位:%|period,CPI|2008-09,3", "may be growth rates"),
        ("period,M2|2008-08,1||年增率|period,M2|2008-09,3", "年增率"),
        ("Money, in billions of pesos|period,M2|2008-09,1", '"billions of pesos" is not a known unit'),
        ("Money (millions of Swiss francs)|period,M2|2008-09,1", "cannot be converted"),
        ("Money US$ 100 million|period,M2|2008-09,1", "cannot be converted"),
        ("Money, yen billion|period,M2|2008-09,1", "not a known unit"),
        ("Money, tens of millions|period,M2|2008-09,1", "not a known unit"),
        ("貨幣總計數(十億日圓)|period,M2|2008-09,1", "cannot be converted"),
        ("period,M2,FR|,bags,億美元|2008-09,1,2", "not a known unit"),
        ("period,M2,unit|2008-09,1,%", "cannot be converted"),
        ("period,M2,單位,M1B|2008-09,1,億元,2", "may or may not be meant for it"),
        ("period,M2,幣別|2008-09,1,USD", 'in "USD"'),
        ("period,measure,M2|2008-09,YoY,3", '"YoY" beside it'),
        ("series,period,value,unit|M2,2008-08,1,億元|M2,2008-09,1,", "in other rows only"),
        ("period,country,CPI|2008-09,Japan,100", 'those of "Japan"'),
        ("country,2008-08,2008-09|FR,1,2|DE,3,4", "no series"),
        ("period,name,PBR|2008-09,富邦金,1", 'those of "2881"'),
        ("period,stock code,PBR|2008-09,2330,1", 'those of "2330"'),
        ("period,PBR|,2330 台積電|2008-09,1", 'those of "2330"'),
        ("2330 台積電|period,PBR|2008-09,1", "names a firm"),
        ("Price,Close,Close|Ticker,2881.TW,2882.TW|Date,,|2008-09-30,1,2", "Yahoo"),
        ("Date,Ticker,Close|2008-09-30,2881.TW,1", "Yahoo"),
        ("Date,TAIEX,US day,US_10Y|2008-09-26,1,2008-09-29,2", "second column of periods"),
        ("TAIEX,Date,US_10Y,Date|1,2008-09-26,2,2008-09-29", "second column of periods"),
        ("period,M2|98年1月,1|12月,2", "Write its year"),
        ("period,M2|12月,1|98年1月,2", "not a period"),
        (",2008-08,2008-09|M2,1,234,5", "one cell for each period"),
        (",2008-08,2008-09|M2,1,x", 'row 2 "M2", column 3'),
        ("period,M2|2008-09,5倍", "not a number"),
    ],
)
def test_text_that_could_change_a_values_meaning_stops_the_file(table, words):
    message = refusal(lines(table))
    assert words in message
    assert "entity empty" not in message


def test_a_publishers_table_follows_the_same_rules():
    assert values(lines("observation_date,DGS10,unit|2008-09-02,374,bp")) == {"US_10Y 2008-09-02": 3.74}
    assert "年增率" in refusal(lines("年增率|Date,領先指標綜合指數|200809,3"))
    across = lines("民國年月,105年3月,105年6月|權益/投資性資產,1,2")
    assert list(values(across, "FSI-壽險公司.csv").values()) == [1, 2]


def test_each_stocks_title_names_its_own_table():
    table = "97年09月 {} 各日成交資訊|日期,收盤價,漲跌價差|97/09/30,{},0".format
    assert values(lines(f"{table(2881, 24)}|{table(2882, 44)}")) == CLOSES


def test_unknown_text_under_a_lone_label_is_reported():
    assert "taken for a description" in read(lines("period,M2|,Broad money|2008-09,1")).warnings[0]


def test_a_value_of_a_turned_table_leads_to_its_cell():
    [*_, last] = read(lines("Money||item,2008-08,2008-09|CP,1,2|M2,4,5")).observations
    assert (last.row, last.column, last.value) == (5, "2008-09", 5)


def test_a_merged_unit_holds_for_the_columns_that_it_spans():
    rows = [[None, "億元", None, None], ["period", "M1B", "M2", "CP"], ["2008-09", 1, 5, 2]]
    assert values(xlsx(merged=["B1:C1"], data=rows)) == M2 | {"M1B 2008-09": 100, "CP 2008-09": 2}


def test_sheets_and_rows_are_chosen_in_the_settings():
    book = xlsx(金額=[["period", "M2"], ["2008-09", 500]], 年增率=[["period", "M2"], ["2008-09", 3]])
    assert "年增率" in refusal(book)
    assert values(book, tables=[{"files": "*", "sheet": "金額"}]) == M2
    assert values(book, columns=[{"label": "M2", "series": "ignore", "sheet": "年增率"}]) == M2
    assert 'Choose from "金額"' in refusal(book, tables=[{"files": "*", "sheet": "other"}])
    two = lines("單位:億元|period,M2|2008-09,5||年增率|period,M2|2008-09,3")
    assert values(two, tables=[{"files": "*", "rows": "1-3"}]) == M2
    assert "億元" in refusal(lines("單位:億元|period,M2|2008-09,5"), tables=[{"files": "*", "rows": "2-"}])
    panel = lines("when,area,item,figure|2008-09,A,broad,5|2008-09,B,broad,6|2008-09,A,other,7")
    roles = {"when": "period", "item": "series", "figure": "value"}
    columns = [{"label": label, "series": role} for label, role in roles.items()]
    columns.append({"label": "broad", "series": "M2", "unit": "億元"})
    assert values(panel, columns=columns, tables=[{"files": "*", "where": {"area": "A"}}]) == M2


def test_a_mapping_settles_a_header_or_a_title():
    table = lines("date,TAIEX,|,morning,noon|2008-09-26,2,1")
    assert values(table, columns=[{"label": "TAIEX noon", "series": "TAIEX"}]) == {"TAIEX 2008-09-26": 1}
    titled = lines("Inputs for the growth study|period,M2|2008-09,5")
    assert values(titled, columns=[{"label": "M2", "series": "M2", "unit": "億元"}]) == M2
    assert values(lines("in billions of pesos|period,M2|2008-09,0.5"), units={"billions of pesos": "十億元"}) == M2


def test_freds_file_is_a_plain_table_in_another_economy():
    assert values_abroad("observation_date,SP500\n2008-09-15,1192.7") == {"SP500 2008-09-15": 1192.7}


EXPORT = [
    "series,entity,frequency,period,value,base,available_on,arrived_on,kind,file,source,column,synthetic",
    "CPI,,M,2008-09-01,91.0,dgbas,2008-10-08,2008-10-08,release,a.json,dgbas,總指數,false",
    "CPI,,M,2008-09-01,88.0,2021=100,2008-10-08,2008-10-08,release,b.csv,plain,CPI,false",
    "FX_USD,,D,2008-09-01,31.5,,2008-09-01,2008-09-01,release,b.csv,plain,FX_USD,false",
    "M2,,M,2008-09-01,400.0,,2008-10-25,2008-10-25,release,growth.csv,plain,M2(億元),false",
    "M2,,M,2008-09-01,500.0,,2009-01-05,2009-01-05,revision,c.csv,plain,M2(億元),false",
    "SHARES,0050,Q,2008-07-01,7.0,,2008-10-25,2008-10-25,release,b.csv,plain,SHARES,false",
]


def test_our_own_export_gives_the_values_in_force_on_their_bases():
    contents = read("\n".join(EXPORT))
    assert values_of(contents) == M2 | {"CPI 2008-09": 88, "FX_USD 2008-09-01": 31.5, "SHARES 0050 2008Q3": 7}
    assert {one.base for one in contents.observations if one.series == "CPI"} == {"dgbas", "2021=100"}
    assert "1 superseded" in contents.warnings[0]
    assert "sorted" in refusal("\n".join([EXPORT[0], *EXPORT[:0:-1]]))
