"""Short programs on the public API that reproduce a page's result."""

from dataclasses import asdict, fields

import pandas as pd

from riskcore.backtest.rolling import Rolling
from riskcore.backtest.strategy import Policy
from riskcore.case import Case
from riskcore.data.sample import CREDIT
from riskcore.portfolio.constraints import Constraints

DATA_FILE = "riskcore-data.parquet"


def needs_file(case: Case) -> bool:
    return case.dataset.source != CREDIT or bool(case.dataset.fixes)


def data_file(case: Case) -> bytes:
    """The chosen assets and dates, after cleaning."""
    return case.dataset.select(case.assets, case.start, case.end).to_parquet()


def _call(name: str, *arguments: str, **options: object) -> str:
    named = [f"{key}={value!r}" for key, value in options.items()]
    return f"{name}({', '.join([*arguments, *named])})"


def _start(case: Case, gaps: bool = False) -> list[str]:
    lines = ["import numpy as np", "import pandas as pd", "import riskcore as rc", ""]
    if case.dataset.kind == "returns":
        lines.append(
            f'returns = pd.read_parquet("{DATA_FILE}").dropna(how="{"all" if gaps else "any"}")'
        )
        lines += ["returns = np.log1p(returns)", 'returns.attrs["kind"] = "log"'] * (
            case.kind == "log"
        )
    else:
        sample = f'rc.load_sample().loc["{case.start}":"{case.end}", {list(case.assets)!r}]'
        lines.append(
            "prices = " + (f'pd.read_parquet("{DATA_FILE}")' if needs_file(case) else sample)
        )
        lines.append(
            "returns = "
            + _call(
                "rc.to_returns", "prices", repr(case.kind), **({"gaps": "keep"} if gaps else {})
            )
        )
    usual = asdict(type(case.model)())
    options = {name: value for name, value in asdict(case.model).items() if value != usual[name]}
    return [*lines, "model = " + _call("rc.model", repr(case.model.name), **options)]


def _weights(case: Case) -> str:
    if len(set(case.holdings)) == 1 and case.holdings[0] == 1 / len(case.assets):
        return f"weights = [1 / {len(case.assets)}] * {len(case.assets)}"
    return f"weights = {list(map(float, case.holdings))!r}"


def _forecast(case: Case, horizon: int) -> list[str]:
    lines = [*_start(case), _weights(case)]
    if not case.sees_assets:
        lines.append("returns, weights = returns @ weights, [1.0]  # the portfolio as one series")
    lines.append(
        f'forecast = model.fit(returns, kind="{case.kind}", units="fraction").forecast({horizon})'
    )
    if case.implied:
        lines.append(
            f"implied = pd.Series({dict(case.implied)!r}) * ({horizon} / "
            f"{case.frequency.per_year}) ** 0.5"
        )
        lines.append("forecast = forecast.with_volatility(implied)")
    return lines


def _text(lines: list[str]) -> str:
    """Without the imports that it does not use."""
    body = "\n".join(lines[2:])
    return "\n".join([*(line for line in lines[:2] if f"{line[-2:]}." in body), body])


def overview(case: Case) -> str:
    asked = f"weights, {case.level}" + f", count={case.count}, seed={case.seed}" * (
        case.horizon > 1
    )
    shown = 'print(f"VaR {risk.var:.2%}, CVaR {risk.cvar:.2%}")'
    return _text(
        [
            *_forecast(case, case.horizon),
            f"risk = forecast.risk({asked})",
            shown,
            *[f"print(forecast.contributions({asked}))"] * case.sees_assets,
        ]
    )


def data(case: Case) -> str:
    return _text(
        [
            *_start(case)[:-1],
            'print(f"{len(returns):,} usable returns")',
            "print(returns.describe())",
        ]
    )


def volatility(case: Case) -> str:
    return _text(
        [
            *_forecast(case, 1),
            f'print(f"Volatility {{forecast.volatility * {case.frequency.per_year}**0.5:.1%}} a '
            'year")',
        ]
    )


def covariance(case: Case) -> str:
    lines = [line for line in _forecast(case, 1) if not line.startswith("weights")]
    return _text(
        [
            *lines,
            "correlation = forecast.covariance / np.outer(forecast.volatility, "
            "forecast.volatility)",
            "pairs = correlation.to_numpy()[np.triu_indices(len(correlation), 1)]",
            'print(f"Average correlation {pairs.mean():.2f}", correlation, sep="\\n")',
        ]
    )


def scenarios(case: Case) -> str:
    return _text(
        [
            *_forecast(case, case.horizon),
            f"losses = -forecast.scenarios({case.count}, seed={case.seed}) @ weights",
            f'var = np.quantile(losses, {case.level}, method="inverted_cdf")',
            f"cvar = var + (losses - var).clip(lower=0).mean() / (1 - {case.level})",
            'print(f"VaR {var:.2%}, CVaR {cvar:.2%}")',
        ]
    )


def backtest(
    case: Case, rolling: Rolling, levels: tuple[float, ...], period: tuple[object, object]
) -> str:
    run = _call(
        "rc.backtest",
        "model, returns, weights",
        **asdict(rolling),
        levels=levels,
        horizon=case.horizon,
    )
    return _text(
        [
            *_start(case),
            _weights(case),
            f"run = {run}",
            f'run = run.between("{period[0]}", "{period[1]}")',
            "for level in run.levels:",
            '    print(f"{level}: {run.violations(level).sum():,} violations", run.tests(level), '
            'sep="\\n")',
        ]
    )


def frontier(case: Case, means: pd.Series | None, max_weight: float, rules: Constraints) -> str:
    """The CVaR frontier. `means` replaces the model's, over the horizon."""
    if case.uses_past_days:
        lines = [*_start(case)[:-1], "scenarios = returns"]
    else:
        lines = [line for line in _forecast(case, case.horizon) if not line.startswith("weights")]
        lines.append(f"scenarios = forecast.scenarios({case.count}, seed={case.seed})")
    if means is not None or not case.uses_past_days:
        lines.append(
            "scenarios = scenarios - scenarios.mean() + "
            f"{'forecast.mean' if means is None else means.tolist()}"
        )
    usual = Constraints()
    given = {
        f.name: getattr(rules, f.name)
        for f in fields(rules)
        if f.name != "min_position" and getattr(rules, f.name) != getattr(usual, f.name)
    }
    lines.append("rules = " + _call("rc.Constraints", **given))
    lines.append(
        f"frontier = rc.cvar_frontier(scenarios, {case.level}, max_weight={max_weight}, "
        "constraints=rules)"
    )
    return _text(
        [
            *lines,
            'print(frontier.points.join(frontier.weights).to_string(float_format="{:.2%}".format))',
        ]
    )


def strategy(case: Case, policy: Policy, cost_bps: float) -> str:
    prices = ["prices=prices"] * (case.dataset.kind != "returns")
    run = _call(
        "rc.walk_forward",
        "model, returns",
        *prices,
        window=policy.rolling.window,
        rebalance_every=policy.rolling.refit_every,
        max_weight=policy.max_weight,
        cost_bps=cost_bps,
        objective=policy.objective,
        level=policy.level,
    )
    shown = (
        f'print(f"Mean {{run.returns.mean() * {case.dataset.frequency.per_year}:.1%}} a year", '
        'run.weights, sep="\\n")'
    )
    return _text([*_start(case, gaps=True), f"run = {run}", shown])
