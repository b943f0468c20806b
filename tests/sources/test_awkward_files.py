"""Layouts that analysts have, each with its whole right result."""

import json
import tomllib

import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.read import read_file
from tests.sources.reading import DEFAULTS, values_of
from tests.support import reference

# These cases allow a refusal in place of their values, and get one with these words.
REFUSED = {"offset_berlin.csv": "next day", "half_converted.xlsx": "swapped", "short_rows.csv": "set short_rows"}


@pytest.mark.parametrize("folder", ["awkward", "misread"])
def test_every_awkward_file_gives_its_values_or_its_refusal(folder):
    found, expected = {}, {}
    for case in json.loads(reference(f"{folder}/cases.json").read_text(encoding="utf-8")):
        name, word = case["file"], case.get("expect_refusal") or REFUSED.get(case["file"])
        settings = settings_from(tomllib.loads(case["settings"])) if "settings" in case else DEFAULTS
        expected[name] = word or {" ".join(filter(None, row[:3])): row[3] for row in case["expect"]}
        try:
            found[name] = values_of(read_file(reference(f"{folder}/{name}"), settings))
        except UnreadableFileError as error:
            found[name] = word if word and word in str(error).removeprefix(name) else str(error)
    assert {name: one for name, one in found.items() if one != expected[name]} == {}
    assert len(found) >= 17


@pytest.mark.parametrize(
    ("name", "source", "key", "value"),
    [
        ("cbc/FSI-本國銀行.csv", "cbc", "BANK_INTEREST_SPREAD 2026Q1", 1.36),
        ("cbc/FSI-不動產市場.csv", "cbc", "PROPERTY_PRICE 2025", 145.52),
        ("finmind/finmind_price_2884.csv", "finmind", "CLOSE 2884 2025-01-03", 26.95),
        ("taifex/202611new.txt", "taifex", "VIX 2026-11-06", 46.52),
        ("twse/twse_stock_day_all_20260820.json", "twse", "CLOSE 00400A 2026-08-20", 14.66),
    ],
)
def test_the_formats_of_2026(name, source, key, value):
    contents = read_file(reference(f"formats-2026/{name}"), DEFAULTS)
    assert (contents.source, values_of(contents)[key]) == (source, value)
    assert not [warning for warning in contents.warnings if "indicator" in warning or "No column" in warning]


@pytest.mark.parametrize("name", ["dgbas_export_cpi.csv", "dgbas_export_national_income.xlsx"])
def test_dgbas_workbooks_open_and_are_refused_only_for_being_yearly(name):
    with pytest.raises(UnreadableFileError, match="only yearly figures"):
        read_file(reference(f"formats-2026/dgbas/{name}"), DEFAULTS)
