"""What a file or a download holds."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

KINDS = ("prices", "returns", "rates")


@dataclass(frozen=True, eq=False)
class PriceData:
    frame: pd.DataFrame = field(repr=False)
    """Dates x assets, oldest first, with the source's own numbers and blanks where missing."""
    kind: str
    """ "prices", "returns" or "rates"."""
    notes: list[str]
    """How the source was read, and what was left out."""
    units: str = ""
    """For returns and rates, "fraction" or "percent"; for rates also "percent a day", or "" if the
    numbers do not tell."""
    log: bool = False
    """Whether returns are log returns."""
    currency: str = ""


def join_on_dates(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Tables side by side. A date that one of them repeats stays repeated."""
    if all(frame.index.is_unique for frame in frames):
        return pd.concat(frames, axis=1, sort=True)
    numbered = [f.set_index(f.groupby(level=0).cumcount(), append=True) for f in frames]
    return pd.concat(numbered, axis=1, sort=True).droplevel(1)


def merge_repeats(frame: pd.DataFrame) -> pd.DataFrame:
    """Make one row of a repeated date wherever its rows do not disagree."""
    repeated = frame.index.duplicated(keep=False)
    if not repeated.any():
        return frame
    groups = frame[repeated].groupby(level=0)
    highest = groups.max()
    agreed = highest[~(highest > groups.min()).any(axis=1)]
    return pd.concat([frame[~frame.index.isin(agreed.index)], agreed]).sort_index(kind="stable")
