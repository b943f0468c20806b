"""The same data under other names, on an empty catalog, gives the same numbers and no word of Taiwan."""

import re

import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.errors import FsiError, NotComputedError
from fsi_platform.contract.inputs import is_expected
from fsi_platform.contract.registry import installed_indices
from tests.indices.firms import QUARTERS, seeded_world
from tests.indices.fsri import economy as fsri
from tests.indices.fvi.in_memory import Stored, violations
from tests.indices.tfsi import economy as tfsi
from tests.support import evaluate, ledger_of, observations, reference, snapshot

TAIWAN = re.compile(r"Taiwan|Taipei|TAIEX|NT\$|\bIPI\b")
ROLES = {"market": "TAIEX", "financial_sector": "FIN_INDEX", "activity": "IPI"}
RENAMED = {"TAIEX": "DAX", "FIN_INDEX": "BANKS", "IPI": "OUTPUT"}


def abroad(series, /, **tables):
    """`series` has values by name, frequency and entity. Only those of the whole economy need declaring."""
    catalog, names = settings_from().series, {name for name, _, entity in series if not entity}
    declared = {
        RENAMED.get(name, name): catalog[name].model_dump(include={"frequency", "kind", "lag_days"})
        | {"name": "A series", "unit": "points"}
        for name in names
    }
    economy = {"base": "none", "currency": "EUR"} | {role: RENAMED[old] for role, old in ROLES.items() if old in names}
    settings = settings_from(tables | {"economy": economy, "series": declared | tables.get("series", {})})
    lists = (observations(RENAMED.get(name, name), values, *rest) for (name, *rest), values in series.items())
    return ledger_of(*lists, settings=settings)


def run(name, ledger, as_of):
    index = installed_indices()[name]
    result = evaluate(index, snapshot(index, ledger, as_of))
    assert result.reason is None
    assert not TAIWAN.search(str(result.notes))
    for table in index.tables:
        assert result.frames[table.name].empty or not violations(table, result.frames[table.name]), table.name
    readings = result.frames[f"{name}_readings"]
    explanation = index.explain(result.frames, ledger.settings, readings["period"].iloc[-1])
    assert sum(part.contribution or 0 for part in explanation.parts) == pytest.approx(readings["value"].iloc[-1])
    assert not TAIWAN.search(str(explanation))
    return result


def stress_series(*absent):
    return {
        (name, "D" if name in tfsi.DAILY else "M", ""): values
        for name, values in tfsi.SERIES.items()
        if name not in absent
    }


@pytest.fixture(scope="module")
def firms():
    return {
        (name, "Q" if values.index.isin(QUARTERS).all() else "D", firm): values
        for (name, firm), values in seeded_world(1).series.items()
    }


@pytest.mark.parametrize("index", installed_indices().values(), ids=lambda index: index.name)
def test_an_empty_catalog_expects_no_index(index):
    settings = settings_from({"economy": {"base": "none"}})
    assert not is_expected(index, settings)
    tables = [*index.tables, *(study.table for study in index.studies)]
    comments = [one.comment for table in tables for one in (table, *table.columns)]
    described = [index.title, index.fingerprinted(settings), *(stage.description for stage in index.stages)]
    assert not TAIWAN.findall(str([comments, described]))


def test_the_tfsi_has_the_same_readings_and_no_threshold_without_dates():
    ledger = abroad(stress_series())
    result = run("tfsi", ledger, "2012-12")
    readings = result.frames["tfsi_readings"]
    assert readings["value"].equals(tfsi.usual_edition().frames["tfsi_readings"]["value"])
    assert readings[["threshold", "signal"]].isna().all(axis=None)
    assert "[[events.stress.episodes]]" in tfsi.notes_of(result)["threshold"]
    stored = Stored(ledger, {snapshot(tfsi.INDEX, ledger, "2012-12").edition: result.frames})
    assert stored.table("tfsi_growth_regressions")["estimate"].notna().all()
    with pytest.raises(NotComputedError, match=r"events\.stress has no dates"):
        stored.table("tfsi_real_time_skill")


@pytest.mark.parametrize(
    ("components", "absent"),
    [
        (["ted_spread", "stock_return", "fx_volatility"], ["FIN_INDEX", "FR", "CORP_5Y"]),
        (["ted_spread", "inverted_term_spread"], ["FIN_INDEX", "TAIEX", "FX_USD", "FR"]),
    ],
)
def test_the_tfsi_is_the_mean_of_the_chosen_components(components, absent):
    ledger = abroad(stress_series(*absent), tfsi={"headline_family": "ae", "ae_components": components})
    frames = run("tfsi", ledger, "2012-12").frames
    scores = tfsi.wide(frames["tfsi_components"], "component", "standardized")
    assert set(scores) == set(components)
    mean = scores.mean(axis=1).to_numpy()
    assert frames["tfsi_readings"]["value"].to_numpy() == pytest.approx(
        100 * (mean - mean.min()) / (mean.max() - mean.min())
    )
    assert tfsi.INDEX.worded(tfsi.INDEX.headline, ledger.settings) == "ae_equal"


@pytest.mark.parametrize("components", [["beta"], ["beta", "beta"], ["beta", "vix"]])
def test_a_family_needs_two_known_components(components):
    with pytest.raises(FsiError, match=r"tfsi\.em_components"):
        settings_from({"tfsi": {"em_components": components}})


def test_the_fsri_has_the_same_readings_and_no_lunar_variant():
    frames = run("fsri", abroad(fsri._economy()), "2011-12").frames
    readings = frames["fsri_readings"]
    assert readings["value"].equals(fsri.run().frames["fsri_readings"]["value"])
    assert set(frames["fsri_editions"]["variant"]) == {"fsri98", "fsri08"}
    assert readings["members"].iloc[-1] == readings["members_total"].iloc[-1]


def test_srisk_takes_every_firm_where_none_is_listed(firms):
    world = seeded_world(1)
    frames = run("srisk", abroad(firms, srisk=world.choices), "2005-02").frames
    assert frames["srisk_editions"].equals(world.run("2005-02").frames["srisk_editions"])
    assert set(frames["srisk_readings"]["members_total"]) == {3}


@pytest.mark.parametrize(
    ("series", "unit"), [("LIABILITIES", "US$ million"), ("ASSETS", "EUR billion"), ("CLOSE", "GBp")]
)
def test_srisk_blocks_on_mixed_units(firms, series, unit):
    with pytest.raises(FsiError, match=re.escape(f"{series} is in '{unit}'")):
        run("srisk", abroad(firms, series={series: {"unit": unit}}), "2005-02")


def test_the_firms_left_out_of_the_studies_change_no_edition():
    index, settings = installed_indices()["srisk"], settings_from({"srisk": {"left_out_of_studies": [2880]}})
    assert settings.srisk.left_out_of_studies == ("2880",)
    assert index.fingerprinted(settings) == index.fingerprinted(settings_from())


def test_the_fvi_of_ireland_has_no_threshold_without_dates():
    table = pd.read_csv(reference("oracles/fsi_ireland_quarterly.csv"), index_col=0).dropna(how="all")
    table.index = pd.PeriodIndex(table.index, freq="Q").to_timestamp()
    signs = {"FSANL_PT": 1, "FSKRC_PT": -1, "FSERA_PT": -1, "FSLT_PT": -1}
    indicators = {name: {"name": name, "sector": "banks", "sign": sign, "log": False} for name, sign in signs.items()}
    settings = settings_from({"economy": {"base": "none"}, "indicators": indicators})
    ledger = ledger_of(*(observations(name, table[name], "Q") for name in signs), settings=settings)
    result = run("fvi", ledger, "2020-12")
    assert result.frames["fvi_readings"]["threshold"].isna().all()
    assert "[[events.crises.episodes]]" in str(result.notes)
