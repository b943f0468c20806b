"""`fsi read` and `fsi templates`, which need no workspace and no heavy library."""

import csv
import sys
from collections import Counter
from pathlib import Path

from fsi_platform.catalog.settings import load_settings
from fsi_platform.common.home import SETTINGS_FILE
from fsi_platform.editions.cells import label_at
from fsi_platform.sources.observation import FileContents
from fsi_platform.sources.read import file_content, read_file


def read(home: Path, file: Path) -> None:
    contents = read_file(file, load_settings(home / SETTINGS_FILE, "reading"))
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["series", "entity", "period", "value"])
    writer.writerows(
        (one.series, one.entity, label_at(one.period, one.frequency), f"{one.value:.15g}")
        for one in sorted(contents.observations, key=lambda one: one[:4])
        if one.value is not None
    )
    _remark_on(contents)


def explain(home: Path, file: Path) -> None:
    from fsi_platform.sources import explanation

    settings = load_settings(home / SETTINGS_FILE, "reading")
    explained = explanation.explain(file_content(file, settings), file.name, settings)
    print(*explained.lines, sep="\n")
    if explained.settings:
        print(f'\nTo go on, add what applies to {SETTINGS_FILE}, and replace each "?":\n\n{explained.settings}\n')
    sys.stdout.flush()
    if not isinstance(explained.outcome, FileContents):
        raise explained.outcome
    counts = Counter(one.series for one in explained.outcome.observations if one.value is not None)
    print(f"Values: {', '.join(f'{series} {count:,}' for series, count in counts.items())}")
    _remark_on(explained.outcome)


def _remark_on(contents: FileContents) -> None:
    remarks = [f"Warning: {warning}" for warning in contents.warnings]
    if contents.ignored_columns:
        remarks.append(f"Ignored columns: {', '.join(contents.ignored_columns)}")
    if contents.synthetic:
        remarks.append("This file is synthetic.")
    for remark in remarks:
        print(remark, file=sys.stderr)


def templates(home: Path, folder: Path) -> None:
    from fsi_platform.sources.templates import write_templates

    for path in write_templates(folder, load_settings(home / SETTINGS_FILE, "reading")):
        print(path)
