import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.editions.in_memory import first_load
from fsi_platform.sources.read import read_file
from tests.indices.ciss.markets import built, by_day
from tests.support import TODAY, reference


@pytest.fixture(scope="module")
def ledgers():
    """Without and with the daily exchange rate from July 2020."""
    folder, settings = reference("taiwan-2026"), settings_from()
    files = [*folder.rglob("market_indices*.csv"), *folder.rglob("BP01D01.json")]
    contents = [read_file(path, settings) for path in (*files, reference("taiwan-extra/fx_daily_stand_in.csv"))]
    return first_load(contents[:-1], settings, TODAY), first_load(contents, settings, TODAY)


def test_april_2025_without_the_exchange_rate_is_judged_against_the_threshold_of_two_markets(ledgers):
    without, with_rate = (by_day(built(ledger, "2026-08-21"), "readings") for ledger in ledgers)
    assert without.loc["2025-04", "threshold"].tolist() == pytest.approx([0.386] * 20, abs=5e-4)
    assert without.loc["2020-03", "threshold"].tolist() == pytest.approx([0.329] * 22, abs=5e-4)
    assert [readings.loc["2025-04", "signal"].sum() for readings in (without, with_rate)] == [14, 0]
    assert pd.concat([without, with_rate])["doubt"].isna().all()


def test_the_shocks_of_the_2020s_are_flagged_in_that_days_edition(ledgers):
    shocks = {"2020-03-19": "stocks", "2024-08-05": "stocks", "2025-04-07": "stocks"}
    for ledger, expected in zip(ledgers, (shocks, shocks | {"2025-05-05": "fx"}), strict=True):
        whole = by_day(built(ledger, "2026-08-21"))
        assert whole.loc["2025-05", "shock"].any() == ("2025-05-05" in expected)
        assert whole["value"].idxmax() == pd.Timestamp("2009-03-02")
        for day, market in expected.items():
            that_day = built(ledger, day)
            assert market in by_day(that_day, "shocks").loc[[day], "market"].tolist()
            pd.testing.assert_frame_equal(by_day(that_day), whole[:day], check_exact=True)
