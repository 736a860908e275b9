"""One rebalance of 500 assets, and what the full job of Pinheiro (2022) would take."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import riskcore as rc
from benchmarks.correlation import panel
from benchmarks.harness import Result, timed

ASSETS, REBALANCES = 500, 4453


def run() -> Iterator[Result]:
    import multiarch

    returns = panel(ASSETS)
    peer, _ = timed(
        lambda: multiarch.DCC(returns, estimator="composite", pairs="adjacent").fit(se=None)
    )
    for robust in (False, True):
        model = rc.model("cdcc", dist="normal", robust=robust)
        ours, run = timed(
            partial(rc.walk_forward, model, returns, len(returns) - 1, 1, workers=1), 3
        )
        hours = ours * REBALANCES / 3600
        yield Result(
            f"One rebalance of {ASSETS} assets by {model.label}; peer: multiarch's DCC fit alone",
            ours,
            peer,
            1,
            f"projection, not measured: {REBALANCES:,} rebalances take {hours / 2:.1f} h on 2 "
            f"cores and {60 * hours / 64:.1f} min on 64",
            bool(np.isclose(run.weights.sum(axis=1), 1).all()) and run.failures.empty,
        )
