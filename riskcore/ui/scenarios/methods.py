"""The portfolio's VaR and CVaR by each textbook method, side by side."""

from dataclasses import replace

import pandas as pd

from riskcore.charts.volatility import paired_bars
from riskcore.errors import InputError
from riskcore.models.registry import model
from riskcore.report.script import scenarios as script
from riskcore.ui import show
from riskcore.ui.analysis import Analysis
from riskcore.ui.code import Code

_METHODS = {
    "Delta-normal": model("normal"),
    "Student t": model("student"),
    "Cornish-Fisher": model("cornish_fisher"),
    "Historical": model("historical"),
    "Kernel": model("kernel"),
    "Filtered historical": model("gjr", dist="empirical"),
    "Peaks over threshold": model("pot"),
    "Geometric Brownian motion": model("gbm"),
}


def _row(view: Analysis) -> dict[str, object]:
    try:
        row: dict[str, object] = {"VaR": view.risk.var, "CVaR": view.risk.cvar}
        if view.horizon > 1:
            one, root = replace(view, horizon=1).risk, view.horizon**0.5
            row |= {"VaR by √time": one.var * root, "CVaR by √time": one.cvar * root}
        return row | {"Remark": " ".join(view.fit.warnings[:2])}
    except InputError as error:
        return {"Remark": str(error)}


def compare(analysis: Analysis) -> Code:
    views = {f"Chosen: {analysis.model.title}": analysis}
    views |= {
        name: replace(analysis, model=method, implied=()) for name, method in _METHODS.items()
    }
    table = pd.DataFrame([_row(view) for view in views.values()], pd.Index(views, name="Method"))
    show.chart(paired_bars(table[["VaR", "CVaR"]], f"Loss ({analysis.scope})"), "methods")
    show.table(table.fillna({"Remark": ""}), "methods", "{:.2%}", wrap=True)
    unit = analysis.frequency.unit
    show.note(
        "Of the textbook methods, only filtered historical simulation knows today's volatility. "
        + (
            f"VaR and CVaR are simulated over the horizon; √time scales the one-{unit} figures by "
            f"√{analysis.horizon} instead."
            if analysis.horizon > 1
            else f"Set a horizon above one {unit} to compare simulation with the "
            "square-root-of-time rule."
        )
    )
    worked = {name: views[name].model for name in table.index[table["VaR"].notna()]}
    note = "This leaves out implied volatilities." * bool(analysis.implied)
    return Code(analysis, lambda: script.methods(analysis, worked), note)
