"""Sharing a DuckDB file, which admits one process at a time and is slow to open and close."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import psutil
from duckdb import DuckDBPyConnection
from filelock import FileLock, Timeout

from fsi_platform.warehouse.read_lock import read_lock

_LOOK_EVERY_SECONDS = 0.1
_MOST_BYTES_KEPT = 128 * 10**6
"""Only closing the database gives its memory back, so it is closed once its connections have taken this much."""


class DatabaseLock:
    """The lock that admits one process, and one of its threads, to a workspace's database.

    A process that waits for the database holds a second lock, which tells a process that keeps it open to let go.
    """

    def __init__(self, home: Path) -> None:
        self.file, self._queue_file = home / ".database.lock", home / ".queue.lock"
        self._processes = FileLock(self.file, thread_local=False)
        self._queue = FileLock(self._queue_file, thread_local=False)
        self._threads = threading.RLock()
        self._keepers = 0
        self._kept: DuckDBPyConnection | None = None
        self._bytes_left = 0

    @contextmanager
    def connection(self, connect: Callable[[], DuckDBPyConnection]) -> Iterator[DuckDBPyConnection]:
        """Hold the lock and yield a connection: a cursor on the one that is kept open, or else a new one."""
        with self._held():
            if self._keepers and self._kept is None:
                self._kept, self._bytes_left = connect(), _MOST_BYTES_KEPT
                self._processes.acquire()
            before = _resident_bytes()
            try:
                with connect() if self._kept is None else self._kept.cursor() as database:
                    yield database
            except BaseException:
                self._bytes_left = 0  # It may be invalid now, or have another file attached.
                raise
            if self._bytes_left > 0:
                self._bytes_left -= _resident_bytes() - before

    @contextmanager
    def closed(self) -> Iterator[None]:
        """Hold the lock with the database closed, for work on the file itself."""
        with self._held():
            self._let_go()
            yield

    @contextmanager
    def closed_for_a_reader(self) -> Iterator[None]:
        """Keep other processes out of the database as `closed` does, for a user who may not write the lock files."""
        with read_lock(self._queue_file), read_lock(self.file):
            yield

    @contextmanager
    def keeping_open(self) -> Iterator[None]:
        """Keep the database open between connections, until another process asks for it.

        A commit is as durable as it is otherwise.
        """
        finished = threading.Event()
        watcher = threading.Thread(target=self._give_way, args=(finished,), daemon=True)
        with self._threads:
            self._keepers += 1
        watcher.start()
        try:
            yield
        finally:
            finished.set()
            with self._threads:
                self._keepers -= 1
                if not self._keepers:
                    self._let_go()

    @contextmanager
    def _held(self) -> Iterator[None]:
        with self._threads:
            if self._processes.is_locked:
                self._processes.acquire()
            else:
                with self._queue:
                    self._processes.acquire()
            try:
                yield
            finally:
                self._processes.release()
                if self._bytes_left <= 0 and self._processes.lock_counter == 1:
                    self._let_go()

    def _give_way(self, finished: threading.Event) -> None:
        """Close the kept connection whenever another process waits for the database, until `finished` is set."""
        while not finished.wait(_LOOK_EVERY_SECONDS):
            with self._threads:
                if self._kept is not None and self._is_awaited():
                    self._let_go()

    def _is_awaited(self) -> bool:
        """Return whether another process is waiting for the database."""
        try:
            with self._queue.acquire(timeout=0):
                return False
        except (Timeout, OSError):
            return True

    def _let_go(self) -> None:
        """Close the connection that is kept open, if there is one, and release its hold on the lock."""
        if (kept := self._kept) is not None:
            self._kept = None
            try:
                kept.close()
            finally:
                self._processes.release()


def _resident_bytes() -> int:
    return int(psutil.Process().memory_info().rss)


@cache
def database_lock(home: Path) -> DatabaseLock:
    """Return this process's one lock for the workspace at `home`, which must be a resolved path."""
    return DatabaseLock(home)
