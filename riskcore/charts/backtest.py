"""Returns against the VaR and CVaR that were forecast for them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from riskcore.backtest.record import Backtest, column
from riskcore.charts.theme import (
    BLUE,
    GREY,
    ORANGE,
    PALETTE,
    RED,
    WINE,
    canvas,
    dated,
    faded,
    plain,
    thinned,
    through_time,
)
from riskcore.risk.measures import level_text

_STYLES = ((RED, "x"), (ORANGE, "diamond"), (BLUE, "circle"), (WINE, "square"))
_MOST_POINTS = 8000


def _returns(returns: pd.Series, title: str, height: int) -> go.Figure:
    return canvas(y_title=plain(title), height=height).add_scatter(
        **dated(thinned(returns, _MOST_POINTS)),
        name="Return",
        mode="markers",
        marker={"size": 3.5, "color": faded(GREY, 0.7)},
    )


def bands(run: Backtest, levels: Sequence[float], height: int = 480, smooth: int = 1) -> go.Figure:
    """A band from VaR down to CVaR at each level. A violation takes its highest level's mark."""
    returns = -run.forecasts["loss"]
    shown = run.forecasts.rolling(smooth, 1).mean().where(run.forecasts.notna())
    figure = _returns(returns, "Portfolio return", height)
    marked = pd.Series(False, returns.index)
    marks: list[go.Scatter] = []
    for level, (colour, symbol) in zip(sorted(levels, reverse=True), _STYLES, strict=False):
        for measure, name in (("var", "VaR"), ("cvar", "CVaR")):
            figure.add_scatter(
                **dated(thinned(-shown[column(measure, level)], _MOST_POINTS)),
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


def limits_chart(
    loss: pd.Series, limits: pd.DataFrame, title: str = "Portfolio return"
) -> go.Figure:
    """Returns, with a line below them for each column of limits on the loss."""
    figure = _returns(-loss, title, 440)
    for k, (name, limit) in enumerate(limits.items()):
        line = {"color": PALETTE[k % len(PALETTE)], "width": 1.3}
        points = dated(thinned(-limit, min(_MOST_POINTS, 60_000 // limits.shape[1])))
        figure.add_scatter(**points, name=plain(name), mode="lines", line=line)
    return through_time(figure, ".2%")


def rival_bands(records: Mapping[str, pd.DataFrame]) -> go.Figure:
    limits = pd.DataFrame({name: record["var"] for name, record in records.items()})
    return limits_chart(next(iter(records.values()))["loss"], limits, "Return and VaR")


def timeline(records: Mapping[str, pd.DataFrame]) -> go.Figure:
    """A row of violations for each model."""
    figure = canvas("Violations", height=100 + 30 * len(records))
    for k, (name, record) in enumerate(records.items()):
        hits = record["loss"][record["loss"] > record["var"]]
        marker = {"symbol": "line-ns-open", "size": 14, "color": PALETTE[k % len(PALETTE)]}
        figure.add_scatter(
            x=dated(hits)["x"],
            y=np.full(len(hits), k, np.int8),
            name=plain(name),
            mode="markers",
            marker=marker,
            hoverinfo="x+name",
        )
    figure.update_yaxes(
        tickvals=list(range(len(records))),
        ticktext=list(map(plain, records)),
        range=[len(records) - 0.5, -0.5],
        zeroline=False,
    )
    return figure.update_xaxes(type="date", hoverformat="%Y-%m-%d").update_layout(showlegend=False)
