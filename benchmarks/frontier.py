"""A 20-point CVaR frontier against skfolio, which solves every fifth point and is scaled up."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from skfolio import RiskMeasure
from skfolio.optimization import MeanRisk

import riskcore as rc
from benchmarks.harness import Result, timed

_RULES = rc.Constraints(
    -0.1,
    groups={"oil": (["CVX", "XOM", "RRC"], 0.05, 0.2)},
    max_gross=1.4,
    current=[0.05] * 20,
    cost=2e-5,
)
_THEIRS = {
    "min_weights": -0.1,
    "max_weights": 0.25,
    "max_short": 0.2,
    "linear_constraints": ["CVX + XOM + RRC >= 0.05", "CVX + XOM + RRC <= 0.2"],
    "previous_weights": [0.05] * 20,
    "transaction_costs": 2e-5,
}


def _peer(scenarios: pd.DataFrame, targets: Iterable[float], rules: dict[str, Any]) -> list[float]:
    optimisers = (MeanRisk(risk_measure=RiskMeasure.CVAR, min_return=t, **rules) for t in targets)
    return [optimiser.fit(scenarios).predict(scenarios).cvar for optimiser in optimisers]


def run() -> Iterator[Result]:
    returns = rc.to_returns(rc.load_sample()).iloc[-2000:, :20]
    scenarios = rc.model("gogarch").fit(returns).forecast().scenarios(50_000, seed=0)
    _peer(scenarios.iloc[:500], [-1.0], {})
    for title, own, theirs, goal in (
        ("long only", {}, {}, 80),
        (
            "with bounds, a group, shorting and costs",
            {"max_weight": 0.25, "constraints": _RULES},
            _THEIRS,
            40,
        ),
    ):
        ours, frontier = timed(partial(rc.cvar_frontier, scenarios, 0.95, 20, **own), 3)
        peer, answers = timed(partial(_peer, scenarios, frontier.points["mean"][2::5], theirs))
        gap = np.abs(frontier.points["cvar"][2::5] / answers - 1).max()
        yield Result(
            f"CVaR frontier {title}, 20 points, 50,000 scenarios x 20 assets",
            ours,
            5 * peer,
            goal,
            f"CVaRs differ by at most {gap:.1e} of their size",
            gap < 1e-6,
        )
