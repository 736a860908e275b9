"""Tests on several series at once."""

import numpy as np
from scipy import special

from riskcore.kernel import Array
from riskcore.stats.matrices import whitened


def hosking(sample: Array, lags: int, fitted: int = 0) -> tuple[float, float]:
    """Hosking's (1980) portmanteau test of no auto- or cross-correlation, after a VAR(`fitted`)."""
    days, assets = sample.shape
    white = whitened(sample)
    statistic = sum(
        np.square(white[k:].T @ white[:-k]).sum() / (days - k) for k in range(1, lags + 1)
    )
    return float(statistic), float(special.chdtrc(assets**2 * (lags - fitted), statistic))


def constant_correlation(z: Array, lags: int = 5) -> tuple[float, float]:
    """Engle and Sheppard (2001): whether cross-products of whitened shocks can be predicted.

    The regression pools every pair. Its sums come from inner products of days, so the days x pairs
    array is never built.
    """
    white = whitened(z)
    days, assets = white.shape
    shifted = [white[lags - k : days - k] for k in range(lags + 1)]

    def over_pairs(x: Array) -> float:
        """The sum over days and over i < j of x_i x_j."""
        return float(np.square(x.sum(axis=1)).sum() - np.square(x).sum()) / 2

    terms = [*shifted, np.ones_like(shifted[0])]
    moments = np.array([[over_pairs(x * y) for y in terms] for x in terms])
    explained = moments[0, 1:] @ np.linalg.solve(moments[1:, 1:], moments[1:, 0])
    count = (days - lags) * assets * (assets - 1) / 2
    statistic = explained / ((moments[0, 0] - explained) / (count - lags - 1))
    return float(statistic), float(special.chdtrc(lags + 1, statistic))


def mean_p_values(sample: Array, expected: float = 0.0) -> Array:
    """For each column, a test of its mean with errors that allow for autocorrelation.

    The bandwidth follows Andrews (1991) for an AR(1), since variances are very persistent.
    """
    days = len(sample)
    centred = sample - sample.mean(axis=0)
    spectrum = np.abs(np.fft.rfft(centred, 2 * days, axis=0)) ** 2
    covariances = np.fft.irfft(spectrum, axis=0)[:days] / days
    rho = (covariances[1] / np.maximum(covariances[0], 1e-300)).clip(0, 0.999)
    width = np.minimum(1.1447 * (4 * rho**2 / (1 - rho**2) ** 2 * days) ** (1 / 3), days / 2)
    weights = np.maximum(1 - np.arange(days)[:, None] / (width + 1), 0)
    variance = 2 * (weights * covariances).sum(axis=0) - covariances[0]
    errors = np.sqrt(np.maximum(variance, 1e-300) / days)
    return 2 * special.ndtr(-np.abs(sample.mean(axis=0) - expected) / errors)
