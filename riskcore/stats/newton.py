"""Steps of a quasi-Newton search inside a box, for likelihood kernels to share."""

import numpy as np

from riskcore.kernel import Array, kernel


@kernel
def box_step(
    curvature: Array, slope: Array, x: Array, low: Array, high: Array, step: Array
) -> float:
    """Fill `step` with an ascent step d for slope'd - d'Cd / 2 that keeps x + d in the box.

    A coordinate that reaches its bound stays there while the others go on. Returns slope'd.
    """
    size = len(x)
    free = np.empty(size, np.bool_)
    for i in range(size):
        step[i] = 0.0
        free[i] = not ((x[i] <= low[i] and slope[i] <= 0) or (x[i] >= high[i] and slope[i] >= 0))
    system, move = np.empty((size, size)), np.empty(size)
    for _ in range(size):
        for i in range(size):
            move[i] = slope[i] if free[i] else 0.0
            for j in range(size):
                system[i, j] = curvature[i, j] if free[i] and free[j] else 0.0
                if free[i]:
                    move[i] -= curvature[i, j] * step[j]
            system[i, i] += 1e-10 * system[i, i] + 1e-6  # a flat direction has no curvature
        _solve(system, move)
        reach, blocked = 1.0, -1
        for i in range(size):
            if free[i] and move[i] != 0:
                room = ((high[i] if move[i] > 0 else low[i]) - x[i] - step[i]) / move[i]
                if room < reach:
                    reach, blocked = max(room, 0.0), i
        for i in range(size):
            step[i] += reach * move[i]
        if blocked < 0:
            break
        free[blocked] = False
    gain = 0.0
    for i in range(size):
        gain += slope[i] * step[i]
    return gain


@kernel
def _solve(system: Array, vector: Array) -> None:
    """Solve a positive definite system in place by elimination."""
    size = len(vector)
    for i in range(size):
        for j in range(i + 1, size):
            factor = system[j, i] / system[i, i]
            for k in range(i + 1, size):
                system[j, k] -= factor * system[i, k]
            vector[j] -= factor * vector[i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            vector[i] -= system[i, k] * vector[k]
        vector[i] /= system[i, i]


@kernel
def take_step(x: Array, step: Array, length: float, low: Array, high: Array, trial: Array) -> None:
    """Fill `trial` with x + length * step, landing exactly on any bound it reaches."""
    for i in range(len(x)):
        value = x[i] + length * step[i]
        if value < low[i] + 1e-13:
            value = low[i]
        elif value > high[i] - 1e-13:
            value = high[i]
        trial[i] = value


@kernel
def squared_distance(curvature: Array, x: Array, step: Array, target: Array) -> float:
    """How far x + step is from `target`, in squared standard errors."""
    total = 0.0
    for i in range(len(x)):
        for j in range(len(x)):
            total += (x[i] + step[i] - target[i]) * curvature[i, j] * (x[j] + step[j] - target[j])
    return total


@kernel
def outer_product(scores: Array, low: Array, high: Array, curvature: Array) -> None:
    """Fill `curvature` with scores scores' (Berndt, Hall, Hall and Hausman, 1974).

    Coordinates fixed by equal bounds are skipped.
    """
    for i in range(len(scores)):
        for j in range(i + 1):
            total = 0.0
            if low[i] < high[i] and low[j] < high[j]:
                for t in range(scores.shape[1]):
                    total += scores[i, t] * scores[j, t]
            curvature[i, j] = curvature[j, i] = total


@kernel
def bfgs_update(curvature: Array, x: Array, trial: Array, slope: Array, new_slope: Array) -> None:
    """Correct `curvature` by the change of slope from x to trial, with Powell's damping."""
    size = len(x)
    predicted, seen = np.zeros(size), np.empty(size)
    predicted_along = seen_along = 0.0
    for i in range(size):
        for j in range(size):
            predicted[i] += curvature[i, j] * (trial[j] - x[j])
        seen[i] = slope[i] - new_slope[i]
        predicted_along += predicted[i] * (trial[i] - x[i])
        seen_along += seen[i] * (trial[i] - x[i])
    if predicted_along <= 0:
        return
    if seen_along < 0.2 * predicted_along:
        trust = 0.8 * predicted_along / (predicted_along - seen_along)
        for i in range(size):
            seen[i] = trust * seen[i] + (1 - trust) * predicted[i]
        seen_along = 0.2 * predicted_along
    for i in range(size):
        for j in range(size):
            curvature[i, j] += (
                seen[i] * seen[j] / seen_along - predicted[i] * predicted[j] / predicted_along
            )
