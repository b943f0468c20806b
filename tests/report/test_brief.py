"""The month's brief: its standing, its numbers, and that they add up."""

import json
import re

import pytest

from fsi_platform.common.text import Text
from fsi_platform.contract.charts.text import dated, money, number
from tests.report.pages import HOSTILE, Page, query, without_editions

pytestmark = pytest.mark.slow

SIZE = r"[\d,]+\.\d+"
SIGNED = rf"[+−]{SIZE}"
APPROVE = """
    UPDATE editions SET status = 'official', official_build_id = build_id, approved_by = $text,
        approved_at = '2023-02-03 09:30', approval_reason = $text || ' why'
"""


def amount(written):
    return float(written.replace("−", "-").replace(",", ""))


@pytest.mark.parametrize(
    ("index", "figure", "decimals"),
    [("tfsi", "value", 1), ("fsri", "value", 1), ("fvi", "signal_value", 3), ("srisk", "value / 1000", 1)],
)
def test_a_card_gives_what_meets_the_threshold_and_parts_that_add_up(demo, demo_workspace, index, figure, decimals):
    lasts = f"SELECT round(arg_max({figure}, period), {decimals}) FROM {index}_readings GROUP BY edition"
    (now,), (before,) = query(demo_workspace.published, f"{lasts} ORDER BY edition DESC LIMIT 2")
    assert f" {number(now, decimals)} 2022" in demo.text(f"{index}-card")
    section = demo.text(index)
    assert re.search(
        rf"{'Up' if now > before else 'Down'} {abs(now - before):,.{decimals}f}[a-z ]* since edition", section
    )
    news, revised = (re.search(f"{kind}(up|down)(?: by)? ({SIZE})", section, re.I) for kind in ("News: ", "revised "))
    news, revision = (
        amount(said[2]) * (1 if said[1].lower() == "up" else -1) if said else 0 for said in (news, revised)
    )
    assert news + revision == pytest.approx(now - before)
    splits = re.findall(r"(?:It comes from|By cause|By firm): (.*?\d\))\.(?: |$)", section)
    assert len(splits) == (2 if index == "srisk" else 1)
    for split in splits:
        assert sum(map(amount, re.findall(SIGNED, split))) == pytest.approx(news)


def test_the_parts_are_of_the_change_and_a_member_that_leaves_is_one(edited):
    page = Page(
        edited(
            "UPDATE tfsi_readings SET value = if(edition < '2022-12-01', 58, if(period = edition, 53, 60))",
            "UPDATE tfsi_readings SET signal_value = value",
            "UPDATE tfsi_readings SET members = members - 1 WHERE period = '2022-12-01'",
            "DELETE FROM tfsi_contributions WHERE category <> 'constant'",
            """INSERT INTO tfsi_contributions (edition, period, category, part, contribution)
               SELECT '2022-12-01', make_date(2022, month, 1), 'market', part, size FROM (VALUES
               (11, 'beta', 50), (12, 'beta', 50), (11, 'stock_volatility', 1), (12, 'stock_volatility', 3),
               (11, 'sovereign_spread', 9)) t(month, part, size)""",
            "UPDATE fsri_contributions SET contribution = 2 * contribution",
            *without_editions("fvi", "edition < '2022-10-01'"),
        )
    )
    assert (
        "Down 5.0 points since edition 2022-11, which gave 58.0 for 2022-11. "
        "News: Down 7.0 points from 2022-11 to 2022-12. "
        "It comes from: Entries and exits (−9.0); Stock market volatility (+2.0). Not like for like: coverage went from"
    ) in page.text("tfsi")
    assert (
        "led by Entries and exits (−9.0) and partly offset by Stock market volatility (+2.0). Not like for like"
    ) in page.text("tfsi-card")
    assert "2022-11 was revised up by 2.0 points, to 60.0." in page.text("tfsi-card")
    assert "2022年12月較11月下降7.0點，主因涵蓋項目增減拉低9.0點，股票市場波動性則抵銷2.0點。" in page.chinese(
        "tfsi-card"
    )
    assert "led by" not in page.text("fsri-card")
    assert "It comes from" not in page.text("fsri")
    assert "There is no earlier edition to revise" in page.text("fvi")


def test_the_fvi_says_how_far_a_change_of_coverage_moved_its_mean(edited):
    page = Page(edited("UPDATE fvi_editions SET membership_effect = if(period = '2022-04-01', -0.6, 0)"))
    assert "changes of coverage (−0.200)" in page.text("fvi")


def test_an_edition_without_a_new_period_is_all_revision(edited):
    page = Page(
        edited(
            "DELETE FROM tfsi_readings WHERE period = '2022-12-01'",
            "UPDATE tfsi_readings SET value = if(edition = '2022-12-01', 41, 40)",
            "UPDATE tfsi_readings SET signal_value = value",
            "UPDATE editions SET kind = 'real time'",
            *without_editions("fsri", "edition BETWEEN '2022-02-01' AND '2022-11-01'"),
        )
    )
    assert "2022-11 was revised up by 1.0 points, to 41.0." in page.text("tfsi-card")
    assert "There is no new period." in page.text("tfsi")
    assert "Edition 2022-12 (real time)" in page.text("tfsi")
    assert "pseudo" not in page.text("summary")
    assert "from 2022-11 to 2022-12" in page.text("fsri-card"), "after a gap, the brief gives the last period's move"
    assert "from 2022-01 to 2022-12" in page.text("fsri")


def test_the_four_papers_come_first_and_the_others_have_a_line(demo):
    brief = demo.markup("summary")
    assert re.findall(r'<article class="(\w+) \w+" id="(\w+)-card', brief) == [
        *(("card", name) for name in ("tfsi", "fsri", "fvi", "srisk")),
        *(("line", name) for name in ("dsib", "ciss", "connectedness", "gar")),
    ]
    assert brief.index("dsib-card") < brief.index("Beyond the four papers") < brief.index("ciss-card")
    assert re.search(r"in \d+ of \d+ earlier forecasts", demo.text("gar-card"))
    assert "Brief for 2022-12 DRAFT" in demo.text("summary")


def test_an_approval_gives_its_name_and_reason_as_text(edited):
    page = Page(edited(APPROVE))
    assert "Brief for 2022-12 APPROVED" in page.text("summary")
    assert f"{HOSTILE} approved TFSI, FSRI" in page.text("summary")
    assert f"on 2023-02-03 09:30. Reason: “{HOSTILE} why”" in page.text("summary")
    assert "PARTLY" not in page.text("summary")
    assert "<img src=x" not in page.html


def rebuilt(index, moved, official="closed = closed"):
    """The SQL for a draft of the index's newest edition that is `moved` from an official build, set up as given."""
    newest = f"index_name = '{index}' AND edition = (SELECT max(edition) FROM {index}_readings)"
    return [
        f"DELETE FROM editions WHERE {newest} AND NOT is_published",
        f"INSERT INTO editions SELECT * REPLACE (false AS is_published) FROM editions WHERE {newest}",
        f"UPDATE editions SET status = 'draft', approved_by = NULL, approved_at = NULL WHERE {newest} AND is_published",
        f"UPDATE editions SET {official} WHERE {newest} AND NOT is_published",
        f"""INSERT INTO official_readings BY NAME SELECT '{index}' AS index_name, edition, period,
            value - {moved} AS value FROM {index}_readings QUALIFY edition = max(edition) OVER ()""",
    ]


def arrived(digest, series, period, kind, correction="NULL"):
    """The SQL for a file of one value, which came in with the last ingest."""
    return [
        f"""INSERT INTO files BY NAME SELECT '{digest}' AS sha256, 1001 AS ingest_id, {correction} AS correction,
            'mended.csv' AS file, 'plain' AS source, 1 AS observations, max(ingested_at) AS ingested_at,
            max(known_on) AS known_on, 1 AS bytes FROM files""",
        f"""INSERT INTO observations SELECT * REPLACE ('{digest}' AS sha256, '{kind}' AS kind) FROM observations
            WHERE series = '{series}' AND period >= '{period}' ORDER BY period LIMIT 1""",
    ]


def test_only_a_figure_that_differs_from_the_official_one_is_marked_and_it_says_why(edited):
    other_data = "inputs_fingerprint = 'old', last_ingest = 1000"
    changes = [
        {"from": "2022-01", "reason": "A longer window", "reason_zh": "延長估計期間", "fsri": {"min_coverage": 0.4}},
        {"from": "2022-01", "reason": "Of another index", "tfsi": {"beta_days": 63}},
        {"from": "2024-01", "reason": "Of a later month", "fsri": {"min_coverage": 0.3}},
    ]
    page = Page(
        edited(
            APPROVE,
            "UPDATE editions SET last_ingest = 1001",
            "UPDATE tfsi_readings SET value = 31.28, signal_value = 31.28",
            "UPDATE editions SET status = 'draft' WHERE index_name = 'tfsi' AND edition = '2022-11-01'",
            *rebuilt("tfsi", 2, other_data),
            *arrived("a", "TAIEX", "2022-06-01", "correction", "$text"),
            *arrived("b", "FIN_INDEX", "2022-06-01", "revision"),
            *arrived("c", "GDP_N", "2021-01-01", "correction", "'Not read by the TFSI'"),
            *rebuilt("fsri", 1, "settings_fingerprint = 'old', code_version = '0'"),
            f"""INSERT INTO settings (settings_id, content)
                SELECT 'new', json_merge_patch(content, '{json.dumps({"changes": changes})}') FROM settings LIMIT 1""",
            "UPDATE editions SET settings_id = 'new' WHERE index_name = 'fsri' AND is_published",
            *rebuilt("fvi", 0.0000001, other_data),
            *rebuilt("dsib", 1, "inputs_fingerprint = 'old'"),
        )
    )
    tfsi, fsri, summary = page.text("tfsi-card"), page.text("fsri-card"), page.text("summary")
    assert "31.3 Restated 2022-12" in tfsi
    assert re.search(r"The official figure is 29\.3\. Cause: a correction to .*; revised data for ", tfsi)
    assert f"(“{HOSTILE}”)" in tfsi
    assert "原核定數為29.3，因更正" in page.chinese("tfsi-card")
    assert "Restated and not yet approved: 2022-11" in tfsi
    assert "Cause: a change of method (“A longer window”); a new version of the method, from 0 to" in fsri
    assert "變更編製方法（「延長估計期間」）" in page.chinese("fsri-card")
    assert "Cause: a change in its inputs." in page.text("dsib-card")
    assert opening(page)["restated"] == "This draft differs from the official figure of TFSI, FSRI and D-SIB."
    assert "Not read by" not in summary
    assert "restated" not in (page.markup("fvi-card") + page.markup("srisk-card")).lower()
    assert f"This draft restates TFSI, FSRI and D-SIB, which {HOSTILE} approved" in summary
    assert "PARTLY APPROVED" in summary
    assert "Not approved: TFSI, FSRI, FVI and D-SIB." in summary
    compared = page.text("index-comparison")
    assert "§ This draft restates an official figure. TFSI: The official figure is" in compared
    assert compared.count("§") == 2 * 3 + 1  # The figures and percentiles of three indices, and the note.
    assert "<img src=x" not in page.html


def test_a_draft_with_a_new_period_is_marked_only_if_it_changes_the_official_one(edited):
    earlier = "DELETE FROM official_readings WHERE period = '2022-12-01'"
    withdrawn = """INSERT INTO audit_log BY NAME SELECT 'withdrawal' AS action, 'The wrong file' AS reason,
        max(built_at) AS logged_at FROM editions WHERE index_name = 'srisk'"""
    other_data = "inputs_fingerprint = 'old', built_at = '2020-01-01'"
    page = Page(edited(APPROVE, *rebuilt("tfsi", 0), *rebuilt("srisk", 5000, other_data), earlier, withdrawn))
    assert "Restated" not in page.text("tfsi-card")
    figures = re.search(
        rf"official figure for 2022-11 is ({SIZE}), and this draft has ({SIZE})", page.text("srisk-card")
    )
    assert amount(figures[2]) - amount(figures[1]) == pytest.approx(5)
    assert "Cause: a file was withdrawn (“The wrong file”)." in page.text("srisk-card")


def opening(page, language="en"):
    other = "zh" if language == "en" else "en"
    said = re.sub(f'<span class="{other}">.*?</span>', "", re.sub("</?time>", "", page.markup("summary")))
    points = re.findall(r'class="(\w+)-point">.*?<dd>(.*?)</dd>', said)
    return {topic: re.sub("<[^>]+>", "", text) for topic, text in points}


def series_of(index, figure):
    """The SQL that gives the index's readings these figures, in which `ago` counts the months before the last."""
    figure = figure.replace("ago", "date_diff('month', period, DATE '2022-12-01')")
    return f"UPDATE {index}_readings SET value = {figure}, signal_value = {figure}"


def test_the_opening_ranks_each_reading_and_compares_moves_on_a_common_scale(edited):
    page = Page(
        edited(
            *(f"DELETE FROM {index}_readings WHERE period < '2014-08-01'" for index in ("tfsi", "fsri", "srisk")),
            # The TFSI moves by 30 every month, and the FSRI by 1 until its last move, of 5.
            series_of("tfsi", "CASE ago WHEN 0 THEN 50 WHEN 1 THEN 20 ELSE 70 - 30 * (ago % 2) END"),
            series_of("fsri", "CASE ago WHEN 0 THEN 16 WHEN 41 THEN 17 ELSE 10 + ago % 2 END"),
            series_of("srisk", "if(ago BETWEEN 50 AND 59, 9000, 0)"),
            "UPDATE fvi_readings SET signal_value = 0.5",
            "DELETE FROM tfsi_adaptive_readings",
            "UPDATE tfsi_readings SET doubt = NULL",
            "UPDATE fsri_readings SET doubt = NULL",
        )
    )
    assert opening(page)["history"].startswith(
        "FSRI is at the 99th percentile of its own history (highest since 2019-07), TFSI at the 50th, FVI at the 0th"
    )
    assert opening(page)["history"].endswith("SRISK at the 0th.")
    assert opening(page)["move"].startswith("FSRI, by 4.5 times its average move. Up 5.0 points from 2022-11")
    assert "金融穩定性風險指數居其歷史第99百分位（2019年7月以來最高）" in opening(page, "zh")["history"]


def test_an_old_reading_gives_its_state_at_the_cutoff_and_a_doubted_one_never_passes_for_calm(edited):
    page = Page(
        edited(
            "UPDATE publication SET synthetic = false, published_at = '2023-06-15'",
            "UPDATE tfsi_adaptive_readings SET signal = true, doubt = NULL",
            series_of("tfsi", "ago") + ", signal = false, doubt = 'drift'",
            series_of("fsri", "ago") + ", signal = false, doubt = NULL",
            "UPDATE fvi_readings SET members = 7, signal = false, doubt = NULL",
            "UPDATE ciss_readings SET signal = false, doubt = 'no_skill', shock = true",
            """INSERT INTO checks (index_name, edition, check_name, severity, subject, message)
               VALUES ('fsri', '2023-01-01', 'impossible_value', 'blocks', 'TAIEX', 'is not above zero')""",
        )
    )
    said = opening(page)
    assert list(said)[:3] == ["warning", "blocked", "state"]
    assert said["warning"] == (
        "At the cut-off (2023-01-31), TFSI (adaptive) was above its warning threshold. "
        "CISS shows a shock in a market on 2022-12-30."
    )
    assert said["blocked"].startswith("Checks blocked a newer edition of FSRI")
    assert said["state"].startswith(
        "At the cut-off (2023-01-31), FSRI gave no warning. No verdict, which does not mean calm: "
        "TFSI (threshold out of reach), FVI (only 7 of 63 indicators)"
    )
    assert "CISS (threshold without skill)" in said["state"]
    assert "TFSI at the 0th (no verdict)" in said["history"]
    assert "FSRI at the 0th (lowest on record" in said["history"]
    assert "(5 months ago), the oldest for 2022Q3 (8 months)" in said["data"]
    assert page.text("summary").count("5 months") == 1
    assert "No verdict Below at the cut-off" in page.text("fsri-card")
    assert "No verdict Above at the cut-off" in page.text("tfsi-card")
    assert "Below" not in page.text("tfsi-card") + page.text("fvi-card") + page.text("ciss-card")


def test_a_market_value_that_rose_is_said_to_have_risen(edited):
    page = Page(
        edited(
            series_of("srisk", "if(ago = 0, 1020200, 1000000)"),
            "DELETE FROM srisk_changes WHERE firm <> (SELECT min(firm) FROM srisk_changes)",
            "UPDATE srisk_changes SET debt = 0, membership = 0, risk = 40000, equity = -19800, change = 20200",
        )
    )
    card = page.chinese("srisk-card")
    assert "1.02兆元 2022年12月 新臺幣" in card
    assert "增加202億元，主因危機時預期跌幅擴大使其增加400億元，市值上升則抵銷198億元。" in card


def test_the_chinese_brief_has_no_english_and_no_spaces_inside_its_sentences(demo, nothing_stored):
    for page in (demo, Page(nothing_stored)):
        said = re.findall(r'<span class="zh">(.*?)</span>', page.markup("summary").partition("<noscript>")[0])
        prose = "|".join(said).replace("fsi run", "")
        assert re.findall(r"[A-Za-z]*[a-z]{2}\w*|\d{4}(?:-\d\d|Q\d)|[\u4e00-\u9fff] [^|]{0,9}", prose) == []
    assert "臺北時間" in demo.chinese("summary")


def test_dates_and_money_are_written_as_chinese_writes_them():
    labels = ("2026-08", "2026Q1", "2026-08-03", "2026-08-03 09:30", "2026-13", "2887")
    chinese = ["2026年8月", "2026年第1季", "2026年8月3日", "2026年8月3日09:30", "2026-13", "2887"]
    assert [(dated(label).en, dated(label).zh) for label in labels] == list(zip(labels, chinese, strict=True))
    assert [money(millions).zh for millions in (999_940, 999_960, -19_800)] == ["9,999億元", "1.00兆元", "−198億元"]
    assert money(20_200, Text("US$", "美元")).zh == "202億美元"
    assert money(20_200, Text("NT$", "新臺幣")).zh == "新臺幣202億元"


GDP = "UPDATE observations SET value = 1e6 WHERE series = 'GDP_N'"
REVISED = """
    INSERT INTO observations SELECT * REPLACE (5e6 AS value, DATE '{}' AS available_on) FROM observations
    WHERE series = 'GDP_N' AND period = '2022-04-01'
"""


@pytest.mark.parametrize(
    ("change", "gdp"),
    [
        (REVISED.format("2023-02-01"), 4e6),
        (REVISED.format("2023-01-31"), 8e6),
        ("UPDATE series SET unit = 'US$ million' WHERE series = 'GDP_N'", None),
        ("DELETE FROM observations WHERE series = 'GDP_N' AND period = '2022-01-01'", None),
        ("DELETE FROM observations WHERE series = 'GDP_N' AND period > '2021-07-01'", None),
    ],
    ids=["revised after the cut-off", "revised in time", "another currency", "a gap", "too old"],
)
def test_srisk_is_a_share_of_the_gdp_that_its_edition_knew(edited, change, gdp):
    published = edited(GDP, "UPDATE srisk_readings SET value = 200000", change)
    shares = re.findall(r"([\d.]+)% of GDP in the year to (\w+)", Page(published).text("srisk-card"))
    assert shares == ([(f"{2e7 / gdp:.2f}", "2022Q3")] if gdp else [])


def studied(index, state, *alternatives):
    """The SQL for a study of the index's newest build. Each alternative is a change of its figure and a state."""
    rows = ", ".join(f"({place}, {change}, {other})" for place, (change, other) in enumerate(alternatives))
    return [
        f"DELETE FROM sensitivity WHERE index_name = '{index}'",
        f"""INSERT INTO sensitivity BY NAME
            SELECT '{index}' AS index_name, edition, period, 'choice ' || number AS choice, 99 AS baseline,
                99 + change AS value, lead AS baseline_figure, lead + change AS figure, '{state}' AS baseline_state,
                other AS state, other = '{state}' AS state_holds, if(change IS NULL, $text, NULL) AS reason,
                (SELECT arg_max(build_id, edition) FROM editions WHERE index_name = '{index}' AND is_published)
                    AS baseline_build
            FROM (SELECT edition, period, coalesce(signal_value, value) AS lead FROM {index}_readings
                  ORDER BY edition DESC, period DESC LIMIT 1), (VALUES {rows}) t(number, change, other)""",
    ]


def calm(index, figure):
    return f"UPDATE {index}_readings SET signal_value = {figure}, threshold = 90, signal = false, doubt = NULL"


CALM, WARNS, FAILED = "'no warning'", "'warning'", ("NULL", "NULL")


def test_a_range_is_of_the_leading_figure_and_says_whether_the_state_holds(edited):
    page = Page(
        edited(
            *(calm(index, figure) for index, figure in (("fvi", 0.5), ("tfsi", 20), ("fsri", 30))),
            *studied("fvi", "no warning", (0.1, CALM), (0.25, CALM)),
            *studied("tfsi", "no warning", (-2, CALM), (75, WARNS)),
            *studied("fsri", "no warning", (0, CALM), FAILED, (0, "'no verdict'")),
            "UPDATE srisk_readings SET value = 77000, signal_value = NULL",
            *studied("srisk", "no threshold", (-75500, "'no threshold'")),
        )
    )
    assert "Range of methods: 0.500 to 0.750. The state holds under all 2 alternatives." in page.text("fvi-card")
    assert "18.0 to 95.0. The state does NOT hold under 1 of 2 alternatives." in page.text("tfsi-card")
    assert (
        "30.0 throughout. The state holds under 1 alternative. 1 alternative gives no verdict. "
        "1 alternative could not be computed."
    ) in page.text("fsri-card")
    assert "Range of methods: 1.5 to 77.0." in page.text("srisk-card")
    assert "The state" not in page.text("srisk-card")
    assert "a range of methods, and not a confidence interval" in page.text("summary")
    assert "並非信賴區間" in page.markup("summary")
    assert "choice 0 18.0 – Below threshold choice 1 95.0 – Above threshold" in page.text("tfsi")
    assert f"choice 1 – – No reading {HOSTILE}" in page.text("fsri")
    assert "<img src=x" not in page.html


def test_no_range_is_of_another_build_and_no_withheld_state_is_said_to_hold(edited):
    page = Page(
        edited(
            "UPDATE sensitivity SET baseline_build = if(index_name = 'fvi', NULL, baseline_build - 1)",
            calm("tfsi", 20),
            "UPDATE tfsi_readings SET members = 1",
            *studied("tfsi", "no warning", (1, CALM)),
            "UPDATE fsri_readings SET members = 1",
            *studied("fsri", "no verdict", (1, "'no verdict'")),
            *studied("ciss", "no threshold", FAILED),
        )
    )
    assert page.text("summary").count("Range of methods") == 2
    assert "Range of methods: 20.0 to 21.0." in page.text("tfsi-card")
    assert "The state" not in page.text("summary")
    assert "The method in force 20.0 choice 0 21.0 Unit" in page.text("tfsi")
    assert "under other methods" not in page.text("fvi") + page.text("srisk")
    assert f"choice 0 – {HOSTILE}" in page.text("ciss")


def test_a_scenario_marks_each_figure_and_says_why_it_has_no_verdict(edited):
    page = Page(
        edited(
            "DROP TABLE sensitivity",
            """CREATE OR REPLACE TABLE stress_scenarios AS SELECT 'crash' AS scenario, 'tfsi' AS index_name,
               '' AS variant, '2023-02' AS period, 61 AS value, 20 AS baseline_figure, 61 AS figure,
               'no warning' AS baseline_state, 'no verdict' AS state,
               'no verdict: ' || $text AS in_words, '不予研判：原因' AS in_words_zh,
               'Crash' AS title, '重挫' AS title_zh, 'Note' AS notes, '說明' AS notes_zh""",
        )
    )
    row = f"20.0 (hypothetical) 61.0 (hypothetical) Below threshold No verdict: {HOSTILE}"
    assert row in page.text("stress-scenarios")
    assert all(words in page.markup("stress-scenarios") for words in ("61.0（試算）", "不予研判：原因"))
    assert "confidence interval" not in page.text("summary")
