"""VaR and CVaR of a sample of losses (Rockafellar and Uryasev, 2000), for everything to share."""

import math

import numpy as np

from riskcore.kernel import Array


def var_cvar(losses: Array, level: float) -> tuple[float, float]:
    """The lowest loss whose empirical distribution function reaches `level`, and
    CVaR = VaR + mean(max(loss - VaR, 0)) / (1 - level)."""
    count = len(losses)
    position = rank(count, level)
    ordered = np.partition(losses, position)
    var = float(ordered[position])
    return var, var + float((ordered[position:] - var).sum()) / (count * (1 - level))


def rank(count: int, level: float) -> int:
    """The position of the `level` quantile among sorted values, from 0."""
    # The margin keeps a product such as 0.55 * 100 = 55.00000000000001 from rounding up.
    return min(max(math.ceil(level * count - 1e-9) - 1, 0), count - 1)
