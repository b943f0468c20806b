"""How far a market's price moves for each unit traded."""

import numpy as np

from fsi_platform.methods.growth import Floats, previous_mean, ratio


def amihud(returns: Floats, traded: Floats, months: int = 12) -> Floats:
    """Return Amihud's (2002) illiquidity: the logarithm of the previous months' mean of |return| / value traded.

    This is the form in note 7 of Yeh, Hsu and Huang.
    """
    impact = previous_mean(ratio(np.abs(returns), traded), months)
    return np.log(np.where(impact > 0, impact, np.nan))
