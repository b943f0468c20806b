"""Finding the installed indices and economies. The built-in ones come in by the same entry points as any other."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from importlib.resources import files
from importlib.util import find_spec
from types import ModuleType
from typing import Any

INDICES, ECONOMIES = "fsi_platform.indices", "fsi_platform.economies"


@dataclass(frozen=True)
class Plugin:
    """An installed index or economy. `content` is the object that its entry point names."""

    package: str
    """The package that its entry point names, which also holds its data files."""
    content: Any

    def text(self, file: str) -> str:
        """Return the text of one of the plug-in's data files, or an empty string if it has no such file."""
        if not hasattr(import_module(self.package), "__path__"):  # A single module has no folder.
            return ""
        path = files(self.package).joinpath(file)
        return path.read_text(encoding="utf-8") if path.is_file() else ""

    def module(self, name: str) -> ModuleType | None:
        """Import and return one of the plug-in's modules, or return None if it has no such module."""
        return import_module(f"{self.package}.{name}") if find_spec(f"{self.package}.{name}") else None


@dataclass(frozen=True)
class Plugins:
    """The plug-ins of one entry-point group, by name."""

    working: Mapping[str, Plugin]
    broken: Mapping[str, str]
    """The reason why each plug-in that is not working cannot be used."""


@cache
def names(group: str) -> frozenset[str]:
    """Return the names of a group's plug-ins, without importing any of them."""
    return frozenset(entry_points(group=group).names)


@cache
def load(group: str) -> Plugins:
    """Import a group's plug-ins, and return those that work apart from those that do not."""
    working, broken = dict[str, Plugin](), dict[str, str]()
    # The built-in ones go first, so that another package cannot take their names.
    for point in sorted(entry_points(group=group), key=lambda entry: (not entry.module.startswith(group), entry.name)):
        if point.name in working:
            broken[point.value] = failure(point.name, point.value, "another plug-in has that name")
            continue
        try:
            content = point.load()
            working[point.name] = Plugin(import_module(point.module).__package__ or point.module, content)
        except (Exception, SystemExit) as error:  # Someone else's code can fail in any way, and must not stop the rest.
            broken[point.name] = failure(point.name, point.value, error)
    return Plugins(working, broken)


def failure(name: str, package: str, cause: BaseException | str) -> str:
    """Return the sentence that tells the user why a plug-in cannot be used."""
    why = f"{type(cause).__name__}: {cause}" if isinstance(cause, BaseException) else cause
    return f"The plug-in {name} ({package}) cannot be used: {why}. Mend or uninstall it."
