"""Facts that many notes name: a sector or component, and a run of periods."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fsi_platform.common.text import Text, listed, phrase, term
from fsi_platform.editions.edition import Cadence, period_label

_RUNS_NAMED = 4


def glossed(table: str, name: str) -> Text:
    """Return a sector or component as its id in English, and as its name in Chinese."""
    return Text(name, term(table, name).zh)


def in_words(periods: ArrayLike, cadence: Cadence = "monthly") -> Text:
    """Return sorted periods, given as dates or as months from 1970, in runs: `2008-01 to 2008-03, 2009-07`."""
    months, quarterly = np.asarray(periods).astype("datetime64[M]"), cadence == "quarterly"
    breaks = np.flatnonzero(np.diff(months).astype(np.int64) > (3 if quarterly else 1))
    runs = np.split(months, breaks + 1)

    def ends(run: np.ndarray) -> dict[str, str]:
        first, last = (period_label(pd.Timestamp(month), cadence) for month in (run[0], run[-1]))
        return {"first": first, "last": last}

    if len(runs) > _RUNS_NAMED:
        return phrase("span.quarters" if quarterly else "span.months", n=len(months), **ends(months))
    return listed(phrase("span.run", **ends(run)) if len(run) > 1 else ends(run)["first"] for run in runs)
