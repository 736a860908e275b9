"""The minimum-CVaR program as the textbook writes it (Maffra, 2013, problem 5.1.7), in Pyomo."""

import shutil
import sys
import sysconfig
import threading
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

from riskcore.errors import InputError
from riskcore.kernel import Array
from riskcore.portfolio.problem import Problem

_TIME_LIMIT = 300
# Pyomo keeps its temporary files and captured output in process-wide state.
_ONE_AT_A_TIME = threading.Lock()


def build(problem: Problem, min_return: float | None, max_assets: int | None) -> pyo.ConcreteModel:
    """The program, with returns divided by `problem.scale`."""
    returns, means = (problem.scenarios / problem.scale).tolist(), problem.means / problem.scale
    m = pyo.ConcreteModel("minimum_cvar")
    m.assets = pyo.RangeSet(0, len(means) - 1)
    m.scenarios = pyo.RangeSet(0, len(returns) - 1)

    m.weight = pyo.Var(m.assets, bounds=(0, problem.max_weight))
    m.var = pyo.Var()
    m.excess = pyo.Var(m.scenarios, within=pyo.NonNegativeReals)

    tail = (1 - problem.level) * len(returns)
    m.cvar = pyo.Objective(expr=m.var + pyo.quicksum(m.excess.values()) / tail)
    m.beyond_var = pyo.Constraint(
        m.scenarios,
        rule=lambda m, k: m.excess[k] + m.var + pyo.sum_product(returns[k], m.weight) >= 0,
    )
    m.invested = pyo.Constraint(expr=pyo.quicksum(m.weight.values()) == 1)
    if min_return is not None:
        mean = pyo.sum_product(means.tolist(), m.weight)
        m.required_return = pyo.Constraint(expr=mean >= min_return / problem.scale)
    if max_assets is not None:
        m.held = pyo.Var(m.assets, within=pyo.Binary)
        m.only_if_held = pyo.Constraint(
            m.assets, rule=lambda m, j: m.weight[j] <= problem.max_weight * m.held[j]
        )
        m.holdings = pyo.Constraint(expr=pyo.quicksum(m.held.values()) <= max_assets)
    return m


def find_glpsol() -> str | None:
    """GLPK's command, which its wheel puts beside this Python even when that is not on PATH."""
    folders = (sysconfig.get_path("scripts"), str(Path(sys.executable).parent), None)
    return next(filter(None, (shutil.which("glpsol", path=folder) for folder in folders)), None)


def solve(model: pyo.ConcreteModel, solver: str) -> Array:
    """The optimal weights, by "glpk" or "highs"."""
    if solver == "glpk" and not find_glpsol():
        raise InputError(
            "GLPK's glpsol command is not installed. Put it on PATH, or use solver='highs'."
        )
    with _ONE_AT_A_TIME:
        if solver == "glpk":
            engine = pyo.SolverFactory("glpk", executable=find_glpsol())
            options: dict[str, float] = {"tmlim": _TIME_LIMIT}
        else:
            engine = pyo.SolverFactory("appsi_highs")
            options = {"time_limit": _TIME_LIMIT, "mip_rel_gap": 1e-9}
        result = engine.solve(model, options=options, load_solutions=False)
        if not pyo.check_optimal_termination(result):
            raise InputError(
                f"The solver proved no optimum within {_TIME_LIMIT} seconds "
                f"({result.solver.termination_condition}). Use fewer scenarios or assets."
            )
        model.solutions.load_from(result)
    return np.array([weight.value for weight in model.weight.values()])
