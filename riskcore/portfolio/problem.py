"""The minimum-CVaR problem as both solvers receive it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from riskcore.data.panel import Assets, as_panel
from riskcore.errors import InputError, counted, real_number
from riskcore.kernel import Array
from riskcore.lazy import lazy
from riskcore.risk.measures import as_level


@dataclass(frozen=True, eq=False)
class Problem:
    """Fully invested, long-only weights up to `max_weight`, on equally likely scenarios."""

    scenarios: Array
    assets: Assets
    level: float
    max_weight: float

    @lazy
    def means(self) -> Array:
        return self.scenarios.mean(axis=0)

    @lazy
    def scale(self) -> float:
        """Solvers divide returns by this, so that their tolerances do not depend on units."""
        return float(self.scenarios.std()) or 1.0

    @lazy
    def highest_mean(self) -> float:
        """The mean of the portfolio that fills the best assets first."""
        best_first = np.sort(self.means)[::-1]
        room = 1 - self.max_weight * np.arange(len(best_first))
        return float(best_first @ room.clip(0, self.max_weight))

    def check_return(self, min_return: object) -> float | None:
        if min_return is None:
            return None
        target = real_number(min_return, "min_return")
        if target > self.highest_mean + 1e-10 * self.scale:
            cap = "" if self.max_weight == 1 else " or raise the largest weight allowed"
            raise InputError(
                f"A mean return of {target:.4g} is unreachable: the highest is "
                f"{self.highest_mean:.4g}. Lower the required return{cap}."
            )
        return min(target, self.highest_mean)


def as_problem(scenarios: Any, level: float, max_weight: float) -> Problem:
    panel, cap = as_panel(scenarios), real_number(max_weight, "max_weight")
    assets = len(panel.assets)
    if assets < 2:
        raise InputError("There is only one asset, so there is nothing to choose. Add another.")
    if cap * assets < 1 - 1e-12:
        raise InputError(
            f"{counted(assets, 'asset')} of at most {100 * cap:.4g}% each cannot add up to 100%. "
            f"Allow at least {np.ceil(1e4 / assets) / 100:g}% each, or add assets."
        )
    return Problem(panel.values, panel.assets, as_level(level), min(cap, 1.0))
