"""Results that editions share, kept between runs."""

import math
import time
from collections.abc import Mapping, Sequence

import numpy as np

from fsi_platform.common.compute import Floats
from fsi_platform.warehouse.sql import append
from fsi_platform.warehouse.workspace import Workspace

_SAVE_EVERY_SECONDS = 30
_NUMBERS_PER_COMMIT = 2_000_000
"""A commit is limited because a result is in memory six times while it is written."""


class StoredCache:
    """One index's cached results, which are read whole on first use and saved in bulk.

    The namespace keeps the results of different versions of code and libraries apart.
    """

    def __init__(self, workspace: Workspace, index: str, version: str) -> None:
        self._workspace, self._index = workspace, index
        self._namespace = f"{index}/{version}"
        self._results: dict[str, Floats] | None = None
        self._unsaved: dict[str, Floats] = {}
        self._saved_at = time.monotonic()

    def get(self, keys: Sequence[str]) -> dict[str, Floats]:
        results = self._loaded()
        return {key: results[key] for key in keys if key in results}

    def everything(self) -> dict[str, Floats]:
        return dict(self._loaded())

    def put(self, results: Mapping[str, Floats]) -> None:
        self._loaded().update(results)
        self._unsaved.update(results)
        if time.monotonic() - self._saved_at > _SAVE_EVERY_SECONDS:
            self.save()

    def save(self) -> None:
        """Write the new results to the database, unless the workspace is read-only."""
        unsaved = list(self._unsaved.items()) if self._unsaved and self._workspace.is_writable else []
        parts = math.ceil(sum(1 + np.size(result) for _, result in unsaved) / _NUMBERS_PER_COMMIT)
        for first in range(parts):
            self._write(dict(unsaved[first::parts]))
        if parts > 1:  # A cache this large is dropped from memory, and read again by the few runs that still need it.
            self._results = None
        self._unsaved, self._saved_at = {}, time.monotonic()

    def _write(self, results: Mapping[str, Floats]) -> None:
        rows = [
            {
                "namespace": self._namespace,
                "key": key,
                "shape": " ".join(map(str, np.shape(result))),
                "result": np.asarray(result, "<f8").tobytes(),
            }
            for key, result in results.items()
        ]
        with self._workspace.transaction() as database:
            outdated = "DELETE FROM cache WHERE starts_with(namespace, ?) AND namespace <> ?"
            database.execute(outdated, [f"{self._index}/", self._namespace])
            append(database, "cache", rows)

    def _loaded(self) -> dict[str, Floats]:
        if self._results is None:
            with self._workspace.connect() as database:
                query = "SELECT key, shape, result FROM cache WHERE namespace = ?"
                rows = database.execute(query, [self._namespace]).fetchall()
            # A writable copy, because numba compiles a kernel anew for a read-only array.
            self._results = {
                key: np.frombuffer(result, "<f8").reshape([int(size) for size in shape.split()]).copy()
                for key, shape, result in rows
            }
        return self._results
