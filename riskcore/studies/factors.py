"""Whether GO-GARCH finds the true factors (Maffra, 2013, section 4.2)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import linalg, stats

from riskcore.kernel import Array
from riskcore.models.diagnostics import factor_view
from riskcore.models.registry import model
from riskcore.parallel import Runner

ROTATIONS = {"ica": "ICA", "mm": "Moments", "ml": "Likelihood"}
# Figure 4.4: each factor's alpha and beta, and the loadings, by number of assets.
DESIGNS = {
    3: (
        [0.03, 0.08, 0.12],
        [0.94, 0.89, 0.85],
        [[-0.63, 3.203, -4.489], [0.347, 4.679, -1.447], [2.378, 1.494, 1.782]],
    ),
    4: (
        [0.03, 0.08, 0.12, 0.15],
        [0.94, 0.89, 0.85, 0.82],
        [
            [-0.986, -3.592, 4.776, -6.702],
            [-1.611, 0.987, -0.642, -4.688],
            [0.747, 0.07, -3.162, -4.335],
            [-1.156, 4.571, -0.401, -2.58],
        ],
    ),
    6: (
        [0.03, 0.08, 0.11, 0.14, 0.16, 0.18],
        [0.95, 0.9, 0.87, 0.84, 0.82, 0.8],
        [
            [1.868, -2.481, 2.176, -5.25, -4.157, 1.474],
            [0.624, 5.045, 4.493, 3.841, -4.052, -1.112],
            [4.785, 2.086, 0.251, -2.827, 8.087, -3.684],
            [-0.167, 0.907, 0.106, -2.299, 1.723, 3.119],
            [-4.059, -1.658, -2.036, -11.451, -4.318, -1.505],
            [6.301, -4.814, 7.15, 3.82, -2.82, 2.458],
        ],
    ),
    8: (
        [0.02, 0.06, 0.09, 0.11, 0.13, 0.15, 0.17, 0.19],
        [0.96, 0.92, 0.89, 0.87, 0.85, 0.83, 0.81, 0.79],
        [
            [-8.496, 4.564, 1.526, -2.884, -0.366, 1.439, -5.79, 3.048],
            [-1.343, -5.418, 6.402, -4.259, 0.918, -10.755, -1.199, -1.934],
            [-2.482, -5.796, -3.567, -6.38, 1.828, -8.156, -3.328, 7.584],
            [-4.644, -5.689, 0.264, -0.639, 5.765, 1.835, 8.405, -0.479],
            [3.36, -3.228, -3.083, -2.163, 13.269, 3.475, -3.933, 5.242],
            [-1.121, 1.619, -0.855, 5.289, -2.267, -6.551, -3.276, -1.308],
            [2.616, 6.674, 3.401, -2.374, 4.178, 7.927, 2.945, -4.709],
            [4.854, -2.145, -3.271, 3.995, -4.807, -1.906, -5.512, 5.464],
        ],
    ),
}


def distance(first: Array, second: Array) -> float:
    """Between two rotations, whatever the order and signs of their columns (equation 4.2.1)."""
    likeness = np.abs(first.T @ second)
    return float(
        np.sqrt(max(1 - (likeness.max(axis=0).mean() + likeness.max(axis=1).mean()) / 2, 0))
    )


def replicate(assets: int, days: int, seed: int) -> dict[str, float]:
    alpha, beta, loadings = map(np.array, DESIGNS[assets])
    rng, variance = np.random.default_rng([seed, assets, days]), np.ones(assets)
    factors = rng.standard_normal((days, assets))
    for day in factors:
        day *= np.sqrt(variance)
        variance = 1 - alpha - beta + alpha * day**2 + beta * variance
    found = {"Random guess": stats.ortho_group.rvs(assets, random_state=rng)}
    for name, title in ROTATIONS.items():
        view = factor_view(model("gogarch", dist="normal", rotation=name).fit(factors @ loadings.T))
        assert view is not None
        found[title] = linalg.polar(view[0].to_numpy())[0]
    return {
        title: distance(linalg.polar(loadings)[0], rotation) for title, rotation in found.items()
    }


def study(
    repeats: int,
    runner: Runner,
    sizes: Sequence[int] = tuple(DESIGNS),
    lengths: Sequence[int] = (500, 1000, 2000, 4000, 8000),
) -> pd.DataFrame:
    """The root mean squared distance from the true rotation."""
    jobs = [(assets, days, seed) for assets in sizes for days in lengths for seed in range(repeats)]
    index = pd.MultiIndex.from_tuples(jobs, names=["Assets", "Days", "Seed"])
    squares = pd.DataFrame(runner.run(replicate, jobs), index) ** 2
    return (squares.groupby(["Assets", "Days"]).mean() ** 0.5)[
        [*ROTATIONS.values(), "Random guess"]
    ].reset_index()
