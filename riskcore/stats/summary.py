"""Descriptions of a table of prices or returns that may have blanks."""

import numpy as np
import pandas as pd


def summarise(returns: pd.DataFrame, per_year: int) -> pd.DataFrame:
    """One row per asset, from every return it has."""
    table = {
        "Returns": returns.count(),
        "Missing": returns.isna().sum(),
        "Mean (a year)": returns.mean() * per_year,
        "Volatility (a year)": returns.std() * per_year**0.5,
        "Worst": returns.min(),
        "Best": returns.max(),
        "Skewness": returns.skew(),
        "Excess kurtosis": returns.kurt(),
    }
    return pd.DataFrame(table).rename_axis("Asset")


def rebased(prices: pd.DataFrame) -> pd.DataFrame:
    """Each series scaled to start at 100."""
    prices = prices.where(prices > 0)
    return 100 * prices / prices.bfill().iloc[0]


def presence(table: pd.DataFrame, most_cells: int = 60_000) -> pd.DataFrame:
    """The share of dates with data in equal stretches, labelled by each stretch's first date."""
    width = -(-len(table) // min(max(most_cells // table.shape[1], 20), 500))
    shares = table.notna().groupby(np.arange(len(table)) // width).mean()
    return shares.set_axis(table.index[::width])
