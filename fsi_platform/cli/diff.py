"""`fsi diff` shows what was revised between two editions, and why."""

from collections.abc import Iterator, Sequence
from typing import Annotated

import typer

from fsi_platform.audit import diff as audit
from fsi_platform.audit.stored import StoredEdition
from fsi_platform.catalog.changed_setting import described
from fsi_platform.cli.shared.cells import cell_text
from fsi_platform.cli.shared.options import AsJson, BuildId, Home, IndexName, home_of
from fsi_platform.cli.shared.parsing import edition_of
from fsi_platform.cli.shared.terminal import SYNTHETIC, counted, print_json, print_table, showing_progress
from fsi_platform.contract.registry import index_named
from fsi_platform.editions.cells import subject_of
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse.workspace import Workspace

_SHOWN = 20
_LEAST_OF_A_SERIES = 3
_SIGNALS = {True: "warning", False: "calm", None: "no threshold"}


def diff(
    context: typer.Context,
    index: IndexName,
    before: Annotated[str, typer.Argument(metavar="EDITION")],
    after: Annotated[str, typer.Argument(metavar="EDITION")],
    from_build: BuildId = None,
    to_build: BuildId = None,
    as_json: AsJson = False,
    home: Home = None,
) -> None:
    workspace, chosen = Workspace(home_of(context, home)), index_named(index)
    sides = [
        StoredEdition.find(workspace, chosen, edition_of(chosen, edition), build)
        for edition, build in ((before, from_build), (after, to_build))
    ]
    earlier, later = sorted(sides, key=lambda side: side.release.edition)
    if earlier.release.build_id == later.release.build_id and from_build is None:
        earlier = audit.earlier_build(later)
    with showing_progress():
        difference = audit.diff(Pipeline(workspace, workspace.settings()), earlier, later)
    if as_json:
        print_json(difference)
    else:
        _print_difference(difference)


def _print_difference(difference: audit.Difference) -> None:
    if difference.synthetic:
        print(SYNTHETIC)
    compared = (
        f"edition {difference.before} to {difference.after}"
        if difference.before != difference.after
        else f"build {difference.before_build} to build {difference.after_build} of {difference.after}"
    )
    revised = f"{len(difference.revised_periods)} of {difference.periods_compared} periods were revised"
    print(f"{difference.index.upper()} from {compared}: {revised}.")
    if difference.changed_settings:
        print(f"The method changed. {described(difference.changed_settings)}")
    for title, periods in (("New", difference.new_periods), ("Dropped", difference.dropped_periods)):
        if periods:
            print(f"{title}: {', '.join(periods) if len(periods) < 5 else f'{periods[0]} to {periods[-1]}'}")
    if difference.revised_periods:
        *earlier, latest = difference.revised_periods
        largest = [*sorted(earlier, key=lambda revision: -abs(revision.change))[: _SHOWN - 1], latest]
        print("\nThe largest revisions, and the latest:" if len(largest) < len(difference.revised_periods) else "")
        header = ["Period", "Before", "After", "Change", "Revised inputs", "New data, re-estimation", "Settings, code"]
        rows = sorted(list(vars(revision).values()) for revision in largest)
        print_table(
            header,
            ([row[0], *("" if number is None else f"{number:,.4f}" for number in row[1:])] for row in rows),
            header[1:],
        )
        if any(revision.revised_inputs is None for revision in largest):
            print("Blank parts cannot be computed: they need an earlier method, or a period that a step does not have.")
    print(f"\n{counted(len(difference.flipped_signals), 'signal')} flipped.")
    if older := difference.flipped_signals[:-_SHOWN]:
        print(f"  {len(older):,} from {older[0].period} to {older[-1].period}, which --json lists")
    for flip in difference.flipped_signals[-_SHOWN:]:
        print(f"  {flip.period}: {_SIGNALS[flip.before]} -> {_SIGNALS[flip.after]}")
    print(f"\n{counted(len(difference.revised_inputs), 'input')} changed in the periods that both editions cover.")
    print(*input_lines(difference.revised_inputs), sep="\n")


def input_lines(revised: Sequence[audit.RevisedInput]) -> Iterator[str]:
    """Yield the lines about revised inputs. Each series has its share, so a long one never crowds another out."""
    by_series: dict[str, list[audit.RevisedInput]] = {}
    for revision in sorted(revised, key=_weight, reverse=True):
        by_series.setdefault(revision.series, []).append(revision)
    for series, changed in by_series.items():
        share = len(changed) if len(revised) <= _SHOWN else max(_SHOWN // len(by_series), _LEAST_OF_A_SERIES)
        for revision in changed[:share]:
            was, now = (
                cell_text(cell) if cell else f"{revision.period} absent" for cell in (revision.before, revision.after)
            )
            yield f"  {subject_of(revision.series, revision.entity)} {now}\n      was {was}"
        if rest := sorted(revision.period for revision in changed[share:]):
            yield f"  {series}: {len(rest):,} more from {rest[0]} to {rest[-1]}, which --json lists"


def _weight(revision: audit.RevisedInput) -> tuple[bool, float]:
    """Return the key that ranks a revised input: corrections first, then the largest changes in proportion."""
    cells = [cell for cell in (revision.before, revision.after) if cell]
    was, now = ((cell and cell.value) or 0.0 for cell in (revision.before, revision.after))
    return any(cell.kind == "correction" for cell in cells), abs(now - was) / (max(abs(was), abs(now)) or 1)
