"""The DCC recursion on standardised returns z, for a whole matrix and for adjacent pairs.

    Q' = intercept + a w v v' + g n n' + b Q,    n = min(z, 0)

v is z, or sqrt(diag Q) z in the corrected model. w is 1, or in the robust model
boost x min(1, limit / d) for the squared Mahalanobis distance d.
"""

import math

import numpy as np

from riskcore.kernel import Array, kernel

A, B, G, CORRECTED, LIMIT, BOOST = range(6)
"""Positions in `rule`. A LIMIT of 0 means that distances do not set the weights."""


@kernel
def walk(
    q: Array,
    intercept: Array,
    rule: Array,
    z: Array,
    weights: Array,
    measure: bool,
    exposures: Array,
    entries: np.ndarray,
) -> tuple[Array, Array, Array, Array]:
    """Move the lower triangle of `q` through the days, in place.

    Gives each day's log det R and distance if `measure`, the variance of that day's `exposures`
    if there are any, and R at `entries` (rows above columns). `weights` are used as given, or
    filled in when the rule has a limit.
    """
    days, size = z.shape
    log_determinants, distances, variances = np.zeros(days), np.zeros(days), np.zeros(days)
    correlations = np.empty((days, entries.shape[1]))
    roots, v, falls, solved = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    lower = np.empty((size, size) if measure else (0, 0))
    for t in range(days):
        for i in range(size):
            roots[i] = math.sqrt(q[i, i])
        for k in range(entries.shape[1]):
            i, j = entries[0, k], entries[1, k]
            correlations[t, k] = q[max(i, j), min(i, j)] / (roots[i] * roots[j])
        if len(exposures):
            for i in range(size):
                v[i] = exposures[t, i] / roots[i]
                variances[t] += v[i] * (2 * _dot(q[i], v, i) + q[i, i] * v[i])
        if measure:
            determinant = 1.0
            for i in range(size):
                row = lower[i]
                for j in range(i):
                    row[j] = (q[i, j] - _dot(row, lower[j], j)) / lower[j, j]
                rest = max(q[i, i] - _dot(row, row, i), 1e-14 * q[i, i])
                row[i] = math.sqrt(rest)
                solved[i] = (z[t, i] * roots[i] - _dot(row, solved, i)) / row[i]
                distances[t] += solved[i] ** 2
                determinant *= rest / q[i, i]
                if i % 16 == 15 or i == size - 1:
                    log_determinants[t] += math.log(determinant)
                    determinant = 1.0
            if rule[LIMIT] > 0:
                weights[t] = min(1.0, rule[LIMIT] / distances[t])
        for i in range(size):
            v[i], falls[i] = z[t, i] * (roots[i] if rule[CORRECTED] else 1.0), min(z[t, i], 0.0)
        memory = rule[B]
        for i in range(size):
            news, fall = rule[A] * rule[BOOST] * weights[t] * v[i], rule[G] * falls[i]
            for j in range(i + 1):
                q[i, j] = intercept[i, j] + news * v[j] + fall * falls[j] + memory * q[i, j]
    return log_determinants, distances, variances, correlations


@kernel
def _dot(first: Array, second: Array, count: int) -> float:
    total = 0.0
    for k in range(count):
        total += first[k] * second[k]
    return total


@kernel
def revolatilised(z: Array, a: float, b: float, limit: float, boost: float) -> Array:
    """sqrt(q_ii) z, where each q_ii follows its own recursion with squared shocks capped."""
    v, q = np.empty(z.shape), np.ones(z.shape[1])
    for t in range(len(z)):
        for i in range(len(q)):
            v[t, i] = math.sqrt(q[i]) * z[t, i]
            q[i] = 1 - a - b + (a * boost * min(z[t, i] ** 2, limit) + b) * q[i]
    return v


@kernel
def pair_moments(v: Array, kept: np.ndarray) -> Array:
    """Rows xx, yy and xy for each adjacent pair, over the days it keeps."""
    pairs = v.shape[1] - 1
    xx, yy, xy, count = np.zeros(pairs), np.zeros(pairs), np.zeros(pairs), np.zeros(pairs)
    for t in range(len(v)):
        for k in range(pairs):
            keep, x, y = 1.0 if kept[t, k] else 0.0, v[t, k], v[t, k + 1]
            xx[k] += keep * x * x
            yy[k] += keep * y * y
            xy[k] += keep * x * y
            count[k] += keep
    moments = np.empty((3, pairs))
    for k in range(pairs):
        moments[0, k], moments[1, k], moments[2, k] = (
            xx[k] / count[k],
            yy[k] / count[k],
            xy[k] / count[k],
        )
    return moments


@kernel
def pair_sums(
    target: Array, intercept: Array, rule: Array, z: Array, shape: float
) -> tuple[float, float]:
    """Over days and adjacent pairs: the sum of log det R, and that of the distance d, or with a
    `shape` of log(1 + d / (shape - 2)). `target` and `intercept` have rows xx, yy and xy."""
    pairs = z.shape[1] - 1
    xx, yy, xy = target[0].copy(), target[1].copy(), target[2].copy()
    determinants, misses, plain = np.ones(pairs), np.ones(pairs), 0.0
    a, b, g, corrected = rule[A] * rule[BOOST], rule[B], rule[G], rule[CORRECTED] > 0
    limit, scale = rule[LIMIT] if rule[LIMIT] > 0 else 1e300, 1 / (shape - 2) if shape else 0.0
    log_determinant = log_miss = 0.0
    for t in range(len(z)):
        for k in range(pairs):
            x, y, size = z[t, k], z[t, k + 1], math.sqrt(xx[k] * yy[k])
            rho = xy[k] / size
            determinant = max(1 - rho * rho, 1e-14)
            distance = (x * x + y * y - 2 * rho * x * y) / determinant
            determinants[k] *= determinant
            misses[k] *= 1 + distance * scale
            plain += distance
            news, down_x, down_y = a * min(1.0, limit / distance), min(x, 0.0), min(y, 0.0)
            xy[k] = (
                intercept[2, k]
                + news * x * y * (size if corrected else 1.0)
                + g * down_x * down_y
                + b * xy[k]
            )
            xx[k] = (
                intercept[0, k]
                + news * x * x * (xx[k] if corrected else 1.0)
                + g * down_x * down_x
                + b * xx[k]
            )
            yy[k] = (
                intercept[1, k]
                + news * y * y * (yy[k] if corrected else 1.0)
                + g * down_y * down_y
                + b * yy[k]
            )
        if t % 16 == 15 or t == len(z) - 1:
            for k in range(pairs):
                log_determinant += math.log(determinants[k])
                log_miss += math.log(misses[k])
                determinants[k] = misses[k] = 1.0
    return log_determinant, log_miss if shape else plain
