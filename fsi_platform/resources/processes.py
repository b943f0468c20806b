"""Workers on the local cores, each in a process of its own."""

import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic
from weakref import WeakKeyDictionary

import psutil

from fsi_platform.common.compute import LocalWorkers, Pending, Result, Task

_LONG_MAP_SECONDS = 2
# loky would take the memory of a long range of editions for a leak, and start the process again.
_VARIABLES = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "LOKY_MAX_MEMORY_LEAK_SIZE": "2e9"}
_NICENESS = 5
"""With more, a machine that is busy with other work would starve a process that the writer comes to wait for."""
_MOST_PROCESSES = 8
"""Each holds its own copy of the libraries, and the one writer cannot keep up with more."""


@dataclass
class ProcessWorkers:
    """A process for each core but the writer's. They start when there is enough work to pay for their imports."""

    cores: int
    in_background: bool = False
    _background: "ProcessWorkers | None" = None
    _pool: Any = None
    _senders: ThreadPoolExecutor = field(init=False)
    """A thread for each process. Tasks wait in their queue, because none can be taken back from the pool's."""
    _submitted: WeakKeyDictionary["_Submitted[Any]", None] = field(default_factory=WeakKeyDictionary)
    """In order, and held weakly, because each holds its result."""
    _lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def size(self) -> int:
        return min(self.cores - 1, _MOST_PROCESSES)

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """A thread passes its task to a process that is idle, or else computes it here."""
        started, had_pool = time.monotonic(), self._pool is not None

        def anywhere(task: Task) -> Result:
            with suppress(BrokenExecutor):
                with self._lock:
                    worthwhile = self._pool is not None or time.monotonic() - started > _LONG_MAP_SECONDS
                    pending = self.submit(function, task) if worthwhile and len(self._undone()) < self.size else None
                if pending:
                    return pending.result()
            return function(task)

        yield from LocalWorkers(self.cores).map(anywhere, tasks)
        if not had_pool:
            self._end_processes()  # The writer has better use for their memory.

    def submit(self, function: Callable[[Task], Result], task: Task, urgent: bool = True) -> Pending[Result]:
        if not urgent:
            # One more process, to which the operating system gives what time the others leave.
            self._background = self._background or ProcessWorkers(2, in_background=True)
            return self._background.submit(function, task)
        if self._pool is None:
            # Unlike the standard library's, its processes do not run the user's script again.
            from loky import ProcessPoolExecutor

            serve = partial(_serve, os.getpid(), self.in_background)
            self._pool = ProcessPoolExecutor(self.size, initializer=serve, env=_VARIABLES)
            self._senders = ThreadPoolExecutor(self.size)
        submitted = _Submitted(self, function, task)
        submitted.future = self._senders.submit(submitted.send, self._pool)
        with self._lock:
            self._submitted[submitted] = None
        return submitted

    def take_back(self, submitted: "_Submitted[Any]") -> bool:
        """Succeeds if every process is busy with an earlier task."""
        return submitted in self._undone()[self.size :] and submitted.future.cancel()

    def close(self) -> None:
        if self._background is not None:
            self._background.close()
        self._end_processes()

    def _end_processes(self) -> None:
        if self._pool is not None:
            self._senders.shutdown(wait=False, cancel_futures=True)
            self._pool.shutdown(kill_workers=True)
            self._senders.shutdown()
            self._pool = None

    def _undone(self) -> list["_Submitted[Any]"]:
        with self._lock:
            return [one for one in self._submitted if not one.done()]


@dataclass(eq=False)
class _Submitted(Generic[Result]):
    workers: ProcessWorkers
    function: Callable[[Any], Result]
    task: Any
    future: Future[Result] = field(init=False)

    def send(self, pool: Executor) -> Result:
        return pool.submit(self.function, self.task).result()

    def done(self) -> bool:
        return self.future.done()

    def result(self) -> Result:
        """For one call. The caller computes a task that is still in line, as its core would otherwise be idle."""
        return self.function(self.task) if self.workers.take_back(self) else self.future.result()


def _serve(writer: int, in_background: bool) -> None:
    """A worker leaves Ctrl-C to the writer, and ends when the writer does, even if that is killed."""

    def end_with(process: psutil.Process) -> None:
        with suppress(psutil.NoSuchProcess):
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(1)

    threading.Thread(target=end_with, args=(psutil.Process(writer),), daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000, 20, 50)
    if in_background and hasattr(os, "nice"):
        os.nice(_NICENESS)
