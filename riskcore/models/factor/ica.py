"""The rotation that makes white series as independent as possible.

The solution is a fixed point of symmetric FastICA with the log-cosh contrast (Hyvärinen, 1999).
FastICA's own iteration can cycle when a factor is nearly normal, so the point is reached by
preconditioned L-BFGS on the rotation group, as in Ablin, Cardoso and Gramfort (2018).
"""

import math

import numpy as np

from riskcore.kernel import Array, kernel

_TOLERANCE = 1e-7
_MAX_STEPS = 2000
_MEMORY = 10
_SIGNS_SETTLE = 200  # steps after which no factor changes between heavy- and light-tailed


def ica_rotation(white: Array) -> tuple[Array, bool]:
    """The orthogonal W whose rows turn `white` (series x days) into factors, starting from I."""
    return _descend(white, np.eye(len(white)))


@kernel
def _contrast(factors: Array, tanh: Array, contrast: Array) -> None:
    """Fill `tanh`, and `contrast` with each factor's mean log cosh plus a constant."""
    days = factors.shape[1]
    for i in range(len(factors)):
        total = 0.0
        for start in range(0, days, 1000):  # a product of 1,000 numbers up to 2 cannot overflow
            source, target = factors[i, start : start + 1000], tanh[i, start : start + 1000]
            product = 1.0
            for t in range(len(source)):
                size = abs(source[t])
                decay = _exp_minus(2 * min(size, 20.0))
                target[t] = math.copysign((1 - decay) / (1 + decay), source[t])
                product *= 1 + decay
                total += size
            total += math.log(product)
        contrast[i] = total / days


@kernel
def _exp_minus(x: float) -> float:
    """exp(-x) on [0, 40] to 1e-14. Unlike the C library's, a loop over it vectorises."""
    r = -x / 64
    value = 1 / 720 + r * (1 / 5040 + r * (1 / 40320 + r * (1 / 362880 + r / 3628800)))
    value = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * value)))))
    for _ in range(6):
        value *= value
    return value


@kernel
def _inner(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@kernel
def _times(left: Array, right: Array) -> Array:
    product = np.zeros((len(left), right.shape[1]))
    for i in range(len(left)):
        for k in range(len(right)):
            weight = left[i, k]
            for t in range(right.shape[1]):
                product[i, t] += weight * right[k, t]
    return product


@kernel
def _turned(rotation: Array, angles: Array, length: float) -> Array:
    """`rotation` after turning each pair of rows by its angle."""
    turned, pair = rotation.copy(), 0
    for i in range(len(turned)):
        for j in range(i):
            cos, sin = math.cos(length * angles[pair]), math.sin(length * angles[pair])
            for k in range(len(turned)):
                a, b = turned[i, k], turned[j, k]
                turned[i, k], turned[j, k] = cos * a + sin * b, cos * b - sin * a
            pair += 1
    return turned


@kernel
def _direction(
    gradient: Array, curvature: Array, steps: Array, changes: Array, stored: int, angles: Array
) -> None:
    """Fill `angles` by the two-loop recursion of L-BFGS; memory is a ring of `stored` entries."""
    pairs, weights = len(gradient), np.empty(_MEMORY)
    for p in range(pairs):
        angles[p] = -gradient[p]
    oldest = max(stored - _MEMORY, 0)
    for entry in range(stored - 1, oldest - 1, -1):
        k = entry % _MEMORY
        weights[k] = _inner(steps[k], angles) / _inner(steps[k], changes[k])
        for p in range(pairs):
            angles[p] -= weights[k] * changes[k, p]
    for p in range(pairs):
        angles[p] /= curvature[p]
    for entry in range(oldest, stored):
        k = entry % _MEMORY
        weight = weights[k] - _inner(changes[k], angles) / _inner(steps[k], changes[k])
        for p in range(pairs):
            angles[p] += weight * steps[k, p]


@kernel
def _descend(white: Array, rotation: Array) -> tuple[Array, bool]:
    size, days = white.shape
    pairs = size * (size - 1) // 2
    tanh, contrast = np.empty((size, days)), np.empty(size)
    signs, tails = np.ones(size), np.empty(size)
    gradient, curvature, angles = np.zeros(pairs), np.empty(pairs), np.zeros(pairs)
    steps, changes = np.empty((_MEMORY, pairs)), np.empty((_MEMORY, pairs))
    change, stored, length = np.empty(pairs), 0, 0.0
    factors = _times(rotation, white)
    _contrast(factors, tanh, contrast)
    for count in range(_MAX_STEPS):
        for i in range(size):
            tails[i] = 1 - (_inner(tanh[i], tanh[i]) + _inner(tanh[i], factors[i])) / days
            if tails[i] * signs[i] < 0 and count < _SIGNS_SETTLE:
                signs[i], stored, length = -signs[i], 0, 0.0
        pair, steepest = 0, 0.0
        for i in range(size):
            for j in range(i):
                slope = signs[i] * _inner(tanh[i], factors[j]) / days
                slope -= signs[j] * _inner(tanh[j], factors[i]) / days
                change[pair], gradient[pair] = slope - gradient[pair], slope
                curvature[pair] = max(abs(tails[i]) + abs(tails[j]), 0.02)
                steepest = max(steepest, abs(slope))
                pair += 1
        if steepest < _TOLERANCE:
            return rotation, True
        if length * _inner(angles, change) > 0:
            k = stored % _MEMORY
            for p in range(pairs):
                steps[k, p], changes[k, p] = length * angles[p], change[p]
            stored += 1
        _direction(gradient, curvature, steps, changes, stored, angles)
        before, length = _inner(signs, contrast), 1.0
        for p in range(pairs):
            length = min(length, 0.5 / abs(angles[p]))
        for _ in range(30):
            trial = _turned(rotation, angles, length)
            factors = _times(trial, white)
            _contrast(factors, tanh, contrast)
            if _inner(signs, contrast) <= before + 1e-13:  # the margin is the contrast's rounding
                break
            length /= 2
        rotation = trial
    return rotation, False
