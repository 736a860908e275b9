"""Returns against the VaR and CVaR that were forecast for them."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from riskcore.backtest.rolling import Backtest, column
from riskcore.charts.theme import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    WINE,
    canvas,
    dated,
    faded,
    thinned,
    through_time,
)
from riskcore.risk.measures import level_text

_STYLES = ((RED, "x"), (ORANGE, "diamond"), (BLUE, "circle"), (WINE, "square"))
_MOST_POINTS = 8000


def bands(run: Backtest, levels: Sequence[float], height: int = 480) -> go.Figure:
    """A band from VaR down to CVaR at each level. A violation takes its highest level's mark."""
    returns = -run.forecasts["loss"]
    figure = canvas(y_title="Portfolio return", height=height)
    figure.add_scatter(
        **dated(thinned(returns, _MOST_POINTS)),
        name="Return",
        mode="markers",
        marker={"size": 3.5, "color": faded(GREY, 0.7)},
    )
    marked = pd.Series(False, returns.index)
    marks: list[go.Scatter] = []
    for level, (colour, symbol) in zip(sorted(levels, reverse=True), _STYLES, strict=False):
        for measure, name in (("var", "VaR"), ("cvar", "CVaR")):
            figure.add_scatter(
                **dated(thinned(-run.forecasts[column(measure, level)], _MOST_POINTS)),
                name=f"{name} {level_text(level)}",
                mode="lines",
                line={"color": colour, "width": 1.3} if measure == "var" else _dotted(colour),
                fill="tonexty" if measure == "cvar" and run.failures.empty else None,
                fillcolor=faded(colour, 0.14),
            )
        hits = run.violations(level).reindex(returns.index, fill_value=False)
        marks.append(
            go.Scatter(
                **dated(returns[hits & ~marked]),
                name=f"Violation {level_text(level)}",
                mode="markers",
                marker={"color": colour, "symbol": symbol, "size": 9 - 1.5 * len(marks)},
            )
        )
        marked |= hits
    return through_time(figure.add_traces(marks), ".2%")


def _dotted(colour: str) -> dict[str, object]:
    return {"color": colour, "width": 1, "dash": "dot"}
