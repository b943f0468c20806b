"""The sample's files, as the readers see them."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.economies.taiwan.sample import LAST_MONTH, SETTINGS_TOML, write_sample
from fsi_platform.economies.taiwan.sample.economy import simulate
from fsi_platform.economies.taiwan.sample.story import CRISES
from tests.economies.taiwan.sample.sample_values import sample_contents, sample_settings, simulated_values, wrong_values


def contents(folder, **options):
    return {path.relative_to(folder): path.read_bytes() for path in write_sample(folder, **options)}


def test_the_readers_find_every_simulated_value_of_every_series():
    found = []
    for contents in sample_contents().values():
        assert wrong_values({one[:4]: one.value for one in contents.observations}) == {}
        found += contents.observations
    assert {one[:4] for one in found} >= simulated_values().keys()
    assert {one.series for one in found} == set(sample_settings().series)
    assert max(one.period for one in found).replace(day=1) == LAST_MONTH


def test_each_file_is_recognized_as_its_publishers_and_as_synthetic():
    found = {name: (one.source, one.synthetic, one.warnings) for name, one in sample_contents().items()}
    assert found == {name: (name.parent.name, True, ()) for name in found}
    assert {name.parent.name for name in found} == {"cbc", "dgbas", "ndc", "fred", "mops", "tej", "plain"}


def test_the_seed_alone_decides_the_bytes(tmp_path):
    first = contents(tmp_path / "first")
    assert contents(tmp_path / "again") == first
    other = contents(tmp_path / "other", seed=2)
    assert [name.name for name in first if first[name] == other[name]] == ["shares.csv"]


def test_only_invented_firms_are_enabled_and_each_has_a_bank():
    enabled = {ticker: firm for ticker, firm in sample_settings().firms.items() if firm.enabled}
    keys = simulated_values()
    assert enabled.keys().isdisjoint(settings_from().firms)
    assert set(enabled) == {entity for series, entity, *_ in keys if series == "CLOSE"}
    assert {firm.banks[0] for firm in enabled.values()} < {key[1] for key in keys if key[0] == "DSIB_ASSETS"}


def test_no_real_event_is_left_in_the_settings():
    events = tomllib.loads(SETTINGS_TOML)["events"]
    assert events.keys() == settings_from().events.model_dump().keys()
    assert all(one["name"].startswith("Invented") for table in events.values() for one in table["episodes"])


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_any_seed_keeps_to_the_price_limit_and_crashes_in_each_crisis(seed):
    economy = simulate(seed)
    taiex = economy.daily["TAIEX"]
    prices = economy.prices["ADJ_CLOSE"].unstack("entity").assign(TAIEX=taiex)
    assert prices.pct_change(fill_method=None).abs().max().max() < 0.07
    assert (pd.PeriodIndex(taiex.index).dayofweek < 5).all()
    assert (np.log(taiex).diff() ** 2).autocorr() > 0.05
    monthly = taiex.groupby(taiex.index.asfreq("M")).mean()
    assert all(monthly[crisis.first : crisis.last].min() < 0.8 * monthly[crisis.first - 3] for crisis in CRISES)
