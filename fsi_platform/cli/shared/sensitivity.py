"""Printing each headline's range under its alternatives."""

from collections.abc import Sequence

import pandas as pd

from fsi_platform.cli.shared.session import Session
from fsi_platform.cli.shared.terminal import print_table
from fsi_platform.contract.index import Index
from fsi_platform.editions.edition import period_label
from fsi_platform.pipeline.readings import shown
from fsi_platform.studies.sensitivity import SENSITIVITY
from fsi_platform.warehouse.checks import NO_BUILD, read_check_results
from fsi_platform.warehouse.sql import read_table


def print_sensitivity(session: Session, indices: Sequence[Index]) -> None:
    """Print the lowest and highest headline of each of these indices, and the choices under which its state differs."""
    with session.pipeline.workspace.connect() as database:
        stored = read_table(database, SENSITIVITY, [NO_BUILD])[NO_BUILD]
        blocks = [result for result in read_check_results(database, NO_BUILD) if result.blocks]
    session.errors += [f"A study is blocked: {result}" for result in blocks if result.subject == SENSITIVITY.name]
    lines = [_line(index, stored[stored["index_name"] == index.name]) for index in indices if index.alternatives]
    if lines:
        print("\nThe table `sensitivity` has each headline under other choices. It is not a confidence interval.")
        figures = ["Reading", "Lowest", "Highest"]
        print_table(["Index", "Period", *figures, "State"], lines, right=figures)


def _line(index: Index, rows: pd.DataFrame) -> list[str]:
    if rows.empty:
        return [index.name.upper(), "", "", "", "", "not computed: it needs a stored edition with a reading"]
    first = rows.iloc[0]
    figures = [first["baseline_figure"], *rows["figure"].dropna()]
    computed = rows.dropna(subset="value")
    if differing := list(computed["choice"][~computed["state_holds"]]):
        state = f"{first['baseline_state']}, but not with {' or '.join(differing)}"
    else:
        state = f"{first['baseline_state']}, as with {len(computed)} of {len(rows)} other choices"
    if failed := list(rows["choice"][rows["value"].isna()]):
        state += f"; not computed with {' or '.join(failed)}"
    period = period_label(first["period"], index.period_cadence)
    return [index.name.upper(), period, *map(shown, (figures[0], min(figures), max(figures))), state]
