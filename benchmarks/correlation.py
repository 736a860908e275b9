"""cDCC at scale against multiarch's adjacent-pair DCC."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import riskcore as rc
from benchmarks.harness import Result, peak_megabytes, timed
from riskcore.studies.cdcc import simulate_shocks

DAYS, MOST_MEGABYTES = 1250, 1500


def panel(assets: int) -> pd.DataFrame:
    """Percent returns with GARCH margins and cDCC correlations."""
    rng = np.random.default_rng(assets)
    z = simulate_shocks(rng, DAYS, rng.uniform(0.3, 0.7, assets), 0.03, 0.93)[0]
    variance = np.ones(assets)
    for day in z:
        day *= np.sqrt(variance)
        variance = 0.03 + 0.07 * day**2 + 0.9 * variance
    return pd.DataFrame(z, pd.bdate_range("2010", periods=DAYS)).add_prefix("A")


def ours(assets: int, robust: bool) -> tuple[float, pd.DataFrame]:
    returns, model = panel(assets), rc.model("cdcc", dist="normal", robust=robust)
    return timed(lambda: model.fit(returns, units="percent").forecast().covariance)


def run() -> Iterator[Result]:
    import multiarch

    def peer(returns: pd.DataFrame) -> np.ndarray:
        fit = multiarch.DCC(returns, estimator="composite", pairs="adjacent").fit(se=None)
        return np.asarray(fit.forecast(1)["covariance"]).reshape(returns.shape[1], -1)

    for robust in (False, True):
        ours(30, robust)
    peer(panel(10))
    peer_time, theirs = timed(partial(peer, panel(500)))
    for assets, robust, goal in ((500, False, 10), (1000, True, 1)):
        growth = {size: ours(size, robust) for size in (100, 250, 500, 1000)}
        gap = np.median(np.abs(np.sqrt(np.diag(growth[500][1]) / np.diag(theirs)) - 1))
        total = abs(np.sqrt(growth[500][1].to_numpy().sum() / theirs.sum()) - 1)
        memory = peak_megabytes(partial(ours, assets, robust))
        yield Result(
            f"{'Robust ' * robust}cDCC on {assets:,} assets; peer: DCC on 500; {DAYS:,} days",
            growth[assets][0],
            peer_time,
            goal,
            f"at 500 assets, median volatility within {gap:.2%} and the equal-weight portfolio's "
            f"within {total:.1%}; {memory:.0f} MB; "
            + ", ".join(f"{size:,} assets {time:.2f} s" for size, (time, _) in growth.items()),
            gap < 0.03 and total < 0.1 and memory < MOST_MEGABYTES,
        )
