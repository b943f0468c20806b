"""How far a market's price moves for each unit traded."""

import numpy as np

from fsi_platform.methods.growth import Floats, previous_mean, ratio


def amihud(returns: Floats, traded: Floats, months: int = 12) -> Floats:
    """ln of the previous months' mean of |return| / value traded (Amihud, 2002; Yeh, Hsu and Huang, note 7)."""
    impact = previous_mean(ratio(np.abs(returns), traded), months)
    return np.log(np.where(impact > 0, impact, np.nan))
