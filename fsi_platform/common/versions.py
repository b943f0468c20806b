"""The versions of the code and the libraries that are running."""

from functools import cache
from importlib import import_module
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from platform import python_version

from fsi_platform.common import plugins
from fsi_platform.common.compute import fingerprint

_NUMERIC_LIBRARIES = ("arch", "holidays", "numba", "numpy", "pandas", "scipy", "statsmodels")
_OTHER_LIBRARIES = ("fsi-platform", "dagster", "duckdb", "great-expectations")


@cache
def source_digest(package: str = "fsi_platform") -> str:
    """Return a digest of a package's source, which changes with any edit.

    It guards what is only saved to spare work, and never makes an edition stale.
    """
    sources = sorted(Path(str(files(package))).rglob("*.py"))
    return fingerprint(*(path.read_text(encoding="utf-8") for path in sources))[:16]


@cache
def plugins_digest() -> str:
    """Return a digest of the source of the plug-ins that are not built in.

    An upgrade may add a check without raising the method's version, and that check must still be run.
    """
    groups = (plugins.load(group).working for group in (plugins.INDICES, plugins.ECONOMIES))
    packages = {plugin.package.partition(".")[0] for group in groups for plugin in group.values()}
    sources: list[Path] = []
    for module in map(import_module, sorted(packages - {"fsi_platform"})):
        if hasattr(module, "__path__"):
            sources += sorted(path for folder in module.__path__ for path in Path(folder).rglob("*.py"))
        elif module.__file__:
            sources.append(Path(module.__file__))
    return fingerprint(*(path.read_bytes() for path in sources if path.is_file()))[:16]


@cache
def libraries() -> dict[str, str]:
    """Return the versions of Python and of the libraries that a build records."""
    return {"python": python_version(), **{name: version(name) for name in (*_NUMERIC_LIBRARIES, *_OTHER_LIBRARIES)}}


@cache
def computing_versions() -> dict[str, str]:
    """Return the versions that a cached result or another machine must share for its numbers to be ours."""
    return {"fsi-platform": source_digest(), **{name: libraries()[name] for name in _NUMERIC_LIBRARIES}}
