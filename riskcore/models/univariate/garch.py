"""GARCH(1,1) (Bollerslev, 1986), IGARCH and GJR (Glosten, Jagannathan and Runkle, 1993)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np

from riskcore.data.panel import Assets
from riskcore.kernel import Array
from riskcore.models.fit import Estimate
from riskcore.models.mean import LAGS, check_lags, days_for_mean, mean_label, with_mean
from riskcore.models.model import Model, Option, option
from riskcore.models.univariate import garch_kernel as gk
from riskcore.models.univariate.series import SeriesProcess
from riskcore.stats.shocks import DISTRIBUTIONS, Normal, Shocks, SkewT, StudentT

FEWEST_DAYS = 100
DIST = Option(
    "Shocks",
    DISTRIBUTIONS,
    "Student t adds heavy tails; skew-t also lets falls and rises differ.",
)
_MAX_PERSISTENCE = 0.9999
_MIN_SHAPE, _MAX_SHAPE = 2.1, 200.0
_MAX_SKEW = 5.0
# What each search coordinate means at its lower and at its upper bound.
_ON_BOUND = (
    ("mu is at its lower bound.", "mu is at its upper bound."),
    ("omega is at its bound of 0: volatility has no floor.", "omega is at its upper bound."),
    (
        "Persistence is at its bound of 0: volatility is constant.",
        "Persistence is at its upper bound: volatility barely reverts.",
    ),
    (
        "alpha is at its bound of 0: large moves do not raise volatility.",
        "beta is at its bound of 0: only the last move matters.",
    ),
    (
        "alpha + gamma is at its bound of 0: only rises raise volatility.",
        "alpha is at its bound of 0: only falls raise volatility.",
    ),
    ("skew is at its lower bound.", "skew is at its upper bound."),
    (
        "shape is at its upper bound: the tails look normal.",
        "shape is at its lower bound: the tails are extremely heavy.",
    ),
)


@dataclass(frozen=True)
class Garch(Model):
    """h_t = omega + alpha e_(t-1)^2 + beta h_(t-1), by maximum likelihood."""

    name = "garch"
    title = "GARCH"
    about = "Volatility rises after large moves and drifts back to its long-run level."
    one_series = True
    integrated: ClassVar[bool] = False
    asymmetric: ClassVar[bool] = False

    dist: str = option("skewt", DIST)
    lags: int | str = option(0, LAGS)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_lags(self.lags)

    @property
    def label(self) -> str:
        return f"{mean_label(self.lags, 'AR')}{self.title} ({DISTRIBUTIONS[self.dist]})"

    def min_days(self, assets: int) -> int:
        return FEWEST_DAYS + days_for_mean(self.lags, 1)

    def _estimate(self, returns: Array, assets: Assets) -> Estimate:
        if self.lags == 0:
            return self.estimate_series(returns[:, 0])
        spare = len(returns) - FEWEST_DAYS
        return with_mean(returns, self.lags, spare, lambda x: self.estimate_series(x[:, 0]))

    def estimate_series(self, series: Array, *, zero_mean: bool = False) -> Estimate:
        """Estimate with a constant mean, or with none."""
        centre = 0.0 if zero_mean else float(series.sum()) / len(series)
        y = series - centre
        scale = math.sqrt(y.dot(y) / len(y))
        y /= scale
        low, high = _box(self, zero_mean)
        kappa = 0.5
        x, converged = gk.search(y, low, high, kappa)
        # Skewed shocks change the weight of gamma in the persistence, so the cap must follow them.
        for _ in range(5 if self.asymmetric and self.dist == "skewt" else 0):
            if self._process(x, kappa, 0.0, 1.0, 1.0).persistence < _MAX_PERSISTENCE + 1e-6:
                break
            kappa = self._shocks(x).downside_share
            x, converged = gk.search(y, low, high, kappa)
        start = self._process(x, kappa, centre, scale, (1 + float(x[gk.MU]) ** 2) * scale**2)
        warnings = _warnings(x, low, high, converged)
        return Estimate(start, start.filter(series)[2], 0, converged, warnings)

    def _shocks(self, x: Array) -> Shocks:
        if self.dist == "normal":
            return Normal()
        shape = float(1 / x[gk.TAIL])
        return StudentT(shape) if self.dist == "t" else SkewT(shape, math.exp(x[gk.LOG_SKEW]))

    def _process(
        self, x: Array, kappa: float, centre: float, scale: float, variance: float
    ) -> "GarchProcess":
        mu, omega, persistence, news, falls = x[:5].tolist()
        alpha = persistence * news * (1 - falls) / (1 - kappa)
        gamma = persistence * news * falls / kappa - alpha if self.asymmetric else None
        return GarchProcess(
            mu=centre + mu * scale,
            omega=omega * scale**2,
            alpha=alpha,
            beta=persistence * (1 - news),
            gamma=gamma,
            shocks=self._shocks(x),
            variance=variance,
        )


@dataclass(frozen=True)
class Igarch(Garch):
    """GARCH(1,1) with alpha + beta = 1."""

    name = "igarch"
    title = "IGARCH"
    about = "Like GARCH, but a shock to volatility never fades, so there is no long-run level."
    integrated = True


@dataclass(frozen=True)
class Gjr(Garch):
    """h_t = omega + (alpha + gamma [e_(t-1) < 0]) e_(t-1)^2 + beta h_(t-1)."""

    name = "gjr"
    title = "GJR-GARCH"
    about = "Like GARCH, but a fall may raise volatility more than a rise of the same size."
    asymmetric = True


@cache
def _box(model: Garch, zero_mean: bool) -> tuple[Array, Array]:
    """The lower and upper bounds of the search coordinates."""
    mu = 0.0 if zero_mean else 1.0
    log_skew = math.log(_MAX_SKEW) if model.dist == "skewt" else 0.0
    low, high = np.array(
        [
            (-mu, mu),
            (1e-8, 10.0),
            (1.0, 1.0) if model.integrated else (0.0, _MAX_PERSISTENCE),
            (0.0, 1.0),
            (0.0, 1.0) if model.asymmetric else (0.5, 0.5),
            (-log_skew, log_skew),
            (0.0, 0.0) if model.dist == "normal" else (1 / _MAX_SHAPE, 1 / _MIN_SHAPE),
        ]
    ).T.copy()
    return low, high


def _warnings(x: Array, low: Array, high: Array, converged: bool) -> tuple[str, ...]:
    found = [] if converged else ["The likelihood search did not converge."]
    for value, least, most, sentences in zip(
        x.tolist(), low.tolist(), high.tolist(), _ON_BOUND, strict=True
    ):
        if least < most and value in (least, most):
            found.append(sentences[value == most])
    return tuple(found)


@dataclass(frozen=True, eq=False)
class GarchProcess(SeriesProcess):
    mu: float
    omega: float
    alpha: float
    beta: float
    gamma: float | None
    shocks: Shocks
    variance: float
    """Tomorrow's conditional variance."""

    @property
    def persistence(self) -> float:
        extra = self.gamma * self.shocks.downside_share if self.gamma else 0.0
        return self.alpha + self.beta + extra

    def params(self, assets: Assets) -> dict[str, float]:
        params = {"mu": self.mu, "omega": self.omega, "alpha": self.alpha, "beta": self.beta}
        return params | ({} if self.gamma is None else {"gamma": self.gamma}) | self.shocks.params()

    def filter(self, series: Array) -> tuple[Array, Array, SeriesProcess]:
        mu, omega, alpha, beta, gamma = self.mu, self.omega, self.alpha, self.beta, self.gamma
        means, variances, following = gk.filter_days(
            series.copy(), self.variance, mu, omega, alpha, gamma or 0.0, beta
        )
        return means, variances, GarchProcess(mu, omega, alpha, beta, gamma, self.shocks, following)

    def expected(self, horizon: int) -> tuple[Array, Array]:
        variances, persistence = [self.variance], self.persistence
        for _ in range(horizon - 1):
            variances.append(self.omega + persistence * variances[-1])
        return np.full(horizon, self.mu), np.array(variances)

    def responder(self, count: int) -> Callable[[Array], Array]:
        variance = np.full(count, self.variance)

        def respond(shocks: Array) -> Array:
            nonlocal variance
            e = np.sqrt(variance) * shocks
            reaction = self.alpha + self.gamma * (e < 0) if self.gamma else self.alpha
            variance = self.omega + reaction * e**2 + self.beta * variance
            return self.mu + e

        return respond
