"""Our figures beside the papers'. Theirs are data in each index's folder, and ours are always computed."""

import math
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from statistics import NormalDist
from typing import Literal, NamedTuple, Self

import pandas as pd
from pydantic import model_validator

from fsi_platform.catalog.entries import Period, Section
from fsi_platform.common import plugins
from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.tables import Column, Table
from fsi_platform.contract.study import Replication, StoredTables

MATCH, NEAR = 0.05, 0.25
CONFIDENCE = 0.95
VERDICTS = ("match", "near", "miss", "uninformative", "not computed", "not replicable")
RULE = (
    "A test is a match if it reaches the paper's conclusion at the paper's level of significance, and otherwise a "
    f"miss. An estimate with a {CONFIDENCE:.0%} confidence interval is a miss if the paper's figure lies outside that "
    "interval. If it lies inside, the estimate is a match where the interval excludes zero, and uninformative where "
    f"it includes zero, since the data then cannot tell the paper's effect from none. Any other figure is a match "
    f"within {MATCH:.0%} of the paper's, and near within {NEAR:.0%}."
)

SCORECARD = Table(
    "scorecard",
    "Each published figure beside ours",
    key=("paper", "figure"),
    columns=(
        Column("paper", "VARCHAR", "The index whose paper printed it"),
        Column("figure", "VARCHAR", "The figure's id in the catalog"),
        Column("place", "VARCHAR", "The table or section of the paper"),
        Column("label", "VARCHAR", "What it measures"),
        Column("as_of", "DATE", "The month of the edition that ours comes from"),
        Column("published", "DOUBLE", "The paper's figure"),
        Column("ours", "DOUBLE", "Null where it could not be computed", nullable=True),
        Column("difference", "DOUBLE", "Ours less the paper's", nullable=True),
        Column("inputs", "VARCHAR", "Whether the public inputs are the paper's, stand-ins or missing"),
        Column("verdict", "VARCHAR", RULE, allowed=VERDICTS),
        Column("note", "VARCHAR", "What to know when comparing the two"),
        Column(
            "judged_by",
            "VARCHAR",
            "The part of the rule that gave the verdict; null where nothing was compared",
            nullable=True,
            allowed=("conclusion", "interval", "distance"),
        ),
        Column("grounds", "VARCHAR", "The two conclusions, our interval or the distance, in words", nullable=True),
    ),
)


class Figure(Section):
    """A figure that a paper printed, as an index's `published.toml` records it."""

    id: str
    where: str
    label: str
    value: float
    inputs: Literal["paper", "stand-ins", "missing"]
    note: str = ""
    test: Literal["p_value", "statistic"] | None = None
    """Whether the figure is a hypothesis test's p-value or its statistic. It is None for any other figure."""
    level: float = 0.05
    """The level of significance at which the paper draws that test's conclusion."""
    rejects: bool | None = None
    """Whether the paper rejects the null hypothesis. Given for a statistic, since a p-value says so itself."""

    @model_validator(mode="after")
    def _a_statistic_has_its_conclusion(self) -> Self:
        if (self.test == "statistic") != (self.rejects is not None):
            raise ValueError(f'{self.id}: `test = "statistic"` and `rejects` must be given together')
        return self


class Paper(Section):
    """The contents of an index's `published.toml`: a paper, the month to replicate it at, and its figures."""

    citation: str
    as_of: Period
    figure: tuple[Figure, ...]


class Judgement(NamedTuple):
    """The verdict on one figure, the part of `RULE` that gave it, and its grounds in words."""

    verdict: str
    judged_by: str | None = None
    grounds: str | None = None


@dataclass(frozen=True)
class _Ours:
    """Our figures for one paper, by id, or the reason why there are none."""

    figures: Mapping[str, float]
    complete: bool
    """Whether every member of the index is present, which means that inputs that are not public were supplied."""
    reason: str = ""


@cache
def paper_of(index: str) -> Paper:
    """Return the paper and the published figures that the index's folder records."""
    text = plugins.load(plugins.INDICES).working[index].text("published.toml")
    return Paper.model_validate(tomllib.loads(text))


def scorecard(replications: Mapping[str, Replication], tables_at: Callable[[str, date], StoredTables]) -> pd.DataFrame:
    """Return the rows of `SCORECARD`, which set each published figure beside ours with a verdict.

    `tables_at` returns an index's tables and studies as of a month.
    """
    rows = []
    for index, replication in replications.items():
        paper = paper_of(index)
        ours = _our_figures(index, replication, tables_at(index, paper.as_of))
        for figure in paper.figure:
            value = float(ours.figures.get(figure.id, math.nan))
            supplied = ours.complete and not math.isnan(value)
            inputs = "paper" if figure.inputs == "missing" and supplied else figure.inputs
            judged = Judgement("not replicable") if inputs == "missing" else judge(figure, ours.figures)
            rows.append(
                (
                    *(index, figure.id, figure.where, figure.label, paper.as_of),
                    *(figure.value, value, value - figure.value, inputs),
                    *(judged.verdict, ours.reason or figure.note, judged.judged_by, judged.grounds),
                )
            )
    return SCORECARD.conform(pd.DataFrame(rows, columns=SCORECARD.column_names))


def with_interval(name: str, value: float, low: float, high: float) -> Iterator[tuple[str, float]]:
    """Yield our figure and the ends of its confidence interval, under the ids that `judge` looks for."""
    yield from ((name, value), (f"{name}.low", low), (f"{name}.high", high))


def with_standard_error(name: str, value: float, error: float) -> Iterator[tuple[str, float]]:
    """Yield our figure and the ends of the normal confidence interval that its standard error gives."""
    reach = NormalDist().inv_cdf((1 + CONFIDENCE) / 2) * error
    return with_interval(name, value, value - reach, value + reach)


def with_p_value(name: str, statistic: float, p_value: float) -> Iterator[tuple[str, float]]:
    """Yield our test statistic and its p-value, under the ids that `judge` looks for."""
    yield from ((name, statistic), (f"{name}.p_value", p_value))


def judge(figure: Figure, ours: Mapping[str, float]) -> Judgement:
    """Return the verdict of `RULE` on our figure. The kind of figure decides which part applies, never the outcome."""
    value, low, high, p_value = (ours.get(figure.id + part, math.nan) for part in ("", ".low", ".high", ".p_value"))
    if math.isnan(value):
        return Judgement("not computed")
    if figure.test:
        return _by_conclusion(figure, value, value if figure.test == "p_value" else p_value)
    if math.isfinite(high - low):
        return _by_interval(figure, value, low, high)
    apart, size = abs(value - figure.value), abs(figure.value)
    verdict = "match" if apart <= MATCH * size else "near" if apart <= NEAR * size else "miss"
    return Judgement(verdict, "distance", f"{apart / size:.1%} apart" if size else f"{figure_text(apart)} from zero")


def _by_interval(figure: Figure, estimate: float, low: float, high: float) -> Judgement:
    """Judge a published figure by whether our confidence interval holds it, and whether that interval holds zero."""
    grounds = f"interval {figure_text(low)} to {figure_text(high)}"
    if estimate * figure.value < 0:
        grounds += "; opposite sign"
    if not low <= figure.value <= high:
        return Judgement("miss", "interval", grounds)
    return Judgement("uninformative" if low <= 0 <= high else "match", "interval", grounds)


def _by_conclusion(figure: Figure, statistic: float, p_value: float) -> Judgement:
    """Judge a published test by whether ours reaches the same conclusion at the paper's level of significance."""
    if math.isnan(p_value):
        return Judgement("not computed")
    paper_rejects = figure.value < figure.level if figure.rejects is None else figure.rejects
    we_reject = p_value < figure.level
    if we_reject and paper_rejects and figure.test == "statistic" and statistic * figure.value < 0:
        verdict, conclusions = "miss", "both reject, in opposite directions,"
    elif we_reject == paper_rejects:
        verdict, conclusions = "match", "both reject" if we_reject else "neither rejects"
    else:
        verdict, conclusions = "miss", "only ours rejects" if we_reject else "only the paper rejects"
    return Judgement(verdict, "conclusion", f"{conclusions} at {figure.level:.0%}")


def _our_figures(index: str, replication: Replication, stored: StoredTables) -> _Ours:
    try:
        last = stored.table(f"{index}_readings").iloc[-1]
    except NotComputedError as error:
        return _Ours({}, complete=False, reason=str(error))
    figures = replication.our_figures(stored)
    return _Ours(figures, complete=bool(last["members_present"] == last["members_total"]))


def figure_text(value: float) -> str:
    """Return a figure to four significant digits, or as a whole number from 1,000 on. NaN gives an empty string."""
    return "" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
