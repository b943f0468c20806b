"""Unit-root tests with no trend, and by default a constant, over the longest run of periods without a gap."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import phrase
from fsi_platform.methods.lead_lag import Criterion, longest_complete_run

if TYPE_CHECKING:
    from arch.unitroot import ADF, PhillipsPerron

FEWEST_PERIODS = 20


@dataclass(frozen=True)
class UnitRoot:
    """The result of a unit-root test, in which a small p-value speaks for a stationary series."""

    statistic: float
    p_value: float
    lags: int
    observations: int


def augmented_dickey_fuller(values: ArrayLike, criterion: Criterion = "bic", *, constant: bool = True) -> UnitRoot:
    """Test for a unit root by the t statistic of ρ in Δy(t) = c + ρ·y(t−1) + Σ γ(j)·Δy(t−j).

    The criterion chooses the number of lags.
    """
    from arch.unitroot import ADF

    series = _testable(values, centred=constant)
    schwert_lags = int(np.ceil(12 * (len(series) / 100) ** 0.25))
    most_lags = min(schwert_lags, len(series) // 4)
    return _outcome(ADF(series, trend="c" if constant else "n", method=criterion, max_lags=most_lags))


def phillips_perron(values: ArrayLike) -> UnitRoot:
    """Test for a unit root by Phillips and Perron's Z(τ), with a Newey–West variance over ⌈12(n/100)^¼⌉ lags."""
    from arch.unitroot import PhillipsPerron

    return _outcome(PhillipsPerron(_testable(values), trend="c"))


def _testable(values: ArrayLike, *, centred: bool = True) -> Floats:
    """Return the longest run of values without a gap, at unit variance. Raise if it is too short or a straight line."""
    series = longest_complete_run(np.asarray(values, np.float64))
    if len(series) < FEWEST_PERIODS:
        raise NotComputedError(phrase("study_reason.few_periods", count=len(series), needed=FEWEST_PERIODS))
    if np.ptp(np.diff(series)) <= 1e-12 * np.abs(series).max():
        raise NotComputedError(phrase("study_reason.straight_line"))
    standardized: Floats = (series - series.mean() if centred else series) / series.std()
    return standardized


def _outcome(test: "ADF | PhillipsPerron") -> UnitRoot:
    from arch.utility.exceptions import InfeasibleTestException

    try:
        return UnitRoot(float(test.stat), float(test.pvalue), int(test.lags), int(test.nobs))
    except (InfeasibleTestException, np.linalg.LinAlgError):
        raise NotComputedError(phrase("study_reason.singular_test")) from None
