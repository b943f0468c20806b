"""Financial stability indices, as auditable editions."""

from importlib import import_module
from typing import TYPE_CHECKING

from fsi_platform.common.errors import FsiError, NotComputedError

if TYPE_CHECKING:
    from fsi_platform.api import ComputedIndex, compute_index, load, stress, trial, what_if

__all__ = ["ComputedIndex", "FsiError", "NotComputedError", "compute_index", "load", "stress", "trial", "what_if"]


def __getattr__(name: str) -> object:
    """The API needs pandas, which `fsi --help` must not wait for."""
    if name in __all__:
        return getattr(import_module("fsi_platform.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
