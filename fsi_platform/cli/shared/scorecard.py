"""Printing the studies' outcomes and the scorecard."""

import textwrap
from collections.abc import Sequence

import pandas as pd

from fsi_platform.cli.shared.session import Session
from fsi_platform.cli.shared.terminal import SYNTHETIC, print_table
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.studies.scorecard import RULE, SCORECARD, VERDICTS, figure_text, paper_of
from fsi_platform.warehouse.checks import NO_BUILD, read_check_results
from fsi_platform.warehouse.observations import is_synthetic
from fsi_platform.warehouse.sql import read_table
from fsi_platform.warehouse.studies import study_records


def print_studies(session: Session, names: Sequence[str]) -> None:
    """Print how many of these studies are computed and why the others are not. A blocked one is an error."""
    with session.pipeline.workspace.connect() as database:
        records = study_records(database)
        blocked = [
            result for result in read_check_results(database, NO_BUILD) if result.blocks and result.subject in names
        ]
    session.errors += [f"A study is blocked: {check_result}" for check_result in blocked]
    computed = [name for name in names if name in records and not records[name].reason]
    if names:
        print(f"\n{len(computed)} of {len(names)} studies are computed, each as a table in fsi.duckdb.")
    for name in names:
        if name in records and records[name].reason:
            print(f"  {name} is not computed: {records[name].reason}")


def print_scorecard(pipeline: Pipeline) -> None:
    """Print our figures beside each paper's, and then the count of each verdict."""
    with pipeline.workspace.connect() as database:
        rows, synthetic = read_table(database, SCORECARD, [NO_BUILD])[NO_BUILD], is_synthetic(database)
    for index, figures in rows.groupby("paper", sort=False):
        paper = paper_of(str(index))
        print(f"\n{str(index).upper()}, as of {paper.as_of:%Y-%m}. {paper.citation}")
        numbers = [figures[name].map(figure_text) for name in ("published", "ours", "difference")]
        verdicts, grounds = figures["verdict"].replace({"miss": "MISS"}), figures["grounds"].fillna("")
        print_table(
            ["Where", "Figure", "Paper", "Ours", "Difference", "Inputs", "Verdict", "Grounds"],
            zip(figures["place"], figures["label"], *numbers, figures["inputs"], verdicts, grounds, strict=True),
            right=["Paper", "Ours", "Difference"],
        )
    print(f"\n{textwrap.fill(RULE, 100)}")
    counts = pd.crosstab(rows["paper"], rows["verdict"]).reindex(
        rows["paper"].unique(), columns=list(VERDICTS), fill_value=0
    )
    print_table(["Paper", *VERDICTS], counts.itertuples(), right=VERDICTS)
    if synthetic:
        print(SYNTHETIC)
