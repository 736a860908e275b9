"""A 20-point CVaR frontier against 20 skfolio solves."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from skfolio import RiskMeasure
from skfolio.optimization import MeanRisk

import riskcore as rc
from benchmarks.harness import Result, timed


def _peer(scenarios: pd.DataFrame, target: float) -> float:
    optimiser = MeanRisk(risk_measure=RiskMeasure.CVAR, cvar_beta=0.95, min_return=target)
    return optimiser.fit(scenarios).predict(scenarios).cvar


def run() -> Iterator[Result]:
    returns = rc.to_returns(rc.load_sample()).iloc[-2000:, :20]
    scenarios = rc.model("gogarch").fit(returns).forecast().scenarios(50_000, seed=0)
    _peer(scenarios.iloc[:500], -1.0)
    ours, frontier = timed(lambda: rc.cvar_frontier(scenarios, level=0.95, points=20), 3)
    peer, answers = timed(lambda: [_peer(scenarios, mean) for mean in frontier.points["mean"]])
    gap = np.abs(frontier.points["cvar"] / answers - 1).max()
    yield Result(
        "CVaR frontier, 20 points, 50,000 scenarios x 20 assets",
        ours,
        peer,
        goal=80,
        agreement=f"CVaRs differ by at most {gap:.1e} of their size",
        holds=gap < 1e-5,
    )
