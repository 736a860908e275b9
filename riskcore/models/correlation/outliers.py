"""Which days to down-weight when assets are many.

The paper compares the full Mahalanobis distance with a chi-squared quantile. With hundreds of
assets, error in the correlation matrix inflates that distance, so most clean days are flagged, and
it costs a factorisation a day. This distance needs only a few factors, which are well estimated,
and its limit comes from the bulk of the sample's own distances.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from riskcore.kernel import Array
from riskcore.stats.components import principal
from riskcore.stats.robust import COVERAGE

_FACTORS = 3


@dataclass(frozen=True, eq=False)
class Screen:
    own: Array
    """The standard deviation of each asset's own noise."""
    common: Array
    """Assets x factors, such that the distance is |z / own|^2 - |z / own @ common|^2."""
    limit: float

    @classmethod
    def of(cls, target: Array, z: Array) -> "Screen":
        values, vectors = principal(target)
        count = min(_FACTORS, len(values) // 4)
        loadings = vectors[:, :count] * np.sqrt(values[:count] - values[count:].mean())
        own = np.sqrt(np.maximum(1 - np.square(loadings).sum(axis=1), 1e-4))
        directions, sizes, _ = np.linalg.svd(loadings / own[:, None], full_matrices=False)
        unlimited = cls(own, directions * sizes / np.sqrt(1 + sizes**2), np.inf)
        # The log of a distance is close to normal; its upper half fixes the scale.
        middle, upper = np.quantile(np.log(unlimited.distances(z) + 1e-300), [0.5, 0.9])
        reach = special.ndtri(COVERAGE) / special.ndtri(0.9)
        return cls(own, unlimited.common, float(np.exp(middle + reach * (upper - middle))))

    def distances(self, z: Array) -> Array:
        scaled = z / self.own
        return np.square(scaled).sum(axis=1) - np.square(scaled @ self.common).sum(axis=1)

    def weights(self, z: Array) -> Array:
        return self.limit / np.maximum(self.distances(z), self.limit)
