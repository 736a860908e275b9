"""A skew-t GARCH(1,1) fit through the public API, against arch.

Hansen's skew-t in arch is the same family as ours under other parameters.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from arch import arch_model
from arch.univariate.base import ARCHModelResult

import riskcore as rc
from benchmarks.harness import Result, timed


def run() -> Iterator[Result]:
    returns = 100 * rc.to_returns(rc.load_sample(), "log").iloc[:, :20]
    for days in (600, 2000):
        yield _compare(returns.iloc[-days:])


def _arch(series: pd.Series, start: np.ndarray | None = None) -> ARCHModelResult:
    model = arch_model(series, dist="skewt")
    return model.fit(disp="off", backcast=series.var(ddof=0), starting_values=start)


def _gap(volatility: float, other: ARCHModelResult) -> float:
    return abs(volatility / other.forecast().variance.iloc[-1, 0] ** 0.5 - 1)


def _compare(returns: pd.DataFrame) -> Result:
    ours = peer = 0.0
    gaps, lower_peaks = [], 0
    for _, series in returns.items():
        mine, fit = timed(lambda y=series: rc.model("garch", dist="skewt").fit(y), 9)
        theirs, other = timed(lambda y=series: _arch(y), 3)
        ours, peer = ours + mine, peer + theirs
        *recursion, skew, shape = fit.params
        restarted = _arch(series, np.array([*recursion, shape, (skew**2 - 1) / (skew**2 + 1)]))
        if restarted.loglikelihood > other.loglikelihood + 0.01:
            other, lower_peaks = restarted, lower_peaks + 1
        gaps.append(_gap(fit.forecast().volatility, other))
    return Result(
        f"Skew-t GARCH fit, {len(returns):,} days (mean of 20 stocks)",
        ours / len(gaps),
        peer / len(gaps),
        goal=30,
        agreement=(
            f"one-day volatilities differ by at most {max(gaps):.2%}; on {lower_peaks} stocks arch "
            "stopped at a lower peak, and is compared after a restart from ours"
        ),
        holds=max(gaps) < 0.01,
    )
