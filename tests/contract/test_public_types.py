"""The contract exports the type of every public field, and the manual says which of their members are public."""

import re
from dataclasses import is_dataclass
from typing import get_args, get_type_hints

import pandas as pd
import pytest

from fsi_platform import contract
from fsi_platform.catalog.settings import settings_from
from fsi_platform.indices.dsib import INDEX
from tests.support import ledger_of, observations, snapshot
from tools.reference_docs import REFERENCE

PAGE = (REFERENCE / "contract.md").read_text("utf-8")
_ROWS = PAGE.partition("| Type | Is | Public members |\n")[2].partition("\n\n")[0]
PUBLIC_MEMBERS = {
    name: re.findall(r"`(\w+)`", members) for name, members in re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", _ROWS, re.M)
}
EXPORTED = {name: getattr(contract, name) for name in contract.__all__}


def our_classes_in(annotation):
    """Yield the platform's classes that an annotation names, without looking into one that is exported whole."""
    if any(annotation is exported for exported in EXPORTED.values()):
        return
    arguments = annotation if isinstance(annotation, list) else get_args(annotation)
    for argument in arguments:
        yield from our_classes_in(argument)
    if isinstance(annotation, type) and annotation.__module__.startswith("fsi_platform"):
        yield annotation


@pytest.mark.parametrize("name", [name for name, exported in EXPORTED.items() if is_dataclass(exported)])
def test_the_type_of_every_public_field_is_exported(name):
    hints = get_type_hints(EXPORTED[name])
    public = [hint for field, hint in hints.items() if field in PUBLIC_MEMBERS.get(name, hints)]
    assert list(our_classes_in(public)) == []


def test_the_manual_names_everything_that_is_exported():
    assert [name for name in EXPORTED if f"`{name}`" not in PAGE] == []


def test_the_members_that_the_manual_calls_public_exist():
    ledger = ledger_of(observations("CP", pd.Series([1.0], pd.to_datetime(["2019-01-01"])), "M"))
    instances = {"Snapshot": snapshot(INDEX, ledger, "2019-03"), "Settings": settings_from()}
    assert instances.keys() < PUBLIC_MEMBERS.keys()
    for name, members in PUBLIC_MEMBERS.items():
        holder = instances.get(name, EXPORTED[name])
        assert set(members) <= {*dir(holder), *getattr(holder, "__annotations__", ())}, name
