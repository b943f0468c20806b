"""A workspace's folder, and the two locks that let many processes share it."""

import os
import shutil
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

import duckdb
from filelock import FileLock, Timeout

from fsi_platform.catalog.settings import Settings, load_settings
from fsi_platform.common.errors import FsiError
from fsi_platform.common.home import SETTINGS_FILE, locate_home
from fsi_platform.warehouse import schema
from fsi_platform.warehouse.atomic import replacing
from fsi_platform.warehouse.damage import DamagedRecordError, is_damage, unreadable
from fsi_platform.warehouse.database_lock import DatabaseLock, database_lock
from fsi_platform.warehouse.settings_changes import log_settings_change
from fsi_platform.warehouse.sql import literal

# By default a large insert holds five row groups in memory for each thread.
_CONFIG: dict[str, Any] = {"autoinstall_known_extensions": False, "write_buffer_row_group_count": 1}
_RAW_FILES = "??/" + "[0-9a-f]" * 64
_NEW_SETTINGS = """\
# This workspace's settings. Whatever is not set here keeps its default.
# docs/reference/settings.md lists every key.
#
# [alerts]
# webhook_url = "https://chat.example.org/hooks/stability"
"""


@dataclass(frozen=True)
class Workspace:
    """The folder that holds one installation's settings, raw files, databases and report."""

    home: Path

    @classmethod
    def at(cls, home: Path | str | None = None) -> "Workspace":
        """Return the workspace at `home`, or at the default place. It need not exist yet."""
        return cls(locate_home(home))

    @property
    def settings_file(self) -> Path:
        return self.home / SETTINGS_FILE

    @property
    def inbox(self) -> Path:
        return self.home / "inbox"

    @property
    def raw(self) -> Path:
        return self.home / "raw"

    @property
    def database(self) -> Path:
        return self.home / "pipeline.duckdb"

    @property
    def dagster_home(self) -> Path:
        return self.home / "dagster"

    @property
    def published(self) -> Path:
        return self.home / "fsi.duckdb"

    @property
    def report(self) -> Path:
        return self.home / "report.html"

    @property
    def seal(self) -> Path:
        """Return the file that says how far the record had got when the last writer let go."""
        return self.home / "seal.json"

    @property
    def writing_run(self) -> Path:
        """Return the file that holds the id of the Dagster run that is writing, or that was killed while it did."""
        return self.home / ".turn.run"

    @property
    def running(self) -> Path:
        """Return the folder in which each Dagster run shows that its process is alive."""
        return self.dagster_home / "running"

    @property
    def heartbeat(self) -> Path:
        return self.dagster_home / "heartbeat.json"

    def exists(self) -> bool:
        return self.database.exists()

    def require(self) -> "Workspace":
        """Return this workspace, and raise an error if it does not exist."""
        if not self.exists():
            self._require_nothing_lost()
            raise FsiError(f"There is no workspace at {self.home}. Make one with `fsi run --data DIR`, or give --home.")
        return self

    @property
    def is_writable(self) -> bool:
        if not all(os.access(path, os.W_OK) for path in (self.home, self.database) if path.exists()):
            return False
        try:
            self._database_lock.file.open("ab").close()  # `os.access` does not see Windows' access lists.
        except OSError as error:
            return isinstance(error, FileNotFoundError)
        return True

    def settings(self) -> Settings:
        return load_settings(self.settings_file)

    def create(self) -> "Workspace":
        """Make whatever is missing. An existing workspace is checked for its format and left as it is."""
        if self.home.is_file():
            raise FsiError(f"{self.home} is a file, and a workspace is a folder. Give another --home.")
        self.home.mkdir(parents=True, exist_ok=True)
        self._require_writable()
        with self._database_lock.closed():
            if not self.exists():
                self._require_nothing_lost()
                with replacing(self.database) as draft, duckdb.connect(draft) as database:
                    schema.migrate(database, from_format=0)
            with self.connect():
                for folder in (self.inbox, self.raw, self.dagster_home):
                    folder.mkdir(exist_ok=True)
                if not self.settings_file.exists():
                    with replacing(self.settings_file) as draft:
                        draft.write_text(_NEW_SETTINGS, encoding="utf-8")
        return self

    @contextmanager
    def write_lock(self, on_wait: Callable[[str], object] = lambda message: None) -> Iterator[None]:
        """Hold the right to write, which a run keeps throughout. The system frees it if the process dies.

        It is refused unless the record is whole. Whoever takes it enters any change of `fsi.toml` in the record.
        """
        from fsi_platform.warehouse.guard import guarding  # That module reads the record through this class.

        with self.excluding_writers(on_wait) as is_outermost, self.kept_open(), ExitStack() as sealing:
            if is_outermost:
                sealing.enter_context(guarding(self))
                with self.transaction() as database:
                    log_settings_change(database, self.settings_file)
            yield

    @contextmanager
    def excluding_writers(self, on_wait: Callable[[str], object] = lambda message: None) -> Iterator[bool]:
        """Hold the write lock without opening the database. Yield False if this thread held it already."""
        self._require_writable()
        # Every release uses this name, so that old and new processes exclude each other.
        lock = FileLock(self.home / ".turn.lock", is_singleton=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            on_wait("Another run is using this workspace. Waiting for it to finish.")
            lock.acquire()
        try:
            yield lock.lock_counter == 1
        finally:
            lock.release()

    def closed(self) -> AbstractContextManager[None]:
        """Return a context in which no process has the database open, for work on the file itself."""
        return self._database_lock.closed()

    def kept_open(self) -> AbstractContextManager[None]:
        """Return a context in which many brief connections are cheap. Other processes still get in between them."""
        return self._database_lock.keeping_open()

    @contextmanager
    def connect(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """Yield a connection to the pipeline's database, which the caller should hold only briefly.

        DuckDB admits one process at a time, so readers queue here between a run's writes.
        A user who may not write reads a private copy, which can be migrated and never holds up a run.
        """
        if not self.require().is_writable:
            with self._private_copy.connect() as database:
                yield database
            return
        try:
            with self._database_lock.connection(self._open_migrated) as database:
                yield database
        except duckdb.Error as error:
            if is_damage(error):
                raise DamagedRecordError.of(self.home, unreadable(error)) from None
            raise

    @contextmanager
    def transaction(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """Yield a connection in a transaction that commits if the block ends well, and otherwise rolls back."""
        self.require()._require_writable()
        with self.connect() as database:
            database.begin()
            yield database
            database.commit()

    @contextmanager
    def copied(self) -> Iterator["Workspace"]:
        """Yield a temporary workspace with a copy of this one's database, in which anything may be tried."""
        with TemporaryDirectory(prefix="fsi-") as folder:
            yield self.copy_to(Path(folder))

    @cached_property
    def _private_copy(self) -> "Workspace":
        folder = mkdtemp(prefix="fsi-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return self.copy_to(Path(folder))

    def copy_to(self, folder: Path) -> "Workspace":
        """Return a workspace in `folder` that has a copy of the database, taken between two transactions."""
        lock = self._database_lock
        with lock.closed() if self.is_writable else lock.closed_for_a_reader():
            for path in (self.database, self.database.with_suffix(".duckdb.wal")):
                if path.exists():
                    shutil.copyfile(path, folder / path.name)
        copy = Workspace(folder)
        with copy._open() as database:
            schema.migrate(database, schema.stored_format(database))
        return copy

    def _require_nothing_lost(self) -> None:
        """Raise an error if a folder without the pipeline's database holds what only such a database leaves behind."""
        traces = [self.published, self.seal, *self.home.glob("approved/*-approval-*"), *self.raw.glob(_RAW_FILES)]
        if trace := next((path for path in traces if path.exists()), None):
            cause = f"pipeline.duckdb is missing, though {trace.relative_to(self.home)} shows that there was one."
            raise DamagedRecordError.of(self.home, cause)

    def _require_writable(self) -> None:
        if not self.is_writable:
            raise FsiError(
                f"This command changes the workspace, and you may not write to {self.home}. "
                "Run it as a user who may, or give another --home."
            )

    def _open(self) -> duckdb.DuckDBPyConnection:
        if not self.database.stat().st_size:
            raise DamagedRecordError.of(self.home, "pipeline.duckdb is truncated to nothing.")
        try:
            return duckdb.connect(self.database, config=_CONFIG)
        except (duckdb.IOException, duckdb.SerializationException) as error:
            if is_damage(error):
                raise DamagedRecordError.of(self.home, unreadable(error)) from None
            raise FsiError(
                f"{self.database} cannot be opened: {error}\nIf another program holds it, close that program. "
                f"The file for analysts is {self.published.name}."
            ) from None

    def _open_migrated(self) -> duckdb.DuckDBPyConnection:
        database = self._open()
        try:
            if not schema.is_current(version := schema.stored_format(database)):
                self._migrate(database, version)
        except BaseException:
            database.close()
            raise
        return database

    def _migrate(self, database: duckdb.DuckDBPyConnection, version: int) -> None:
        """Back the database up beside itself, and then bring it to today's format."""
        # Windows does not let an open database be copied as a file.
        backup = self.database.with_name(f"pipeline.format-{version}.duckdb")
        with replacing(backup) as draft:
            database.execute(f"ATTACH {literal(str(draft))} AS backup")
            database.execute("COPY FROM DATABASE pipeline TO backup")
            database.execute("DETACH backup")
        schema.migrate(database, version)

    @property
    def _database_lock(self) -> DatabaseLock:
        return database_lock(self.home.resolve())
