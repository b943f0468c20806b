"""A stress scenario across the indices."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from fsi_platform.editions.edition import edition_month

if TYPE_CHECKING:
    from fsi_platform.experiments.stress.running import StressResult


def stress(
    moves: Mapping[str, str] | None = None,
    *,
    replay: str | None = None,
    home: Path | str | None = None,
    as_of: str | None = None,
    only: Iterable[str] | str | None = None,
) -> "StressResult":
    """Return what `fsi stress` prints. Each move is text, such as `-30%` or `+1pp`. Nothing is stored.

    The result's `readings` and `members` are lists that `pandas.DataFrame` takes.
    """
    from fsi_platform.contract.registry import indices_named
    from fsi_platform.experiments.sandbox import open_sandbox
    from fsi_platform.experiments.stress.running import run_scenario, scenario_of
    from fsi_platform.warehouse.workspace import Workspace

    scenario = scenario_of(moves or {}, replay)
    indices = None if only is None else indices_named(only.split(",") if isinstance(only, str) else only)
    with open_sandbox(Workspace.at(home)) as sandbox:
        month = edition_month(str(as_of), sandbox.settings.economy) if as_of else None
        return run_scenario(sandbox, scenario, month, indices)
