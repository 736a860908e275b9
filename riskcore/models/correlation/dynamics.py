"""Estimating how correlations move, from standardised returns z (days x assets)."""

import math
from dataclasses import dataclass

import numpy as np

from riskcore.kernel import Array
from riskcore.lazy import lazy
from riskcore.models.correlation import kernels
from riskcore.stats import robust
from riskcore.stats.matrices import unit_diagonal
from riskcore.stats.optimise import minimise_recursion
from riskcore.stats.shocks import MAX_SHAPE, MIN_SHAPE

NO_EXPOSURES, NO_ENTRIES = np.empty((0, 0)), np.empty((2, 0), dtype=np.int64)


@dataclass(frozen=True)
class Coefficients:
    a: float = 0.0
    b: float = 0.0
    g: float = 0.0
    shape: float = 0.0
    """Of the t distribution; 0 where the fit was not by its likelihood."""


def density_constant(assets: int, shape: float) -> float:
    """Minus twice the log of the peak of a normal (shape 0) or unit-variance t density."""
    if not shape:
        return assets * math.log(2 * math.pi)
    gammas = math.lgamma((shape + assets) / 2) - math.lgamma(shape / 2)
    return assets * math.log(math.pi * (shape - 2)) - 2 * gammas


@dataclass(frozen=True, eq=False)
class Search:
    """`form` is "constant", "garch", "ewma" or "asymmetric"."""

    z: Array
    form: str
    corrected: bool = False
    robust: bool = False
    composite: bool = False
    student: bool = False

    @property
    def _size(self) -> int:
        return 2 if self.composite else self.z.shape[1]

    @lazy
    def kept(self) -> np.ndarray:
        """The days that count towards the target: days x pairs, or days x 1."""
        if self.robust:
            return robust.ordinary_days(self.z, self.composite)
        return np.ones((len(self.z), self.z.shape[1] - 1 if self.composite else 1), dtype=bool)

    @lazy
    def falls(self) -> Array:
        """The second moments of the negative parts."""
        return self._moments(np.minimum(self.z, 0))

    def _moments(self, v: Array) -> Array:
        if self.composite:
            return kernels.pair_moments(v, self.kept)
        v = v[self.kept[:, 0]]
        return v.T @ v / len(v)

    def shocks(self, c: Coefficients) -> Array:
        """The series whose long-run second moment is the target."""
        if not self.corrected:
            return self.z
        cap = (robust.limit(1), robust.boost(1)) if self.robust else (math.inf, 1.0)
        return kernels.revolatilised(self.z, c.a, c.b, *cap)

    def target(self, c: Coefficients) -> Array:
        moments = self._moments(self.shocks(c))
        if not self.corrected:
            return moments
        if self.composite:
            ones = np.ones(moments.shape[1])
            return np.array([ones, ones, moments[2] / np.sqrt(moments[0] * moments[1])])
        return unit_diagonal(moments)

    def rule(self, c: Coefficients, size: int) -> Array:
        cap = (robust.limit(size), robust.boost(size)) if self.robust else (0.0, 1.0)
        return np.array([c.a, c.b, c.g, self.corrected, *cap])

    def loss(self, c: Coefficients) -> float:
        """Minus twice the mean log-likelihood of a day (and pair), or the M-estimator's loss."""
        size, days = self._size, len(self.z)
        shape = robust.LOSS_SHAPE if self.robust else c.shape
        target, rule = self.target(c), self.rule(c, size)
        intercept = (1 - c.a - c.b) * target - (c.g * self.falls if c.g else 0)
        if self.composite:
            log_determinant, miss = kernels.pair_sums(target, intercept, rule, self.z, float(shape))
            count = days * target.shape[1]
        else:
            logs, distances, *_ = kernels.walk(
                target, intercept, rule, self.z, np.ones(days), True, NO_EXPOSURES, NO_ENTRIES
            )
            misses = np.log1p(distances / (shape - 2)) if shape else distances
            log_determinant, miss, count = logs.sum(), misses.sum(), days
        weight = (shape + size) * (robust.consistency(size) if self.robust else 1) if shape else 1
        value = (log_determinant + weight * miss) / count + density_constant(size, shape)
        return value if math.isfinite(value) else 1e10

    def run(self, weight_of_g: float = 0.0) -> tuple[Coefficients, bool]:
        """The best coefficients, and whether the search converged."""
        plans: dict[str, tuple[list[tuple[float, ...]], list[tuple[float, float]], list[float]]] = {
            "constant": ([()], [], []),
            "garch": ([(0.01, 0.97), (0.05, 0.93), (0.05, 0.8)], [(0, 0.999), (0, 0.9999)], [1, 1]),
            "ewma": ([(0.005,), (0.03,)], [(1e-4, 0.3)], [0]),
            "asymmetric": (
                [(0.01, 0.96, 0.01), (0.04, 0.9, 0.02)],
                [(0, 0.999)] * 3,
                [1, 1, weight_of_g],
            ),
        }
        starts, bounds, persistence = plans[self.form]
        tail = self.student and not self.robust

        def named(x: Array) -> Coefficients:
            values = x[: len(x) - tail].tolist()
            if self.form == "ewma":
                values.append(1 - values[0])
            return Coefficients(*values, **({"shape": 1 / x[-1]} if tail else {}))

        if not bounds and not tail:
            return Coefficients(), True
        x, converged = minimise_recursion(
            np.errstate(all="ignore")(lambda x: self.loss(named(x))),
            [(*start, *[0.15] * tail) for start in starts],
            [*bounds, *[(1 / MAX_SHAPE, 1 / MIN_SHAPE)] * tail],
            [*persistence, *[0] * tail],
            len(self.z) * (min(self.z.shape[1] - 1, 20) if self.composite else 1),
        )
        return named(x), converged
