"""Small operations on covariance matrices."""

import numpy as np
import pandas as pd


def to_correlation(covariance: pd.DataFrame) -> pd.DataFrame:
    """Blank where an asset has no variance."""
    scales = np.sqrt(pd.Series(np.diag(covariance)).where(lambda v: v > 0).to_numpy())
    return covariance / np.outer(scales, scales)


def mean_correlation(correlation: pd.DataFrame) -> float:
    """The mean of the entries off the diagonal."""
    return float(correlation.where(~np.eye(len(correlation), dtype=bool)).stack().mean())
