"""The index as one workspace defines it: the chosen components, on the economy's own series."""

from dataclasses import dataclass, replace
from typing import Self

from fsi_platform.contract import Settings
from fsi_platform.indices.tfsi.settings import TfsiSettings
from fsi_platform.indices.tfsi.structure import COMPONENTS, WEIGHT_SERIES, Component


@dataclass(frozen=True)
class Design:
    choices: TfsiSettings
    market: str
    families: dict[str, tuple[str, ...]]
    components: dict[str, Component]
    """Those that a family has."""

    @classmethod
    def of(cls, settings: Settings) -> Self:
        choices, roles = TfsiSettings.of(settings), vars(settings.economy)
        families = {"em": choices.em_components, "ae": choices.ae_components}
        components = {
            name: replace(
                one, series=tuple(role.format_map(roles) for role in one.series), formula=one.formula.format_map(roles)
            )
            for name, one in COMPONENTS.items()
            if any(name in names for names in families.values())
        }
        return cls(choices, settings.economy.market, families, components)

    @property
    def headline_components(self) -> tuple[str, ...]:
        return self.families[self.choices.headline_family]

    @property
    def prices(self) -> tuple[str, str]:
        """The series that come by day."""
        return self.market, "FX_USD"

    @property
    def series(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.series_of("em"), *self.series_of("ae"), *self.prices, *WEIGHT_SERIES)))

    def series_of(self, family: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(one for name in self.families[family] for one in self.components[name].series))
