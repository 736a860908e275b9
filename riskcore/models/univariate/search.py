"""Finding the best GARCH-family model for a series."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from riskcore.data.panel import Panel
from riskcore.errors import FIT_FAILURES
from riskcore.models.registry import MODELS
from riskcore.models.univariate.garch import Family
from riskcore.models.univariate.report import Report


def grid(means: bool, orders: bool) -> list[Family]:
    """Every family model with each parametric shock; optionally more means and higher orders."""
    mean_options: list[dict[str, int]] = [{}, {"lags": 1}, {"lags": 1, "ma": 1}, {"in_mean": True}]
    order_options = [{}, {"p": 2}, {"q": 2}]
    return [
        spec(dist=dist, **mean, **order)  # type: ignore[arg-type]
        for spec in MODELS.values()
        if issubclass(spec, Family)
        for order in order_options[: 3 if orders and "p" in spec.options() else 1]
        for mean in mean_options[: 4 if means else 1]
        for dist in ("normal", "t", "skewt")
    ]


def rank_models(
    models: Sequence[Family], sample: Panel, progress: Callable[[int, int], None]
) -> pd.DataFrame:
    """ "model", "bic", "aic", "loglik", "persistence" and "remark", best first.

    The criteria are totals, not per observation. Fits that failed or did not converge come last.
    """
    series, rows = sample.values[:, 0], []
    for done, model in enumerate(models, 1):
        try:
            estimate = model.estimate(sample)
            report = Report.of(model, estimate.start, series)
            criteria = (len(series) * report.criteria[name] for name in ("Bayes", "Akaike"))
            facts = (*criteria, estimate.start.loglik(sample.values), report.persistence)
            rows.append((model, *facts, " ".join(estimate.warnings), estimate.converged))
        except FIT_FAILURES as error:
            rows.append((model, *[np.nan] * 4, f"Failed: {error}", False))
        progress(done, len(models))
    table = pd.DataFrame(
        rows, columns=["model", "bic", "aic", "loglik", "persistence", "remark", "converged"]
    )
    return table.sort_values(["converged", "bic"], ascending=[False, True], ignore_index=True)
