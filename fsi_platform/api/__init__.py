"""The Python API. Import its names from `fsi_platform`."""

from fsi_platform.api.computing import ComputedIndex, compute_index
from fsi_platform.api.loading import load
from fsi_platform.api.scenarios import what_if
from fsi_platform.api.stressing import stress
from fsi_platform.api.trials import trial

__all__ = ["ComputedIndex", "compute_index", "load", "stress", "trial", "what_if"]
