"""The studies that `riskcore study` runs."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

import pandas as pd

from riskcore.parallel import Progress
from riskcore.studies import cdcc


@dataclass(frozen=True)
class Study:
    about: str
    run: Callable[[int, Executor | None, Progress | None], pd.DataFrame]
    repeats: int
    """The paper's number of samples for each design."""


STUDIES = {
    "outliers": Study("classical and robust cDCC on 2 assets with jumps", cdcc.small_study, 10_000),
    "outliers-large": Study("the same on 1,000 assets", cdcc.large_study, 100),
}
