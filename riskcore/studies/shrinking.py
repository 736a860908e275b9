"""What shrinkage does to a large covariance matrix (Pinheiro, 2022, section 4.2)."""

import numpy as np
import pandas as pd

from riskcore.parallel import Runner
from riskcore.stats.shrinkage import linear_shrinkage, nonlinear_shrinkage


def replicate(assets: int, days: int, seed: int = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each estimate's eigenvalues, and its minimum-variance portfolio's promised and true
    volatility as multiples of the least possible. The true eigenvalues are Ledoit and Wolf's
    (2020)."""
    rng = np.random.default_rng([seed, assets, days])
    values = np.array([1.0, 3, 3, 10, 10])[np.arange(assets) * 5 // assets]
    sample, least = rng.standard_normal((days, assets)) * np.sqrt(values), 1 / (1 / values).sum()
    estimates = {
        "Sample": np.cov(sample.T),
        "Linear shrinkage": linear_shrinkage(sample),
        "Nonlinear shrinkage": nonlinear_shrinkage(sample),
    }
    rows = {}
    for name, matrix in estimates.items():
        # A trace of ridge picks one of the seemingly riskless portfolios when assets outnumber
        # days.
        weights = np.linalg.solve(matrix + 1e-9 * np.eye(assets), np.ones(assets))
        weights /= weights.sum()
        rows[name] = np.sqrt(
            np.array([max(weights @ matrix @ weights, 0), weights**2 @ values]) / least
        )
    spectra = {name: np.linalg.eigvalsh(matrix) for name, matrix in estimates.items()} | {
        "Truth": values
    }
    risks = pd.DataFrame.from_dict(
        rows, "index", columns=["Promised volatility", "True volatility"]
    )
    return pd.DataFrame(spectra, pd.RangeIndex(1, assets + 1, name="Rank")), risks.rename_axis(
        "Estimate"
    )


def study(repeats: int, runner: Runner) -> pd.DataFrame:
    jobs = [(assets, 1250, seed) for assets in (100, 500, 1000) for seed in range(repeats)]
    tables = [
        risks.assign(Assets=job[0])
        for job, (_, risks) in zip(jobs, runner.run(replicate, jobs), strict=True)
    ]
    return pd.concat(tables).groupby(["Assets", "Estimate"], sort=False).mean().reset_index()
