"""The decorator of every numba kernel, which keeps compiled code on disk only for as long as it is right."""

import ast
import hashlib
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import resolve_name
from inspect import getfile
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

from numba import njit

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def kernel(**options: Any) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Return a decorator that compiles a function with these options of `numba.njit`, and releases the GIL.

    numba builds the kernels and constants that a kernel uses into its code, but compiles it again only when its own
    file changes. It names a cache file after the function, so the name here carries a digest of the other files too.
    """

    def compiled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        function.__qualname__ += f"_{_digest_with_imports(function.__module__)}"
        try:
            dispatcher = njit(cache=True, nogil=True, **options)(function)
        except RuntimeError:  # numba found no folder that it may write to.
            dispatcher = njit(nogil=True, **options)(function)
        return cast(Callable[Arguments, Result], dispatcher)

    return compiled


@cache
def _digest_with_imports(module: str) -> str:
    """Return a digest of the module's source, and that of each module of its package that it imports at any remove."""
    reached, waiting = set(), {module}
    while waiting:
        reached |= waiting
        waiting = {imported for name in waiting for imported in _imports_within_package(name)} - reached
    return hashlib.sha256("".join(map(_source, sorted(reached))).encode()).hexdigest()[:12]


@cache
def _imports_within_package(module: str) -> set[str]:
    """Return the modules of its own package that a module imports at its top, where a kernel can see them."""
    names: set[str] = set()
    for statement in ast.parse(_source(module)).body:
        if isinstance(statement, ast.Import):
            names.update(alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            origin = resolve_name("." * statement.level + (statement.module or ""), sys.modules[module].__package__)
            names.update([origin, *(f"{origin}.{alias.name}" for alias in statement.names)])
    package = module.partition(".")[0]
    return {name for name in names if name in sys.modules and name.partition(".")[0] == package}


def _source(module: str) -> str:
    return Path(getfile(sys.modules[module])).read_text(encoding="utf-8")
