"""Where heavy work runs, and how editions share it."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Protocol, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import NDArray

Task = TypeVar("Task")
Result = TypeVar("Result")
Outcome_co = TypeVar("Outcome_co", covariant=True)
Floats = NDArray[np.float64]


class Workers(Protocol):
    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Results in the order of `tasks`. Function and tasks must pickle, for they may leave the process."""
        ...


class Pending(Protocol[Outcome_co]):
    def done(self) -> bool: ...

    def result(self) -> Outcome_co: ...


@runtime_checkable
class Pool(Workers, Protocol):
    """Workers in other processes, which can go on with a task while this one does something else."""

    @property
    def size(self) -> int: ...

    def submit(self, function: Callable[[Task], Result], task: Task, urgent: bool = True) -> Pending[Result]:
        """A task that is not urgent gives way to those that are."""
        ...


class Cache(Protocol):
    def get(self, keys: Sequence[str]) -> dict[str, Floats]: ...

    def put(self, results: Mapping[str, Floats]) -> None: ...


@dataclass(frozen=True)
class LocalWorkers:
    """Threads, which suffice because the kernels release the GIL."""

    threads: int | None = None

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        pool = ThreadPoolExecutor(self.threads or os.cpu_count())
        try:
            yield from pool.map(function, tasks)
        finally:
            pool.shutdown(cancel_futures=True)


@dataclass
class MemoryCache:
    results: dict[str, Floats] = field(default_factory=dict)

    def get(self, keys: Sequence[str]) -> dict[str, Floats]:
        return {key: self.results[key] for key in keys if key in self.results}

    def put(self, results: Mapping[str, Floats]) -> None:
        self.results.update(results)


def _silent(label: str, done: int, total: int) -> None:
    """Progress that nobody watches."""


@dataclass(frozen=True)
class Compute:
    workers: Workers = field(default_factory=LocalWorkers)
    cache: Cache = field(default_factory=MemoryCache)
    progress: Callable[[str, int, int], None] = _silent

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
