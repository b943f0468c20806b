"""MOPS, TEJ, the TWSE and FinMind, on invented tables in their layouts."""

import pytest

from fsi_platform.sources.read import NothingInFileError
from tests.sources.reading import read, refusal, values, values_of

DAY = "2008-09-30"


def tej(**columns):
    names = [{"name": name, "unit": "千元"} for name in columns]
    return {"datatable": {"columns": names, "data": [list(row) for row in zip(*columns.values(), strict=True)]}}


def twse(fields, *rows, title=""):
    return {"stat": "OK", "title": title, "fields": fields.split(), "data": [row.split() for row in rows]}


def finmind(*rows, stock_id="2887"):
    return {"msg": "success", "status": 200, "data": [{"date": DAY, "stock_id": stock_id, **row} for row in rows]}


OWED = {"LIABILITIES 2887 2008Q3": 2.001}
CASES = [
    ("mops", "年季,公司代號,負債總計\n97/03,2887,2001", OWED),
    ("mops", "年,季,公司代號,負債總額\n2008,03,2887,2001.0\n2008,03,,", OWED),
    ("mops", [{"出表日期": "1151026", "年度": "97", "季別": "3", "公司代號": "2887", "負債總額": "2001.00"}], OWED),
    ("tej", "公司,年/月,合併(Y/N),負債總額\n2887 台新金,2008/09,Y,2001\n2888 新光金,2008/09,N,5", OWED),
    ("tej", "CO_ID,YYYY/MM,Total liabilities\n2887 Taishin,2008/09,2001", OWED),
    ("tej", tej(coid=["2887"], mdate=["2008-09-01T00:00:00Z"], bstl=[2001]), OWED),
    (
        "tej",
        tej(coid=["2887"], mdate=[f"{DAY}T00:00:00Z"], close_d=[7.07], outstanding=[5700], mv=[40], shares=[5700]),
        {f"CLOSE 2887 {DAY}": 7.07, f"SHARES 2887 {DAY}": 5.7, f"MARKET_CAP 2887 {DAY}": 40},
    ),
    ("tej", tej(coid=["2887"] * 2, mdate=["2008-09-29", DAY], close_d=[7, 7], volume=[0, 9]), {f"CLOSE 2887 {DAY}": 7}),
    (
        "tej",
        "證券代碼,年月日,收盤價(元),本益比-TEJ,本益比-TSE\n"
        "Y9999 加權指數,20080930,5719.28,11,10\nM2800,20080930,700.1,9,9\nY9997,20080930,1,1,1\n50,20080930,44.01,8,8",
        {f"TAIEX {DAY}": 5719.28, f"PER {DAY}": 10, f"FIN_INDEX {DAY}": 700.1, f"CLOSE 0050 {DAY}": 44.01},
    ),
    (
        "twse",
        twse("日期 收盤價", "97/09/29 --", "97/09/30 7.07", title="97年09月 2887 台新金"),
        {f"CLOSE 2887 {DAY}": 7.07},
    ),
    (
        "twse",
        '"97年09月 2887 台新金"\n"日期","收盤價","漲跌價差",\n"97/09/30","7.07","X0.00",\n"說明:"',
        {f"CLOSE 2887 {DAY}": 7.07},
    ),
    ("twse", twse("日期 成交金額 發行量加權股價指數", "97/09/30 1 5,719.28"), {f"TAIEX {DAY}": 5719.28}),
    (
        "twse",
        twse("日期 收盤指數", "97/09/30 5,719.28", title="97年09月 發行量加權股價指數歷史資料"),
        {f"TAIEX {DAY}": 5719.28},
    ),
    ("twse", twse("日期 電子類指數 金融保險類指數 金融保險類報酬指數", "97/09/30 1 2 3"), {f"FIN_INDEX {DAY}": 2}),
    ("twse", twse("證券代號 發行股數", "2887 5,700,000", title="97年09月30日 持股統計"), {f"SHARES 2887 {DAY}": 5.7}),
    (
        "twse",
        twse("資料日期 股票代號 除權息前收盤價 除權息參考價", "97年09月30日 2887 10.00 9.50"),
        {f"PRICE_ADJUSTMENT 2887 {DAY}": 0.95},
    ),
    (
        "twse",
        twse(
            "恢復買賣日期 股票代號 停止買賣前收盤價格 恢復買賣參考價 除權參考價",
            "97/09/30 2887 5 10 --",
            "97/09/30 2888 5 10 9",
        ),
        {f"PRICE_ADJUSTMENT 2887 {DAY}": 2, f"PRICE_ADJUSTMENT 2888 {DAY}": 1.8},
    ),
    ("tej", tej(coid=["2887"] * 3, mdate=["2008-09-01"] * 3, no=["002", "010", "001"], bstl=[5, 2001, 7]), OWED),
    ("twse", [{"Date": "0970930", "Code": "2887", "ClosingPrice": "7.07"}], {f"CLOSE 2887 {DAY}": 7.07}),
    ("finmind", finmind({"close": 7.07}, {"date": "2008-09-29", "close": 0.0}), {f"CLOSE 2887 {DAY}": 7.07}),
    ("finmind", finmind({"close": 5719.28}, stock_id="TAIEX"), {f"TAIEX {DAY}": 5719.28}),
    ("finmind", finmind({"type": "Liabilities", "value": 2001000.0}, {"type": "Liabilities_per", "value": 93}), OWED),
    ("finmind", finmind({"NumberOfSharesIssued": 5700000}), {f"SHARES 2887 {DAY}": 5.7}),
    ("finmind", finmind({"before_price": 10, "after_price": 9.5}), {f"PRICE_ADJUSTMENT 2887 {DAY}": 0.95}),
]


@pytest.mark.parametrize(("source", "content", "expected"), CASES, ids=range(len(CASES)))
def test_each_layout(source, content, expected):
    contents = read(content)
    assert (contents.source, values_of(contents)) == (source, expected)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("年季,公司代號,資產總計,負債總計\n97/03,2887,100,12", "owes only 12% of its assets"),
        ("證券代碼,年月,資產總額,負債比率\n2887,200809,100,12", "unconsolidated"),
        ("公司,年/月,合併(Y/N),負債總額\n2887,2008/09,N,5", "unconsolidated"),
        ("公司,年/月,合併(Y/N),資產總額,負債總額\n2887,2008/09,N,100,92", "unconsolidated"),
        ("公司,年/月,合併(Y/N),資產總額,負債總額\n2899,2008/09,N,100,12", "unconsolidated"),
        ("公司,年/月,幣別,負債總額\n2887,2008/09,USD,5", 'in "USD"'),
        ("年季,公司代號,負債總計\n2013/3/1,2887,5", "not a quarter"),
        ("證券代碼,年月,負債總額\n台新,200809,5", "security's code"),
        ({"error": {"code": "PDB003", "message": "no right"}}, "PDB003"),
        ({"stat": "查詢日期大於今日，請重新查詢!"}, "查詢日期大於今日"),
        ({"msg": "Your level is register", "status": 400}, "Your level is register"),
        (twse("日期 收盤指數", "97/09/30 1", title="臺灣50指數歷史資料"), "no series"),
    ],
)
def test_what_must_not_be_used_is_refused_with_the_cause(content, words):
    assert words in refusal(content)


@pytest.mark.parametrize(
    "reply", [finmind(), tej(coid=[], mdate=[]), twse("日期 收盤價"), {"stat": "很抱歉，沒有符合條件的資料!"}, []]
)
def test_empty_replies(reply):
    refusal(reply, kind=NothingInFileError)


def closes(*prices):
    return "證券代碼,年月日,收盤價(元)\n" + "".join(f"2887,200809{at + 10},{one}\n" for at, one in enumerate(prices))


@pytest.mark.parametrize(("prices", "series"), [((9.99, 10.05, 50.1), "CLOSE"), ((9.99, 10.03, 50.1), "ADJ_CLOSE")])
def test_the_exchanges_ticks_tell_whether_tejs_closes_are_adjusted(prices, series):
    contents = read(closes(*prices))
    assert {one.series for one in contents.observations} == {series}
    assert f"read as {series}" in contents.warnings[0]


def test_closes_that_could_be_either_need_a_mapping():
    table = closes(10.03, *[10.05] * 9)
    assert "CLOSE or ADJ_CLOSE" in refusal(table)
    contents = read(table, columns=[{"label": "收盤價(元)", "series": "ADJ_CLOSE"}])
    assert ({one.series for one in contents.observations}, contents.warnings) == ({"ADJ_CLOSE"}, ())


def test_finminds_adjusted_prices_are_known_by_name():
    assert values(finmind({"close": 7.0712}), "TaiwanStockPriceAdj.json") == {f"ADJ_CLOSE 2887 {DAY}": 7.0712}
    assert "TaiwanStockPriceAdj" in read(finmind({"close": 7.0712})).warnings[0]


def test_yahoos_prices_and_tejs_macro_series_are_read_only_when_mapped():
    yahoo = f"Date,High,Low,Open,Close,Volume,Adj Close\n{DAY},1,1,1,5,9,3"
    assert "Yahoo Finance" in refusal(yahoo)
    mapping = {"label": "Adj Close", "series": "ADJ_CLOSE", "entity": "2887"}
    assert values(yahoo, columns=[mapping]) == {f"ADJ_CLOSE 2887 {DAY}": 3}
    macro = "MD99 其他投資\n年月,數值,預估(F)\n2008/09,-5,R"
    assert "MD99" in refusal(macro)
    assert values(macro, columns=[{"label": "數值", "series": "BOP_OIL", "unit": "億美元"}]) == {"BOP_OIL 2008Q3": -500}


def test_a_bank_without_subsidiaries_is_read_though_its_statements_are_unconsolidated():
    rows = ["2801,2008/09,N,9000,8500", "2899,2008/06,N,7000,6000", "2899,2008/09,Y,8000,7000"]
    contents = read("\n".join(["公司,年/月,合併(Y/N),資產總額,負債總額", *rows]))
    assert values_of(contents) == {
        "ASSETS 2801 2008Q3": 9,
        "LIABILITIES 2801 2008Q3": 8.5,
        "ASSETS 2899 2008Q3": 8,
        "LIABILITIES 2899 2008Q3": 7,
    }
    assert [warning.split(":")[0] for warning in contents.warnings] == ["Row 3", "Row 2"]


def test_a_listed_firms_adjustment_without_a_price_is_not_passed_over_in_silence():
    fields = "資料日期 股票代號 除權息前收盤價 除權息參考價"
    rows = "97年09月30日 2887 10.00 9.50", "97年09月30日 2888 10.00 --", "97年09月30日 1101 10.00 --"
    [warning] = [warning for warning in read(twse(fields, *rows)).warnings if "not adjusted" in warning]
    assert warning.startswith("Row 2:")
    with pytest.raises(NothingInFileError):
        read(twse(fields, rows[2]))
