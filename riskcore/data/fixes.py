"""Changes to the data that a person has asked for."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from riskcore.data.price_data import merge_repeats
from riskcore.errors import counted

Span = tuple[str, str]
"""First and last date, in ISO form."""
ACTIONS = ("adjust", "blank", "drop", "first", "last", "accept")
SPIKE = np.log(1.15)
"""The smallest daily log move that can be a fault in the data."""


@dataclass(frozen=True)
class Fix:
    action: str
    asset: str
    spans: tuple[Span, ...] = ()
    factor: float = 1.0
    """For "adjust": what the prices before the first date are multiplied by."""

    @property
    def one_day(self) -> bool:
        return len(self.spans) == 1 and self.spans[0][0] == self.spans[0][1]

    @property
    def label(self) -> str:
        return {
            "adjust": f"Multiply earlier prices by {self.factor:.4g}",
            "blank": "Blank the day" if self.one_day else "Blank those days",
            "drop": f"Drop {self.asset}",
            "first": "Keep the first value",
            "last": "Keep the last value",
            "accept": "Keep as it is",
        }[self.action]

    @property
    def sentence(self) -> str:
        if self.action == "drop":
            return f"Dropped {self.asset}."
        first, last = self.spans[0][0], self.spans[-1][1]
        if self.action == "adjust":
            return f"Multiplied {self.asset} by {self.factor:.6g} before {first}."
        when = f"on {first}" if first == last else f"from {first} to {last}"
        if len(self.spans) > 1:
            when = f"in {counted(len(self.spans), 'span')} {when}"
        verb = {"blank": "Blanked", "accept": "Accepted"}.get(
            self.action, f"Kept the {self.action} value of"
        )
        return f"{verb} {self.asset} {when}."


def checked_fix(action: str, asset: str, spans: Iterable[Span], factor: float) -> Fix:
    """A fix from stored parts; ValueError or TypeError if they make none."""
    days = tuple((str(date.fromisoformat(a)), str(date.fromisoformat(b))) for a, b in spans)
    if action not in ACTIONS or not 0 < factor < np.inf or not (days or action == "drop"):
        raise ValueError(action)
    return Fix(action, str(asset), days, factor)


def apply_fixes(
    frame: pd.DataFrame, fixes: Iterable[Fix], are_returns: bool = False
) -> pd.DataFrame:
    """A copy of prices, or of simple returns, with each fix applied in turn."""
    frame = frame.copy(deep=False)
    for fix in fixes:
        if fix.asset not in frame.columns or fix.action == "accept":
            continue
        if fix.action == "drop":
            frame = frame.drop(columns=fix.asset)
            continue
        values, dates = frame[fix.asset].to_numpy(copy=True), frame.index
        within = np.zeros(len(dates), dtype=bool)
        for first, last in fix.spans:
            within[dates.searchsorted(first) : dates.searchsorted(last, "right")] = True
        if fix.action == "blank":
            if are_returns:  # a bad price also spoils the next return
                within[1:] |= within[:-1].copy()
            values[within] = np.nan
        elif fix.action == "adjust" and are_returns:
            values[within] = (1 + values[within]) / fix.factor - 1
        elif fix.action == "adjust":
            values[dates < fix.spans[0][0]] *= fix.factor
        else:
            values[within] = (
                frame[fix.asset].groupby(level=0).transform(fix.action).to_numpy()[within]
            )
        frame[fix.asset] = values
    return merge_repeats(frame)


def spliced(prices: pd.DataFrame, fixes: Iterable[Fix]) -> pd.DataFrame:
    """Fixed prices, rescaled so that nothing is earned across a blanked jump.

    Blanking its day takes a jump out of the returns, but leaves the prices on either side apart.
    A small move across a blank, as after a bad quote, is real and stays.
    """
    prices = prices.copy(deep=False)
    for fix in fixes:
        if fix.action == "blank" and fix.one_day and fix.asset in prices.columns:
            values = prices[fix.asset].to_numpy(copy=True)
            rows = np.flatnonzero(values > 0)
            after = int(prices.index[rows].searchsorted(fix.spans[0][0]))
            if 0 < after < len(rows):
                ratio = values[rows[after]] / values[rows[after - 1]]
                if abs(np.log(ratio)) > SPIKE:
                    values[: rows[after]] *= ratio
                    prices[fix.asset] = values
    return prices
