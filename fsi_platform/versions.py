"""The versions of code and libraries that a result depends on."""

import re
from functools import cache
from importlib.metadata import version
from pathlib import Path
from platform import python_version

from fsi_platform.compute import fingerprint

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^\s*from (fsi_platform[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_NUMERIC_LIBRARIES = ("arch", "holidays", "numba", "numpy", "pandas", "scipy", "statsmodels")
_OTHER_LIBRARIES = ("fsi-platform", "dagster", "duckdb", "great-expectations")


@cache
def code_version(*modules: str) -> str:
    """A digest of these modules' source and of all that they import from this package, lazily or not.

    The catalog is left out, because it reaches a result through the settings, which have their own digest.
    """
    sources: dict[str, str] = {}
    pending = list(modules)
    while pending:
        name = pending.pop()
        if name in sources or name.startswith("fsi_platform.catalog") or (source := _source(name)) is None:
            continue
        sources[name] = source
        for parent, names in _IMPORT.findall(source):
            pending += [parent, *(f"{parent}.{child}" for child in re.findall(r"\b[a-z_]\w*", names))]
    return fingerprint(sorted(sources.items()))[:16]


@cache
def _source(module: str) -> str | None:
    path = _PACKAGE.joinpath(*module.split(".")[1:])
    file = next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)
    return file.read_text(encoding="utf-8") if file else None


@cache
def numeric_libraries() -> dict[str, str]:
    return {name: version(name) for name in _NUMERIC_LIBRARIES}


@cache
def libraries() -> dict[str, str]:
    return {"python": python_version(), **numeric_libraries(), **{name: version(name) for name in _OTHER_LIBRARIES}}


@cache
def computing_versions() -> dict[str, str]:
    """What another machine must share with this one to compute for it."""
    code = code_version("fsi_platform.indices.registry", "fsi_platform.studies.registry")
    return {"fsi-platform": code, **numeric_libraries()}
