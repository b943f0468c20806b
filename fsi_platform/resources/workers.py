"""Where the computing is done: on the local cores, or on a Dask cluster. Workers never touch DuckDB."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic

import cloudpickle

from fsi_platform.catalog.operation import ComputeSettings
from fsi_platform.common.compute import LocalWorkers, Pending, Result, Task, Workers
from fsi_platform.common.errors import FsiError
from fsi_platform.common.versions import computing_versions
from fsi_platform.resources.processes import ProcessWorkers

_CONNECT_SECONDS = 30
_BATCHES_PER_THREAD = 8


@dataclass(frozen=True)
class DaskWorkers:
    """A task is pure and travels with its data, so the scheduler can run it again if its worker dies."""

    client: Any

    @property
    def size(self) -> int:
        return max(1, sum(self.client.nthreads().values()))

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        tasks = list(tasks)
        each = max(1, math.ceil(len(tasks) / (self.size * _BATCHES_PER_THREAD)))
        batches = [self.submit(partial(_all, function), tasks[at : at + each]) for at in range(0, len(tasks), each)]
        try:
            for batch in batches:
                yield from batch.result()
        finally:
            self.client.cancel([batch.future for batch in batches])

    def submit(self, function: Callable[[Task], Result], task: Task, urgent: bool = True) -> "_OnDask[Result]":
        """Task and result travel as bytes, or the scheduler would unpack each and pack it again."""
        call = cloudpickle.dumps(partial(function, task))
        with warnings.catch_warnings():
            # Data that are scattered beforehand, as Dask advises, would be lost with their worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            return _OnDask(self.client.submit(_run, call, computing_versions(), pure=False, priority=int(urgent)))


@dataclass(frozen=True)
class _OnDask(Generic[Result]):
    future: Pending[bytes]

    def done(self) -> bool:
        return self.future.done()

    def result(self) -> Result:
        result: Result = cloudpickle.loads(self.future.result())
        return result


def _all(function: Callable[[Task], Result], tasks: list[Task]) -> list[Result]:
    return [function(task) for task in tasks]


def _run(call: bytes, versions: dict[str, str]) -> bytes:
    # Checked with every call, because workers may join at any time.
    if other := [name for name, version in computing_versions().items() if versions.get(name) != version]:
        raise FsiError(f"A Dask worker has another version of {', '.join(other)}. Install the same everywhere.")
    return bytes(cloudpickle.dumps(cloudpickle.loads(call)()))


@contextmanager
def workers_for(settings: ComputeSettings) -> Iterator[Workers]:
    if settings.dask_address is None:
        cores = settings.threads or os.cpu_count() or 1
        with closing(ProcessWorkers(cores)) as workers:
            yield workers if cores > 1 else LocalWorkers(1)
        return
    try:
        from distributed import Client
    except ImportError:
        raise FsiError("compute.dask_address needs an extra: pip install 'fsi-platform[dask]'.") from None
    try:
        client: Any = Client(settings.dask_address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise FsiError(f"No Dask scheduler answers at {settings.dask_address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise FsiError(f"The Dask scheduler at {settings.dask_address} has no workers. Start some.") from None
        yield DaskWorkers(client)
