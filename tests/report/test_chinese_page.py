import json

import pytest

from fsi_platform.catalog.economy import base_catalog
from fsi_platform.common.text import translated, words
from fsi_platform.contract.charts.names import Names
from fsi_platform.contract.charts.retelling import retold
from fsi_platform.report.published import open_published
from fsi_platform.report.sensitivity import _choice
from tests.commands import fsi
from tests.indices.figures import built_in
from tests.report.chinese import chinese_of, faults_in, faults_of
from tests.report.pages import Page
from tests.small import write_table


@pytest.mark.parametrize(
    ("run", "faults"),
    [
        ("缺少資料：it needs TAIEX", ["it", "needs", "TAIEX"]),
        ("2026-08版 較前一版", ["2026-08", "版 較"]),
        ("請執行「fsi diff tfsi 2026-08 2026-09」，TFSI見fsi.duckdb", []),
    ],
)
def test_the_scan_finds_english_ids_dates_and_spaces_and_lets_codes_pass(run, faults):
    assert faults_in(run, {"TAIEX"}) == faults


def test_no_entry_has_a_space_beside_chinese():
    assert {key: found for key, text in words().items() if (found := [f for f in faults_in(text.zh) if " " in f])} == {}


def test_every_alternative_method_has_words():
    declared = [
        f"{name}.{key} = {json.dumps(value)}"
        for name, index in built_in().items()
        for key, values in index.alternatives.items()
        for value in values
    ]
    assert [choice for choice in declared if _choice(choice).zh == choice] == []
    assert _choice("tfsi.beta_days = 63").zh == "以63個交易日估計貝他值"


def test_a_stored_message_gains_names_and_dates_but_not_within_quotes_or_counts(nothing_stored):
    stored = '2885 於 2026-08 有 2887 筆TAIEX及貨幣總計數M2，見 "TAIEX 2026-08" 及「fsi run --as-of 2026-08」'
    with open_published(nothing_stored) as database:
        names = Names(database)
    assert retold("", stored, names, firms=["2885"]).zh == (
        '2885元大金於2026年8月有2887筆加權股價指數及貨幣總計數M2，見"TAIEX 2026-08"及「fsi run --as-of 2026-08」'
    )
    assert retold("TAIEX fell in 2026-08", None, names).zh == "TAIEX fell in 2026-08"


def test_every_series_says_in_chinese_where_it_is_published():
    catalog = base_catalog("taiwan")
    sources = {entry.get("published_in") for entry in catalog["series"].values()} - {None}
    sources.add(catalog["economy"]["indicators_published_in"])
    assert [source for source in sources if faults_in(translated(source).zh)] == []


@pytest.mark.slow
def test_the_demos_page_has_no_english(demo, demo_workspace):
    assert {"金融壓力的來源", "常數項"} <= set(chinese_of(demo))
    assert faults_of(demo, demo_workspace.published) == {}


@pytest.mark.slow
def test_missing_inputs_a_blocked_edition_and_a_files_warning_are_told_in_chinese(workspace, tmp_path):
    rows = ("period,series,value", "2012-06,FR,-5", "2012-06,strange,1")
    fsi(workspace.home, "ingest", write_table(tmp_path / "late figures.csv", *rows), "--correction", "誤植")
    fsi(workspace.home, "run", "--as-of", "2012-12", "--only", "tfsi,fsri", code=1)
    page = Page(workspace.published)
    said = "\n".join(chinese_of(page))
    for expected in (
        "2012年6月的數值為-5，但本數列應大於零",
        "late figures.csv第2列「value」欄",
        '第3列："strange"不在數列目錄中，已予略過。',
        "工業生產指數",
    ):
        assert expected in said
    assert faults_of(page, workspace.published) == {}
