"""A ledger without a workspace, for notebooks and the Python API."""

from collections.abc import Iterable
from datetime import date
from operator import itemgetter

import pandas as pd

from fsi_platform.catalog.settings import Settings
from fsi_platform.editions.ledger import Ledger
from fsi_platform.sources.observation import FileContents, Observation

_TYPES = {"period": "datetime64[ns]", "released": "datetime64[ns]", "value": "float64", "row": "int64"}


def observation_frame(contents: FileContents) -> pd.DataFrame:
    """Return a file's observations as a DataFrame, with a column that names their source."""
    # One column at a time, because a table of all the cells as objects would be an ingest's peak of memory.
    columns = {
        name: pd.Series(list(map(itemgetter(position), contents.observations)), dtype=_TYPES.get(name, "object"))
        for position, name in enumerate(Observation._fields)
    }
    return pd.DataFrame({**columns, "source": contents.source}, copy=False)


def first_load(all_contents: Iterable[FileContents], settings: Settings, known_on: date) -> Ledger:
    """Return the ledger of a workspace into which these files, and nothing else, were ingested on one day."""
    nothing = FileContents("plain", "", [])
    frames = [observation_frame(contents) for contents in all_contents] or [observation_frame(nothing)]
    rows = pd.concat(frames, ignore_index=True).assign(
        ingest_id=1, known_on=pd.Timestamp(known_on), dated=False, first_load=True, as_history=False, correction=False
    )
    return Ledger.of(rows, settings)
