"""The search behind the tables of Pinheiro (2022), with the settings of his robcdcc package.

It is Lange's adaptive log barrier around Nash's variable-metric method, which R calls constrOptim,
cut short after a few steps. Where a likelihood is flat it stops well before the peak, on the side
of its start. No model uses it; it is here so that the published figures can be reproduced.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from riskcore.kernel import Array

Loss = Callable[[Array], float]

_START = (0.05, 0.93)
_BARRIER, _NUDGE, _STALL, _SETTLED = 1e-5, 1e-5, 1e-5, 1e-7
_STEPS, _ROUNDS, _MEMORY = 9, 400, 4
_WALLS = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, -1.0]])


def short_descent(loss: Loss, least: float, most: float) -> Array:
    """Where the search for (a, b) stops, with each above `least` and their sum below `most`."""

    def room(x: Array) -> Array:
        return _WALLS @ x - (least, least, -most)

    def fenced(anchor: Array, x: Array) -> float:
        left = room(x)
        return loss(x) - _BARRIER * float(anchor @ np.log(left)) if left.min() > 0 else np.inf

    def slope(anchor: Array, x: Array) -> Array:
        rise = np.array([loss(x + nudge) for nudge in _NUDGE * np.eye(2)]) - loss(x)
        return rise / _NUDGE - _BARRIER * (anchor / room(x)) @ _WALLS

    x = np.array(_START)
    plain, value = loss(x), fenced(room(x), x)
    for _ in range(_ROUNDS):
        x, reached = _few_steps(partial(fenced, room(x)), partial(slope, room(x)), x)
        if abs(reached - value) < _SETTLED * (1e-3 + abs(reached)) or (now := loss(x)) > plain:
            break
        plain, value = now, reached
    return x


def _few_steps(loss: Loss, slope: Callable[[Array], Array], x: Array) -> tuple[Array, float]:
    """BFGS steps. A stall clears the curvature learnt so far; with none to clear, it ends them."""
    value, gradient = loss(x), slope(x)
    inverse, age, steps = np.eye(2), 0, 0
    while steps < _STEPS:
        before = value
        step, value = _backtrack(loss, x, value, gradient, -inverse @ gradient)
        x = x + step
        if before - value <= _STALL * (abs(before) + _STALL):
            if age == 0:
                break
            inverse, age = np.eye(2), 0
            continue
        previous, gradient, steps = gradient, slope(x), steps + 1
        change = gradient - previous
        if (bend := step @ change) > 0 and age < _MEMORY:
            turn = np.eye(2) - np.outer(step, change) / bend
            inverse, age = turn @ inverse @ turn.T + np.outer(step, step) / bend, age + 1
        else:
            inverse, age = np.eye(2), 0
    return x, value


def _backtrack(
    loss: Loss, x: Array, value: float, gradient: Array, step: Array
) -> tuple[Array, float]:
    """The step, cut by fifths until it lowers the loss enough (Armijo's rule), and that loss."""
    while np.abs(step).max() > 1e-15 and gradient @ step < 0:
        if (reached := loss(x + step)) <= value + 1e-4 * (gradient @ step):
            return step, reached
        step = step / 5
    return np.zeros(2), value
