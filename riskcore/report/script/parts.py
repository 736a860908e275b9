"""The lines that scripts share."""

import re
from dataclasses import asdict, replace

from riskcore.case import Case
from riskcore.data.sample import CREDIT
from riskcore.models.model import Model

DATA_FILE = "riskcore-data.parquet"
_IMPORTS = {
    "np": "import numpy as np",
    "pd": "import pandas as pd",
    "linalg": "from scipy import linalg",
    "stats": "from scipy import stats",
    "rc": "import riskcore as rc",
}


def needs_file(case: Case) -> bool:
    return case.dataset.source != CREDIT or bool(case.dataset.fixes)


def data_file(case: Case) -> bytes:
    """The chosen assets and dates, after cleaning."""
    dataset = case.dataset
    if dataset.kind != "returns":
        dataset = replace(dataset, frame=dataset.levels)
    return dataset.select(case.assets, case.start, case.end).to_parquet()


def call(name: str, *arguments: str, **options: object) -> str:
    named = [f"{key}={value!r}" for key, value in options.items()]
    return f"{name}({', '.join([*arguments, *named])})"


def model_call(model: Model) -> str:
    usual = asdict(type(model)())
    options = {name: value for name, value in asdict(model).items() if value != usual[name]}
    return call("rc.model", repr(model.name), **options)


def opening(case: Case, gaps: bool = False) -> list[str]:
    """Defines `returns` and, on its last line, `model`."""
    lines = []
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
            + call("rc.to_returns", "prices", repr(case.kind), **({"gaps": "keep"} if gaps else {}))
        )
    return [*lines, f"model = {model_call(case.model)}"]


def holdings(case: Case) -> str:
    if len(set(case.holdings)) == 1 and case.holdings[0] == 1 / len(case.assets):
        return f"weights = [1 / {len(case.assets)}] * {len(case.assets)}"
    return f"weights = {list(map(float, case.holdings))!r}"


def forecasting(case: Case, horizon: int, held: bool = True) -> list[str]:
    """Defines `forecast` too, and `weights` if `held`."""
    lines = [*opening(case), *[holdings(case)] * held]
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


def drawing(case: Case) -> str:
    return f"forecast.scenarios({case.count}, seed={case.seed})"


def tail(level: float) -> list[str]:
    """Prints the VaR and CVaR of `losses`."""
    return [
        f'var = np.quantile(losses, {level}, method="inverted_cdf")',
        f"cvar = var + (losses - var).clip(lower=0).mean() / (1 - {level})",
        'print(f"VaR {var:.2%}, CVaR {cvar:.2%}")',
    ]


def joined(lines: list[str]) -> str:
    """With the imports that it uses."""
    body = "\n".join(lines)
    used = [line for name, line in _IMPORTS.items() if re.search(rf"\b{name}\.\w", body)]
    return "\n".join([*used, "", body])
