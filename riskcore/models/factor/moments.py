"""The method-of-moments rotation of Boswijk and van der Weide (2011).

See Maffra (2013), algorithm 2. Jacobi rotations replace the FG algorithm; they minimise the same
sum of squared off-diagonal entries.
"""

import math

import numpy as np

from riskcore.kernel import Array, kernel

_LAGS = 100


def moments_rotation(white: Array) -> tuple[Array, bool]:
    """The orthogonal W whose rows turn `white` (series x days) into factors."""
    return joint_diagonaliser(autocorrelations(white, min(_LAGS, white.shape[1] // 5)))


def autocorrelations(white: Array, lags: int) -> Array:
    """Symmetrised autocorrelations (lags x series x series) of the matrices s_t s_t' - I."""
    size, days = white.shape

    def autocovariance(lag: int) -> Array:
        now, then = white[:, lag:], white[:, : days - lag]
        crossed = (now * np.einsum("it,it->t", now, then)) @ then.T
        return (crossed - now @ now.T - then @ then.T + (days - lag) * np.eye(size)) / days

    values, vectors = np.linalg.eigh(autocovariance(0))
    scaling = vectors / np.sqrt(values) @ vectors.T
    matrices = scaling @ np.array([autocovariance(lag) for lag in range(1, lags + 1)]) @ scaling
    return (matrices + matrices.transpose(0, 2, 1)) / 2


def joint_diagonaliser(matrices: Array) -> tuple[Array, bool]:
    """The orthogonal W that makes every W M W' nearest to diagonal."""
    rotation = np.eye(matrices.shape[1])
    return rotation, _sweep(matrices.transpose(1, 2, 0).copy(), rotation)


@kernel
def _sweep(stack: Array, rotation: Array) -> bool:
    size, _, lags = stack.shape
    for _ in range(2000):
        largest = 0.0
        for i in range(size):
            for j in range(i):
                along = across = 0.0
                for k in range(lags):
                    gap, off = stack[i, i, k] - stack[j, j, k], 2 * stack[i, j, k]
                    along += gap * gap - off * off
                    across += 2 * gap * off
                angle = math.atan2(across, along) / 4
                largest = max(largest, abs(angle))
                cos, sin = math.cos(angle), math.sin(angle)
                for other in range(size):
                    _turn(stack[i, other], stack[j, other], cos, sin)
                for other in range(size):
                    _turn(stack[other, i], stack[other, j], cos, sin)
                _turn(rotation[i], rotation[j], cos, sin)
        if largest < 1e-9:
            return True
    return False


@kernel
def _turn(first: Array, second: Array, cos: float, sin: float) -> None:
    for k in range(len(first)):
        a, b = first[k], second[k]
        first[k], second[k] = cos * a + sin * b, cos * b - sin * a
