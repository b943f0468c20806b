"""The observations as one edition knew them. It is an index's only way to data, so none can look ahead."""

from collections.abc import Collection, Iterable
from typing import Literal

import numpy as np
import pandas as pd

from fsi_platform.common.compute import fingerprint
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.harmonize import Harmonized, bridge_quarters, harmonize
from fsi_platform.editions.ledger import FREQUENCIES, Key, Ledger, Positions
from fsi_platform.editions.merge import Merged, merge

_FREQUENCY_NAMES = np.array(FREQUENCIES, dtype=object)
_NOTHING: Positions = np.empty(0, np.intp)


class Snapshot:
    """The observations that one edition may see, optionally of some series and entities only.

    Every series comes merged over its sources and on one base, and is empty where the edition has no value of it.
    """

    def __init__(
        self,
        ledger: Ledger,
        edition: Edition,
        series: Collection[str] | None = None,
        entities: Collection[str] | None = None,
    ) -> None:
        self.ledger = ledger.for_edition(edition)
        """The observations, under the settings in force for this edition."""
        self.edition = edition
        self._series = None if series is None else frozenset(series)
        known = {key: ledger.known(key, edition) for key in ledger.keys(self._series, entities)}
        self._known = {key: positions for key, positions in known.items() if len(positions)}
        self.winners_read: dict[Key, Positions] = {}
        """The winning rows of each series that has been asked for so far, for the lineage."""

    def has(self, series: str) -> bool:
        """Return whether the edition sees any observation of the series."""
        return any(key[0] == series for key in self._known)

    def entities(self, series: str) -> list[str]:
        """Return the entities for which the edition sees the series."""
        return [key[1] for key in self._known if key[0] == series]

    def daily(self, series: str, entity: str = "") -> pd.Series:
        """Return the series' daily observations, indexed by day. Those of other frequencies are left out."""
        merged, columns = self.merged(series, entity), self.ledger.columns
        chosen = (columns.frequency[merged.positions] == 0) & ~np.isnan(merged.value)
        days = columns.period[merged.positions[chosen]].astype("datetime64[ns]")
        return pd.Series(merged.value[chosen], pd.DatetimeIndex(days, name="period"), name=series)

    def monthly(self, series: str, entity: str = "") -> pd.Series:
        """Return the series by month, indexed by the first day. Gaps are left out, and no value is carried forward."""
        months = self.harmonized(series, entity, "M")
        return pd.Series(months.value, months.periods, name=series)

    def quarterly(self, series: str, entity: str = "") -> pd.Series:
        """Return the series by quarter, indexed by the first day, with yearly and half-yearly figures interpolated."""
        quarters = self.harmonized(series, entity, "Q")
        return pd.Series(quarters.value, quarters.periods, name=series)

    def native(self, series: str, entity: str = "") -> pd.DataFrame:
        """Return `period`, `period_end`, `frequency` and `value` as observed, in the order in which the periods end.

        A sparse series also has null values, for the periods that its table covers without one.
        """
        merged, columns = self.merged(series, entity), self.ledger.columns
        order = np.lexsort((-columns.frequency[merged.positions], columns.period_end[merged.positions]))
        positions = merged.positions[order]
        return pd.DataFrame(
            {
                "period": columns.period[positions].astype("datetime64[ns]"),
                "period_end": columns.period_end[positions].astype("datetime64[ns]"),
                "frequency": _FREQUENCY_NAMES[columns.frequency[positions]],
                "value": merged.value[order],
            }
        )

    def table(self, keys: Iterable[str | Key], to: Literal["M", "Q"]) -> pd.DataFrame:
        """Return these series, or pairs of series and entity, in the long form of an index's `inputs` table."""
        pairs = [(key, "") if isinstance(key, str) else key for key in keys]
        pieces = [self.harmonized(series, entity, to) for series, entity in pairs]
        lengths = [len(piece.month) for piece in pieces]
        months = np.concatenate([np.empty(0, np.int64), *(piece.month for piece in pieces)])
        return pd.DataFrame(
            {
                "series": np.repeat(np.array([pair[0] for pair in pairs], dtype=object), lengths),
                "entity": np.repeat(np.array([pair[1] for pair in pairs], dtype=object), lengths),
                "period": months.astype("datetime64[M]").astype("datetime64[ns]"),
                "value": np.concatenate([np.empty(0), *(piece.value for piece in pieces)]),
                "flag": np.concatenate([np.empty(0, object), *(piece.flags for piece in pieces)]),
            }
        )

    def merged(self, series: str, entity: str = "") -> Merged:
        """Return the best version of each period, on one base. Raise `KeyError` for a series that was not declared."""
        if self._series is not None and series not in self._series:
            raise KeyError(f"{series} is not among the inputs that this index declares")
        merged = merge(self.ledger, (series, entity), self._known.get((series, entity), _NOTHING))
        self.winners_read[series, entity] = merged.positions
        return merged

    def harmonized(self, series: str, entity: str, to: Literal["M", "Q"]) -> Harmonized:
        """Return the series by month or by quarter, with each value's flag and the observations behind it."""
        entry = self.ledger.settings.series.get(series)
        kind = entry.kind if entry else "level"
        converted = harmonize(self.ledger, self.merged(series, entity), kind, to)
        return bridge_quarters(converted) if to == "Q" and kind != "flow" else converted

    def keys(self) -> list[Key]:
        """Return each series and entity of which the edition sees an observation."""
        return list(self._known)

    def fingerprint(self) -> str:
        """Return a digest that changes when, and only when, the observations that this snapshot can see do."""
        return fingerprint(*(self.ledger.row_hashes[positions] for positions in self._known.values()))
