"""The variants on their published scale, with their thresholds, and the parts that add up to them."""

import numpy as np
import pandas as pd

from fsi_platform.contract import Frames, NotComputedError, Note, StageInput, StageOutput, Text, phrase
from fsi_platform.indices.tfsi.adaptive import components_of
from fsi_platform.indices.tfsi.design import Design
from fsi_platform.indices.tfsi.readings import adaptive_beside, variant_readings
from fsi_platform.indices.tfsi.structure import LOGITS
from fsi_platform.indices.tfsi.tables import ADAPTIVE_READINGS, CONTRIBUTIONS, EDITIONS, READINGS, THRESHOLDS, UNSCALED
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.labels import dated_events
from fsi_platform.toolkit.signals import Candidate, candidate_thresholds, most_useful, stress_labels
from fsi_platform.toolkit.text import because


def build_index(given: StageInput) -> StageOutput:
    design = Design.of(given.settings)
    choices, unscaled = design.choices, given.frames[UNSCALED.name]
    variants, values = unscaled["variant"].to_numpy(), unscaled["value"].to_numpy(copy=True)
    labels = stress_labels(pd.Index(unscaled["period"]), given.settings, given.data.edition, choices)
    thresholds = np.full(len(values), np.nan)
    grid: list[dict[str, object]] = []
    unjudged: dict[str, list[str]] = {}
    for variant in dict.fromkeys(variants):
        of_variant = variants == variant
        if variant not in LOGITS:
            values[of_variant] = _rescaled(values[of_variant], variant)
        try:
            dated_events(given.settings, "stress")
            candidates = candidate_thresholds(values[of_variant], labels[of_variant], choices)
        except NotComputedError as error:
            unjudged.setdefault(Text.of(error), []).append(variant)
            continue
        chosen = most_useful(candidates, choices.miss_weight)
        thresholds[of_variant] = chosen.threshold
        grid += [
            _grid_row(variant, candidate, choices.miss_weight) | {"chosen": candidate is chosen}
            for candidate in candidates
        ]

    editions = unscaled.assign(
        value=values,
        threshold=thresholds,
        signal=pd.arrays.BooleanArray(values > thresholds, np.isnan(thresholds)),
        stress=pd.arrays.BooleanArray(labels == 1, np.isnan(labels)),
    )
    beside = adaptive_beside(editions, choices.headline)
    shown = dict.fromkeys((choices.headline, beside or choices.headline))
    notes = [
        Note(
            "threshold",
            because("tfsi_note.no_threshold", reason, variants=names),
            "info" if shown.keys().isdisjoint(names) else "warning",
        )
        for reason, names in unjudged.items()
    ]
    frames = {EDITIONS.name: editions, THRESHOLDS.name: pd.DataFrame(grid, columns=THRESHOLDS.column_names)}
    readings = {}
    for variant in shown:
        readings[variant], doubts = variant_readings(variant, {**given.frames, **frames}, design)
        notes += doubts
    frames |= {
        READINGS.name: readings[choices.headline],
        CONTRIBUTIONS.name: contributions_to(given.frames, choices.headline),
        ADAPTIVE_READINGS.name: readings[beside] if beside else ADAPTIVE_READINGS.empty(),
    }
    return StageOutput(frames, notes)


def unscaled_range(frames: Frames, variant: str) -> tuple[float, float]:
    """Return a variant's least and greatest unscaled values, which become 0 and 100."""
    unscaled = frames[UNSCALED.name]
    values = unscaled["value"].to_numpy()[unscaled["variant"].to_numpy() == variant]
    return float(values.min()), float(values.max())


def _rescaled(values: Floats, variant: str) -> Floats:
    """100 · (x − min) / (max − min), after Cardarelli et al. (2011)."""
    if not np.ptp(values) > 0:
        raise NotComputedError(phrase("tfsi_reason.flat", variant=variant))
    rescaled: Floats = 100 * ((values - values.min()) / np.ptp(values))
    return rescaled


def _grid_row(variant: str, candidate: Candidate, miss_weight: float) -> dict[str, object]:
    return {
        "variant": variant,
        "base": candidate.base,
        "deviations": candidate.deviations,
        "threshold": candidate.threshold[-1],
        **vars(candidate.counts),
        "usefulness": candidate.counts.usefulness(miss_weight),
    }


def contributions_to(frames: Frames, variant: str) -> pd.DataFrame:
    """Return the parts of an equally weighted variant.

    The rescaling is linear: each z-score adds its share, to the reading of a month in which all are zero.
    """
    low, high = unscaled_range(frames, variant)
    components = components_of(frames, variant)
    periods, names = components["period"].to_numpy(), components["component"].to_numpy()
    shares = 100 * components["standardized"].to_numpy() / (len(set(names)) * (high - low))
    months = pd.unique(periods)
    return pd.DataFrame(
        {
            "period": np.append(periods, months),
            "category": np.append(components["market"].to_numpy(), np.full(len(months), "constant", object)),
            "part": np.append(names, np.full(len(months), "average month", object)),
            "contribution": np.append(shares, np.full(len(months), -100 * low / (high - low))),
        }
    )
