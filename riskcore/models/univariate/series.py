"""The shape shared by processes of one series: r_t = mean_t + sqrt(variance_t) z_t."""

from abc import abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from riskcore.kernel import Array
from riskcore.models.process import Process
from riskcore.risk.laws import FactorLaw, Law, factor_risk
from riskcore.stats.shocks import Shocks


class SeriesProcess(Process):
    """A one-series process, which can also serve as a factor of a larger model."""

    shocks: Shocks

    @abstractmethod
    def filter(self, series: Array) -> tuple[Array, Array, "SeriesProcess"]:
        """Each day's conditional mean and variance, and the process after the last day."""

    @abstractmethod
    def expected(self, horizon: int) -> tuple[Array, Array]:
        """For each coming day, the expected return and the expected conditional variance."""

    @abstractmethod
    def responder(self, count: int) -> Callable[[Array], Array]:
        """A function that takes one day's shocks for `count` paths and gives its returns."""

    def advance(self, returns: Array) -> "SeriesProcess":
        return self.filter(returns[:, 0])[2]

    def one_day(self) -> Law:
        mean, variance = self.expected(1)
        return FactorLaw(mean, np.sqrt(variance)[None], [self.shocks])

    def daily_moments(self, horizon: int) -> Iterator[tuple[Array, Array]]:
        means, variances = self.expected(horizon)
        return zip(means[:, None], variances[:, None, None], strict=True)

    def simulate(self, rng: np.random.Generator, count: int) -> Iterator[Array]:
        respond = self.responder(count)
        while True:
            yield respond(self.shocks.draw(rng, count))[:, None]

    def loglik(self, returns: Array) -> float:
        means, variances, _ = self.filter(returns[:, 0])
        densities = self.shocks.logpdf((returns[:, 0] - means) / np.sqrt(variances))
        return float(densities.sum() - np.log(variances).sum() / 2)

    def risk_path(self, returns: Array, weights: Array, levels: Array) -> tuple[Array, Array]:
        means, variances, _ = self.filter(returns[:, 0])
        var, cvar = factor_risk(np.sqrt(variances)[:, None] * weights, [self.shocks], levels)
        gains = means[:, None] * weights
        return var - gains, cvar - gains

    def covariance_path(self, returns: Array, rows: np.ndarray, columns: np.ndarray) -> Array:
        return np.repeat(self.filter(returns[:, 0])[1][:, None], len(rows), axis=1)
