"""The Frontier page's results, with means scaled to a year."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskcore.errors import InputError
from riskcore.kernel import Array
from riskcore.lazy import lazy
from riskcore.models.historical import Historical
from riskcore.portfolio.cvar import Frontier, cvar_frontier, measure, min_cvar
from riskcore.ui.analysis import Analysis
from riskcore.ui.text import percent
from riskcore.ui.work import cached

POINTS = 20


@dataclass(frozen=True, eq=False)
class FrontierView:
    analysis: Analysis
    historical: bool
    max_weight: float

    @lazy
    def _source(self) -> Analysis:
        return self.analysis.using(Historical()) if self.historical else self.analysis

    @property
    def _key(self) -> Hashable:
        return self._source.scenario_key, self.analysis.level, self.max_weight

    @lazy
    def scenarios(self) -> pd.DataFrame:
        source = self._source
        if source.model == Historical() and source.horizon == 1 and not source.implied:
            return source.returns
        # The optimiser would chase sampling noise in the means, so they are set to the model's.
        draws = source.scenarios - source.scenarios.mean(axis=0) + source.forecast.mean.to_numpy()
        return pd.DataFrame(draws, columns=list(source.assets))

    @property
    def basis(self) -> str:
        return f"{len(self.scenarios):,} scenarios from {self._source.model.label}"

    @property
    def _per_year(self) -> float:
        return self.analysis.frequency.per_year / self.analysis.horizon

    def measure(self, weights: Array) -> pd.DataFrame:
        """ "mean" (a year), "var" and "risk" (CVaR) of each row of weights."""
        return self._yearly(measure(self.scenarios.to_numpy(), weights, self.analysis.level))

    def _yearly(self, points: pd.DataFrame) -> pd.DataFrame:
        return points.assign(mean=points["mean"] * self._per_year).rename(columns={"cvar": "risk"})

    @lazy
    def frontier(self) -> Frontier:
        scenarios, level = self.scenarios, self.analysis.level
        found = cached(
            ("frontier", self._key),
            "Tracing the frontier",
            lambda: cvar_frontier(scenarios, level, POINTS, max_weight=self.max_weight),
        )
        return Frontier(self._yearly(found.points), found.weights)

    @property
    def flat(self) -> bool:
        """Whether the frontier is a single point."""
        return bool(np.ptp(self.frontier.points["mean"]) < 1e-9)

    @lazy
    def assets(self) -> pd.DataFrame:
        names = list(self.analysis.assets)
        return self.measure(np.eye(len(names))).set_axis(names)

    def reaching(self, yearly_return: float) -> pd.Series:
        """The weights of least CVaR with at least this mean return."""
        highest = self.frontier.points["mean"].iloc[-1]
        if yearly_return > highest + 5e-5:  # the highest is shown rounded
            remedy = "Try History." if self.flat else "Ask for less, or add a higher-earning asset."
            raise InputError(
                f"A return of {percent(yearly_return)} a year is out of reach: the highest is "
                f"{percent(highest)}. {remedy}"
            )
        scenarios, target = self.scenarios, min(yearly_return, highest) / self._per_year
        return cached(
            ("min_cvar", self._key, target),
            "Optimising",
            lambda: min_cvar(scenarios, self.analysis.level, target, self.max_weight).weights,
        )
