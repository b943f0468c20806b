"""The numerical methods. Those named here are public and take DataFrames; the modules behind them are internal."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fsi_platform.methods.public import (
        compute_srisk,
        estimate_lrmes,
        find_turning_points,
        fit_em_factor,
        fit_partial_quantile_regression,
    )

__all__ = ["compute_srisk", "estimate_lrmes", "find_turning_points", "fit_em_factor", "fit_partial_quantile_regression"]


def __getattr__(name: str) -> object:
    """Import a public method on first use, so that a command that computes nothing does not wait for numba."""
    if name in __all__:
        return getattr(import_module("fsi_platform.methods.public"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
