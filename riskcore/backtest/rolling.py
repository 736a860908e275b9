"""Rolling one-day forecasts (Maffra, 2013, chapter 7).

Fitting and evaluating are separate steps, so new weights or levels reuse the fits.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from riskcore.backtest.coverage import var_tests
from riskcore.data.panel import Panel, Weights, as_panel, as_weights
from riskcore.errors import FIT_FAILURES, InputError, listed, whole_number
from riskcore.kernel import Array
from riskcore.models.model import Model
from riskcore.models.process import Process
from riskcore.risk.measures import as_level

Progress = Callable[[int, int], None]
LEVELS = (0.9, 0.95, 0.99)


def column(measure: str, level: float) -> str:
    """The name of a forecast column, such as "var_0.99"."""
    return f"{measure}_{level}"


@dataclass(frozen=True, eq=False)
class Backtest:
    """Forecasts beside what happened."""

    forecasts: pd.DataFrame
    """By target date: "loss", then "var_<level>" and "cvar_<level>". Blank where a fit failed."""
    levels: tuple[float, ...]
    fits: pd.DataFrame
    """By the first date each fit served: "days", "failure", "converged" and "warnings"."""

    @property
    def failures(self) -> pd.Series:
        """Why each failed window failed, by the first date it left without a forecast."""
        return self.fits["failure"][self.fits["failure"] != ""]

    def _var(self, level: float) -> pd.Series:
        if level not in self.levels:
            raise InputError(
                f"This backtest has no forecasts at {level}. Choose from {listed(self.levels)}."
            )
        return self.forecasts[column("var", level)]

    def violations(self, level: float) -> pd.Series:
        """For each day with a forecast, whether the loss exceeded VaR."""
        var = self._var(level)
        return (self.forecasts["loss"] > var)[var.notna()]

    def tests(self, level: float) -> pd.DataFrame:
        """`var_tests` of this record."""
        return var_tests(self.forecasts["loss"], self._var(level), level)

    def between(self, start: Any, end: Any) -> "Backtest":
        """The record from `start` to `end`, both included."""
        try:
            forecasts, fits = self.forecasts.loc[start:end], self.fits
        except (TypeError, ValueError):
            raise InputError(f"The period is {start!r} to {end!r}. Give two dates.") from None
        if forecasts.empty:
            raise InputError("There are no forecasts in that period. Choose a wider one.")
        first, last = fits.index.searchsorted(forecasts.index[[0, -1]], side="right")
        return Backtest(forecasts, self.levels, fits.iloc[first - 1 : last])


@dataclass(frozen=True, eq=False)
class RollingFits:
    """One process per refit, as it stood on the eve of its first forecast; None if it failed."""

    panel: Panel
    starts: range
    processes: list[Process | None]
    record: pd.DataFrame

    def evaluate(self, weights: Array, levels: tuple[float, ...]) -> Backtest:
        """Filter each process through the days it serves."""
        returns, first, level_array = self.panel.values, self.starts.start, np.array(levels)
        var, cvar = np.full((2, len(returns), len(levels)), np.nan)
        for start, process in zip(self.starts, self.processes, strict=True):
            if process is not None:
                days = slice(start, start + self.starts.step)
                var[days], cvar[days] = process.risk_path(returns[days], weights, level_array)
        table = {"loss": -returns[first:] @ weights}
        for k, level in enumerate(levels):
            table[column("var", level)] = var[first:, k]
            table[column("cvar", level)] = cvar[first:, k]
        return Backtest(pd.DataFrame(table, self.panel.dates[first:]), levels, self.record)


def fit_windows(
    model: Model,
    panel: Panel,
    window: int,
    refit_every: int,
    expanding: bool = False,
    progress: Progress | None = None,
) -> RollingFits:
    """Fit each window from scratch, so that no forecast depends on where the run began."""
    window = whole_number(window, "The window", 1)
    days, needed = len(panel.values), model.min_days(len(panel.assets))
    if window < needed:
        raise InputError(
            f"The window holds {window:,} returns, but {model.label} needs {needed:,}. "
            "Lengthen the window or choose a simpler model."
        )
    if window >= days:
        raise InputError(
            f"The window holds {window:,} returns and there are only {days:,}, which leaves none "
            "to test. Shorten the window or choose a longer period."
        )
    starts = range(window, days, whole_number(refit_every, "refit_every", 1))
    processes: list[Process | None] = []
    rows = []
    for done, start in enumerate(starts, 1):
        served = min(starts.step, days - start)
        past = panel.rows(0 if expanding else start - window, start)
        try:
            estimate = model.estimate(past)
        except FIT_FAILURES as error:
            processes.append(None)
            rows.append((served, str(error) or type(error).__name__, False, ""))
        else:
            processes.append(estimate.end)
            rows.append((served, "", estimate.converged, " ".join(estimate.warnings)))
        if progress:
            progress(done, len(starts))
    if not any(processes):
        raise InputError(f"No window could be fitted. {rows[0][1]}")
    names = ["days", "failure", "converged", "warnings"]
    record = pd.DataFrame(rows, panel.dates[window :: starts.step], names)
    return RollingFits(panel, starts, processes, record)


def as_levels(levels: Iterable[float] | float) -> tuple[float, ...]:
    """Check confidence levels, dropping repeats."""
    given = levels if isinstance(levels, Iterable) and not isinstance(levels, Real) else [levels]
    if checked := tuple(dict.fromkeys(as_level(level) for level in given)):
        return checked
    raise InputError("There are no levels. Give at least one, such as 0.99.")


def modelled(model: Model, panel: Panel, weights: Array) -> tuple[Panel, Array]:
    """What a model is fitted to, and the weights on it.

    A one-series model given several assets sees the portfolio's own returns.
    """
    if model.one_series and len(panel.assets) > 1:
        return panel.portfolio(weights), np.ones(1)
    return panel, weights


def backtest(
    model: Model,
    returns: Any,
    weights: Weights = None,
    window: int = 600,
    refit_every: int = 1,
    levels: Iterable[float] | float = LEVELS,
    *,
    expanding: bool = False,
    progress: Progress | None = None,
) -> Backtest:
    """Forecast each day's VaR and CVaR from the days before it.

    The model is fitted to the last `window` returns (to all of them if `expanding`) every
    `refit_every` days and filtered in between. A window that cannot be fitted leaves its days
    blank and is listed in `failures`. `progress(done, total)` is called after each fit.
    """
    if not isinstance(model, Model):
        raise InputError(f"The model is {model!r}. Give a specification, such as model('garch').")
    if progress is not None and not callable(progress):
        raise InputError(f"progress is {progress!r}. Give a function of (done, total).")
    panel, checked = as_panel(returns), as_levels(levels)
    panel, vector = modelled(model, panel, as_weights(weights, panel.assets))
    fits = fit_windows(model, panel, window, refit_every, expanding, progress)
    return fits.evaluate(vector, checked)
