"""The minimum-CVaR problem as both solvers receive it."""

from dataclasses import dataclass

import pandas as pd

from riskcore.errors import InputError, real_number
from riskcore.kernel import Array
from riskcore.lazy import lazy
from riskcore.portfolio.constraints import Region
from riskcore.stats.sample import var_cvar


@dataclass(frozen=True, eq=False)
class Problem:
    """Equally likely scenarios x assets. Trading costs come off every scenario."""

    scenarios: Array
    level: float
    region: Region

    @lazy
    def means(self) -> Array:
        return self.scenarios.mean(axis=0)

    @lazy
    def scale(self) -> float:
        """Solvers divide returns by this, so that their tolerances do not depend on units."""
        return float(self.scenarios.std()) or 1.0

    def mean_of(self, weights: Array) -> float:
        return float(self.means @ weights) - self.region.cost_of(weights)

    @lazy
    def highest_mean(self) -> float:
        return self.mean_of(self.region.richest(self.means))

    def measure(self, weights: Array) -> pd.DataFrame:
        """The mean, VaR and CVaR of each row of `weights`."""
        losses = (self.region.cost_of(row) - self.scenarios @ row for row in weights)
        rows = [(-loss.mean(), *var_cvar(loss, self.level)) for loss in losses]
        return pd.DataFrame(rows, columns=["mean", "var", "cvar"])

    def check_return(self, min_return: object) -> float | None:
        if min_return is None:
            return None
        target = real_number(min_return, "min_return")
        if target > self.highest_mean + 1e-10 * self.scale:
            raise InputError(
                f"A mean return of {target:.4g} is unreachable: the highest is "
                f"{self.highest_mean:.4g}. Lower the required return or relax the constraints."
            )
        return min(target, self.highest_mean)
