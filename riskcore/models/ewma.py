"""The exponentially weighted covariance of RiskMetrics (J.P. Morgan, 1996)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from riskcore.data.panel import Assets
from riskcore.errors import InputError, real_number
from riskcore.kernel import Array, kernel
from riskcore.models.fit import Estimate
from riskcore.models.model import Model, Option, option
from riskcore.models.process import Process
from riskcore.risk.laws import EllipticalLaw, Law, factor_risk
from riskcore.stats.shocks import Normal

_START_UP_DAYS = 100
_DECAY = Option(
    "Decay",
    {decay: f"{decay:g}" for decay in (0.9, 0.94, 0.97, 0.99)},
    "The weight that yesterday's estimate keeps. RiskMetrics uses 0.94 for daily data.",
    closed=False,
)


@dataclass(frozen=True)
class Ewma(Model):
    """S_t = decay S_(t-1) + (1 - decay) r_(t-1) r_(t-1)', with zero mean and normal shocks."""

    name = "ewma"
    title = "EWMA"
    about = "Weights recent days most, as RiskMetrics does. Quick to react, with normal tails."

    decay: float = option(0.94, _DECAY)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < real_number(self.decay, "decay") < 1:
            raise InputError(f"decay is {self.decay}. Give a number between 0 and 1, such as 0.94.")

    @property
    def label(self) -> str:
        return f"EWMA (decay {self.decay:g})"

    def min_days(self, assets: int) -> int:
        return 15

    def _estimate(self, returns: Array, assets: Assets) -> Estimate:
        first = returns[:_START_UP_DAYS]
        start = Smoothing(self.decay, first.T @ first / len(first))
        return Estimate(start, start.advance(returns))


@dataclass(frozen=True, eq=False)
class Smoothing(Process):
    """Over several days the covariance is held at today's value, which is also its expectation."""

    decay: float
    covariance: Array

    def params(self, assets: Assets) -> dict[str, float]:
        return {"decay": self.decay}

    def advance(self, returns: Array) -> Process:
        ages = np.arange(len(returns))[::-1, None]
        aged = returns * np.sqrt((1 - self.decay) * self.decay**ages)
        return Smoothing(self.decay, self.decay ** len(returns) * self.covariance + aged.T @ aged)

    def one_day(self) -> Law:
        return EllipticalLaw(np.zeros(len(self.covariance)), self.covariance, Normal())

    def daily_moments(self, horizon: int) -> Iterator[tuple[Array, Array]]:
        return repeat((np.zeros(len(self.covariance)), self.covariance), horizon)

    def simulate(self, rng: np.random.Generator, count: int) -> Iterator[Array]:
        values, vectors = np.linalg.eigh(self.covariance)
        # Signs are fixed so that the same seed gives the same draws in any column order.
        vectors *= np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(len(values))])
        root = vectors * np.sqrt(np.maximum(values, 0))
        while True:
            yield rng.standard_normal((count, len(root))) @ root.T

    def loglik(self, returns: Array) -> float:
        total, covariance = 0.0, self.covariance
        for day in returns:
            sign, log_determinant = np.linalg.slogdet(2 * np.pi * covariance)
            if sign <= 0:
                return math.nan
            total -= (log_determinant + day @ np.linalg.solve(covariance, day)) / 2
            covariance = self.decay * covariance + (1 - self.decay) * np.outer(day, day)
        return float(total)

    def risk_path(self, returns: Array, weights: Array, levels: Array) -> tuple[Array, Array]:
        today = np.array([max(weights @ self.covariance @ weights, 0.0)])
        variances = smooth(np.square(returns @ weights)[:, None], today, self.decay)
        return factor_risk(np.sqrt(variances), [Normal()], levels)

    def covariance_path(self, returns: Array, rows: np.ndarray, columns: np.ndarray) -> Array:
        products = np.ascontiguousarray(returns[:, rows] * returns[:, columns])
        return smooth(products, self.covariance[rows, columns], self.decay)


@kernel
def smooth(series: Array, first: Array, decay: float) -> Array:
    """Each column's exponentially weighted mean of the days before, starting from `first`."""
    means = np.empty(series.shape)
    for t in range(len(series)):
        for j in range(len(first)):
            means[t, j] = (
                decay * means[t - 1, j] + (1 - decay) * series[t - 1, j] if t else first[j]
            )
    return means
