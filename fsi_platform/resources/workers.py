"""Where the computing is done: on the local cores, or on a Dask cluster. Either way it is a plain `map`."""

import math
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import cloudpickle
import psutil

from fsi_platform.catalog.operation import ComputeSettings
from fsi_platform.common.compute import Compute, LocalWorkers, Result, Task
from fsi_platform.common.errors import FsiError
from fsi_platform.common.process import tune_process
from fsi_platform.common.versions import computing_versions

_CONNECT_SECONDS = 30
_BATCHES_PER_THREAD = 8
_MOST_PROCESSES = 8
"""The number of processes is limited because each holds its own copy of the libraries."""
# Without the last, loky takes the memory of a long range of editions for a leak, and starts the process again.
_WORKER_VARIABLES = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "LOKY_MAX_MEMORY_LEAK_SIZE": "2e9"}


class ProcessWorkers:
    """The workers are this process and `size − 1` others, which start with the first `map`."""

    def __init__(self, size: int) -> None:
        # Unlike the standard library's processes, loky's do not run the user's script again.
        from loky import ProcessPoolExecutor

        self.size = size
        self._pool = ProcessPoolExecutor(size - 1, initializer=partial(_serve, os.getpid()), env=_WORKER_VARIABLES)

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Compute the first task here and the rest in the other processes. A killed process's tasks are done here."""
        remaining = list(tasks)
        with suppress(BrokenExecutor):
            others = self._pool.map(function, remaining[1:])
            yield function(remaining.pop(0))
            for result in others:
                del remaining[0]
                yield result
        yield from map(function, remaining)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        """End the processes. After an error they may be busy, and are killed rather than waited for."""
        self._pool.shutdown(kill_workers=error_type is not None)


def _serve(parent_id: int) -> None:
    """Prepare a worker process, which leaves Ctrl-C to its parent and ends with it, even if the parent is killed."""

    def end_with(parent: psutil.Process) -> None:
        with suppress(psutil.NoSuchProcess):
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(1)

    threading.Thread(target=end_with, args=(psutil.Process(parent_id),), daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tune_process()


@dataclass(frozen=True)
class DaskWorkers:
    """A Dask cluster. A task is pure and travels with its data, so the scheduler can repeat it if its worker dies."""

    client: Any

    @property
    def size(self) -> int:
        return max(1, sum(self.client.nthreads().values()))

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        tasks = list(tasks)
        batch_size = max(1, math.ceil(len(tasks) / (self.size * _BATCHES_PER_THREAD)))
        # Tasks and results travel as bytes, or the scheduler would unpack each of them and pack it again.
        batches = (
            cloudpickle.dumps((function, tasks[first : first + batch_size]))
            for first in range(0, len(tasks), batch_size)
        )
        with warnings.catch_warnings():
            # Data that are scattered beforehand, as Dask advises, would be lost with their worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            futures = [self.client.submit(_run_batch, batch, computing_versions(), pure=False) for batch in batches]
        try:
            for future in futures:
                yield from cloudpickle.loads(future.result())
        finally:
            self.client.cancel(futures)


def _run_batch(batch: bytes, versions: dict[str, str]) -> bytes:
    """Run a pickled batch of tasks on a Dask worker, and return their pickled results."""
    # The versions are compared for every batch, because a worker may join at any time.
    if differing := [name for name, version in computing_versions().items() if versions.get(name) != version]:
        raise FsiError(f"A Dask worker has another version of {', '.join(differing)}. Install the same everywhere.")
    function, tasks = cloudpickle.loads(batch)
    return bytes(cloudpickle.dumps([function(task) for task in tasks]))


@contextmanager
def workers_for(settings: ComputeSettings) -> Iterator[Compute]:
    """Yield the workers that the settings ask for: Dask's, or else threads for months and processes for editions."""
    cores = settings.threads or os.cpu_count() or 1
    if settings.dask_address is not None:
        with _dask_client(settings.dask_address) as client:
            yield Compute(DaskWorkers(client), edition_workers=DaskWorkers(client))
    elif cores == 1:
        yield Compute(LocalWorkers(1))
    else:
        with ProcessWorkers(min(cores, _MOST_PROCESSES)) as processes:
            yield Compute(LocalWorkers(cores), edition_workers=processes)


@contextmanager
def _dask_client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise FsiError("compute.dask_address needs an extra: pip install 'fsi-platform[dask]'.") from None
    try:
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise FsiError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise FsiError(f"The Dask scheduler at {address} has no workers. Start some.") from None
        yield client
