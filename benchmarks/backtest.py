"""The backtest of Maffra (2013) against a loop of statsmodels, FastICA and arch.

Our side runs all 1,136 daily refits. The peer's days are independent, so it runs every eighth and
its time is scaled up. It draws 50,000 scenarios a day, as the paper does.
"""

import warnings
from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

import riskcore as rc
from benchmarks.harness import Result, peak_megabytes, timed

WINDOW, DAYS, STRIDE, DRAWS, ROUNDS = 600, 1136, 8, 50_000, 5
LEVELS = (0.9, 0.95, 0.99)
WEIGHTS = np.array([0.25, 0.20, 0.10, 0.15, 0.30])


@cache
def _returns() -> pd.DataFrame:
    prices = rc.load_sample().loc[:"2013-01-14", ["AAPL", "BAC", "CVX", "JNJ", "KO"]]
    return 100 * rc.to_returns(prices, "log").iloc[-WINDOW - DAYS :]


def ours(days: int = DAYS) -> pd.DataFrame:
    model = rc.model("gogarch", lags=5, rotation="ica", dist="skewt")
    return rc.backtest(
        model, _returns().iloc[: WINDOW + days], WEIGHTS, WINDOW, 1, LEVELS, workers=1
    ).forecasts


def _peer_day(past: np.ndarray, rng: np.random.Generator) -> list[float]:
    # Imported here so that the process that measures our memory does not load them.
    from arch import arch_model
    from sklearn.decomposition import FastICA
    from statsmodels.tsa.api import VAR

    mean = VAR(past).fit(5)
    ica = FastICA(whiten="unit-variance", tol=1e-10, max_iter=1000, random_state=0)
    factors = ica.fit_transform(mean.resid)
    losses = np.full(DRAWS, -mean.forecast(past[-5:], 1)[0] @ WEIGHTS)
    for factor, exposure in zip(factors.T, WEIGHTS @ ica.mixing_, strict=True):
        fit = arch_model(factor, mean="Zero", dist="skewt").fit(disp="off", backcast=1.0)
        volatility = fit.forecast().variance.iloc[-1, 0] ** 0.5
        losses -= exposure * volatility * _hansen_draws(*fit.params.iloc[-2:], rng)
    var = np.quantile(losses, LEVELS)
    return [value for limit in var for value in (limit, losses[losses >= limit].mean())]


def _hansen_draws(shape: float, lean: float, rng: np.random.Generator) -> np.ndarray:
    """Faster than arch's own sampler, which inverts the distribution function."""
    stretch = np.where(rng.random(DRAWS) < (1 - lean) / 2, lean - 1, lean + 1)
    draws = np.abs(rng.standard_t(shape, DRAWS)) * stretch * np.sqrt(1 - 2 / shape)
    shift = draws.mean()
    return (draws - shift) / np.sqrt(1 + 3 * lean**2 - shift**2)


def run() -> Iterator[Result]:
    values, rng = _returns().to_numpy(), np.random.default_rng(0)
    sampled = range(0, DAYS, STRIDE)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ours(2), _peer_day(values[:WINDOW], rng)
        mine, peer, answers = 0.0, 0.0, []
        for part in np.array_split(sampled, ROUNDS):  # alternating evens out a busy machine
            seconds, days = timed(
                lambda p=part: [_peer_day(values[t : t + WINDOW], rng) for t in p]
            )
            peer, answers = peer + seconds, answers + days
            seconds, forecasts = timed(ours)
            mine += seconds / ROUNDS
    gaps = np.abs(forecasts.iloc[::STRIDE, 1:].to_numpy() / np.array(answers) - 1)
    median, most = np.quantile(gaps, [0.5, 0.95])
    megabytes = peak_megabytes(ours)
    yield Result(
        f"VAR(5) + GO-GARCH backtest, {DAYS:,} daily refits (peer: {len(sampled)}, scaled)",
        mine,
        peer * DAYS / len(sampled),
        goal=100,
        agreement=(
            f"VaR and CVaR differ by {median:.2%} at the median and {most:.2%} at the 95th "
            f"percentile, the peer's sampling error included; peak memory {megabytes:.0f} MB"
        ),
        holds=median < 0.01 and most < 0.05 and megabytes < 500,
    )
