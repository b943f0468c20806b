"""Our figures beside the papers'. Theirs are catalog data, and ours are always computed."""

import math
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib import import_module
from importlib.resources import files
from typing import Literal

import pandas as pd

from fsi_platform.catalog.entries import Period, Section
from fsi_platform.errors import NotComputedError
from fsi_platform.studies.study import StoredTables
from fsi_platform.tables import Column, Table

PAPERS = ("tfsi", "fsri", "srisk", "fvi")
MATCH, NEAR = 0.05, 0.25
VERDICTS = ("match", "near", "miss", "not computed", "not replicable")

SCORECARD = Table(
    "scorecard",
    "Each published figure beside ours",
    key=("paper", "figure"),
    columns=(
        Column("paper", "VARCHAR", "The index whose paper printed it", allowed=PAPERS),
        Column("figure", "VARCHAR", "The figure's id in the catalog"),
        Column("place", "VARCHAR", "The table or section of the paper"),
        Column("label", "VARCHAR", "What it measures"),
        Column("as_of", "DATE", "The month of the edition that ours comes from"),
        Column("published", "DOUBLE", "The paper's figure"),
        Column("ours", "DOUBLE", "Null where it could not be computed", nullable=True),
        Column("difference", "DOUBLE", "Ours less the paper's", nullable=True),
        Column("inputs", "VARCHAR", "Whether the public inputs are the paper's, stand-ins or missing"),
        Column("verdict", "VARCHAR", "A match is within 5% of the paper's figure, near within 25%", allowed=VERDICTS),
        Column("note", "VARCHAR", "What to know when comparing the two"),
    ),
)


class Figure(Section):
    id: str
    where: str
    label: str
    value: float
    inputs: Literal["paper", "stand-ins", "missing"]
    note: str = ""


class Paper(Section):
    citation: str
    as_of: Period
    figure: tuple[Figure, ...]


@dataclass(frozen=True)
class _Ours:
    figures: Mapping[str, float]
    complete: bool
    """Every member of the index is present, so inputs that are not public have been supplied."""
    reason: str = ""


@cache
def paper_of(index: str) -> Paper:
    text = files("fsi_platform.catalog").joinpath("defaults", f"published_{index}.toml").read_text(encoding="utf-8")
    return Paper.model_validate(tomllib.loads(text))


def scorecard(tables_at: Callable[[str, date], StoredTables]) -> pd.DataFrame:
    """`tables_at` gives an index's tables and studies as of a month."""
    rows = []
    for index in PAPERS:
        paper = paper_of(index)
        ours = _our_figures(index, tables_at(index, paper.as_of))
        for figure in paper.figure:
            value = float(ours.figures.get(figure.id, math.nan))
            supplied = ours.complete and not math.isnan(value)
            inputs = "paper" if figure.inputs == "missing" and supplied else figure.inputs
            rows.append(
                (
                    *(index, figure.id, figure.where, figure.label, paper.as_of),
                    *(figure.value, value, value - figure.value, inputs),
                    *(verdict(figure.value, value, inputs), ours.reason or figure.note),
                )
            )
    return SCORECARD.conform(pd.DataFrame(rows, columns=SCORECARD.column_names))


def verdict(published: float, ours: float, inputs: str) -> str:
    """One rule for every figure, so that none is judged more kindly than another."""
    if inputs == "missing":
        return "not replicable"
    if math.isnan(ours):
        return "not computed"
    apart = abs(ours - published)
    return "match" if apart <= MATCH * abs(published) else "near" if apart <= NEAR * abs(published) else "miss"


def _our_figures(index: str, stored: StoredTables) -> _Ours:
    try:
        last = stored.table(f"{index}_readings").iloc[-1]
    except NotComputedError as error:
        return _Ours({}, complete=False, reason=str(error))
    figures = import_module(f"fsi_platform.studies.{index}.figures").our_figures(stored)
    return _Ours(figures, complete=bool(last["members_present"] == last["members_total"]))


def figure_text(value: float) -> str:
    return "" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
