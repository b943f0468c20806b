"""Putting off the slow imports that a library makes for features of its own that are seldom used."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType


class _StandIn(ModuleType):
    """Unlike `importlib.util.LazyLoader`, it leaves the real module to an ordinary import, which is safe in threads."""

    def __getattr__(self, name: str) -> object:
        _withdraw(self)
        return getattr(import_module(self.__name__), name)


@contextmanager
def deferring(*modules: str) -> Iterator[None]:
    """Code that imports these within the block gets a stand-in, which imports the real module at its first use."""
    stand_ins = {name: _StandIn(name) for name in modules if name not in sys.modules}
    sys.modules.update(stand_ins)
    try:
        yield
    finally:
        for one in stand_ins.values():
            _withdraw(one)


def _withdraw(stand_in: _StandIn) -> None:
    if sys.modules.get(stand_in.__name__) is stand_in:
        del sys.modules[stand_in.__name__]
