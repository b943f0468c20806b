"""What `dagster dev` and `fsi ui` load: the definitions of the workspace at `FSI_HOME`."""

from fsi_platform.assets.build import build_definitions
from fsi_platform.warehouse.workspace import Workspace

defs = build_definitions(Workspace.at())
