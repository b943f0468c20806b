"""What was revised between two editions, and why.

The change is split by two counterfactuals, each computed in full: the earlier edition's data under the later
one's settings and today's code, and then the same periods with the later edition's values. What is left is the
new periods and the re-estimation that they bring. The parts add up by construction.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fsi_platform.audit.cells import Cell, cells_at
from fsi_platform.audit.stored import StoredEdition
from fsi_platform.catalog.changed_setting import ChangedSetting
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.errors import FsiError
from fsi_platform.computing.in_memory import compute_editions
from fsi_platform.contract.inputs import series_behind
from fsi_platform.editions.edition import period_label
from fsi_platform.editions.ledger import Key, Ledger, Positions
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.method_changes import changed_settings
from fsi_platform.warehouse import builds
from fsi_platform.warehouse.observations import is_synthetic


@dataclass(frozen=True)
class RevisedInput:
    """An observation that differs between two editions. A side that lacks it has None."""

    series: str
    entity: str
    period: str
    before: Cell | None
    after: Cell | None


@dataclass(frozen=True)
class RevisedPeriod:
    """A period whose reading changed, with the change split into three parts that add up to it."""

    period: str
    before: float
    after: float
    change: float
    revised_inputs: float | None
    new_data_and_reestimation: float | None
    settings_and_code: float | None
    """The three are None where a counterfactual has no reading for the period, or needs an earlier method."""


@dataclass(frozen=True)
class FlippedSignal:
    """A period that warns in one edition and not in the other. None means that it had no threshold."""

    period: str
    before: bool | None
    after: bool | None


@dataclass(frozen=True)
class Difference:
    """All that `fsi diff` reports about two builds of an index."""

    index: str
    before: str
    after: str
    before_build: int
    after_build: int
    synthetic: bool
    periods_compared: int
    new_periods: list[str]
    dropped_periods: list[str]
    revised_periods: list[RevisedPeriod]
    flipped_signals: list[FlippedSignal]
    revised_inputs: list[RevisedInput]
    changed_settings: list[ChangedSetting]


def earlier_build(edition: StoredEdition) -> StoredEdition:
    """Return the same edition as it was before its numbers last changed."""
    with edition.workspace.connect() as database:
        history = builds.release_history(database, edition.index)
    releases = [release for release in history if release.edition == edition.release.edition and not release.reason]
    earlier = [
        release.build_id
        for release in releases[: releases.index(edition.release)]
        if release.build_id != edition.release.build_id
    ]
    if not earlier:
        raise FsiError(f"Edition {edition.release.edition} has no earlier build to compare with. Name two editions.")
    return StoredEdition.find(edition.workspace, edition.index, edition.release.edition, earlier[-1])


def diff(pipeline: Pipeline, before: StoredEdition, after: StoredEdition) -> Difference:
    """Return what was revised from one stored edition to the other, with each change split by its cause."""
    index, changed = before.index, changed_settings(before.method, after.method)
    old_settings, new_settings = before.method.for_any_edition(), after.method.for_any_edition()
    # One method may read series that the other does not, and the counterfactuals need those of both.
    series = frozenset(series_behind(index, old_settings) | series_behind(index, new_settings))
    before, after = replace(before, other_series=series), replace(after, other_series=series)
    keys = list(dict.fromkeys([*_keys(before, old_settings), *_keys(before, new_settings)]))
    old, new = before.readings, after.readings
    revised_inputs = [revision for key in keys for revision in _revised(before, after, key)]

    def counterfactual(ledger: Ledger) -> pd.Series:
        """Return the earlier edition's readings on these observations by the later method, or none if blocked."""
        ledger = ledger.under(new_settings)
        [build] = compute_editions(index, ledger, [before.release.edition], pipeline.compute(index)).values()
        readings = build.frames[index.readings.name] if not build.blocked else index.readings.empty()
        return readings.set_index("period")["value"]

    then, now = before.release.identity, after.release.identity
    same_method = (then.settings, then.code) == (now.settings, now.code) and not changed
    if same_method and not revised_inputs:
        new_method = new_values = old["value"]
    elif now.code != str(index.version):
        # The later build's code is not installed, so today's would put its own changes among the parts.
        new_method = new_values = old["value"] * np.nan
    else:
        new_method = new_values = old["value"] if same_method else counterfactual(before.data.ledger)
        if revised_inputs:
            new_values = counterfactual(_with_later_values(before, after.data, keys))

    shared = old.index.intersection(new.index)
    steps = pd.concat([old["value"], new_method, new_values, new["value"]], axis=1).loc[shared]
    signals = pd.concat([old["signal"], new["signal"]], axis=1).loc[shared]

    def label(period: object) -> str:
        return period_label(pd.Timestamp(str(period)), index.period_cadence)

    with pipeline.workspace.connect() as database:
        synthetic = is_synthetic(database)
    return Difference(
        index.name,
        str(before.release.edition),
        str(after.release.edition),
        before.release.build_id,
        after.release.build_id,
        synthetic,
        len(shared),
        [label(period) for period in new.index.difference(shared)],
        [label(period) for period in old.index.difference(shared)],
        [_split(label(period), *row) for period, *row in steps.itertuples() if np.nanmin(row) < np.nanmax(row)],
        [
            FlippedSignal(label(period), *(None if pd.isna(signal) else bool(signal) for signal in pair))
            for period, *pair in signals.itertuples()
            if len({signal is not pd.NA and bool(signal) for signal in pair}) > 1
        ],
        revised_inputs,
        changed,
    )


def _split(period: str, old: float, new_method: float, new_values: float, new: float) -> RevisedPeriod:
    if np.isnan(new_method + new_values):
        return RevisedPeriod(period, old, new, new - old, None, None, None)
    return RevisedPeriod(period, old, new, new - old, new_values - new_method, new - new_values, new_method - old)


def _keys(edition: StoredEdition, settings: Settings) -> list[Key]:
    """Return the series and entities that the edition sees under these settings, itself or through other indices."""
    ledger, entities = edition.data.ledger, edition.index.inputs(settings).entities
    return Snapshot(ledger, edition.release.edition, series_behind(edition.index, settings), entities).keys()


def _within_span(before: Snapshot, after: Snapshot, key: Key) -> Positions:
    """Return the positions of the later edition's rows of a series, as far as the earlier one's reached."""
    reach = before.ledger.columns.period_end[before.ledger.known(key, before.edition)].max()
    known = after.ledger.known(key, after.edition)
    within: Positions = known[after.ledger.columns.period_end[known] <= reach]
    return within


def _with_later_values(before: StoredEdition, after: Snapshot, keys: list[Key]) -> Ledger:
    """Return a ledger of the earlier edition's periods with the later edition's values, all known at its cut-off."""
    positions = np.sort(np.concatenate([_within_span(before.data, after, key) for key in keys]))
    rows = after.ledger.rows_at(positions).assign(available_on=pd.Timestamp(before.release.edition.cutoff))
    return Ledger(rows.reset_index(drop=True), after.ledger.settings)


def _revised(before: StoredEdition, after: StoredEdition, key: Key) -> list[RevisedInput]:
    """Return the observations of one series that differ between the editions, in the periods that both cover."""
    old = _winners(before.data, before.data.ledger.known(key, before.data.edition))
    new = _winners(after.data, _within_span(before.data, after.data, key))
    both = old.join(new, how="outer", lsuffix="_old", rsuffix="_new")
    changed = both[(both["value_old"] != both["value_new"]) & both[["value_old", "value_new"]].notna().any(axis=1)]
    cells = []
    for edition, positions in ((before, changed["position_old"]), (after, changed["position_new"])):
        present_cells = iter(cells_at(edition, positions.dropna().to_numpy(np.intp)))
        cells.append([next(present_cells) if is_present else None for is_present in positions.notna()])
    return [RevisedInput(*key, (was or now).period, was, now) for was, now in zip(*cells, strict=True)]


def _winners(data: Snapshot, known: Positions) -> pd.DataFrame:
    """Return, for each frequency and period, the position and value of its last known version."""
    columns = data.ledger.columns
    periods = pd.MultiIndex.from_arrays(
        [columns.frequency[known], columns.period[known]], names=["frequency", "period"]
    )
    versions = pd.DataFrame({"position": known, "value": columns.value[known]}, periods)
    return versions[~periods.duplicated(keep="last")]
