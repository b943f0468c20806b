"""Stops a new file that reads well but cannot be right, given today's date and the values that are held."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import pandas as pd

from fsi_platform.catalog.settings import SDMX, Settings
from fsi_platform.editions.cells import cell_of, label_at, subject_of
from fsi_platform.sources.meaning.entities import Entities, lost_zeros
from fsi_platform.sources.observation import VOID
from fsi_platform.warehouse.arrivals import Candidate

_SERIES = ["series", "entity"]
_PLACE = [*_SERIES, "frequency", "period"]
# A value is off by a power of ten if it is within 5% of that, and a series is if four fifths of its overlap are.
_WITHIN_DECADES, _SHARE_OF_OVERLAP = np.log10(1.05), 0.8


class Vetting:
    """A vetting holds the values in force, and finds what speaks against storing a new file beside them."""

    def __init__(self, held: pd.DataFrame, settings: Settings, is_correction: bool) -> None:
        """Take the `held` rows of a ledger, in which each period's best version comes last."""
        self.settings, self.is_correction = settings, is_correction
        in_force = held[[*_PLACE, "value", "stored_base"]].drop_duplicates(_PLACE, keep="last")
        self.in_force = in_force.astype(dict.fromkeys([*_PLACE[:3], "stored_base"], object))
        self.entities = set(self.in_force["entity"].unique())
        self.positions = self.in_force.groupby(_SERIES).indices

    def objection(self, candidate: Candidate) -> str:
        """Return why the file must be refused, or an empty string."""
        rows = candidate.newest_rows.assign(file=candidate.arrival.name)
        checks = (self._future_periods, self._lost_zeros, self._misplaced_voids, self._powers_of_ten)
        return next((f"{candidate.arrival.name}: {reason}" for check in checks for reason in check(rows)), "")

    def _future_periods(self, rows: pd.DataFrame) -> Iterator[str]:
        # It may be tomorrow at the publisher's, and an exchange announces a price adjustment before its day.
        tomorrow = pd.Timestamp(self.settings.economy.today() + timedelta(days=1))
        ahead = rows[(rows["period"] > tomorrow) & np.isfinite(rows["value"]) & (rows["series"] != "PRICE_ADJUSTMENT")]
        for _, row in ahead.head(1).iterrows():
            yield f"{_described(row)} lies in the future. Remove forecasts, and check how the periods are written."

    def _lost_zeros(self, rows: pd.DataFrame) -> Iterator[str]:
        in_file = set(rows["entity"].unique())
        for short, ticker in Entities(self.settings).without_their_zeros(in_file | self.entities).items():
            if short in in_file:
                yield lost_zeros(short, ticker)
            elif ticker in in_file and ticker not in self.entities:
                yield f'it has the entity "{ticker}", which is held as "{short}". Withdraw the file without zeros.'

    def _misplaced_voids(self, rows: pd.DataFrame) -> Iterator[str]:
        # In SDMX a void is the publisher's own deletion, which counts as a revision.
        voids = rows[(rows["value"] == VOID) & (rows["source"] != SDMX)]
        if voids.empty:
            return
        if not self.is_correction:
            yield f"{_described(voids.iloc[0])} says void, which only a correction may. Give --correction REASON."
        unheld = voids.merge(self._held_of(voids)[_PLACE], how="left", indicator=True).query("_merge == 'left_only'")
        for _, row in unheld.iterrows():
            yield f"{_described(row)} says void, but no value is held for that period. Check the period."

    def _powers_of_ten(self, rows: pd.DataFrame) -> Iterator[str]:
        if self.is_correction or (held := self._held_of(rows)).empty:
            return
        # A split rescales all of a firm's adjusted prices, and so does a new base an index's.
        overlap = rows[rows["series"] != "ADJ_CLOSE"].merge(held, on=_PLACE, suffixes=("", "_held"))
        on_two_bases = (overlap["base"] != overlap["stored_base"]) & (overlap["base"] != "")
        overlap = overlap[~on_two_bases & (overlap["value"] * overlap["value_held"] > 0)]
        decades = np.log10(overlap["value"] / overlap["value_held"])
        overlap = overlap.assign(power=decades.round().where((decades - decades.round()).abs() < _WITHIN_DECADES, 0))
        overlap["periods"] = overlap.groupby(_SERIES)["power"].transform("size")
        for _, shifted in overlap[overlap["power"] != 0].groupby([*_SERIES, "power"]):
            if len(shifted) >= _SHARE_OF_OVERLAP * (row := shifted.iloc[0])["periods"]:
                yield (
                    f"{_described(row)} is {row['value']:.15g}, but {row['value_held']:.15g} is held. The file is "
                    f"{10 ** row['power']:g} times the held values in {len(shifted):,} of {row['periods']:,} shared "
                    "periods. State its unit in its header or, if the held values are wrong, give --correction REASON."
                )

    def _held_of(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return the values in force of each series and entity that these rows have."""
        keys = rows[_SERIES].drop_duplicates().itertuples(index=False, name=None)
        positions = [self.positions[key] for key in keys if key in self.positions]
        return self.in_force.iloc[np.concatenate([np.empty(0, np.intp), *positions])]


def _described(row: pd.Series) -> str:
    """Return an observation's subject, period and cell in words."""
    return (
        f"{subject_of(row['series'], row['entity'])} for {label_at(row['period'], row['frequency'])} ({cell_of(row)})"
    )
