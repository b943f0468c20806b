"""`fsi fetch --check`."""

from datetime import datetime

import pytest

from fsi_platform.common import clock
from tests.commands import fsi
from tests.economies.taiwan.downloads.publisher_server import BUSY, FLOOD_BLOCK
from tests.economies.taiwan.downloads.sample_publishers import TEJ_KEY


@pytest.fixture
def home(server, tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime(2022, 12, 31, 10))
    (tmp_path / "fsi.toml").write_text(server.fetch_toml(), encoding="utf-8")
    return tmp_path


def results(printed):
    return [(line[11:19].strip(), line[:9].strip()) for line in printed.out.splitlines()[2:] if line[9:11] == "  "]


def test_each_service_is_asked_once_and_nothing_is_stored(server, home):
    printed = fsi(home, "fetch", "--check")
    sources = ["cbc", "cbc", "cbc", "dgbas", "ndc", "fred", "taifex", "tej", "finmind", "twse"]
    assert results(printed) == [(source, "works") for source in sources]
    # The NDC's file is looked up in the open-data catalog first.
    assert len(server.asked) == len(sources) + 1
    assert [path.name for path in home.iterdir()] == ["fsi.toml"]


def test_a_failure_is_shown_with_its_cause_and_address_and_no_secret(server, home):
    proxy = server.url.replace("//", "//me:hush@")
    (home / "fsi.toml").write_text(server.fetch_toml(proxy=proxy), encoding="utf-8")
    server.fail("FMTQIK", FLOOD_BLOCK)
    server.fail("datatables", BUSY)

    printed = fsi(home, "fetch", "--check", "twse", "tej", "fred", code=1)

    assert [one for one in results(printed) if one[0]] == [("twse", "fails"), ("tej", "fails"), ("fred", "works")]
    assert "asking too fast" in printed.out
    assert f"{server.url}/exchangeReport/FMTQIK?" in printed.out
    assert "1 of 3 services work" in printed.err
    assert server.count("datatables") == 1
    assert not any(secret in printed.out + printed.err for secret in ("hush", TEJ_KEY))


def test_a_missing_key_is_a_failure_only_where_its_source_is_asked_for(server, home, monkeypatch):
    monkeypatch.delenv("TEJ_API_KEY")
    assert ("tej", "not tried") in results(fsi(home, "fetch", "--check"))
    assert "there is no key" in fsi(home, "fetch", "--check", "tej", code=1).out
