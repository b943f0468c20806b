"""Progress of long steps, for whoever is watching: a terminal, a run's log, or nobody."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

Item = TypeVar("Item")
Watcher = Callable[[str, int, int], None]

_watchers: ContextVar[tuple[Watcher, ...]] = ContextVar("watchers", default=())
_job: ContextVar["Job | None"] = ContextVar("job", default=None)


def report(label: str, done: int, total: int) -> None:
    """Tell every watcher that `done` of the `total` items under this label are finished."""
    for watcher in _watchers.get():
        watcher(label, done, total)


def tracked(label: str, items: Sequence[Item]) -> Iterator[Item]:
    """Yield the items, and report the progress before each and after the last."""
    for done, item in enumerate(items):
        report(label, done, len(items))
        yield item
    report(label, len(items), len(items))


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Send the progress within the block to this watcher too.

    The innermost watcher hears first, so that a job has counted a step before a log tells of it.
    """
    token = _watchers.set((watcher, *_watchers.get()))
    try:
        yield
    finally:
        _watchers.reset(token)


@contextmanager
def unwatched() -> Iterator[None]:
    """Send the progress within the block to nobody."""
    token = _watchers.set(())
    try:
        yield
    finally:
        _watchers.reset(token)


@dataclass
class Job:
    """Work in several parts, whose steps report under labels that are known beforehand."""

    total: int
    finished: int = 0
    _going: dict[str, int] = field(default_factory=dict)

    @property
    def percent(self) -> int:
        return 100 * (self.finished + sum(self._going.values())) // max(self.total, 1)

    @contextmanager
    def part(self, steps: Mapping[str, int]) -> Iterator[None]:
        """Count the progress within the block as one part of the job.

        `steps` has the number of items under each label. Those that never report count when the part ends.
        """

        def count(label: str, done: int, total: int) -> None:
            if label in steps and total:
                self._going[label] = max(self._going.get(label, 0), steps[label] * done // total)

        token = _job.set(self)
        try:
            with watching(count):
                yield
        finally:
            _job.reset(token)
            self.finished, self._going = self.finished + sum(steps.values()), {}


def as_lines(write: Callable[[str], object], every_seconds: float) -> Watcher:
    """Return a watcher that writes lines for a log, and stays silent through steps that end quickly."""
    written_at = time.monotonic()

    def watcher(label: str, done: int, total: int) -> None:
        nonlocal written_at
        job = _job.get()
        if (total > 1 or job) and time.monotonic() - written_at >= every_seconds:
            written_at = time.monotonic()
            write(f"{label}: {done:,} of {total:,}" + (f" ({job.percent}% of the whole job)" if job else ""))

    return watcher
