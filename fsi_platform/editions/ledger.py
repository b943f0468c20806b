"""Every observation with the day it became available, indexed for as-of reads."""

from collections.abc import Collection, Iterable, Iterator
from copy import copy
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.catalog.settings import Settings
from fsi_platform.editions.availability import with_availability
from fsi_platform.editions.edition import Edition

Key = tuple[str, str]
"""A series and an entity."""

Positions = NDArray[np.intp]
FREQUENCIES = ("D", "M", "Q", "A")
_EPOCH = date(1970, 1, 1)
_BY_FILE = ("file_id", "ingest_id", "known_on")
_DATES = ("period", "period_end", "available_on", "arrived_on")
_RESULT_DEPENDS_ON = ["series", "entity", "frequency", "period", "value", "source", "base"]


@dataclass(frozen=True)
class Columns:
    """The ledger's columns as arrays, because an edition reads a hundred series and pandas is slow at that."""

    period: NDArray[np.datetime64]
    period_end: NDArray[np.datetime64]
    available_on: NDArray[np.datetime64]
    arrived_on: NDArray[np.datetime64]
    frequency: NDArray[np.int8]
    """Each row's frequency, as a position in `FREQUENCIES`."""
    slot: NDArray[np.int32]
    """A number for each frequency and period, which rises along a series and measures time in days."""
    value: NDArray[np.float64]
    source_rank: NDArray[np.int8]
    base: NDArray[np.signedinteger]
    """A code for each row's index base. Rows with the same base have the same code throughout the ledger."""


class Ledger:
    """Every version of every observation, with the days from which editions may see it.

    Within a series and entity, rows run by frequency and period, and the best version of each period comes last.
    """

    def __init__(self, rows: pd.DataFrame, settings: Settings, live_since: date | None = None) -> None:
        """Index rows that have their availability already. Use `Ledger.of` for rows that do not."""
        self.settings = settings
        self.live_since = live_since
        self._after_changes: dict[int, Ledger] = {}
        self._types = {name: rows[name].dtype for name in _BY_FILE if name in rows}
        compact = {name: column.astype("category") if name in _BY_FILE else column for name, column in rows.items()}
        undated = {name: column for name, column in compact.items() if name not in _DATES}
        self.undated = pd.DataFrame(undated, copy=False)
        """The rows without the dates that `columns` holds. To save memory, what a file's rows share is categorical."""
        period, frequency = _days(rows["period"]), pd.Categorical(rows["frequency"], FREQUENCIES).codes.astype(np.int8)
        available_on, arrived_on = _days(rows["available_on"]), _days(rows["arrived_on"])
        self.columns = Columns(
            period=period,
            period_end=_days(rows["period_end"]),
            available_on=available_on,
            arrived_on=available_on if np.array_equal(available_on, arrived_on) else arrived_on,
            frequency=frequency,
            slot=frequency.astype(np.int32) * 10**7 + period.astype(np.int32),
            value=rows["value"].to_numpy(np.float64),
            source_rank=rows["source_rank"].to_numpy(np.int8),
            base=pd.Categorical(rows["base"]).codes,
        )
        names = rows[["series", "entity"]].reset_index(drop=True)
        firsts = names[(names != names.shift()).any(axis=1)]
        stops = [*firsts.index[1:], len(rows)]
        self._spans: dict[Key, slice] = {
            (series, entity): slice(start, stop)
            for series, entity, start, stop in zip(
                firsts["series"], firsts["entity"], firsts.index, stops, strict=False
            )
        }

    @classmethod
    def of(cls, observations: pd.DataFrame, settings: Settings, live_since: date | None = None) -> "Ledger":
        """Return the ledger of stored observations, which need the columns that `with_availability` asks for."""
        return cls(with_availability(observations, settings), settings, live_since)

    def under(self, settings: Settings) -> "Ledger":
        """Return the same rows under other settings, which must date and rank them as the ledger's own do."""
        other = copy(self)
        other.settings, other._after_changes = settings, {}
        return other

    def for_edition(self, edition: Edition) -> "Ledger":
        """Return the same rows under the settings in force for an edition. This is where a dated change takes effect.

        Editions that have the same settings get the same object.
        """
        if not self.settings.changes:
            return self
        count = len(self.settings.changes_for(edition))
        if count not in self._after_changes:
            self._after_changes[count] = self.under(self.settings.for_edition(edition))
        return self._after_changes[count]

    def by_settings(self, editions: Iterable[Edition]) -> dict["Ledger", list[Edition]]:
        """Return the editions in groups that have the same settings, each by the ledger under those settings."""
        groups: dict[Ledger, list[Edition]] = {}
        for edition in editions:
            groups.setdefault(self.for_edition(edition), []).append(edition)
        return groups

    @property
    def rows(self) -> pd.DataFrame:
        """Return all the rows as a DataFrame, which is built anew on each call."""
        return self.rows_at(slice(None))

    def rows_at(self, positions: Positions | list[int] | slice) -> pd.DataFrame:
        """Return the rows at these positions, with their dates and their original column types."""
        chosen = self.undated.iloc[positions]
        dates = {name: getattr(self.columns, name)[positions].astype("datetime64[ns]") for name in _DATES}
        by_file = {name: chosen[name].astype(dtype) for name, dtype in self._types.items()}
        return pd.DataFrame({**chosen, **dates, **by_file}, copy=False)

    def keys(self, series: Collection[str] | None = None, entities: Collection[str] | None = None) -> Iterator[Key]:
        """Yield each series and entity that the ledger holds, or only those among `series` and `entities`.

        A series that belongs to no entity is yielded whatever `entities` says.
        """
        wanted = None if entities is None else {"", *entities}
        for key in self._spans:
            if (series is None or key[0] in series) and (wanted is None or key[1] in wanted):
                yield key

    def narrowed(self, series: Collection[str], entities: Collection[str] | None) -> "Ledger":
        """Return a ledger of these series alone, which is small enough to send to a worker."""
        spans = [self._spans[key] for key in self.keys(series, entities)]
        positions = np.concatenate([np.empty(0, np.intp), *(np.arange(span.start, span.stop) for span in spans)])
        return Ledger(self.rows_at(positions), self.settings, self.live_since)

    def known_on(self, day: date) -> "Ledger":
        """Return a ledger of the rows that were known on this day."""
        positions = np.flatnonzero(self.dates_for(Edition(day, "daily")) <= np.datetime64(day))
        return Ledger(self.rows_at(positions), self.settings, self.live_since)

    def dates_for(self, edition: Edition) -> NDArray[np.datetime64]:
        """Return the day from which each row counts: `arrived_on` for a real-time edition, else `available_on`."""
        real_time = edition.kind(self.live_since) == "real time"
        return self.columns.arrived_on if real_time else self.columns.available_on

    def late(self) -> pd.DataFrame:
        """Return the rows of new periods that missed a real-time cut-off which their release lag would have met."""
        due = np.maximum(self.columns.available_on, np.datetime64(self.live_since or date.max))
        return self.rows_at(
            np.flatnonzero(due.astype("datetime64[M]") < self.columns.arrived_on.astype("datetime64[M]"))
        )

    def span(self, key: Key) -> slice:
        """Return the positions of all the rows of a series, whenever they became known."""
        return self._spans.get(key, slice(0, 0))

    def known(self, key: Key, edition: Edition) -> Positions:
        """Return the positions of the rows of a series that an edition may see, superseded versions among them."""
        span = self.span(key)
        # As integers, which compare several times faster than dates.
        ended = self.columns.period_end[span].view(np.int64) <= (edition.end - _EPOCH).days
        available = self.dates_for(edition)[span].view(np.int64) <= (edition.cutoff - _EPOCH).days
        positions: Positions = np.flatnonzero(ended & available) + span.start
        return positions

    @cached_property
    def row_hashes(self) -> NDArray[np.uint64]:
        """Return a hash of each row's fields that can affect a result, which leaves out its file and its cell."""
        rows = {**self.undated, "period": self.columns.period.astype("datetime64[ns]")}
        columns = pd.DataFrame({name: rows[name] for name in _RESULT_DEPENDS_ON}, copy=False)
        return np.asarray(pd.util.hash_pandas_object(columns, index=False), np.uint64)


def _days(dates: pd.Series) -> NDArray[np.datetime64]:
    return dates.to_numpy().astype("datetime64[D]")
