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


def symmetric_power(matrix: Array, power: float) -> Array:
    """A power of a positive definite matrix, or of each in a stack. It has no favourite order."""
    values, vectors = np.linalg.eigh(matrix)
    values = np.maximum(values, 1e-14 * values[..., -1:])
    return (vectors * values[..., None, :] ** power) @ np.swapaxes(vectors, -1, -2)


def whitened(sample: Array) -> Array:
    """Days x series, centred and mixed as little as possible to have identity covariance."""
    scaled = (sample - sample.mean(axis=0)) / sample.std(axis=0)
    return scaled @ symmetric_power(scaled.T @ scaled / len(scaled), -0.5)


def unit_diagonal(matrix: Array) -> Array:
    scales = np.sqrt(np.diag(matrix))
    return matrix / np.outer(scales, scales)


def is_definite(covariance: Array, margin: float = 1e-10) -> bool:
    """Whether every portfolio keeps at least `margin` of the variance it would have
    uncorrelated."""
    try:
        np.linalg.cholesky(covariance - margin * np.diag(np.diag(covariance)))
    except np.linalg.LinAlgError:
        return False
    return True


def ranks(values: Array) -> np.ndarray:
    """Each value's place in sorted order. Draws dealt out by it do not depend on column order."""
    return np.argsort(np.argsort(values, kind="stable"))


def condition(matrix: Array) -> float:
    """The largest eigenvalue over the smallest."""
    values = np.linalg.eigvalsh(matrix)
    return float(values[-1] / max(values[0], 1e-300))
