"""`fsi verify` checks the record, and the whole way from the raw files to the published tables."""

import re
from typing import Annotated

import typer

from fsi_platform.audit.verify import Verifier
from fsi_platform.cli.shared.options import Home, Only, home_of
from fsi_platform.cli.shared.parsing import chosen_indices
from fsi_platform.cli.shared.terminal import counted, showing_progress
from fsi_platform.common.errors import FsiError
from fsi_platform.resources.workers import workers_for
from fsi_platform.warehouse import chain
from fsi_platform.warehouse.damage import WAY_BACK
from fsi_platform.warehouse.workspace import Workspace

_SHORTEST_HASH = 16
_KEEP_THE_EVIDENCE = "Copy the whole workspace before you mend anything, because it is the evidence."


def verify(
    context: typer.Context,
    only: Only = None,
    record: Annotated[
        str | None, typer.Option(help="A hash that `fsi approve` printed, which the record must hold.", metavar="HASH")
    ] = None,
    home: Home = None,
) -> None:
    home = home_of(context, home)
    workspace, indices, problems = Workspace(home).require(), chosen_indices(only), 0
    anchored = None if record is None else _entry_with(workspace, record)
    with workers_for(workspace.settings().compute) as workers, showing_progress():
        verifier = Verifier(workspace, workers)
        for problem in verifier.problems(indices):
            problems += 1
            print(f"FAILED  {problem}")
    for advice in verifier.advice():
        print(f"NOTE    {advice}")
    if problems:
        remedy = WAY_BACK if verifier.record_is_damaged else _KEEP_THE_EVIDENCE
        raise FsiError(f"Verification found {counted(problems, 'problem')}. {remedy}")
    if not verifier.checked["edition"] and not verifier.earlier_methods:
        of_whom = f" of {', '.join(index.name.upper() for index in indices)}" if only else ""
        raise FsiError(f"No edition{of_whom} is stored, so there was nothing to verify.")
    nouns = ("raw file", "observation", "edition", "approval", "archived report", "published table")
    *counts, last_count = (counted(verifier.checked[noun], noun) for noun in nouns)
    print(f"Verified {', '.join(counts)} and {last_count}.")
    with workspace.connect() as database:
        print(f"The record's chain is whole up to entry {chain.chain_length(database):,}: {chain.head(database)}")
    if anchored:
        print(anchored)


def _entry_with(workspace: Workspace, written: str) -> str:
    """Return a sentence that names the entry with this hash, and raise an error if the record has none."""
    entry_hash = written.strip().lower()
    if not re.fullmatch(f"[0-9a-f]{{{_SHORTEST_HASH},64}}", entry_hash):
        raise FsiError(f"--record takes a hash of 64 hexadecimal digits, or at least its first {_SHORTEST_HASH}.")
    with workspace.connect() as database:
        entry = chain.entry_with_hash(database, entry_hash)
    if entry is None:
        raise FsiError(
            f"The record does not hold {entry_hash}. If that hash was copied rightly and is this workspace's, the "
            "record has been rewritten or put back to an earlier day. Keep the workspace as it is, and try a backup."
        )
    return f"It holds {entry_hash} as entry {entry['sequence']:,} ({entry['action']}: {entry['subject']})."
