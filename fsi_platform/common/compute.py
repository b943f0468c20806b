"""The workers that run heavy steps, and the cache through which editions share their results."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from fsi_platform.common.ordering import with_ordered_sets

Task = TypeVar("Task")
Result = TypeVar("Result")
Floats = NDArray[np.float64]


class Workers(Protocol):
    """Threads, processes or a cluster, over which a function can be mapped."""

    @property
    def size(self) -> int:
        """How many tasks can run at once."""
        ...

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Yield the results in the order of `tasks`. The function and the tasks must pickle, to leave the process."""
        ...


class Cache(Protocol):
    """The results of heavy steps, each under the fingerprint of everything that it depends on."""

    def get(self, keys: Sequence[str]) -> dict[str, Floats]: ...

    def everything(self) -> dict[str, Floats]: ...

    def put(self, results: Mapping[str, Floats]) -> None: ...


@dataclass(frozen=True)
class LocalWorkers:
    """Workers that are threads of this process. Threads suffice because the kernels release the GIL."""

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
    """A cache that lasts as long as this process."""

    results: dict[str, Floats] = field(default_factory=dict)

    def get(self, keys: Sequence[str]) -> dict[str, Floats]:
        return {key: self.results[key] for key in keys if key in self.results}

    def everything(self) -> dict[str, Floats]:
        return dict(self.results)

    def put(self, results: Mapping[str, Floats]) -> None:
        self.results.update(results)


def _silent(label: str, done: int, total: int) -> None:
    """Ignore a report of progress, because nobody is watching."""


@dataclass(frozen=True)
class Compute:
    """What a stage is given for its heavy steps: workers to share them among, and a cache of their results.

    Only `map` is public.
    """

    workers: Workers = field(default_factory=LocalWorkers)
    cache: Cache = field(default_factory=MemoryCache)
    progress: Callable[[str, int, int], None] = _silent
    edition_workers: Workers | None = None
    """The processes that a long range of editions is shared among. Without them, this process computes it all."""

    def map(self, label: str, function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        """Return the function's result for each task, in order, and show the progress under `label`.

        The function and the tasks must pickle, because the workers may be other processes.
        """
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
        """Return `function(task_at(i))` for the i-th key, and compute it only where the cache lacks that key.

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
    """Return a digest of the parts that is the same in every process.

    A numeric array counts by its bytes. Anything else counts by its `repr`, with its sets in a fixed order.
    """
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode())
            digest.update(part.tobytes())
        else:
            digest.update(repr(with_ordered_sets(part)).encode())
        digest.update(b"\0")
    return digest.hexdigest()[:32]
