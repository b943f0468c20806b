"""Vulnerabilities averaged up the hierarchy (section 3.3), with scores and thresholds (sections 5.3 and 5.4)."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fsi_platform.contract import NotComputedError, Note, Settings, StageInput, StageOutput, Text, in_words, phrase
from fsi_platform.indices.fvi import tables
from fsi_platform.indices.fvi.chance import against_shifted_labels
from fsi_platform.indices.fvi.coverage import coverage_notes, coverage_of, end_of_total, too_light
from fsi_platform.indices.fvi.doubts import judge, side_of
from fsi_platform.indices.fvi.factors import factor_name
from fsi_platform.indices.fvi.indicators import enabled_indicators, paths_of, sector_weights
from fsi_platform.indices.fvi.settings import FviSettings
from fsi_platform.methods.hierarchy import Path, like_for_like_change, nested_mean, nested_weights
from fsi_platform.methods.thresholds import youden_threshold
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.frames import to_long, to_wide
from fsi_platform.toolkit.labels import dated_events, event_labels
from fsi_platform.toolkit.text import because

_CHANCE = 1e-12


class _GroupIndex(NamedTuple):
    """The rows of `fvi_editions` and the row of `fvi_thresholds` of one sector or the total, with their findings."""

    rows: pd.DataFrame
    threshold: dict[str, Any]
    notes: list[Note]


def build_index(given: StageInput) -> StageOutput:
    """FVI_t = weighted mean over sectors k of (mean over sub-sectors j of (mean over indicators i of ± u_it))."""
    rows, settings = given.frames[tables.VULNERABILITIES.name], given.settings
    unexpected = to_wide(rows, "series", "quarterly", "vulnerability")
    expected = to_wide(rows, "series", "quarterly", "expected")
    paths = paths_of(unexpected.columns, settings)
    sectors = list(dict.fromkeys(path[:1] for path in paths))
    reporting = np.column_stack([~np.isnan(nested_mean(unexpected.to_numpy(), paths, one)) for one in sectors])
    end = end_of_total(reporting, FviSettings.of(settings).min_sector_share)
    in_total = unexpected.iloc[:end]

    indices = [
        _index_of((), paths, in_total, expected.iloc[:end], settings),
        *(_index_of(sector, paths, unexpected, expected, settings) for sector in sectors),
    ]
    total, threshold, _ = indices[0]
    catalog = enabled_indicators(settings)
    light = too_light(reporting, sectors, settings)[total.index]
    thresholds = np.where(light, np.nan, threshold["threshold"])
    total = total.assign(signal=total["signal"].mask(light))
    readings = total.assign(
        signal_value=total["value_ma3"],
        threshold=thresholds,
        signal=side_of(total["value_ma3"], thresholds),
        members=total["indicators"],
        members_present=len(paths),
        members_total=len(catalog),
        sectors=reporting.sum(axis=1)[total.index],
        sectors_total=len({indicator.sector for indicator in catalog.values()}),
    )
    frames = {
        tables.EDITIONS.name: pd.concat([total, *(index.rows for index in indices[1:])]),
        tables.THRESHOLDS.name: pd.DataFrame(
            [index.threshold for index in indices], columns=tables.THRESHOLDS.column_names
        ),
        tables.READINGS.name: readings,
        tables.CONTRIBUTIONS.name: _contributions(in_total, paths, settings),
    }
    notes = [*coverage_notes(unexpected, total, given), *(note for index in indices for note in index.notes)]
    if threshold["reason"]:
        notes.append(Note(tables.TOTAL, because("fvi_note.no_threshold", threshold["reason"]), "info"))
    if light.any():
        message = phrase("fvi_note.light", quarters=in_words(total["period"][light], "quarterly"))
        notes.append(Note(tables.TOTAL, message, "warning" if light[-1] else "info"))
    return StageOutput(frames, notes)


def _index_of(
    group: Path, paths: list[Path], unexpected: pd.DataFrame, expected: pd.DataFrame, settings: Settings
) -> _GroupIndex:
    """Return the index of one sector, or of the total for the empty path."""
    values, periods = unexpected.to_numpy(), pd.DatetimeIndex(unexpected.index)
    members = nested_weights(~np.isnan(values), paths, group) > 0
    weights = sector_weights(settings)
    value, fitted = (nested_mean(panel, paths, group, weights) for panel in (values, expected.to_numpy()))
    smoothed = _trailing_mean(value)
    same_members = np.append(False, (members[1:] == members[:-1]).all(axis=1))
    membership_effect = np.diff(value, prepend=np.nan) - like_for_like_change(values, paths, group, weights)

    cut, about_threshold = _threshold(smoothed, periods, settings)
    threshold = {"sector": factor_name(group), "threshold": cut, **about_threshold}
    signals, doubts, notes = judge(pd.Series(smoothed, periods), threshold, settings)
    index = pd.DataFrame(
        {
            "period": periods,
            "sector": factor_name(group),
            "value": value,
            "value_ma3": smoothed,
            "score": _score(smoothed, smoothed),
            "indicators": members.sum(axis=1),
            "signal": signals,
            "expected": fitted,
            "expected_ma3": _trailing_mean(fitted),
            "membership_effect": np.where(same_members, 0.0, membership_effect),
            "coverage": coverage_of(group, members, paths, settings),
            "doubt": doubts,
        }
    )
    return _GroupIndex(index[~np.isnan(value)], threshold, notes)


def _threshold(smoothed: Floats, periods: pd.DatetimeIndex, settings: Settings) -> tuple[float, dict[str, Any]]:
    """C* = argmax of sensitivity(C) + specificity(C) − 1, or null with a reason."""
    crises = event_labels(settings.events.crises, periods).to_numpy()
    labelled = crises[~np.isnan(crises + smoothed)]
    sample = {"quarters": len(labelled), "crisis_quarters": int(labelled.sum())}
    try:
        dated_events(settings, "crises")
        best = youden_threshold(smoothed, crises)
    except NotComputedError as error:
        return np.nan, {**sample, "reason": Text.of(error)}
    if best.counts.youden_j < _CHANCE:
        return np.nan, {**sample, "reason": phrase("fvi_reason.chance")}
    score = _score(np.array([best.value]), smoothed)[0]
    chance = against_shifted_labels(smoothed, crises)
    return best.value, {
        **sample,
        "score": score,
        "youden_j": best.counts.youden_j,
        "reason": None,
        "chance_j": chance.youden_j,
        "p_value": chance.p_value,
        "has_skill": chance.p_value <= FviSettings.of(settings).skill_level,
    }


def _trailing_mean(values: Floats) -> Floats:
    padded = np.append([np.nan, np.nan], values)
    return np.asarray(padded[:-2] + padded[1:-1] + padded[2:], np.float64) / 3


def _score(values: Floats, among: Floats) -> Floats:
    """The percentile rank, on 0 to 10."""
    ordered = np.sort(among[~np.isnan(among)])
    return np.where(np.isnan(values), np.nan, 10 * np.searchsorted(ordered, values, "right") / max(len(ordered), 1))


def _contributions(unexpected: pd.DataFrame, paths: list[Path], settings: Settings) -> pd.DataFrame:
    weights = nested_weights(unexpected.notna().to_numpy(), paths, importance=sector_weights(settings))
    rows = to_long(unexpected * weights, "part", "contribution")
    sector_of = {series: path[0] for series, path in zip(unexpected.columns, paths, strict=True)}
    return rows.assign(category=rows["part"].map(sector_of))
