"""VaR and CVaR of a sample of losses (Rockafellar and Uryasev, 2000)."""

import math
from dataclasses import dataclass

import numpy as np

from riskcore.errors import InputError, real_number
from riskcore.kernel import Array
from riskcore.stats.sample import rank, var_cvar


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


def sample_risk(losses: Array, level: float, horizon: int) -> Risk:
    """VaR and CVaR of independent draws, with their large-sample standard errors.

    VaR's is the slope of the empirical quantile function times sqrt(level (1 - level) / n).
    CVaR's is that of the mean in its formula.
    """
    count, ordered = len(losses), np.sort(losses)
    width = math.sqrt(level * (1 - level) / count)
    low, high = rank(count, level - 3 * width), rank(count, level + 3 * width)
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
