"""The credit-to-GDP gap as the BIS computes it: the ratio less its one-sided Hodrick–Prescott trend."""

from typing import Self

import pandas as pd
from pydantic import Field, model_validator

from fsi_platform.contract import (
    PERIOD,
    Column,
    Index,
    IndexSettings,
    Inputs,
    NotComputedError,
    Note,
    Presentation,
    Rule,
    SecondReading,
    Settings,
    Stage,
    StageInput,
    StageOutput,
    Table,
    inputs_stage,
    line_chart,
    readings_of,
    readings_table,
    second_readings_table,
)


class CreditGapSettings(IndexSettings):
    """The `[credit_gap]` table."""

    credit: tuple[str, ...] = Field(
        default=("CREDIT", "LOANS_INVESTMENTS"), min_length=1, description="The first of these that is held is used."
    )
    gdp: str = Field(default="GDP_N", description="Quarterly nominal GDP, in the unit of credit and not annualized.")
    smoothing: float = Field(default=400_000, gt=0, description="λ of the Hodrick–Prescott filter.")
    burn_in: int = Field(default=40, ge=2, description="The quarters that must precede the first gap.")
    threshold: float = Field(default=2, description="The gap at which the Basel III guide starts a capital buffer.")
    full_buffer_gap: float = Field(default=10, description="The gap at which the guide reaches the full buffer.")
    full_buffer: float = Field(default=2.5, gt=0, description="The full buffer, in percent of risk-weighted assets.")

    @model_validator(mode="after")
    def _guide_rises(self) -> Self:
        if self.full_buffer_gap <= self.threshold:
            raise ValueError("`full_buffer_gap` must exceed `threshold`")
        return self


EDITIONS = Table(
    "credit_gap_editions",
    "The ratio of credit to GDP, its trend, the gap between them, and the buffer guide",
    key=("period",),
    columns=(
        PERIOD,
        Column("credit", "VARCHAR", "The series that measures credit"),
        Column("ratio", "DOUBLE", "Credit over the last four quarters' GDP, in percent", low=0),
        Column("trend", "DOUBLE", "The end of the trend that is fitted to the ratios up to this quarter"),
        Column("value", "DOUBLE", "The ratio less its trend, in percentage points"),
        Column("buffer", "DOUBLE", "The Basel III buffer guide, in percent of risk-weighted assets", low=0),
    ),
    rules=(Rule("same_unit", "credit and GDP differ in unit", lambda rows: rows["ratio"], 1, 1000, blocks=True),),
)
READINGS = readings_table("credit_gap")
BUFFER_READINGS = second_readings_table("credit_gap", "buffer", column="buffer")


def inputs(settings: Settings) -> Inputs:
    """Return the series that the gap needs: any one measure of credit, and GDP."""
    choices = CreditGapSettings.of(settings)
    return Inputs(required=(choices.credit, (choices.gdp,)))


def one_sided_trend(ratio: pd.Series, smoothing: float, burn_in: int) -> pd.Series:
    """Return, for each quarter after the burn-in, the end of the trend that is fitted up to that quarter."""
    # Every `fsi` command imports this package, and statsmodels is slow to import.
    from statsmodels.tsa.filters.hp_filter import hpfilter

    ends = [hpfilter(ratio.to_numpy()[: last + 1], smoothing)[1][-1] for last in range(burn_in, len(ratio))]
    return pd.Series(ends, ratio.index[burn_in:])


def buffer_guide(gaps: pd.Series, choices: CreditGapSettings) -> pd.Series:
    """Return the buffer guide, which is 0 up to the threshold and then rises in a line to the full buffer."""
    share = (gaps - choices.threshold) / (choices.full_buffer_gap - choices.threshold)
    return choices.full_buffer * share.clip(0, 1)


def gap(given: StageInput) -> StageOutput:
    """Return the ratio of credit to GDP, its trend, the gap and the buffer guide, with the readings that they give."""
    choices = CreditGapSettings.of(given.settings)
    credit = next(series for series in choices.credit if given.data.has(series))
    yearly_gdp = given.data.quarterly(choices.gdp).asfreq("QS").rolling(4).sum()
    ratio = (100 * given.data.quarterly(credit) / yearly_gdp).dropna().asfreq("QS")
    if len(ratio) <= choices.burn_in:
        raise NotComputedError(f"the trend needs {choices.burn_in + 1} quarters, and there are {len(ratio)}")
    if ratio.hasnans:
        raise NotComputedError(f"{credit} or {choices.gdp} is missing in {ratio.isna().idxmax().to_period('Q')}")

    trend = one_sided_trend(ratio, choices.smoothing, choices.burn_in)
    rows = pd.DataFrame({"credit": credit, "ratio": ratio, "trend": trend, "value": ratio - trend}).loc[trend.index]
    rows["buffer"] = buffer_guide(rows["value"], choices)
    notes = [] if credit == choices.credit[0] else [Note(credit, f"{credit} stands in for {choices.credit[0]}.")]
    frames = {
        EDITIONS.name: rows.reset_index(),
        READINGS.name: readings_of(rows["value"], choices.threshold),
        BUFFER_READINGS.name: readings_of(rows["buffer"]).assign(variant="buffer", doubt=None),
    }
    return StageOutput(frames, notes)


INDEX = Index(
    name="credit_gap",
    title="Credit-to-GDP gap",
    cadence="quarterly",
    unit="percentage points",
    settings=CreditGapSettings,
    inputs=inputs,
    stages=(
        inputs_stage("credit_gap"),
        Stage(
            "indices",
            "By quarter: credit over GDP, less its one-sided trend.",
            (EDITIONS, READINGS, BUFFER_READINGS),
            gap,
        ),
    ),
    version=2,
    second=SecondReading(
        BUFFER_READINGS,
        ("buffer guide", "緩衝資本參考值"),
        (
            "The buffer is a guide, as a share of risk-weighted assets.",
            "此為抗景氣循環緩衝資本占風險性資產比率的參考值。",
        ),
    ),
    # A smaller λ assumes a shorter credit cycle: 125,000 one of three business cycles, and 25,000 one of two.
    alternatives={"smoothing": (25_000, 125_000, 400_000)},
    presentation=Presentation(blocks=line_chart(EDITIONS, ("ratio", "trend"))),
)
