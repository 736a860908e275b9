"""VaR and CVaR of a sample of losses (Rockafellar and Uryasev, 2000)."""

import math
from dataclasses import dataclass

import numpy as np

from riskcore.errors import InputError, real_number
from riskcore.kernel import Array


@dataclass(frozen=True)
class Risk:
    """VaR and CVaR, positive for a loss, in the units of the returns.

    The errors are Monte Carlo standard errors: zero when no draws were used.
    """

    var: float
    cvar: float
    level: float
    horizon: int
    method: str
    var_error: float = 0.0
    cvar_error: float = 0.0


def as_level(level: object) -> float:
    """Check a confidence level."""
    value = real_number(level, "The level")
    if not 0.5 <= value < 1:
        raise InputError(
            f"The level is {value:g}. Give the confidence as a fraction from 0.5 up to but not "
            "including 1, such as 0.99."
        )
    return value


def level_text(level: float) -> str:
    """0.975 as "97.5%"."""
    return f"{100 * level:.6g}%"


def var_cvar(losses: Array, level: float) -> tuple[float, float]:
    """The lowest loss whose empirical distribution function reaches `level`, and
    CVaR = VaR + mean(max(loss - VaR, 0)) / (1 - level)."""
    count = len(losses)
    rank = _rank(count, level)
    ordered = np.partition(losses, rank)
    var = float(ordered[rank])
    return var, var + float((ordered[rank:] - var).sum()) / (count * (1 - level))


def _rank(count: int, level: float) -> int:
    # The margin keeps a product such as 0.55 * 100 = 55.00000000000001 from rounding up.
    return min(max(math.ceil(level * count - 1e-9) - 1, 0), count - 1)


def sample_risk(losses: Array, level: float, horizon: int) -> Risk:
    """VaR and CVaR of independent draws, with their large-sample standard errors.

    VaR's is the slope of the empirical quantile function times sqrt(level (1 - level) / n).
    CVaR's is that of the mean in its formula.
    """
    count, ordered = len(losses), np.sort(losses)
    width = math.sqrt(level * (1 - level) / count)
    low, high = _rank(count, level - 3 * width), _rank(count, level + 3 * width)
    slope = (ordered[high] - ordered[low]) * count / max(high - low, 1)
    var, cvar = var_cvar(losses, level)
    cvar_error = np.maximum(losses - var, 0).std() / ((1 - level) * math.sqrt(count))
    method = f"{count:,} scenarios"
    return Risk(var, cvar, level, horizon, method, float(slope * width), float(cvar_error))


def tail_weights(losses: Array, level: float) -> Array:
    """Probabilities under which the mean loss is the CVaR. Losses equal to VaR share the rest."""
    var, _ = var_cvar(losses, level)
    weights = (losses > var) / (len(losses) * (1 - level))
    tied = losses == var
    weights[tied] = (1 - weights.sum()) / tied.sum()
    return weights
