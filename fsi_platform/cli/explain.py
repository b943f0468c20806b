"""`fsi explain` splits a reading into contributions, and follows each down to its source cells."""

from itertools import groupby
from typing import Annotated

import typer

from fsi_platform.audit import explain as audit
from fsi_platform.audit.cells import Input
from fsi_platform.audit.stored import StoredEdition
from fsi_platform.cli.shared.cells import cell_text
from fsi_platform.cli.shared.options import AsJson, BuildId, Home, IndexName, home_of
from fsi_platform.cli.shared.parsing import edition_of, period_of
from fsi_platform.cli.shared.terminal import SYNTHETIC, print_json
from fsi_platform.contract.registry import index_named
from fsi_platform.editions.cells import cell_of, subject_of
from fsi_platform.warehouse.workspace import Workspace

_CELLS_SHOWN = 3


def explain(
    context: typer.Context,
    index: IndexName,
    period: Annotated[str, typer.Argument(help="2008-09, or 2008Q3.", metavar="PERIOD")],
    edition: Annotated[str | None, typer.Option(help="Else the newest stored.", metavar="E")] = None,
    build: BuildId = None,
    as_json: AsJson = False,
    home: Home = None,
) -> None:
    workspace, chosen = Workspace(home_of(context, home)), index_named(index)
    start = period_of(chosen, period).start
    stored = StoredEdition.find(workspace, chosen, edition_of(chosen, edition) if edition else None, build)
    traced = audit.explain(stored, start)
    if as_json:
        print_json(traced)
        return
    if traced.synthetic:
        print(SYNTHETIC)
    print(f"{chosen.name.upper()} ({traced.headline}) for {traced.period} is {_number(traced.value)} {traced.unit}")
    print(
        f"in edition {traced.edition} ({traced.kind}), build {traced.build_id} ({traced.status}), run {traced.run_id}"
    )
    for approval in traced.approvals:
        until = f", and restated on {approval.superseded_at:%Y-%m-%d}" if approval.superseded_at else ""
        reason = f" ({approval.reason})" if approval.reason else ""
        print(f"approved by {approval.approved_by} on {approval.approved_at:%Y-%m-%d}{reason}{until}")
    print()
    files: dict[str, str] = {}
    for part in (*traced.contributions, *traced.asides):
        _print_part(part, "", files)
    sections = {
        "Fitted parameters": traced.samples,
        "Warnings": traced.warnings,
        "Files, by SHA-256": [f"{sha256}  {name}" for sha256, name in files.items()],
    }
    for title, lines in sections.items():
        if lines:
            print("\n  ".join([f"\n{title}:", *lines]))


def _print_part(part: audit.TracedPart, indent: str, files: dict[str, str]) -> None:
    """Print a contribution, its inputs and its own parts, and add the files that they came from to `files`."""
    share = ""
    if part.contribution is not None:
        sign = "+" if part.contribution >= 0 else ""
        share = f"{sign}{_number(part.contribution)}  "
    value = "" if part.value is None else f" = {_number(part.value)}"
    how = f"  [{part.how}]" if part.how else ""
    print(f"{indent}{share}{part.name}{value}{how}")
    for used in part.inputs:
        files |= {cell.sha256: cell.file for cell in used.cells}
        for line in _input_lines(used):
            print(f"{indent}    <- {line}")
    for child in part.parts:
        _print_part(child, indent + "    ", files)


def _input_lines(used: Input) -> list[str]:
    """Return a line for each cell of an input, or one line for a long run of cells in the same column."""
    subject = subject_of(used.series, used.entity)
    marks = f" ({', '.join(used.marks)})" if used.marks else ""
    lines = []
    for _, group in groupby(used.cells, key=lambda cell: (cell.sha256, cell.part, cell.column)):
        cells = list(group)
        if len(cells) <= _CELLS_SHOWN:
            lines += [f"{subject} {cell_text(cell)}{marks}" for cell in cells]
        else:
            rows = [cell.row for cell in cells]
            place = cell_of({**vars(cells[0]), "row": f"{min(rows)} to {max(rows)}"})
            lines.append(f"{subject} {cells[0].period} to {cells[-1].period}, {len(cells):,} values: {place}{marks}")
    return lines


def _number(value: float) -> str:
    return f"{value:,.1f}" if abs(value) >= 10_000 else f"{value:.6g}"
