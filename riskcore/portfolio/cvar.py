"""The portfolio of minimum CVaR and its frontier (Maffra, 2013, section 3.3 and chapter 5)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskcore.errors import InputError, one_of, whole_number
from riskcore.kernel import Array
from riskcore.portfolio.dual import DualSolver
from riskcore.portfolio.problem import Problem, as_problem
from riskcore.stats.sample import var_cvar


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Weights, with the mean, VaR and CVaR that they give on the scenarios."""

    weights: pd.Series
    mean: float
    var: float
    cvar: float


@dataclass(frozen=True, eq=False)
class Frontier:
    """One row per portfolio in both tables, from least risk to highest mean."""

    points: pd.DataFrame
    """Columns "mean", "var" and "cvar"."""
    weights: pd.DataFrame


def measure(scenarios: Array, weights: Array, level: float) -> pd.DataFrame:
    """The mean, VaR and CVaR of each row of `weights`."""
    rows = [(gains.mean(), *var_cvar(-gains, level)) for gains in (scenarios @ w for w in weights)]
    return pd.DataFrame(rows, columns=["mean", "var", "cvar"])


def min_cvar(
    scenarios: Any,
    level: float = 0.95,
    min_return: float | None = None,
    max_weight: float = 1.0,
    max_assets: int | None = None,
    solver: str = "auto",
) -> Portfolio:
    """The long-only, fully invested portfolio of least CVaR on scenarios x assets.

    "auto" and "highs" solve the dual program; "glpk" solves the textbook one, far more slowly.
    `max_assets` makes the textbook program mixed-integer, for either solver.
    """
    one_of(solver, "solver", ("auto", "highs", "glpk"))
    problem = as_problem(scenarios, level, max_weight)
    target = problem.check_return(min_return)
    if max_assets is not None:
        max_assets = whole_number(max_assets, "max_assets", 1)
        if max_assets * problem.max_weight < 1 - 1e-12:
            raise InputError(
                f"{max_assets} holdings of at most {100 * problem.max_weight:.4g}% cannot add up "
                "to 100%. Allow more holdings or a larger weight."
            )
    if solver == "glpk" or max_assets is not None:
        from riskcore.portfolio import textbook  # Pyomo is slow to import

        weights = textbook.solve(textbook.build(problem, target, max_assets), solver)
    else:
        weights = DualSolver(problem).solve(target)
    weights = _tidy(weights, problem)
    mean, var, cvar = measure(problem.scenarios, weights[None], problem.level).iloc[0]
    return Portfolio(pd.Series(weights, list(problem.assets)), mean, var, cvar)


def cvar_frontier(
    scenarios: Any, level: float = 0.95, points: int = 20, *, max_weight: float = 1.0
) -> Frontier:
    """Minimum-CVaR portfolios at evenly spaced means, from least risk to the highest mean."""
    points = whole_number(points, "points", 2, 1000)
    problem = as_problem(scenarios, level, max_weight)
    solver = DualSolver(problem)
    safest = solver.solve(None)
    targets = np.linspace(problem.means @ safest, problem.highest_mean, points)[1:]
    if (
        targets[-1] - problem.means @ safest < 1e-10 * problem.scale
    ):  # one portfolio is best at both
        solutions = [safest] * points
    else:
        solutions = [safest, *map(solver.solve, targets)]
    weights = np.array([_tidy(solution, problem) for solution in solutions])
    return Frontier(
        measure(problem.scenarios, weights, problem.level),
        pd.DataFrame(weights, columns=list(problem.assets)),
    )


def _tidy(weights: Array, problem: Problem) -> Array:
    """Clear the solver's rounding dust."""
    weights = np.where(weights < 1e-10, 0.0, weights)
    return np.minimum(weights / weights.sum(), problem.max_weight)
