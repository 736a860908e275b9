"""How a known GARCH(1,1) behaves, against the square-root-of-time rule."""

import numpy as np
import pandas as pd

from riskcore.models.forecast import Forecast
from riskcore.models.univariate.quick import GarchProcess
from riskcore.stats.sample import var_cvar
from riskcore.stats.shocks import Normal

LEVEL, LONG_RUN = 0.99, 0.01


def _process(alpha: float, persistence: float, today: float) -> GarchProcess:
    omega = LONG_RUN**2 * (1 - persistence)
    return GarchProcess(
        0.0, omega, alpha, persistence - alpha, None, Normal(), (today * LONG_RUN) ** 2
    )


def var_by_horizon(
    alpha: float = 0.1,
    persistence: float = 0.95,
    today: float = 2.0,
    paths: int = 1_000_000,
    days: int = 120,
) -> pd.DataFrame:
    """The 99% VaR of log returns, from a daily volatility `today` times its long-run 1%."""
    forecast = Forecast(_process(alpha, persistence, today), ("Asset",), days, "log", 1.0)
    true = [var_cvar(-totals[:, 0], LEVEL)[0] for totals in forecast.paths(paths)]
    ahead, normal = np.arange(1, days + 1), float(Normal().quantile(LEVEL))
    return pd.DataFrame(
        {
            "Days ahead": ahead,
            "Square root of time": normal * today * LONG_RUN * np.sqrt(ahead),
            "Right variance, normal tail": normal
            * np.sqrt((forecast.daily_volatility().to_numpy() ** 2).cumsum()),
            "Truth": true,
        }
    )


def one_path(alpha: float, persistence: float, today: float, days: int = 750) -> pd.DataFrame:
    """The same shocks whatever the parameters, so that only their effect shows."""
    process = _process(alpha, persistence, today)
    respond = process.responder(1)
    returns = np.concatenate(
        [respond(z) for z in np.random.default_rng(0).standard_normal((days, 1))]
    )
    return pd.DataFrame({"Return": returns, "True volatility": np.sqrt(process.filter(returns)[1])})
