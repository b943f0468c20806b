"""Which rows of the checks are one finding, and when its facts count as changed."""

import pickle
from datetime import date
from string import Formatter

import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.cli.shared.summary import finding_lines
from fsi_platform.common import progress
from fsi_platform.common.checks import CheckResult
from fsi_platform.common.text import Text, phrase, words
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.findings import RecordedResult, evidence, finding_id_of, group_into_findings, without_age
from fsi_platform.pipeline.remedies import remedy_for

OF_FINDINGS = ("input.", "table.", "build.", "drift.", "cause.", "span.", "returns.", "reason.")


def at_cell(check, subject, label="2018-12", message=None, severity="warning"):
    said = (message or phrase("input.non_trading_day")).framed(f"{label} ")
    return CheckResult(check, severity, subject, said, date(int(label[:4]), 12, 1), "prices.csv, row 2, column CLOSE")


def findings(check_results, index="srisk"):
    editions = (Edition(date(2019, 6, 1), "monthly"),)
    return group_into_findings(
        [RecordedResult(one, index, "asset", editions, True, (index,), False) for one in check_results], settings_from()
    )


def test_a_misdated_day_is_one_finding_in_both_languages():
    check_results = [
        at_cell("non_trading_day", f"{s} {firm}") for s in ("CLOSE", "SHARES") for firm in range(2880, 2890)
    ]
    [finding] = findings(check_results)
    assert finding.message.endswith("; likewise CLOSE of 9 firms, SHARES of 10 firms")
    assert "為休市日" in finding.message.zh
    assert "10家公司的SHARES" in finding.message.zh
    assert finding.id == findings(check_results[-1:], "fsri")[0].id == finding_id_of(check_results[3], None)


def test_jumps_are_one_finding_only_within_one_firm_and_period():
    jumps = [
        ("ASSETS 2887", "2005Q4"),
        ("LIABILITIES 2887", "2005Q4"),
        ("ASSETS 2887", "2014Q4"),
        ("ASSETS 2883", "2014Q4"),
    ]
    assert sorted(len(one.subjects) for one in findings(at_cell("jump", *one) for one in jumps)) == [1, 1, 2]


def test_a_note_keeps_its_id_from_edition_to_edition_while_its_facts_change():
    may, june = (
        CheckResult("note", "warning", "IPI", f"The index stops in 2026-{m}, where IPI does") for m in ("05", "06")
    )
    assert finding_id_of(may, "fsri") == finding_id_of(june, "fsri") != finding_id_of(june, "tfsi")
    assert evidence(may) != evidence(june)


def test_time_passing_changes_no_facts_but_another_value_does():
    gaps = [at_cell("gap", "CP", message=phrase("input.gaps", days=31, gaps=n, since="2010")) for n in (2, 3)]
    spikes = [at_cell("spike", "CP", message=phrase("input.spike", value=v, before=1, after=1)) for v in (8, 9)]
    assert (len(set(map(evidence, gaps))), len(set(map(evidence, spikes)))) == (1, 2)


def test_a_negative_ratio_is_told_to_stay_in_levels_and_a_negative_amount_to_be_corrected():
    negative = phrase("input.not_positive", value=-1)
    ratio, amount = (
        remedy_for(at_cell("impossible_value", series, message=negative, severity="blocks"), settings_from())
        for series in ("BANK_NPL", "FR")
    )
    assert ("indicators.BANK_NPL.log = false" in ratio, "--correction" in ratio) == (True, False)
    assert ("log = false" in amount, "--correction" in amount) == (False, True)


def test_many_findings_of_one_kind_do_not_hide_a_lesser_one():
    late = [at_cell("staleness", "CP", f"{year}-12") for year in range(1990, 2020)]
    lines = finding_lines(findings([*late, at_cell("gap", "M2")]), most=8)
    assert (len(lines), "M2" in lines[-3], "2019-12" in lines[0]) == (8, True, True)
    assert lines[-1].startswith("  and 26 more")


@pytest.mark.parametrize("kind", [kind for kind in words() if kind.startswith(OF_FINDINGS)])
def test_both_languages_of_a_phrase_give_the_same_facts(kind):
    pattern = words()[kind]
    english, chinese = ({name for _, name, *_ in Formatter().parse(one) if name} for one in (pattern.en, pattern.zh))
    assert english == chinese


def test_a_phrase_comes_back_whole_from_a_worker():
    message = pickle.loads(pickle.dumps(phrase("input.gap", days=60)))
    assert (message, message.zh, message.facts) == (
        "follows 60 days without a value",
        "之前有60天缺少資料",
        {"days": "60"},
    )


def test_progress_in_a_log_says_how_far_the_whole_job_is():
    lines, job = [], progress.Job(total=40)
    with progress.watching(progress.as_lines(lines.append, 0)):
        with job.part({"first": 10, "never reported": 10}):
            progress.report("first", 5, 10)
        with job.part({"first": 20}):
            progress.report("first", 20, 20)
    assert [line.partition("(")[2] for line in lines] == ["12% of the whole job)", "100% of the whole job)"]


def test_what_bears_on_this_month_comes_before_a_graver_fault_of_the_past_and_is_the_last_to_give_way():
    results = [at_cell("price_limit", "CLOSE 2880", "2017-12"), at_cell("staleness", "CP", "2016-12")]
    results += [at_cell("jump", series, "2019-12") for series in ("M2", "FR")]
    ordered = findings(results)
    assert [finding.check for finding in ordered] == ["jump", "jump", "staleness", "price_limit"]
    assert "2017-12" not in "".join(finding_lines(ordered, most=6))


def test_the_age_that_an_earlier_release_stored_is_not_shown_and_its_acknowledgement_holds():
    message = Text("is the last value, 40 days behind", None, "input.late", {"behind": Text("40")})
    stored = at_cell("staleness", "CP", message=message)
    assert without_age(stored) == at_cell("staleness", "CP", message=phrase("input.late"))
    assert evidence(without_age(stored)) == evidence(stored)
