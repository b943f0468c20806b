"""`fsi verify` checks the whole chain from the raw files to the published tables."""

import typer

from fsi_platform.audit.verify import Verifier
from fsi_platform.cli.shared.options import Home, Only, home_of
from fsi_platform.cli.shared.parsing import chosen_indices
from fsi_platform.cli.shared.terminal import counted, showing_progress
from fsi_platform.common.errors import FsiError
from fsi_platform.resources.workers import workers_for
from fsi_platform.warehouse.workspace import Workspace


def verify(context: typer.Context, only: Only = None, home: Home = None) -> None:
    home = home_of(context, home)
    workspace, indices, problems = Workspace(home).require(), chosen_indices(only), 0
    with workers_for(workspace.settings().compute) as workers, showing_progress():
        verifier = Verifier(workspace, workers)
        for problem in verifier.problems(indices):
            problems += 1
            print(f"FAILED  {problem}")
    for advice in verifier.advice():
        print(f"NOTE    {advice}")
    if problems:
        raise FsiError(
            f"Verification found {counted(problems, 'problem')}. Restore the workspace from a backup, or build the "
            "editions that it names again with `fsi run --as-of`."
        )
    nouns = ("raw file", "observation", "edition", "approval", "archived report", "published table")
    *counts, last_count = (counted(verifier.checked[noun], noun) for noun in nouns)
    print(f"Verified {', '.join(counts)} and {last_count}.")
