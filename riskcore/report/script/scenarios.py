"""Scripts for the tabs of the Scenarios page."""

from collections.abc import Hashable, Mapping, Sequence
from datetime import date

import pandas as pd

from riskcore.case import Case
from riskcore.models.model import Model
from riskcore.report.script.parts import (
    drawing,
    forecasting,
    holdings,
    joined,
    model_call,
    opening,
    tail,
)
from riskcore.risk.whatif import Deal

_OUTCOME = 'print(moves, f"Portfolio {moves @ weights:.1%}", sep="\\n")'
_BLACK_SCHOLES = """
def price(side, spot, strike, years, volatility, rate):  # side: 1 for a call, -1 for a put
    due, spread = strike * np.exp(-rate * years), max(volatility * years**0.5, 1e-12)
    d = side * (np.log(np.maximum(spot, 1e-12) / due) / spread + spread / 2)
    return side * (spot * stats.norm.cdf(d) - due * stats.norm.cdf(d - side * spread))
"""


def distribution(case: Case) -> str:
    losses = f"losses = -{drawing(case)} @ weights"
    return joined([*forecasting(case, case.horizon), losses, *tail(case.level)])


def _simple(case: Case) -> str:
    return f"np.expm1({drawing(case)})" if case.kind == "log" else drawing(case)


def fan(case: Case) -> str:
    """The fan's last day, which is the horizon of `case`."""
    return joined(
        [
            *forecasting(case, case.horizon),
            f"values = {case.value} * (1 + {_simple(case)} @ weights)",
            "print(values.quantile([0.05, 0.25, 0.5, 0.75, 0.95]).round())",
        ]
    )


def what_if(case: Case, weights: Sequence[float], deals: Sequence[Deal]) -> str:
    lines = [
        *forecasting(case, case.horizon, held=False),
        f"scenarios = {_simple(case)}",
        f"losses = -scenarios @ {list(map(float, weights))}  # the weights after the trades",
        *[_BLACK_SCHOLES] * bool(deals),
    ]
    for deal in deals:
        terms, later = deal.terms, case.horizon / case.frequency.per_year
        side, market = 1 if terms.call else -1, f"{terms.volatility:.8g}, {terms.rate:g}"
        lines += [
            f"paid = price({side}, 1, {terms.strike:g}, {terms.years:.8g}, {market})",
            f"worth = price({side}, 1 + scenarios[{deal.asset!r}], {terms.strike:g}, "
            f"{max(terms.years - later, 0):.8g}, {market})",
            f"losses -= {deal.cover:g} * (worth - paid)",
        ]
    return joined([*lines, *tail(case.level)])


def replay(case: Case, start: date, end: date, mapped: pd.Series) -> str:
    """`case` holds the episode's dates, and `mapped` the moves of assets with no prices then."""
    read = opening(case)[0]
    if case.dataset.kind == "returns":
        read = f"prices = (1 + {read.removeprefix('returns = ').partition('.dropna')[0]}).cumprod()"
    closes = f'prices.loc[:"{end}"].ffill().iloc[-1] / prices.loc[:"{start}"].ffill().iloc[-1]'
    lines = [read, f"moves = {closes} - 1"]
    if len(mapped) == len(case.assets):
        lines = ["moves = pd.Series(dtype=float)"]
    lines += [
        f"moves[{name!r}] = {move:.6f}  # mapped by its beta" for name, move in mapped.items()
    ]
    return joined([*lines, holdings(case), _OUTCOME])


def shock(case: Case, given: Mapping[Hashable, float]) -> str:
    return joined(
        [
            *forecasting(case, case.horizon),
            f"shocks = pd.Series({ {name: float(move) for name, move in given.items()} })",
            "links = forecast.covariance[shocks.index]",
            "moves = (links @ np.linalg.solve(links.loc[shocks.index], shocks)).clip(lower=-1)",
            _OUTCOME,
        ]
    )


def scale(case: Case, factor: float, pull: float) -> str:
    floor = "" if case.kind == "log" else ".clip(lower=-1)"
    return joined(
        [
            *forecasting(case, case.horizon),
            f"scenarios = {drawing(case)}",
            "mean, spread, now = scenarios.mean(), scenarios.std(), scenarios.corr().to_numpy()",
            f"harsher = (1 - {pull}) * now + {pull} + 1e-10 * np.eye(len(now))",
            "turn = np.linalg.solve(linalg.sqrtm(now), linalg.sqrtm(harsher)).real",
            "scenarios[:] = ((scenarios - mean) / spread).to_numpy() @ turn",
            f"losses = -(mean + {factor} * spread * scenarios){floor} @ weights",
            *tail(case.level),
        ]
    )


def reverse(case: Case, loss: float) -> str:
    return joined(
        [
            *forecasting(case, case.horizon),
            "pull = forecast.covariance @ weights",
            f"moves = forecast.mean - pull * ({loss:g} + forecast.mean @ weights) / (pull @ "
            "weights)",
            _OUTCOME,
        ]
    )


def methods(case: Case, models: Mapping[str, Model]) -> str:
    asked = f"{case.level}, count={case.count}, seed={case.seed}"
    return joined(
        [
            *opening(case)[:-1],
            holdings(case),
            "models = {",
            *(f"    {name!r}: {model_call(model)}," for name, model in models.items()),
            "}",
            "for name, model in models.items():",
            "    data, held = (returns @ weights, [1]) if model.one_series else (returns, weights)",
            f'    fit = model.fit(data, kind="{case.kind}", units="fraction")',
            f"    risk = fit.forecast({case.horizon}).risk(held, {asked})",
            '    print(f"{name}: VaR {risk.var:.2%}, CVaR {risk.cvar:.2%}")',
        ]
    )
