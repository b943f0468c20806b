"""Computing an index's studies on a worker, while this process builds the other indices.

As with editions, that only spares the writer the work. It computes any study that raised, or that asked for a table
that was not sent.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from fsi_platform.common.compute import Compute, Floats, LocalWorkers, MemoryCache
from fsi_platform.contract.index import Frames
from fsi_platform.contract.study import StudyInput
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.pipeline.ahead import same_index


@dataclass(frozen=True)
class StudyShare:
    """One stored edition of an index, with the tables of it that its studies read."""

    index: str
    version: int
    data: Snapshot
    tables: Frames
    in_every_edition: Frames
    known: Mapping[str, Floats]


@dataclass
class _SentTables:
    share: StudyShare
    lacked: bool = False
    """A study may catch the error and go on, so the error alone would not tell."""

    def table(self, name: str) -> pd.DataFrame:
        return self._among(self.share.tables, name)

    def every_edition(self, name: str) -> pd.DataFrame:
        return self._among(self.share.in_every_edition, name)

    def _among(self, sent: Frames, name: str) -> pd.DataFrame:
        self.lacked |= name not in sent
        return sent[name].copy()


def compute_studies(share: StudyShare) -> dict[str, pd.DataFrame]:
    compute, found = Compute(LocalWorkers(1), MemoryCache(dict(share.known))), {}
    for study in same_index(share.index, share.version).studies:
        stored = _SentTables(share)
        with suppress(Exception):
            rows = study.table.conform(study.run(StudyInput(stored, share.data, share.data.ledger.settings, compute)))
            if not stored.lacked:
                found[study.name] = rows
    return found
