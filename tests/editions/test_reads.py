from datetime import date

import pandas as pd

from fsi_platform.catalog.settings import settings_from
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.in_memory import first_load
from fsi_platform.editions.reads import SourceSpan, source_spans
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.sources.observation import FileContents
from tests.support import TODAY, observations


def test_only_what_was_asked_for_is_noted_with_the_source_that_won_each_stretch():
    year = pd.Series(2.0, pd.date_range("2010-01", periods=12, freq="MS"))
    files = [
        FileContents("cbc", "", observations("GB_10Y", year, "M") + observations("CP", year, "M")),
        FileContents("plain", "", observations("GB_10Y", year[3:5], "M")),
    ]
    data = Snapshot(first_load(files, settings_from(), TODAY), Edition.parse("2010-09", "monthly"))
    data.monthly("GB_10Y")
    assert source_spans(data.ledger, data.winners_read) == [
        SourceSpan("GB_10Y", "", "M", source, date(2010, first, 1), date(2010, last, 1), last - first + 1)
        for source, first, last in (("cbc", 1, 3), ("plain", 4, 5), ("cbc", 6, 9))
    ]
