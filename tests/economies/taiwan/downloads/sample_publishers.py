"""Every publisher's service, answering from the synthetic sample."""

import io
import zipfile
from datetime import date
from functools import cache
from urllib.parse import parse_qsl, urlsplit

import pandas as pd

from fsi_platform.economies.taiwan.sample import SEED, layouts
from fsi_platform.economies.taiwan.sample.economy import simulate
from fsi_platform.economies.taiwan.sample.files import sample_files
from tests.economies.taiwan.downloads import dgbas_service
from tests.economies.taiwan.downloads.publisher_server import NOT_FOUND, TWSE_NO_DATA, WEB_PAGE, Answer, json_answer
from tests.economies.taiwan.readers.valuation_report import valuation_report

TEJ_KEY = "an-invented-key-0123456789"
LAST_DAY = date(2022, 12, 31)

_TEJ_COLUMNS = {
    "coid": ("證券代碼", "-"),
    "mdate": ("年月日", "-"),
    "close_d": ("收盤價(元)", "NTD"),
    "close_adj": ("收盤價(元)-除權息", "NTD"),
    "volume": ("成交量(千股)", "T"),
    "outstanding": ("流通在外股數(千股)", "T"),
    "pbr_tse": ("股價淨值比-TSE", "-"),
    "psr_tej": ("股價營收比-TEJ", "-"),
    "div_yid": ("股利殖利率-TSE", "%"),
    "no": ("序號", "-"),
    "bstl": ("負債總額", "NTD,T"),
}


@cache
def economy():
    return simulate(SEED)


@cache
def _files():
    return sample_files(economy())


@cache
def _market():
    """A row for each security and day, with all that the market-data services say of it."""
    daily, prices = economy().daily, economy().prices
    indices = pd.concat({"TAIEX": daily["TAIEX"], "FIN_INDEX": daily["FIN_INDEX"]}, names=prices.index.names)
    rows = pd.concat([prices, indices.to_frame("CLOSE")]).reset_index()
    quarters = pd.MultiIndex.from_arrays([rows["entity"], rows["period"].dt.asfreq("Q")])
    last_close = rows.groupby("entity")["CLOSE"].shift()
    return rows.assign(
        day=rows["period"].dt.start_time,
        SHARES=economy().statements["SHARES"].reindex(quarters).to_numpy(),
        last_close=last_close,
        reference=(last_close * rows["PRICE_ADJUSTMENT"]).round(2),
    )


@cache
def _statements():
    rows = economy().statements.reset_index()
    return rows.assign(day=rows["period"].dt.end_time.dt.normalize())


@cache
def _ratios():
    """TEJ has them for every day. Here the month's last stands for all."""
    rows = economy().monthly[["PER", "PBR", "PSR", "DY"]].dropna(subset=["PBR", "DY"])
    return rows.assign(day=rows.index.end_time.normalize(), entity="TAIEX")


def _roc(day):
    return f"{day.year - 1911}/{day:%m/%d}"


class SamplePublishers:
    """The market-data services have nothing after `last_day`, which a test may move between two fetches."""

    def __init__(self, last_day=LAST_DAY, tej_page_rows=10_000):
        self.last_day = last_day
        self.tej_page_rows = tej_page_rows
        self.splits = []
        """The day, ticker, last close and reference price of each split. The sample itself has none."""

    def __call__(self, asked):
        path, query = urlsplit(asked.target)[2:4]
        name, given = path.rpartition("/")[2], dict(parse_qsl(query))
        if path.startswith("/datatables/"):
            return self._tej(name, given, asked.headers["x-api-token"])
        if given.get("dataset") == "TaiwanStockSplitPrice":
            return self._finmind_splits(given)
        if path == "/rwd/zh/change/TWTB8U":
            return self._twse_splits(given)
        if path == "/api/v4/data":
            return self._finmind(given)
        if path == "/graph/fredgraph.csv":
            return self._fred(given)
        if path == "/api/OpenData/FTDOpenData_Day":
            return self._daily_rate()
        if name.endswith("new.txt"):
            return self._vix(pd.Period(f"{name[:4]}-{name[4:6]}"))
        if name.endswith("_C04001.zip"):
            return self._valuations(pd.Period(f"{name[:4]}-{name[4:6]}"))
        if path.startswith("/api/v2/rest/dataset/"):
            file = {"6099": "indicators.zip", "10359": "A13Rate.csv"}[name]
            listed = {"resourceFormat": file[-3:].upper(), "resourceDownloadUrl": f"{asked.origin}/moved/{file}"}
            return json_answer({"success": True, "result": {"distribution": [listed]}})
        if name == "indicators.zip":
            members = {file[4:]: body for file, body in _files().items() if file.startswith("ndc/")}
            return Answer(_zipped(members | {"manifest.csv": b"name,schema,description\r\n"}))
        if name == "t187ap07_L_fh":
            return self._latest_balance_sheets()
        if given.get("response") == "json":
            return self._twse(name, given)
        if query.startswith("sdmx/"):
            chosen = dgbas_service.QUERY.match(query)
            return (
                dgbas_service.selection(_files()[f"dgbas/{chosen['table']}.json"], chosen["ids"])
                if chosen
                else WEB_PAGE
            )
        file = f"cbc/{given['FileName']}.json" if "FileName" in given else f"cbc/{name}"
        return Answer(_files()[file]) if file in _files() else NOT_FOUND

    def _between(self, rows, first, last, entity=None):
        rows = rows[rows["day"].between(pd.Timestamp(first), min(pd.Timestamp(last), pd.Timestamp(self.last_day)))]
        return rows if entity is None else rows[rows["entity"] == entity]

    def _daily_rate(self):
        rates = economy().daily.loc["2008" : str(self.last_day), "FX_USD"].dropna()
        first, *others = ({"日期": day.strftime("%Y%m%d"), "NTD_USD": str(rate)} for day, rate in rates.items())
        return json_answer([first | {"note": layouts.TITLE}, *others])

    def _fred(self, given):
        first, last = given["cosd"], min(given["coed"], str(self.last_day))
        if given["id"] == "DGS10":
            return Answer(layouts.fred_table(economy().daily.loc[first:last, "US_10Y"].to_frame("DGS10")))
        months = economy().monthly.loc[first[:7] : last[:7], "NEER_INDEX"].iloc[:-1]
        return Answer(layouts.fred_table(months.set_axis(months.index.asfreq("D", "start")).to_frame("NBTWBIS")))

    def _vix(self, month):
        days = economy().daily.loc[str(month) : str(min(self.last_day, month.end_time.date())), "VIX"].dropna()
        lines = [
            layouts.TITLE,
            "交易日期\t時間(時/分/秒/毫秒)\t臺指選擇權波動率指數\t收盤前1分鐘平均指數",
            "\t".join("-" * width for width in (8, 19, 20, 19)),
            *(f"{day.strftime('%Y%m%d')}\t13450000\t\t\t{vix:.12g}\t\t{vix + 0.1:.2f}" for day, vix in days.items()),
        ]
        is_kept = len(days) and month > pd.Period(self.last_day, "M") - 4
        return Answer("\r\n".join([*lines, ""]).encode("cp950")) if is_kept else NOT_FOUND

    def _valuations(self, month):
        if month not in _ratios().index or month.end_time.date() > self.last_day:
            return NOT_FOUND
        figures = _ratios().loc[month, ["PER", "DY", "PBR"]].astype(float).tolist()
        title = f"{layouts.TITLE} 中華民國{month.year - 1911}年{month.month}月"
        return Answer(_zipped({"C04001.xls": valuation_report(title, figures)}))

    def _tej(self, table, given, key):
        if key != TEJ_KEY:
            return json_answer({"error": {"code": "AAA000", "message": f"{key} is not a known key"}}, 400)
        if (table == "AINVFQ1") != (given.get("key3") in ("A", "Q", "TTM")):
            return json_answer({"error": {"code": "SXX000", "message": "statements, and only they, take a key3"}}, 400)
        code = given["coid"]
        entity = {"Y9999": "TAIEX", "IX0039": "FIN_INDEX"}.get(code, code)
        names = given["opts.columns"].split(",")
        source = _statements() if table == "AINVFQ1" else _ratios() if "pbr_tse" in names else _market()
        rows = self._between(source, given["mdate.gte"], given["mdate.lte"], entity)
        start = int(given.get("opts.cursor_id", 0))
        end = start + self.tej_page_rows
        page = rows.iloc[start:end]
        values = {"coid": code, "mdate": page["day"].dt.strftime("%Y-%m-%dT00:00:00Z")}
        if table == "AINVFQ1":
            values |= {"no": "001", "bstl": page["LIABILITIES"] * 1000}
        elif "pbr_tse" in names:
            values |= {"pbr_tse": page["PBR"], "psr_tej": page["PSR"], "div_yid": page["DY"]}
        else:
            values |= {"close_d": page["CLOSE"], "close_adj": page["ADJ_CLOSE"]}
            values |= {"volume": 9000, "outstanding": page["SHARES"] * 1000}
        columns = [{"name": name, "cname": _TEJ_COLUMNS[name][0], "unit": _TEJ_COLUMNS[name][1]} for name in names]
        datatable = {"data": pd.DataFrame(values)[names].to_numpy().tolist(), "columns": columns}
        meta = {"next_cursor_id": str(end) if end < len(rows) else None}
        return json_answer({"note": layouts.TITLE, "datatable": datatable, "meta": meta})

    def _finmind(self, given):
        dataset = given["dataset"].removeprefix("TaiwanStock")
        source = _statements() if dataset == "BalanceSheet" else _market()
        rows = self._between(source, given["start_date"], given["end_date"], given["data_id"])
        rows = rows.assign(date=rows["day"].dt.strftime("%Y-%m-%d"), stock_id=rows["entity"])
        if dataset == "Price":
            columns = [{"Trading_Volume": 9_000_000, "open": rows["CLOSE"], "close": rows["CLOSE"]}]
        elif dataset == "Shareholding":
            columns = [{"NumberOfSharesIssued": rows["SHARES"] * 1e6}]
        elif dataset == "BalanceSheet":
            columns = [
                {"type": "Liabilities", "value": rows["LIABILITIES"] * 1e6, "origin_name": "負債總額"},
                {"type": "Liabilities_per", "value": 92.5, "origin_name": "負債總額"},
                {"type": "TotalAssets", "value": rows["ASSETS"] * 1e6, "origin_name": "資產總額"},
            ]
        elif dataset == "DividendResult":
            rows = rows.dropna(subset="reference")
            columns = [{"before_price": rows["last_close"], "after_price": rows["reference"]}]
        else:
            columns = []
        data = [one for some in columns for one in rows[["date", "stock_id"]].assign(**some).to_dict("records")]
        return json_answer({"note": layouts.TITLE, "msg": "success", "status": 200, "data": data})

    def _splits_between(self, first, last):
        return [split for split in self.splits if date.fromisoformat(first) <= split[0] <= date.fromisoformat(last)]

    def _finmind_splits(self, given):
        data = [
            {"date": str(day), "stock_id": ticker, "type": "面額變更", "before_price": before, "after_price": after}
            | {"max_price": after * 1.1, "min_price": after * 0.9, "open_price": after}
            for day, ticker, before, after in self._splits_between(given["start_date"], given["end_date"])
        ]
        return json_answer({"note": layouts.TITLE, "msg": "success", "status": 200, "data": data})

    def _twse_splits(self, given):
        fields = [
            "恢復買賣日期",
            "股票代號",
            "名稱",
            "停止買賣前收盤價格",
            "恢復買賣參考價",
            "開盤競價基準",
            "詳細資料",
        ]
        data = [
            [_roc(day), ticker, "範例", f"{before:,.2f}", f"{after:,.2f}", f"{after:,.2f}", f"{ticker},{day:%Y%m%d}"]
            for day, ticker, before, after in self._splits_between(given["startDate"], given["endDate"])
        ]
        return _twse_reply("變更股票面額恢復買賣參考價格", fields, data)

    def _twse(self, report, given):
        if "startDate" in given:
            rows = self._between(_market(), given["startDate"], given["endDate"]).dropna(subset="reference")
            if report == "TWTAUU":
                return TWSE_NO_DATA
            # On any day, some company outside the sample goes ex-dividend.
            data = [[pd.Timestamp(given["startDate"]), "99999", "範例", "50.00", "49.00"]] + [
                [row.day, row.entity, "範例", f"{row.last_close:.2f}", f"{row.reference:.2f}"]
                for row in rows.itertuples()
            ]
            fields = ["資料日期", "股票代號", "股票名稱", "除權息前收盤價", "除權息參考價"]
            data = [[f"{day.year - 1911}年{day:%m}月{day:%d}日", *rest] for day, *rest in data]
            return _twse_reply("除權除息計算結果表", fields, data)
        day = pd.Timestamp(given["date"])
        month = f"{day.year - 1911}年{day:%m}月"
        if report == "MI_QFIIS":
            rows = self._between(_market(), day, day).dropna(subset="SHARES")
            data = [[row.entity, "範例", f"{row.SHARES * 1e6:,.0f}"] for row in rows.itertuples()]
            title = f"{month}{day:%d}日 外資及陸資投資持股統計"
            return _twse_reply(title, ["證券代號", "證券名稱", "發行股數"], data, date=given["date"], hints="單位:股")
        entity, title, label = {
            "FMTQIK": ("TAIEX", "市場成交資訊", "發行量加權股價指數"),
            "EFTRI_HIST": ("FIN_INDEX", "電子類指數及金融保險類指數", "金融保險類指數"),
            "STOCK_DAY": (given.get("stockNo"), f"{given.get('stockNo')} 範例 各日成交資訊", "收盤價"),
        }[report]
        rows = self._between(_market(), day.replace(day=1), day + pd.offsets.MonthEnd(0), entity)
        data = [[_roc(day), f"{close:,.2f}"] for day, close in zip(rows["day"], rows["CLOSE"], strict=True)]
        return _twse_reply(f"{month} {title}", ["日期", label], data, date=given["date"])

    def _latest_balance_sheets(self):
        rows = self._between(_statements(), "2000-01-01", self.last_day)
        return json_answer(
            [
                {
                    "出表日期": _roc(self.last_day).replace("/", ""),
                    "年度": str(row.day.year - 1911),
                    "季別": str(row.day.quarter),
                    "公司代號": row.entity,
                    "公司名稱": layouts.TITLE,
                    "資產總額": f"{row.ASSETS * 1000:.2f}",
                    "負債總額": f"{row.LIABILITIES * 1000:.2f}",
                }
                for row in rows[rows["day"] == rows["day"].max()].itertuples()
            ]
        )


def _twse_reply(title, fields, data, **others):
    reply = {"stat": "OK", "notes": [layouts.TITLE], **others, "title": title, "fields": fields, "data": data}
    return json_answer(reply) if data else TWSE_NO_DATA


def _zipped(members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writing:
        for name, body in members.items():
            writing.writestr(zipfile.ZipInfo(name), body, zipfile.ZIP_DEFLATED)
    return archive.getvalue()
