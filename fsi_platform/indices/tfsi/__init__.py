"""The financial stress index: 陳裴紋 (2013), 金融壓力指數之建置與應用－台灣的個案研究, 中央銀行季刊 35(4)."""

from dataclasses import replace

from fsi_platform.contract import Index, Inputs, Replication, SecondReading, Settings, Stage
from fsi_platform.indices.tfsi import tables
from fsi_platform.indices.tfsi.adaptive import build_both_forms
from fsi_platform.indices.tfsi.aggregation import aggregate
from fsi_platform.indices.tfsi.charts import PRESENTATION
from fsi_platform.indices.tfsi.design import Design
from fsi_platform.indices.tfsi.explain import explain
from fsi_platform.indices.tfsi.index import build_index
from fsi_platform.indices.tfsi.inputs import harmonize
from fsi_platform.indices.tfsi.settings import TfsiSettings
from fsi_platform.indices.tfsi.structure import VARIANTS
from fsi_platform.indices.tfsi.studies import STUDIES
from fsi_platform.indices.tfsi.studies.figures import our_figures
from fsi_platform.toolkit.core import add_months
from fsi_platform.toolkit.real_time import Evaluated, real_time_studies

__all__ = ["INDEX"]

_EVALUATED = Evaluated("tfsi", "monthly", "stress", rescaled=True)
_EVALUATED_ADAPTIVE = replace(_EVALUATED, second="adaptive", caveat=tables.OURS)


def _inputs(settings: Settings) -> Inputs:
    design = Design.of(settings)
    required = design.series_of(design.choices.headline_family)
    optional = tuple(one for one in design.series if one not in required)
    # The first month's annual return, and its beta's window, reach back before it.
    lead_in_months = max(12, design.choices.beta_days // 20 + 1)
    since = add_months(design.choices.start, -lead_in_months)
    return Inputs(tuple((one,) for one in required), optional, since=since, aside=(*optional, *_aside(design)))


def _aside(design: Design) -> tuple[str, ...]:
    """Return what only the variants that are not shown use."""
    shown = (design.choices.headline, "em_adaptive", f"{design.choices.headline_family}_adaptive")
    return (
        *(family for family in design.families if family != design.choices.headline_family),
        *(variant for variant in VARIANTS if variant not in shown),
        *(component for component in design.components if component not in design.headline_components),
        *(table.name for table in (tables.MARKET_WEIGHTS, tables.LOADINGS, tables.LOGIT_TERMS)),
        "market weights",
    )


def _choices(settings: Settings) -> object:
    stress = settings.events.stress
    return (
        TfsiSettings.of(settings).model_dump(exclude={"studies"}),
        [(episode.first, episode.last) for episode in stress.episodes],
        stress.last_labelled,
        Design.of(settings).series,
    )


INDEX = Index(
    name="tfsi",
    title="Financial stress index",
    cadence="monthly",
    headline="{headline_family}_{headline_form}",
    unit="points from 0 to 100",
    members="components",
    inputs=_inputs,
    choices=_choices,
    stages=(
        Stage(
            "harmonized",
            "A row for each series and month. Days are averaged, and CORP_5Y is carried over months without an issue.",
            (tables.INPUTS, tables.DAYS),
            harmonize,
        ),
        Stage(
            "transforms",
            "A row for each family, component and month: the sector's beta, four spreads, the annual stock return, "
            "two GARCH(1,1) variances and exchange market pressure, each with z = (x − mean) / deviation. "
            "Here x is the component, and z its score over the family's months from `tfsi.start`. Each also has an "
            "adaptive form, which is ours.",
            (tables.COMPONENT_VALUES, tables.BETAS, tables.GARCH, tables.ADAPTIVE_COMPONENTS, tables.PRICE_MOVES),
            build_both_forms,
        ),
        Stage(
            "factors",
            "A row for each variant and month: Σ weight × z, with equal, sub-index, principal-component or market-size "
            "weights, or the logit's probability of a stress month. z is a component's standardized score.",
            (tables.UNSCALED, tables.WEIGHTS, tables.MARKET_WEIGHTS, tables.LOADINGS, tables.LOGIT_TERMS),
            aggregate,
        ),
        Stage(
            "indices",
            "A row for each variant and month: 100 × (x − min) / (max − min), with the threshold that is most useful "
            "by the measure of Alessi and Detken (see `tfsi.miss_weight`). x is the unscaled variant, and min and max"
            " are its extremes in the edition.",
            (tables.EDITIONS, tables.THRESHOLDS, tables.READINGS, tables.CONTRIBUTIONS, tables.ADAPTIVE_READINGS),
            build_index,
        ),
    ),
    explain=explain,
    version=3,
    position=1,
    settings=TfsiSettings,
    alternatives={
        "beta_days": (21, 63, 252),
        "monthly_prices": ("mean", "last"),
        "hp_smoothing": (14_400, 129_600),  # The usual monthly value, and that of Ravn and Uhlig.
    },
    studies=(*STUDIES, *real_time_studies(_EVALUATED), *real_time_studies(_EVALUATED_ADAPTIVE)),
    replication=Replication(our_figures),
    presentation=PRESENTATION,
    second=SecondReading(
        tables.ADAPTIVE_READINGS,
        ("adaptive", "調適型"),
        (f"{tables.OURS}.", "此為本平台設計，並非原論文的指數，且設計時已知其所顯示的事件。"),
    ),
)
