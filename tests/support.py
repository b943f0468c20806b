"""What many tests need: the reference data, and ledgers made from frames."""

from datetime import date
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.compute import Compute
from fsi_platform.computing.build import Build
from fsi_platform.computing.stage import run_stage
from fsi_platform.computing.upstream import with_upstream_tables
from fsi_platform.contract.index import Note
from fsi_platform.contract.inputs import snapshot_for
from fsi_platform.editions.edition import Edition, parse_month
from fsi_platform.editions.in_memory import first_load
from fsi_platform.sources.observation import FileContents, Observation

REFERENCE_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
TODAY = date(2026, 12, 21)


def reference(relative):
    """A path in the reference data, which is not ours to ship. Skips the test where it is absent."""
    path = REFERENCE_DATA / relative
    if not path.exists():
        pytest.skip(f"the reference data ({relative}) is not beside this checkout")
    return path


@cache
def real_readings():
    from fsi_platform.sources.read import read_file

    files = sorted(path for path in reference("taiwan").rglob("*") if path.is_file())
    settings = settings_from()
    return tuple(read_file(path, settings) for path in files)


@cache
def real_ledger():
    return first_load(real_readings(), settings_from(), TODAY)


def observations(series, values, frequency, entity="", base=""):
    """Observations from a pandas series that is indexed by each period's first day."""
    return [
        Observation(series, entity, frequency, pd.Timestamp(period).date(), float(value), base, "", row, series)
        for row, (period, value) in enumerate(values.dropna().items(), start=2)
    ]


def ledger_of(*lists_of_observations, settings=None):
    everything = [one for some in lists_of_observations for one in some]
    return first_load([FileContents("plain", "plain table", everything)], settings or settings_from(), TODAY)


def snapshot(index, ledger, as_of):
    return snapshot_for(index, ledger, Edition.complete_at(parse_month(as_of), index.cadence))


class Evaluated(NamedTuple):
    frames: dict
    notes: list
    reason: str | None


def evaluate(index, data, compute=None):
    """The stages without the checks, which would stop the odd inputs that tests of a method give it."""

    def upstream(other, editions, _):
        return {
            edition: evaluate(other, snapshot_for(other, data.ledger, edition), compute).frames for edition in editions
        }

    compute, notes = compute or Compute(), []
    [build] = with_upstream_tables(index, data.ledger, [Build(data.edition)], upstream)
    for stage in index.stages:
        build = run_stage(index, stage, data, Build(build.edition, build.frames, build.reason), compute)
        notes += [Note(found.subject, found.message, found.severity, found.check) for found in build.check_results]
    return Evaluated({table.name: build.frames[table.name] for table in index.tables}, notes, build.reason)
