"""Every other one-series model that arch also offers: fit and one-day forecast."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from arch import arch_model
from arch import univariate as arch

import riskcore as rc
from benchmarks.harness import Result, timed

STOCKS = ["JPM", "KO", "AAPL", "PEP", "JNJ"]
CASES: list[tuple[str, dict[str, Any], dict[str, Any]]] = [
    ("gjr", {}, {"o": 1}),
    ("garch", {"p": 2, "q": 1}, {"p": 2}),
    ("garch", {"p": 1, "q": 2}, {"q": 2}),
    ("garch", {"lags": 1}, {"mean": "AR", "lags": 1}),
    ("garch", {"in_mean": True}, {"mean": "in-mean"}),
    ("egarch", {}, {"vol": "EGARCH", "o": 1}),
    ("aparch", {}, {"vol": "APARCH", "o": 1}),
]


def _peer(series: pd.Series, dist: str, options: dict[str, Any]) -> float:
    """Today's volatility."""
    if options.get("mean") == "in-mean":  # arch cannot forecast this model
        shocks = {"normal": arch.Normal, "t": arch.StudentsT, "skewt": arch.SkewStudent}[dist]()
        model = arch.ARCHInMean(series, volatility=arch.GARCH(), distribution=shocks, form="var")
        fit = model.fit(disp="off", backcast=series.var())
    else:
        fit = arch_model(series, dist=dist, **options).fit(disp="off", backcast=series.var())
        fit.forecast()
    return fit.conditional_volatility.iloc[-1]


def _compare(returns: pd.DataFrame, model: Any, options: dict[str, Any]) -> Result:
    def ours(series: pd.Series) -> Any:
        fit = model.fit(series)
        fit.forecast().risk()
        return fit

    mine = peer = 0.0
    gaps = []
    ours(returns.iloc[:, 0])
    for _, series in returns.items():
        seconds, fit = timed(lambda y=series: ours(y), 3)
        theirs, volatility = timed(lambda y=series: _peer(y, model.dist, options), 3)
        mine, peer = mine + seconds, peer + theirs
        gaps.append(abs(fit.volatilities().iloc[-1, 0] / volatility - 1))
    agreement = f"today's volatilities differ by at most {max(gaps):.2%}"
    count = len(gaps)
    return Result(model.label, mine / count, peer / count, 1 / 1.2, agreement, np.max(gaps) < 0.02)


def run() -> Iterator[Result]:
    returns = 100 * rc.to_returns(rc.load_sample()[STOCKS], "log").iloc[-2000:]
    with warnings.catch_warnings(action="ignore"):
        for name, ours, theirs in CASES:
            for dist in ("normal", "t", "skewt"):
                yield _compare(returns, rc.model(name, dist=dist, **ours), theirs)
