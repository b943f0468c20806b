"""A wrong clock or a changed time zone reorders nothing, and pins nothing to the future."""

from datetime import date, datetime, timedelta

import pytest

from fsi_platform.common import clock
from fsi_platform.common.errors import FsiError
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.approving import propose
from fsi_platform.pipeline.clock_warnings import clock_warnings
from fsi_platform.pipeline.due import due_editions
from fsi_platform.pipeline.publishing import publish_database
from fsi_platform.pipeline.readings import newest_readings
from fsi_platform.pipeline.studies import ChosenEdition
from fsi_platform.report.html import render_report
from fsi_platform.warehouse.observations import live_since
from tests.commands import fsi
from tests.official import EDITION, FVI, MONTH, TFSI, correct, pipeline_of, rebuild
from tests.small import published

pytestmark = pytest.mark.slow


def set_clock(monkeypatch, moment):
    monkeypatch.setattr(clock, "now", lambda: moment)


def test_a_block_counts_though_the_time_zone_has_moved_the_clock_back(workspace):
    workspace.settings_file.write_text('[economy]\ntime_zone = "UTC"\n', encoding="utf-8")
    correct(workspace, -5)
    rebuild(workspace)
    assert "FVI is blocked" in fsi(workspace.home, "status", "--check", code=1).err
    with pytest.raises(FsiError, match="FVI 2012Q3 is blocked"):
        propose(pipeline_of(workspace), MONTH, [FVI])


def test_a_clock_that_is_behind_does_not_move_the_day_of_going_live(workspace, monkeypatch):
    went_live = pipeline_of(workspace).ledger.live_since
    set_clock(monkeypatch, clock.now() - timedelta(days=400))
    rebuild(workspace)
    with workspace.connect() as database:
        assert live_since(database) == went_live


def test_a_clock_behind_the_record_or_months_ahead_of_it_is_warned_of(workspace, monkeypatch):
    now = clock.now()

    def warnings_after(**shift):
        set_clock(monkeypatch, now + timedelta(**shift))
        return " ".join(clock_warnings(pipeline_of(workspace)))

    assert warnings_after(days=0) == warnings_after(days=92) == ""
    assert "behind the record's last entry" in warnings_after(hours=-8)
    assert "365 days after the record's last entry" in warnings_after(days=365)
    assert "365 days after" in fsi(workspace.home, "acknowledge", "unknown", "--reason", "None", code=1).err


def test_an_edition_of_the_future_is_never_the_newest_and_stays_on_the_record(workspace, monkeypatch):
    set_clock(monkeypatch, datetime(2012, 10, 15))  # The workspace was built by a clock that was years ahead of this.
    pipeline, september = pipeline_of(workspace), Edition(MONTH, "monthly")
    publish_database(pipeline)
    assert published(workspace, "SELECT DISTINCT edition FROM tfsi")["edition"].tolist() == [september.timestamp]
    assert published(workspace, "FROM published_readings")["edition"].max().date() == date(2012, 12, 1)
    assert "2012Q4" not in render_report(workspace.published)
    assert ChosenEdition(pipeline, TFSI, None).release(TFSI).edition == september
    with workspace.connect() as database:
        assert [edition for edition, _ in newest_readings(database)] == [september, EDITION]
    status = fsi(workspace.home, "status", "--json").json
    assert {reading["edition"] for reading in status["readings"]} == {"2012-09", "2012Q3"}
    assert "passed over: TFSI 2012-10 to 2012-12; FVI 2012Q4" in status["clock_warnings"][-1]
    assert due_editions("monthly", pipeline.releases(TFSI), date(2012, 10, 15)) == [september], "it is not closed yet"
