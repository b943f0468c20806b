"""`fsi read` prints what a file holds. It needs no workspace, and imports no heavy library."""

import csv
import sys
from collections import Counter
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from fsi_platform.catalog.settings import load_settings
from fsi_platform.cli.shared.options import Home, home_of
from fsi_platform.common.home import SETTINGS_FILE
from fsi_platform.editions.cells import label_at
from fsi_platform.sources.observation import VOID, FileContents
from fsi_platform.sources.read import file_content, read_file


def read(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    explain: Annotated[
        bool, typer.Option("--explain", help="Show the role of each row and column, and any mapping that is needed.")
    ] = False,
    home: Home = None,
) -> None:
    home = home_of(context, home)
    if explain:
        print_explanation(home, file)
    else:
        _print_values(home, file)


def _print_values(home: Path, file: Path) -> None:
    contents = read_file(file, load_settings(home / SETTINGS_FILE, "reading"))
    writer = csv.writer(sys.stdout, lineterminator="\n")
    has_vintages = any(observation.released for observation in contents.observations)
    writer.writerow(["series", "entity", "period", "value", *(["released"] if has_vintages else [])])
    writer.writerows(
        (
            observation.series,
            observation.entity,
            label_at(observation.period, observation.frequency),
            "void" if observation.value == VOID else f"{observation.value:.15g}",
            *([observation.released] if has_vintages else []),
        )
        for observation in sorted(contents.observations, key=lambda row: (row[:4], row.released or date.min))
        if observation.value is not None
    )
    _remark_on(contents)


def print_explanation(home: Path, file: Path) -> None:
    """Print the role of each row and column of a file, and the settings that it needs in order to be read."""
    from fsi_platform.sources import explanation

    settings = load_settings(home / SETTINGS_FILE, "reading")
    explained = explanation.explain(file_content(file, settings), file.name, settings)
    print(*explained.lines, sep="\n")
    if explained.settings:
        print(f'\nTo go on, add what applies to {SETTINGS_FILE}, and replace each "?":\n\n{explained.settings}\n')
    sys.stdout.flush()
    if not isinstance(explained.outcome, FileContents):
        raise explained.outcome
    counts = Counter(
        observation.series for observation in explained.outcome.observations if observation.value is not None
    )
    print(f"Values: {', '.join(f'{series} {count:,}' for series, count in counts.items())}")
    _remark_on(explained.outcome)


def _remark_on(contents: FileContents) -> None:
    """Print the reader's warnings and remarks to standard error, so that they stay out of the CSV."""
    remarks = [f"Warning: {warning}" for warning in contents.warnings]
    if contents.ignored_columns:
        remarks.append(f"Ignored columns: {', '.join(contents.ignored_columns)}")
    if contents.synthetic:
        remarks.append("This file is synthetic.")
    for remark in remarks:
        print(remark, file=sys.stderr)
