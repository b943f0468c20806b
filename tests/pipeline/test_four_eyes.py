"""Whoever corrected an input or changed a method of an edition cannot approve it."""

import getpass
from contextlib import nullcontext

import pytest

from fsi_platform.common.errors import FsiError
from fsi_platform.pipeline import approving
from fsi_platform.pipeline.four_eyes import _bears_on, _changed_keys, own_work
from fsi_platform.warehouse.ingest import withdraw
from fsi_platform.warehouse.observations import stored_files
from tests.official import EDITION, FVI, MONTH, TFSI, correct, pipeline_of, rebuild

pytestmark = pytest.mark.slow

FOUR_EYES = "[approval]\nfour_eyes = true\n"
NEXT = EDITION.shifted(1)


@pytest.fixture
def become(workspace, monkeypatch):
    """Switches four eyes on, and gives a function that changes who is at the keyboard."""

    def become(name, account):
        monkeypatch.setenv("FSI_USER", name)
        monkeypatch.setattr(getpass, "getuser", lambda: account)

    workspace.settings_file.write_text(FOUR_EYES, encoding="utf-8")
    monkeypatch.setattr(approving, "_report_as_approved", lambda *arguments: b"A report")
    for step in ("next_database", "write_draft", "publish_report"):
        monkeypatch.setattr(approving, step, lambda *arguments: nullcontext())
    become("Mei Lin", "mlin")
    return become


def objections(workspace, by="Director", index=FVI, edition=EDITION):
    pipeline = pipeline_of(workspace)
    with workspace.connect() as database:
        return own_work(database, pipeline.settings, index, pipeline.releases(index)[edition], by)


def test_a_correction_bars_its_makers_name_and_account_until_someone_else_has_approved_it(workspace, become):
    correct(workspace, 14)
    assert objections(workspace) == [], "the stored build is from before the correction"
    rebuild(workspace), rebuild(workspace, NEXT)
    for name, account, by in [("Mei Lin", "other", "Director"), ("Chen", "mlin", "Chen"), ("Chen", "chen", "mei  LIN")]:
        become(name, account)
        with pytest.raises(FsiError, match=r"(?s)FVI 2012Q3 rests on the correction mended 14.csv.*is a login"):
            approving.approve(pipeline_of(workspace), MONTH, None, by, "A reason does not help")
    assert objections(workspace, "Mei Lin", edition=NEXT)
    [proposal] = approving.approve(pipeline_of(workspace), MONTH, [FVI])
    assert proposal.is_new
    assert objections(workspace, "Mei Lin", edition=NEXT) == []


def test_a_withdrawal_counts_and_a_correction_beyond_the_edition_does_not(workspace, become):
    correct(workspace, 14, period="2012Q4")
    rebuild(workspace)
    assert objections(workspace) == []
    become("Chen", "chen")
    correct(workspace, 15)
    become("Mei Lin", "mlin")
    with workspace.connect() as database:
        mistaken = stored_files(database)[-1]
    withdraw(workspace, workspace.settings(), [mistaken], "The wrong file")
    rebuild(workspace)
    assert [work.partition(" (")[0] for work in objections(workspace)] == ["the withdrawal mended 15.csv"]


def test_a_change_of_method_bars_whoever_entered_it_and_not_whoever_built_the_edition(workspace, become):
    workspace.settings_file.write_text(f"{FOUR_EYES}[indicators.BANK_NPL]\nenabled = false\n", encoding="utf-8")
    with workspace.write_lock():
        assert objections(workspace) == [], "the stored build is from before the change"
    become("Scheduler", "service")
    rebuild(workspace)
    assert objections(workspace) == []
    assert objections(workspace, "Mei Lin") == ["the change of indicators.BANK_NPL.enabled by Mei Lin (account mlin)"]


def test_without_the_setting_anyone_may_approve(workspace, become):
    workspace.settings_file.write_text("", encoding="utf-8")
    correct(workspace, 14)
    rebuild(workspace)
    assert approving.approve(pipeline_of(workspace), MONTH, [FVI])[0].is_new


def test_a_setting_counts_only_for_the_indices_and_editions_that_it_reaches(small_workspace):
    settings = small_workspace.settings()
    keys = [
        "tfsi.beta_days",
        "series.GB_10Y.lag_days",
        "indicators.BANK_NPL.sign",
        "approval.four_eyes",
        "source_ranks",
    ]
    assert [_bears_on(key, TFSI, settings) for key in keys] == [True, True, False, False, True]
    assert [_bears_on(key, FVI, settings) for key in keys] == [False, False, True, False, True]
    kept = {"from": "2010-01", "reason": "Why", "fvi": {"sample": 1}}
    added = {"from": "2012-09", "reason": "Why", "tfsi": {"beta_days": 63}}
    changed = dict(_changed_keys({"changes": {"old": [kept], "new": [kept, added]}}))
    assert (changed["tfsi.beta_days"], "fvi.sample" in changed) == (MONTH, False)
