"""Shocks known by a sample or by a table of quantiles, rather than by a formula."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from riskcore.kernel import Array
from riskcore.lazy import lazy
from riskcore.stats.sample import var_cvar
from riskcore.stats.shocks import Normal, Shocks

SCORES = np.linspace(-6.5, 6.5, 3251)
"""A table of quantiles has one entry for each of these normal scores."""
_MASSES = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()


@dataclass(frozen=True, eq=False)
class Empirical(Shocks):
    """A model's own standardised residuals, as in filtered historical simulation.

    They have no density, so `logpdf` is the normal one under which they were estimated.
    """

    sample: Array

    @classmethod
    def of(cls, residuals: Array) -> "Empirical":
        return cls((residuals - residuals.mean()) / residuals.std())

    def logpdf(self, z: ArrayLike) -> Array:
        return Normal().logpdf(z)

    def cdf(self, z: ArrayLike) -> Array:
        return np.asarray(np.searchsorted(np.sort(self.sample), z, "right") / len(self.sample))

    def quantile(self, probability: ArrayLike) -> Array:
        return np.quantile(self.sample, np.asarray(probability), method="inverted_cdf")

    def upper_tail(self, levels: Array) -> tuple[Array, Array]:
        var, cvar = np.array([var_cvar(self.sample, level) for level in levels]).T
        return var, cvar

    def mirrored(self) -> Shocks:
        return Empirical(-self.sample)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return self.sample[rng.integers(len(self.sample), size=size)]

    def nodes(self) -> tuple[Array, Array]:
        return self.sample, np.full(len(self.sample), 1 / len(self.sample))

    @property
    def downside_share(self) -> float:
        return float(np.square(np.minimum(self.sample, 0)).mean())


@dataclass(frozen=True, eq=False)
class Tabulated(Shocks):
    """Any distribution, through its quantiles at the probabilities of `SCORES`."""

    quantiles: Array

    @classmethod
    def standardised(cls, quantiles: Array) -> tuple[float, float, "Tabulated"]:
        """The mean, the variance and the shocks of a distribution with these quantiles."""
        mean = float(quantiles @ _MASSES)
        variance = float(np.square(quantiles - mean) @ _MASSES)
        return mean, variance, cls((quantiles - mean) / variance**0.5)

    def logpdf(self, z: ArrayLike) -> Array:
        return np.full(np.shape(z), np.nan)

    def cdf(self, z: ArrayLike) -> Array:
        return special.ndtr(np.interp(np.asarray(z), self.quantiles, SCORES))

    def quantile(self, probability: ArrayLike) -> Array:
        return np.interp(special.ndtri(probability), SCORES, self.quantiles)

    @lazy
    def _tail_means(self) -> Array:
        def beyond(terms: Array) -> Array:
            return np.cumsum(terms[::-1])[::-1] - terms / 2

        return beyond(self.quantiles * _MASSES) / beyond(_MASSES)

    def upper_tail(self, levels: Array) -> tuple[Array, Array]:
        return self.quantile(levels), np.interp(special.ndtri(levels), SCORES, self._tail_means)

    def mirrored(self) -> Shocks:
        return Tabulated(-self.quantiles[::-1])

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return np.interp(rng.standard_normal(size), SCORES, self.quantiles)

    def nodes(self) -> tuple[Array, Array]:
        return self.quantiles, _MASSES

    @property
    def downside_share(self) -> float:
        return float(np.square(np.minimum(self.quantiles, 0)) @ _MASSES)


def rearranged(values: Array) -> Array:
    """The quantiles of f(Z) for a normal Z, from f at `SCORES`, even where f is not monotone."""
    if (np.diff(values) >= 0).all():
        return values
    order = np.argsort(values)
    below = np.cumsum(_MASSES[order]) - _MASSES[order] / 2
    return np.interp(special.ndtr(SCORES), below, values[order])
