"""Small operations on covariance matrices."""

import numpy as np
import pandas as pd

from riskcore.kernel import Array


def to_correlation(covariance: pd.DataFrame) -> pd.DataFrame:
    """Blank where an asset has no variance."""
    scales = np.sqrt(pd.Series(np.diag(covariance)).where(lambda v: v > 0).to_numpy())
    return covariance / np.outer(scales, scales)


def mean_correlation(correlation: pd.DataFrame) -> float:
    """The mean of the entries off the diagonal."""
    return float(correlation.where(~np.eye(len(correlation), dtype=bool)).stack().mean())


def root(covariance: Array) -> Array:
    """A matrix A with A A' = covariance, even a singular one.

    Signs are fixed so that the same seed gives the same draws in any column order.
    """
    values, vectors = np.linalg.eigh(covariance)
    vectors *= np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(len(values))])
    return vectors * np.sqrt(np.maximum(values, 0))
