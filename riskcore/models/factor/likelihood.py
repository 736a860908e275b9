"""The rotation of greatest likelihood, climbed to from a given one."""

import math
from itertools import combinations

import numpy as np

from riskcore.kernel import Array
from riskcore.models.univariate.series import SeriesModel, SeriesProcess, processes

MOST_ASSETS = 30
_NUDGE, _MAX_SWEEPS = 1e-3, 100


def likelihood_rotation(white: Array, rotation: Array, model: SeriesModel) -> tuple[Array, bool]:
    """Alternate between fitting the factors and a Newton step in the angle of every pair."""
    rotation, factors = rotation.copy(), rotation @ white
    for _ in range(_MAX_SWEEPS):
        starts, _ = processes([model.estimate_series(y, zero_mean=True) for y in factors])
        gain = 0.0
        for i, j in combinations(range(len(factors)), 2):
            turn, improvement = _best_turn(starts[i], starts[j], factors[[i, j]])
            factors[[i, j]], rotation[[i, j]] = turn @ factors[[i, j]], turn @ rotation[[i, j]]
            gain += improvement
        if gain < 1e-3:
            return rotation, True
    return rotation, False


def _turn(angle: float) -> Array:
    return np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])


def _best_turn(first: SeriesProcess, second: SeriesProcess, pair: Array) -> tuple[Array, float]:
    def loglik(angle: float) -> float:
        x, y = _turn(angle) @ pair
        return float(first.daily_loglik(x).sum() + second.daily_loglik(y).sum())

    below, here, above = loglik(-_NUDGE), loglik(0), loglik(_NUDGE)
    slope, bend = (above - below) / (2 * _NUDGE), (2 * here - above - below) / _NUDGE**2
    angle = min(max(slope / max(bend, 1e-9), -0.3), 0.3)
    for _ in range(8):
        if (gain := loglik(angle) - here) > 0:
            return _turn(angle), gain
        angle /= 3
    return np.eye(2), 0.0
