"""A plug-in whose settings are sets has the same fingerprints in every process."""

import hashlib
import json
import os
import pickle
import subprocess
import sys
from collections import defaultdict, deque
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import pytest

from fsi_platform.common.compute import fingerprint
from fsi_platform.common.ordering import with_ordered_sets
from tests.contract.plugging import CHECKOUT, install

PLUG_IN = """
from dataclasses import replace
from datetime import date

from fsi_platform.contract import Index, IndexSettings, Inputs, Section, Stage, readings_table

class Group(Section):
    days: frozenset[date] = frozenset(date(2020, month, 1) for month in range(1, 9))

class SetSettings(IndexSettings):
    series: frozenset[str] = frozenset({"CREDIT", "GDP_N", "TAIEX", "FX_USD", "FR"})
    more: set[str] = {"GB_10Y", "US_10Y"}
    groups: dict[str, tuple[Group, ...]] = {"first": (Group(),)}
    pairs: list[set[tuple[str, int]]] = [{(letter, 1) for letter in "abcdef"}]

def inputs(settings):
    choices = SetSettings.of(settings)
    return Inputs(required=(tuple(choices.series | choices.more),))

tables = (replace(readings_table("sets"), name="sets_editions"), readings_table("sets"))
INDEX = Index("sets", "Sets", "monthly", "", inputs, (Stage("indices", "", tables, print),), settings=SetSettings)
"""
FINGERPRINTS = """
import json
from dataclasses import replace

from fsi_platform.catalog.settings import settings_from
from fsi_platform.pipeline.identity import settings_version
from fsi_platform.warehouse.settings_log import settings_id, settings_json
from fsi_sets import INDEX, SetSettings

settings = settings_from()
listing = replace(INDEX, choices=lambda settings: list(SetSettings.of(settings).series))
its_own_sets = replace(INDEX, choices=lambda settings: (SetSettings.of(settings), {frozenset("abc"), frozenset("de")}))
print(json.dumps({
    "salted": list(set("abcdefgh")),
    "editions": [settings_version(index, settings) for index in (INDEX, listing, its_own_sets)],
    "changed": settings_version(INDEX, settings_from({"sets": {"pairs": [[["a", 1], ["z", 1]]]}})),
    "recorded": settings_id(settings),
    "read_back": settings_id(settings_from(json.loads(settings_json(settings)))),
}))
"""


def test_fingerprints_and_recorded_settings_do_not_depend_on_the_hash_seed(tmp_path):
    (tmp_path / "fsi_sets.py").write_text(PLUG_IN)
    install(tmp_path, "fsi_sets", {"fsi_platform.indices": {"sets": "fsi_sets:INDEX"}})

    def fingerprints(seed):
        environment = os.environ | {"PYTHONHASHSEED": seed, "PYTHONPATH": f"{tmp_path}{os.pathsep}{CHECKOUT}"}
        done = subprocess.run([sys.executable, "-c", FINGERPRINTS], env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    first, second = fingerprints("1"), fingerprints("2")
    assert first.pop("salted") != second.pop("salted")
    assert first == second
    assert first["read_back"] == first["recorded"]
    assert first["changed"] != first["editions"][0]


class Pair(NamedTuple):
    name: str
    content: object


@dataclass(frozen=True)
class Box:
    content: object


@pytest.mark.parametrize(
    "nest",
    [
        lambda letters: [(1, {"key": letters})],
        lambda letters: {letters: 1},
        lambda letters: {letters},
        lambda letters: defaultdict(list, key=deque([letters])),
        lambda letters: Pair("pair", Box(letters)),
    ],
)
def test_a_set_is_ordered_in_any_nesting_and_stays_equal(nest):
    nested = nest(frozenset("hgfedcba"))
    ordered = pickle.loads(pickle.dumps(with_ordered_sets(nested)))
    assert ordered == nested
    assert "{'a', 'b', 'c', 'd', 'e', 'f', 'g', 'h'}" in repr(ordered)


@pytest.mark.parametrize(
    "stable", [{"b": (1, date(2020, 1, 1)), "a": Box([2])}, {8, 1}, {(2, 0.5), (1, 3)}, {"a"}, set()]
)
def test_a_fingerprint_that_never_varied_is_still_that_of_the_repr(stable):
    assert fingerprint(stable) == hashlib.sha256(repr(stable).encode() + b"\0").hexdigest()[:32]
