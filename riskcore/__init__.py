"""Portfolio risk: volatility models, VaR and CVaR, backtests and frontiers.

The names below are the public API. Every submodule is private.
"""

from riskcore.backtest.coverage import var_tests
from riskcore.backtest.rolling import backtest
from riskcore.data.returns import to_returns
from riskcore.data.sample import load_sample
from riskcore.errors import InputError
from riskcore.models.registry import MODELS, model
from riskcore.portfolio.cvar import cvar_frontier, min_cvar

__version__ = "0.1.0"
__all__ = [
    "MODELS",
    "InputError",
    "backtest",
    "cvar_frontier",
    "load_sample",
    "min_cvar",
    "model",
    "to_returns",
    "var_tests",
]
