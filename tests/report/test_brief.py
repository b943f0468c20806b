"""The month's brief: its standing, its numbers, and that they add up."""

import re

import pytest

from fsi_platform.contract.charts.text import number
from tests.report.pages import HOSTILE, Page, query, without_editions

pytestmark = pytest.mark.slow

SIGNED = r"[+−][\d,]+\.\d+|0\.0+\b"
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
    card = demo.text(f"{index}-card")
    assert f" {number(now, decimals)} 2022" in card
    assert f"{'Up' if now > before else 'Down'} {abs(now - before):,.{decimals}f} since edition 2022" in card
    news, revision = (re.search(f"{kind}: ({SIGNED}|none)", card)[1] for kind in ("News", "Revision"))
    assert amount(news) + amount(revision.replace("none", "0")) == pytest.approx(now - before)
    splits = re.findall(r"(?:It comes from|By cause|By firm): (.*?\d)\.(?: |$)", card)
    assert len(splits) == (2 if index == "srisk" else 1)
    for split in splits:
        assert sum(map(amount, re.findall(SIGNED, split))) == pytest.approx(amount(news))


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
        "Down 5.0 since edition 2022-11, which gave 58.0 for 2022-11. News: −7.0 from 2022-11 to 2022-12. "
        "It comes from: Entries and exits −9.0; Stock market volatility +2.0. Coverage went from"
    ) in page.text("tfsi-card")
    assert "Revision: +2.0, as 2022-11 now reads 60.0." in page.text("tfsi-card")
    assert "It comes from" not in page.text("fsri-card")
    assert "There is no earlier edition to revise" in page.text("fvi-card")


def test_the_fvi_says_how_far_a_change_of_coverage_moved_its_mean(edited):
    page = Page(edited("UPDATE fvi_editions SET membership_effect = if(period = '2022-04-01', -0.6, 0)"))
    assert "Changes of coverage −0.200" in page.text("fvi-card")


def test_an_edition_without_a_new_period_is_all_revision(edited):
    page = Page(
        edited(
            "DELETE FROM tfsi_readings WHERE period = '2022-12-01'",
            "UPDATE tfsi_readings SET value = if(edition = '2022-12-01', 41, 40)",
            "UPDATE tfsi_readings SET signal_value = value",
            "UPDATE editions SET kind = 'real time'",
        )
    )
    assert "There is no new period. Revision: +1.0, as 2022-11 now reads 41.0." in page.text("tfsi-card")
    assert "Edition 2022-12 (real time)" in page.text("tfsi-card")
    assert "pseudo" not in page.text("summary")


def test_the_four_papers_come_first_and_the_others_have_a_line(demo):
    brief = demo.markup("summary")
    assert re.findall(r'<article class="(\w+) \w+" id="(\w+)-card', brief) == [
        *(("card", name) for name in ("tfsi", "fsri", "fvi", "srisk")),
        *(("line", name) for name in ("dsib", "ciss", "connectedness", "gar")),
    ]
    assert brief.index("dsib-card") < brief.index("Beyond the four papers") < brief.index("ciss-card")
    assert re.search(r"in \d+ of \d+ earlier forecasts", demo.text("gar-card"))
    assert "DRAFT Brief for 2022-12" in demo.text("summary")


def test_an_approval_gives_its_name_and_reason_as_text(edited):
    page = Page(edited(APPROVE))
    assert f"APPROVED Brief for 2022-12 {HOSTILE} approved TFSI, FSRI" in page.text("summary")
    assert f"on 2023-02-03 09:30. Reason: “{HOSTILE} why”" in page.text("summary")
    assert "PARTLY" not in page.text("summary")
    assert "<img src=x" not in page.html


def test_a_rebuild_after_an_approval_is_a_draft_that_restates(edited):
    newest = "index_name = 'tfsi' AND edition = '2022-12-01'"
    page = Page(
        edited(
            APPROVE,
            f"INSERT INTO editions SELECT * REPLACE (false AS is_published) FROM editions WHERE {newest}",
            "UPDATE editions SET status = 'draft', approved_by = NULL, approved_at = NULL "
            "WHERE index_name = 'tfsi' AND edition >= '2022-11-01' AND is_published",
            "INSERT INTO official_readings BY NAME SELECT 'tfsi' AS index_name, DATE '2022-12-01' AS edition, "
            "edition AS period, 29.28 AS value",
        )
    )
    for words in ("PARTLY APPROVED", f"This draft restates TFSI, which {HOSTILE} approved", "Not approved: TFSI."):
        assert words in page.text("summary")
    assert "the official figure is 29.3 for 2022-12" in page.text("tfsi-card")
    assert "Restated and not yet approved: 2022-11" in page.text("tfsi-card")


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
