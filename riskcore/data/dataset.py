"""A table of prices with what is known about it, and the returns of a selection from it."""

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from riskcore.data.returns import to_returns
from riskcore.errors import InputError
from riskcore.lazy import lazy


def digest(table: pd.DataFrame) -> str:
    """A fingerprint of a table's whole content: every value and label."""
    rows = pd.util.hash_pandas_object(table, index=True).to_numpy()
    return hashlib.sha256(rows.tobytes() + repr(list(table.columns)).encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class Dataset:
    frame: pd.DataFrame
    """Dates x assets, oldest first, blank where missing."""
    source: str = ""
    """A sentence on where the numbers come from."""
    currency: str = ""

    @lazy
    def key(self) -> str:
        return digest(self.frame)

    def returns(
        self, assets: Sequence[Hashable], start: date, end: date, kind: str
    ) -> pd.DataFrame:
        """Complete rows of returns between two dates, both included."""
        if not assets:
            raise InputError("No asset is chosen. Pick at least one ticker in the sidebar.")
        if start >= end:
            raise InputError(f"The period starts on {start} and ends on {end}. Start it earlier.")
        return to_returns(self.frame.loc[str(start) : str(end), list(assets)], kind)
