"""A trial of other settings on a workspace's editions."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fsi_platform.editions.edition import edition_month

if TYPE_CHECKING:
    from fsi_platform.experiments.trial import Trial


def trial(
    settings: Mapping[str, Any] | Path | str | None = None,
    *,
    home: Path | str | None = None,
    as_of: str | None = None,
    since: str | None = None,
    only: Sequence[str] | str | None = None,
    out: Path | str | None = None,
) -> "Trial":
    """Return what `fsi trial` prints. Nothing is stored.

    `settings` are laid over the workspace's. They are a dictionary, with nested or dotted keys, or the path of a TOML
    file. `since` is the command's `--from`, and `out` is where to write the page of charts.
    """
    from fsi_platform.contract.registry import indices_named
    from fsi_platform.experiments.overrides import overrides_from
    from fsi_platform.experiments.sandbox import open_sandbox
    from fsi_platform.experiments.trial import run_trial
    from fsi_platform.experiments.trial_page import require_page_path, write_page
    from fsi_platform.warehouse.workspace import Workspace

    workspace, overrides = Workspace.at(home).require(), overrides_from(settings)
    economy = workspace.settings().economy
    last, first = (edition_month(str(month), economy) if month else None for month in (as_of, since))
    indices = indices_named(only.split(",") if isinstance(only, str) else only) if only else None
    page = Path(out).expanduser() if out else None
    if page:
        require_page_path(page, workspace)
    with open_sandbox(workspace) as sandbox:
        result = run_trial(sandbox, overrides, indices, last, first)
    if page:
        write_page(result, page)
    return result
