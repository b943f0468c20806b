"""The score of domestic systemically important banks, after the HKMA, as in section 7 of the SRISK paper.

It imports nothing but the public contract, so a plug-in can begin as a copy of this folder.
"""

from fsi_platform.contract import Index, Inputs, Stage
from fsi_platform.indices.dsib import score, tables
from fsi_platform.indices.dsib.charts import PRESENTATION
from fsi_platform.indices.dsib.settings import DsibSettings

__all__ = ["INDEX"]

INDEX = Index(
    name="dsib",
    title="Domestic systemically important banks (D-SIB score)",
    cadence="quarterly",
    headline="the highest score",
    unit="points out of 100",
    members="banks",
    inputs=lambda settings: Inputs(
        required=tuple((series,) for series in DsibSettings.of(settings).weights), expected=False
    ),
    choices=lambda settings: (DsibSettings.of(settings), sorted(score.absorbed_banks(settings).items())),
    stages=(
        Stage(
            "harmonized",
            "By indicator, bank and quarter: the reported amounts, never interpolated.",
            (tables.INPUTS,),
            score.harmonize_inputs,
        ),
        Stage(
            "transforms",
            "By indicator, bank and quarter: the bank's share of all banks' total.",
            (tables.SHARES,),
            score.market_shares,
        ),
        Stage(
            "indices",
            "By bank and quarter: the weighted sum of its shares, and its rank.",
            (tables.EDITIONS, tables.READINGS, tables.CONTRIBUTIONS),
            score.publish,
        ),
    ),
    explain=score.explain,
    version=2,
    position=5,
    settings=DsibSettings,
    presentation=PRESENTATION,
)
