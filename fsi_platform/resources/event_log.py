"""The storage of a workspace's own Dagster instance, whose event log is quick enough for every partition's checks.

Dagster's SQLite event log opens its database, compiles the statement and closes the database again for each write. This
one keeps it open. It extends classes that Dagster does not export, so check it when you raise Dagster's pin.
"""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dagster as dg
import yaml
from dagster._core.instance import InstanceRef
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.event_log.sqlite.sqlite_event_log import INDEX_SHARD_NAME
from dagster._serdes import ConfigurableClassData
from sqlalchemy import Connection, Engine, create_engine, event

from fsi_platform.resources.liveness import WorkspaceRunLauncher

_BUSY_SECONDS = 60


class OpenEventLog(SqliteEventLogStorage):
    """Dagster's SQLite event log, with its index and the file of one run kept open."""

    def __init__(self, base_dir: str, inst_data: ConfigurableClassData | None = None) -> None:
        self._engines: dict[str, Engine] = {}
        self._tables: set[str] = set()
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: ConfigurableClassData | None, config_value: Any) -> "OpenEventLog":
        return cls(inst_data=inst_data, **config_value)

    def has_table(self, table_name: str) -> bool:
        """Return whether a table exists, and remember those that do, because none is ever dropped.

        Dagster asks this at every event, and would open a new connection each time.
        """
        if table_name not in self._tables and super().has_table(table_name):
            self._tables.add(table_name)
        return table_name in self._tables

    def store_event(self, event: dg.EventLogEntry) -> None:
        super().store_event(event)
        # The UI follows a run by watching this file, which SQLite itself changes only at a checkpoint.
        Path(self.path_for_shard(event.run_id)).touch()

    def wipe(self) -> None:
        self._close(keep=set())
        super().wipe()

    def dispose(self) -> None:
        self._close(keep=set())
        super().dispose()

    @contextmanager
    def _connect(self, shard: str) -> Iterator[Connection]:
        if shard not in self._initialized_dbs:
            with super()._connect(shard):  # This creates the shard's tables.
                pass
        with self._db_lock:
            if shard not in self._engines:
                # A daemon goes through thousands of runs, so it must not keep a file open for each.
                self._close(keep={INDEX_SHARD_NAME} if shard != INDEX_SHARD_NAME else set(self._engines))
                engine = create_engine(self.conn_string_for_shard(shard), connect_args={"timeout": _BUSY_SECONDS})
                event.listen(engine, "connect", _sync_at_checkpoints)
                self._engines[shard] = engine
            with self._engines[shard].begin() as connection:
                yield connection

    def _close(self, keep: set[str]) -> None:
        for shard in self._engines.keys() - keep:
            self._engines.pop(shard).dispose()


def _sync_at_checkpoints(connection: sqlite3.Connection, _: object) -> None:
    """Make a database that has a write-ahead log wait for the disk only at its checkpoints.

    A kill then loses nothing. A power cut may lose the last events, which a backfill restores.
    """
    if connection.execute("PRAGMA journal_mode").fetchall() == [("wal",)]:
        connection.execute("PRAGMA synchronous = NORMAL")


class WorkspaceInstance(dg.DagsterInstance):
    """The instance that a workspace's `dagster.yaml` names, which gives the defaults of its storage and launcher.

    The file cannot name the storage itself, for that takes a path, and a workspace may be moved or copied.
    """

    @classmethod
    def config_schema(cls) -> Mapping[str, dg.Field]:
        return {}

    @staticmethod
    def config_defaults(base_dir: str) -> Mapping[str, ConfigurableClassData | None]:
        defaults: dict[str, Any] = dict(InstanceRef.config_defaults(base_dir))
        event_log = defaults["event_log_storage"]._replace(module_name=__name__, class_name=OpenEventLog.__name__)
        defaults["event_log_storage"] = event_log
        parts = {name: defaults[name]._asdict() for name in ("run_storage", "event_log_storage", "schedule_storage")}
        composite = ConfigurableClassData("dagster._core.storage.legacy_storage", "CompositeStorage", yaml.dump(parts))
        launcher = ConfigurableClassData(WorkspaceRunLauncher.__module__, WorkspaceRunLauncher.__name__, "{}")
        return defaults | {"storage": composite, "run_launcher": launcher}
