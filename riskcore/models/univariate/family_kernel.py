"""One recursion for the wide GARCH family, with an ARMA and in-mean equation for the mean.

    r_t = mu + archm h_t + d_t,   d_t = sum ar_i d_(t-i) + sum ma_j e_(t-j) + e_t,   e_t = s_t z_t

The variance equation runs on a transform v of the volatility s:

    THRESHOLD   v = s^2:      omega + sum (alpha + gamma [e < 0]) e^2 + sum beta v
    POWER       v = s^delta:  omega + sum alpha v (|z - shift| - gamma (z - shift))^delta
                              + sum beta v
    LOG         v = log s^2:  omega + sum (alpha (|z| - E|z|) + gamma z) + sum beta v
    COMPONENT   v = s^2:      q + alpha (e^2 - q') + beta (v - q'),
                              q = omega + rho q' + phi (e^2 - v)
"""

import math

import numpy as np

from riskcore.kernel import Array, kernel

THRESHOLD, POWER, LOG, COMPONENT = range(4)
MAX_ORDER, MAX_AR = 3, 20
# Positions in the vector of parameters. LEVEL is the sample's variance, which bounds the paths.
MU, ARCHM, OMEGA, DELTA, SHIFT, RHO, PHI, MEAN_SIZE, LEVEL, ALPHA = range(10)
GAMMA, BETA, MA, AR = (ALPHA + k * MAX_ORDER for k in range(1, 5))
SIZE = AR + MAX_AR
# Rows of a state. Column 0 is the latest day; for V and Q that is the day to come.
V, Q, Z, E, D = range(5)
_RANGE = 1e8  # how far the variance may stray from LEVEL, each way


@kernel
def _variance(kind: int, theta: Array, v: float) -> float:
    if kind == POWER:
        v = v ** (2 / theta[DELTA])
    elif kind == LOG:
        v = math.exp(v)
    return min(max(v, theta[LEVEL] / _RANGE), theta[LEVEL] * _RANGE)


@kernel
def run(
    form: np.ndarray, theta: Array, states: Array, inputs: Array, simulating: bool
) -> tuple[Array, Array]:
    """Each day's conditional mean and variance (paths x days), moving `states` along in place.

    `form` is (kind, p, q, AR order, MA order). `inputs` are returns, or shocks if `simulating`.
    """
    kind, p, q, ar, ma = form[0], form[1], form[2], form[3], form[4]
    means, variances = np.empty(inputs.shape), np.empty(inputs.shape)
    for path in range(len(inputs)):
        state = states[path]
        for t in range(inputs.shape[1]):
            h, expected = _variance(kind, theta, state[V, 0]), 0.0
            for i in range(ar):
                expected += theta[AR + i] * state[D, i]
            for j in range(ma):
                expected += theta[MA + j] * state[E, j]
            mean, s = theta[MU] + theta[ARCHM] * h + expected, math.sqrt(h)
            means[path, t], variances[path, t] = mean, h
            e = s * inputs[path, t] if simulating else inputs[path, t] - mean
            for lag in range(state.shape[1] - 1, 0, -1):
                for row in range(Z, D + 1):
                    state[row, lag] = state[row, lag - 1]
            state[Z, 0], state[E, 0], state[D, 0] = e / s, e, expected + e

            v = theta[OMEGA]
            if kind == COMPONENT:
                trend = v + theta[RHO] * state[Q, 0] + theta[PHI] * (e * e - h)
                v = trend + theta[ALPHA] * (e * e - state[Q, 0]) + theta[BETA] * (h - state[Q, 0])
                state[Q, 0] = trend
            else:
                for i in range(p):
                    z, alpha, gamma = state[Z, i], theta[ALPHA + i], theta[GAMMA + i]
                    if kind == THRESHOLD:
                        v += (alpha * z + gamma * min(z, 0.0)) * z * state[V, i]
                    elif kind == POWER:
                        z -= theta[SHIFT]
                        v += alpha * state[V, i] * (abs(z) - gamma * z) ** theta[DELTA]
                    else:
                        v += alpha * (abs(z) - theta[MEAN_SIZE]) + gamma * z
                for j in range(q):
                    v += theta[BETA + j] * state[V, j]
            for lag in range(state.shape[1] - 1, 0, -1):
                state[V, lag] = state[V, lag - 1]
            state[V, 0] = v
    return means, variances
