"""Covariance estimates that stay well conditioned when assets are many."""

import math

import numpy as np

from riskcore.kernel import Array


def linear_shrinkage(sample: Array) -> Array:
    """Ledoit and Wolf (2004): the sample covariance, pulled towards a multiple of the identity."""
    days, assets = sample.shape
    centred = sample - sample.mean(axis=0)
    covariance = centred.T @ centred / days
    target = np.trace(covariance) / assets * np.eye(assets)
    noise = (np.square(np.square(centred).sum(axis=1)).mean() - np.square(covariance).sum()) / days
    pull = min(noise / max(np.square(covariance - target).sum(), 1e-300), 1.0)
    return (1 - pull) * covariance + pull * target


def nonlinear_shrinkage(sample: Array) -> Array:
    """Ledoit and Wolf's (2020) analytical formula: each eigenvalue gets its own correction."""
    centred = sample - sample.mean(axis=0)
    days, assets = len(sample) - 1, sample.shape[1]
    values, vectors = np.linalg.eigh(centred.T @ centred / days)
    values = values[values > 1e-10 * values[-1]]
    null = assets - len(values)
    width = days ** (-1 / 3) * values
    gaps = (values[:, None] - values) / width
    density = (3 / (4 * math.sqrt(5)) * np.maximum(1 - gaps**2 / 5, 0) / width).mean(axis=1)
    hilbert = (_kernel_hilbert(gaps) / width).mean(axis=1)
    if assets <= days:
        ratio = assets / days
        turn = np.pi * ratio * values
        shrunk = values / ((turn * density) ** 2 + (1 - ratio - turn * hilbert) ** 2)
        floor = shrunk.min()  # for a direction lost to exact collinearity
    else:
        shrunk = 1 / (np.pi**2 * values * (density**2 + hilbert**2))
        floor = 1 / (np.pi * null / len(values) * (_kernel_hilbert(-values / width) / width).mean())
    shrunk = np.concatenate([np.full(null, floor), shrunk])
    if 0.85 < assets / days < 1.15:
        # With as many assets as days the lowest eigenvalues crowd at zero, where the kernel fails.
        shrunk[: assets // 10 + null] = np.median(shrunk[null : null + assets // 4 + 1])
    return vectors * shrunk @ vectors.T


def _kernel_hilbert(x: Array) -> Array:
    """The Hilbert transform of the Epanechnikov kernel. Far out, its closed form cancels badly."""
    edge, far = math.sqrt(5), np.abs(x) > 50
    near, distant = np.where(far, 0.0, x), np.where(far, x, 1.0)
    log = np.log(np.maximum(np.abs(edge - near), 1e-300) / np.maximum(np.abs(edge + near), 1e-300))
    closed = -0.3 * near + 3 / (4 * edge) * (1 - near**2 / 5) * log
    return np.where(far, -(1 + (1 + 15 / 7 / distant**2) / distant**2) / distant, closed) / np.pi
