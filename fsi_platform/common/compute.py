"""Where heavy work runs, and how editions share it."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

Task = TypeVar("Task")
Result = TypeVar("Result")
Floats = NDArray[np.float64]


class Workers(Protocol):
    @property
    def size(self) -> int:
        """How many tasks can run at once."""
        ...

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Yield the results in the order of `tasks`. The function and the tasks must pickle, to leave the process."""
        ...


class Cache(Protocol):
    def get(self, keys: Sequence[str]) -> dict[str, Floats]: ...

    def everything(self) -> dict[str, Floats]: ...

    def put(self, results: Mapping[str, Floats]) -> None: ...


@dataclass(frozen=True)
class LocalWorkers:
    """Threads, which suffice because the kernels release the GIL."""

    threads: int | None = None

    @property
    def size(self) -> int:
        return self.threads or os.cpu_count() or 1

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        pool = ThreadPoolExecutor(self.size)
        try:
            yield from pool.map(function, tasks)
        finally:
            pool.shutdown(cancel_futures=True)


@dataclass
class MemoryCache:
    results: dict[str, Floats] = field(default_factory=dict)

    def get(self, keys: Sequence[str]) -> dict[str, Floats]:
        return {key: self.results[key] for key in keys if key in self.results}

    def everything(self) -> dict[str, Floats]:
        return dict(self.results)

    def put(self, results: Mapping[str, Floats]) -> None:
        self.results.update(results)


def _silent(label: str, done: int, total: int) -> None:
    """Progress that nobody watches."""


@dataclass(frozen=True)
class Compute:
    """What a stage is given for its heavy steps: workers to share them among, and a cache of their results."""

    workers: Workers = field(default_factory=LocalWorkers)
    cache: Cache = field(default_factory=MemoryCache)
    progress: Callable[[str, int, int], None] = _silent
    edition_workers: Workers | None = None
    """The processes that a long range of editions is shared among. Without them, this process computes it all."""

    def map(self, label: str, function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        results = []
        for result in self.workers.map(function, tasks):
            results.append(result)
            self.progress(label, len(results), len(tasks))
        return results

    def reuse(
        self,
        label: str,
        function: Callable[[Task], Floats],
        keys: Sequence[str],
        task_at: Callable[[int], Task],
    ) -> list[Floats]:
        """`function(task_at(i))` for each key, computed only where the cache lacks that key.

        A key must be a `fingerprint` of every input and setting that its result depends on. The cache
        itself keeps code versions apart. Results are shared, so never change one in place.
        """
        known = self.cache.get(keys)
        lacking = {key: position for position, key in enumerate(keys) if key not in known}
        if lacking:
            results = self.map(label, function, [task_at(position) for position in lacking.values()])
            computed = dict(zip(lacking, results, strict=True))
            self.cache.put(computed)
            known |= computed
        return [known[key] for key in keys]


def fingerprint(*parts: object) -> str:
    """A digest of numeric arrays, by their bytes, and of strings, numbers and settings, by their `repr`."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode())
            digest.update(part.tobytes())
        else:
            digest.update(repr(part).encode())
        digest.update(b"\0")
    return digest.hexdigest()[:32]
