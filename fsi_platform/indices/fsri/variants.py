"""The variants, and the features that each may use."""

from dataclasses import dataclass

import pandas as pd

from fsi_platform.contract import Settings
from fsi_platform.indices.fsri.settings import Dimension, FsriSettings, Transform

HEADLINE = "fsri98"

_SUFFIXES: dict[Transform, tuple[str, ...]] = {
    "level": ("",),
    "growth": ("_1",),
    "growth_and_momentum": ("_1", "_3"),
    "level_and_momentum": ("", "_2"),
}


@dataclass(frozen=True)
class Feature:
    """A predictor in one of the four forms of the paper's table 3."""

    predictor: str
    suffix: str
    dimension: Dimension
    in_fsri98: bool

    @property
    def name(self) -> str:
        return self.predictor + self.suffix

    @property
    def is_growth(self) -> bool:
        return self.suffix in ("_1", "_3")

    @property
    def is_momentum(self) -> bool:
        return self.suffix in ("_2", "_3")


@dataclass(frozen=True)
class Variant:
    name: str
    start: pd.Timestamp
    features: tuple[Feature, ...]
    lunar: bool
    """Whether the Lunar New Year is taken out of the growth of activity."""


def all_features(choices: FsriSettings) -> tuple[Feature, ...]:
    return tuple(
        Feature(name, suffix, predictor.dimension, predictor.in_fsri98)
        for name, predictor in choices.predictors.items()
        if predictor.enabled
        for suffix in _SUFFIXES[predictor.transform]
    )


def variants(settings: Settings) -> dict[str, Variant]:
    choices = FsriSettings.of(settings)
    features = all_features(choices)
    samples = {
        "fsri98": (pd.Timestamp(choices.fsri98_start), tuple(one for one in features if one.in_fsri98)),
        "fsri08": (pd.Timestamp(choices.fsri08_start), features),
    }
    return {
        name + suffix: Variant(name + suffix, *sample, lunar=bool(suffix))
        for suffix in (("", "_lunar") if settings.economy.lunar_new_year else ("",))
        for name, sample in samples.items()
    }
