"""SDMX in its three forms: real replies, the standard's examples, and the traps of each."""

import json
import re
import tomllib
from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fsi_platform.catalog.settings import settings_from
from fsi_platform.editions.cells import label_at
from fsi_platform.sources.explanation import explain
from fsi_platform.sources.observation import VOID, UnreadableFileError
from fsi_platform.sources.read import read_bytes
from tests.support import reference

HEADER = "DATAFLOW,FREQ,REF_AREA,TIME_PERIOD,OBS_VALUE,OBS_STATUS,UNIT_MULT,UNIT_MEASURE\n"
XML = """<m:StructureSpecificData xmlns:m="urn:m"><m:DataSet UNIT_MULT="0"><Group REF_AREA="CO" UNIT_MULT="3"/>
<Series FREQ="Q" REF_AREA="CO"><Obs TIME_PERIOD="2020-Q1" OBS_VALUE="1.5"/></Series>
<Series FREQ="Q" REF_AREA="PE"><Obs TIME_PERIOD="2020-Q1" OBS_VALUE="2.5"/></Series>
</m:DataSet></m:StructureSpecificData>"""
JSON = json.dumps(
    {
        "data": {
            "dataSets": [{"series": {"0": {"attributes": [0], "observations": {"0": [1.5], "1": [9, 0]}}}}],
            "structure": {
                "dimensions": {
                    "series": [{"id": "REF_AREA", "values": [{"id": "CO"}]}],
                    "observation": [{"id": "TIME_PERIOD", "values": [{"id": "2020-Q1"}, {"id": "2020-Q2"}]}],
                },
                "attributes": {
                    "series": [{"id": "UNIT_MULT", "values": [{"id": "3"}]}],
                    "observation": [{"id": "OBS_STATUS", "values": [{"id": "F"}]}],
                },
            },
        }
    }
)


def declared(key, unit="%", base="none", **entry):
    series = {"name": "X", "frequency": "Q", "kind": "level", "unit": unit, "lag_days": 0}
    reading = {"sdmx": [{"series": "X", "key": key, **entry}]}
    return settings_from({"economy": {"base": base}, "series": {"X": series}, "reading": reading}, purpose="reading")


def values(content, key, **choices):
    content = content.encode() if isinstance(content, str) else content
    found = read_bytes(content, "reply", declared(key, **choices)).observations
    return {label_at(row.period, row.frequency): row.value for row in found}


def rows(*lines):
    return HEADER + "".join(f"A:FLOW(1.0),{line}\n" for line in lines)


@pytest.mark.parametrize(
    ("name", "key", "choices", "period", "value"),
    [
        ("real/imf_fsic_india.csv", {"INDICATOR": "FSI520_AFSI_PT"}, {}, "2011Q3", 3.168007605523863),
        ("real/imf_irfcl_json_2.0.json", {"COUNTRY": "SGP"}, {"unit": "US$ million"}, "2026-05", 430_140.1),
        ("real/imf_weo_structure_specific_2.1.xml", {"COUNTRY": "SVK"}, {"unit": "EUR million"}, "2018", 94_669),
        ("real/bis_cbpol_thailand.csv", {"REF_AREA": "TH"}, {}, "2026-06", 1),
        ("real/oecd_kei_indonesia.csv", {"REF_AREA": "IDN"}, {}, "2026-07", 2.88),
        ("real/ecb_bsi_m3.csv", {"BS_ITEM": "M30"}, {}, "2026-08", 3.489572442704003),
        ("real/ecb_exr_generic_2.1.xml", {"CURRENCY": "USD"}, {"unit": "ratio"}, "1999-01", 1.16078),
        ("real/bis_cbpol_generic_2.1.xml", {"REF_AREA": "CH"}, {}, "2025-12", 0),
        ("real/norges_bank_generic_2.1.xml", {"BASE_CUR": "USD"}, {"unit": "ratio"}, "2026-08-21", 9.2893),
        ("official/exr-time-series_2.0.json", {"CURRENCY": "RUB"}, {"unit": "ratio"}, "2013-01-18", 40.3426),
        ("official/exr-action-delete_2.0.json", {"CURRENCY": "NZD"}, {"unit": "ratio"}, "2013-01-18", VOID),
        *(
            (f"official/sdmx-csv-2_example-{n}.csv", {"DIM_1": "A"}, {}, "2014-02", 10.8)
            for n in ("01", "04", "07", "10")
        ),
    ],
)
def test_a_real_reply_gives_its_values(name, key, choices, period, value):
    assert values(reference(f"sdmx/{name}").read_bytes(), key, **choices)[period] == pytest.approx(value, rel=1e-14)


def test_the_pasted_settings_read_every_value_of_every_real_reply():
    for path in reference("sdmx/real").iterdir():
        content, text = path.read_bytes(), path.read_text(encoding="utf-8")
        explained = explain(content, path.name, declared({"NO": "SUCH"}))
        entries = tomllib.loads(explained.settings)["reading"]["sdmx"]
        assert len(entries) == min(12, len(explained.lines) - 1)
        if path.suffix == ".json":
            written = re.findall(r'"[\d:]+":\s*\[\s*"?(-?[\d.]+)', text)
        elif path.suffix == ".xml":
            written = re.findall(r'(?:ObsValue value|OBS_VALUE)="([^"]+)"', text)
        else:
            written = re.findall(r",\d{4}(?:-Q?\d+)?,(-?[\d.]+)(?:,|\r?$)", text, re.MULTILINE)
        read = []
        for entry in entries:
            with suppress(
                UnreadableFileError
            ):  # A series may hold only missing values, and the counts would show more.
                read += values(content, entry["key"], unit="ratio", period="2012").values()
        expected = written if len(entries) < 12 else written[: len(read)]
        assert read and sorted(read) == pytest.approx(sorted(map(float, expected)), rel=1e-14), path.name


@pytest.mark.parametrize("base", ["none", "taiwan"])
@pytest.mark.parametrize(
    "content", [XML, JSON, rows("Q,CO,2020-Q1,1.5,A,3,", "Q,CO,2020-Q2,0,M,3,", "Q,PE,2020-Q1,7,A,0,")]
)
def test_each_form_applies_multipliers_and_statuses(content, base):
    assert values(content, {"REF_AREA": "CO"}, unit="EUR million", base=base) == {"2020Q1": 0.0015}


def test_a_break_and_a_forecast_are_warned_of_and_a_half_year_is_its_last_quarter():
    content = rows("S,CO,2020-S1,1,B,0,", "S,CO,2020-S2,2,F,0,").encode()
    contents = read_bytes(content, "reply", declared({"REF_AREA": "CO"}))
    assert [(row.frequency, row.period, row.row) for row in contents.observations] == [("Q", date(2020, 4, 1), 2)]
    assert ["break" in contents.warnings[0], "forecast" in contents.warnings[1]] == [True, True]


def test_a_deletion_takes_a_value_away_unless_it_marks_only_an_attribute():
    content = "STRUCTURE,STRUCTURE_ID,ACTION,REF_AREA,TIME_PERIOD,OBS_VALUE,OBS_STATUS\n" + "".join(
        f"dataflow,A:FLOW(1.0),{line}\n" for line in ("I,CO,2020,1,A", "I,CO,2021,2,A", "D,CO,2020,,-", "D,,2021,,")
    )
    assert values(content, {"REF_AREA": "CO"}) == {"2020": 1, "2021": VOID}


@pytest.mark.parametrize(
    ("content", "key", "choices", "cause"),
    [
        (rows("Q,CO,2020-Q1,1,A,0,", "Q,PE,2020-Q2,2,A,0,"), {"FREQ": "Q"}, {}, "fits several series, with REF_AREA"),
        (rows("Q,CO,2020-Q1,1,A,6,USD"), {"FREQ": "Q"}, {"unit": "EUR million"}, "cannot be converted"),
        (rows("W,CO,2020-W05,1,A,0,"), {"FREQ": "W"}, {}, "not a day, month"),
        (rows("Q,CO,2020-Q1,1,A,0,"), {"FREQ": "Q"}, {"flow": "A,OTHER"}, "no entry"),
        (rows("Q,CO,2020-Q1,1"), {"FREQ": "Q"}, {}, "row 2 has 5 cells"),
        (rows("Q,CO,2020-Q1,,,,"), {"FREQ": "Q"}, {}, "no observations"),
        ('<!DOCTYPE a [<!ENTITY b SYSTEM "secret.txt">]>' + XML, {"FREQ": "Q"}, {}, "document type"),
        (XML[:-30], {"FREQ": "Q"}, {}, "cut short"),
        ('{"dataSets": ' + "[" * 100_000, {"FREQ": "Q"}, {}, "damaged"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_could_give_a_wrong_number_is_refused(content, key, choices, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        values(content, key, **choices)


SETTINGS = declared({"REF_AREA": "CO"})


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.sampled_from([XML, JSON, rows("Q,CO,2020-Q1,1.5,A,3,")]),
    st.integers(0, 600),
    st.integers(0, 9),
    st.binary(max_size=4),
)
def test_damaged_bytes_are_read_or_refused_and_never_crash(content, start, length, noise):
    damaged = content.encode()[:start] + noise + content.encode()[start + length :]
    with suppress(UnreadableFileError):
        assert {row.series for row in read_bytes(damaged, "reply", SETTINGS).observations} == {"X"}
