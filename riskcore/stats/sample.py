"""VaR and CVaR of a sample of losses (Rockafellar and Uryasev, 2000), for everything to share."""

import math

import numpy as np

from riskcore.kernel import Array


def var_cvar(losses: Array, level: float) -> tuple[float, float]:
    """The lowest loss whose empirical distribution function reaches `level`, and
    CVaR = VaR + mean(max(loss - VaR, 0)) / (1 - level)."""
    var, cvar = tail_var_cvar(losses, len(losses), level)
    return float(var), float(cvar)


def tail_var_cvar(worst: Array, count: int, level: float) -> tuple[Array, Array]:
    """The same along the last axis, given only some of `count` losses, the tail among them."""
    position = rank(count, level) - (count - worst.shape[-1])
    tail = np.partition(worst, position)[..., position:]
    return tail[..., 0], tail[..., 0] + (tail - tail[..., :1]).sum(axis=-1) / (count * (1 - level))


def rank(count: int, level: float) -> int:
    """The position of the `level` quantile among sorted values, from 0."""
    # The margin keeps a product such as 0.55 * 100 = 55.00000000000001 from rounding up.
    return min(max(math.ceil(level * count - 1e-9) - 1, 0), count - 1)
