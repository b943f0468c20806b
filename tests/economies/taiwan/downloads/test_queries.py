"""The queries that DGBAS and TEJ insist on."""

import pytest

from fsi_platform.sources.read import read_bytes
from tests.economies.taiwan.downloads import dgbas_service
from tests.economies.taiwan.downloads.fetching import fetch, settings_for
from tests.economies.taiwan.sample.sample_values import wrong_values
from tests.support import reference


@pytest.mark.parametrize(("source", "series"), [("dgbas", {"GDP_N", "GDP_R", "CPI_H", "TR"}), ("tej", {"LIABILITIES"})])
def test_the_service_accepts_every_query(server, source, series):
    fetched = fetch(server, source, attempts=1)
    assert fetched.failures == []
    assert fetched.series >= series
    assert wrong_values({key: value for key, value in fetched.values.items() if key[0] in series}) == {}


def test_the_ids_choose_all_that_the_saved_tables_give(server):
    tables = ("A018102060", "A050104010", "A091701010", "A091801010", "A092701010", "A092803010", "A110401010")
    saved = {table: reference(f"taiwan/dgbas/{table}.json").read_bytes() for table in tables}
    sample = server.publishers

    def from_saved_tables(asked):
        chosen = dgbas_service.QUERY.search(asked.target)
        if chosen["table"] not in saved:
            return sample(asked)
        return dgbas_service.selection(saved[chosen["table"]], chosen["ids"], real_ids={})

    server.publishers = from_saved_tables
    fetched = fetch(server, "dgbas", history_from="1994-01")

    whole = {
        observation[:4]: observation.value
        for table, content in saved.items()
        for observation in read_bytes(content, f"{table}.json", settings_for(server)).observations
    }
    assert fetched.failures == []
    assert {key: value for key, value in fetched.values.items() if key[0] not in ("CPI", "CPI_H")} == whole
