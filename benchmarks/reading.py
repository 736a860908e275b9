"""Reading a 500-asset, 20-year CSV, against a bare pandas.read_csv."""

import io
from collections.abc import Iterator

import numpy as np
import pandas as pd

import riskcore as rc
from benchmarks.harness import Result, timed


def _prices(assets: int, days: int) -> pd.DataFrame:
    steps = np.random.default_rng(0).normal(0, 0.015, (days, assets))
    dates = pd.bdate_range("2000-01-03", periods=days, name="Date")
    return pd.DataFrame(50 * np.exp(steps.cumsum(axis=0)), dates).add_prefix("A").round(4)


def _compare(title: str, prices: pd.DataFrame, **dialect: str) -> Result:
    content = prices.to_csv(**dialect).encode()
    ours, data = timed(lambda: rc.read_prices(content), 3)
    peer, table = timed(lambda: pd.read_csv(io.BytesIO(content), **dialect), 3)
    same = np.allclose(data.frame, table.iloc[:, 1:], rtol=1e-12)
    work = f"Reading {title} ({len(content) / 2**20:.0f} MB)"
    return Result(work, ours, peer, goal=1 / 5, agreement=f"same numbers: {same}", holds=same)


def run() -> Iterator[Result]:
    yield _compare("500 assets x 5,040 days", _prices(500, 5040))
    yield _compare("the same with decimal commas", _prices(500, 5040), sep=";", decimal=",")
    yield _compare("2,000 assets x 7,000 days", _prices(2000, 7000))
