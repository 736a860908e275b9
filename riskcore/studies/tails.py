"""How well a sample pins down a tail (Maffra, 2013, section 4.1), and where VaR misleads."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from riskcore.parallel import Runner
from riskcore.stats.sample import var_cvar
from riskcore.stats.shocks import Normal, StudentT


def sampling_error(
    shape: float | None, level: float, count: int, repeats: int
) -> dict[str, object]:
    """CVaR from `count` draws of a unit-variance t (None: normal), many times over."""
    shocks, rng = Normal() if shape is None else StudentT(shape), np.random.default_rng(count)
    truth = np.ravel(shocks.upper_tail(np.array([level])))
    found = np.array([var_cvar(shocks.draw(rng, count), level) for _ in range(repeats)])
    errors = np.sqrt(np.square(found / truth - 1).mean(axis=0))
    low, high = np.quantile(found[:, 1], [0.05, 0.95])
    return {
        "Scenarios": count,
        "Truth": truth[1],
        "Highest 5%": high,
        "Mean estimate": found[:, 1].mean(),
        "Lowest 5%": low,
        "VaR error": errors[0],
        "CVaR error": errors[1],
    }


def sampling_study(
    repeats: int,
    runner: Runner,
    shapes: Sequence[float | None] = (None, 5),
    levels: Sequence[float] = (0.9, 0.95, 0.99),
    counts: Sequence[int] = (100, 300, 1000, 3000, 10_000, 50_000),
) -> pd.DataFrame:
    """The errors are root mean squared, as shares of the truth."""
    jobs = [
        (shape, level, count, repeats) for shape in shapes for level in levels for count in counts
    ]
    rows = zip(jobs, runner.run(sampling_error, jobs), strict=True)
    return pd.DataFrame(
        [
            {"Shocks": f"t({job[0]:g})" if job[0] else "Normal", "Level": job[1]} | row
            for job, row in rows
        ]
    )


def diversification(
    chance: float = 0.04, level: float = 0.95, draws: int = 1_000_000
) -> pd.DataFrame:
    """Money spread equally over loans that each fail independently (Artzner et al., 1999)."""
    rng, failures, rows = np.random.default_rng(0), np.zeros(draws), []
    for loans in range(1, 31):
        failures += rng.random(draws) < chance
        law, counts = stats.binom(loans, chance), np.arange(loans + 1)
        var = law.ppf(level)
        cvar = var + law.pmf(counts) @ np.maximum(counts - var, 0) / (1 - level)
        rows.append((loans, *var_cvar(failures / loans, level), var / loans, cvar / loans))
    return pd.DataFrame(rows, columns=["Loans", "VaR", "CVaR", "True VaR", "True CVaR"])
