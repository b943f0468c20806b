"""What `dagster dev` and `fsi ui` load: the definitions of the workspace at `FSI_HOME`."""

import os
from pathlib import Path

import dagster as dg

from fsi_platform.assets.build import build_definitions
from fsi_platform.common.process import tune_process
from fsi_platform.resources.instance import require_plain_path
from fsi_platform.warehouse.workspace import Workspace

if dagster_home := os.environ.get("DAGSTER_HOME"):
    require_plain_path(Path(dagster_home))

# Only under `fsi ui` are the process and all of its runs ours, including the runs that no job of ours defines.
_IS_OURS = bool(os.environ.get("FSI_UI"))
if _IS_OURS:
    tune_process()

defs = dg.Definitions.merge(
    build_definitions(Workspace.at()),
    dg.Definitions(executor=dg.in_process_executor if _IS_OURS else None),
)
