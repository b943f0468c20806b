"""The principal components of standardized variables, as score coefficients and loadings."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsi_platform.common.compute import Floats


@dataclass(frozen=True)
class PrincipalScores:
    """Principal components in order of falling eigenvalue, each oriented so that its weights have a positive sum."""

    eigenvalues: Floats
    eigenvectors: Floats
    """The components' weights, with a row for each variable and a column for each component."""

    @property
    def variance_shares(self) -> Floats:
        """Return each component's share of the total variance."""
        shares: Floats = self.eigenvalues / self.eigenvalues.sum()
        return shares

    @property
    def retained(self) -> NDArray[np.bool_]:
        """Return whether Kaiser's rule keeps each component: it must explain more than one variable does."""
        return self.eigenvalues > 1

    @property
    def loadings(self) -> Floats:
        """Return the correlation of each variable with each component."""
        return self.eigenvectors * np.sqrt(self.eigenvalues)

    @property
    def score_coefficients(self) -> Floats:
        """Return the weights that give each component unit variance, or NaN for a component that has no variance."""
        return self.eigenvectors / np.sqrt(np.where(self.eigenvalues > 1e-12, self.eigenvalues, np.nan))


def principal_scores(standardized: Floats) -> PrincipalScores:
    """Return the principal components of variables, given as columns with a mean of 0 and a sample variance of 1."""
    correlations = np.einsum("ti,tj->ij", standardized, standardized) / (len(standardized) - 1)
    eigenvalues, eigenvectors = np.linalg.eigh(correlations)
    oriented = eigenvectors * np.where(eigenvectors.sum(axis=0) < 0, -1.0, 1.0)
    return PrincipalScores(np.maximum(eigenvalues[::-1], 0), oriented[:, ::-1])
