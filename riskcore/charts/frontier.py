"""The efficient frontier and what it is made of."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from riskcore.charts.theme import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALETTE,
    RED,
    Colours,
    canvas,
    faded,
    plain,
)

_MOST_NAMED, _MOST_LABELLED = 25, 12
_STAYS_VISIBLE = {"unselected": {"marker": {"opacity": 1}}}


def risk_and_return(
    frontier: pd.DataFrame,
    assets: pd.DataFrame,
    own: pd.Series,
    chosen: pd.Series,
    titles: tuple[str, str],
    colours: Colours,
) -> go.Figure:
    """Each table has "risk" and "mean". The frontier is the first trace, so clicks can find it."""
    figure = canvas(*titles, height=440)
    hover = "Risk %{x:.2%}, return %{y:.2%}"
    figure.add_scatter(
        x=frontier["risk"].tolist(),
        y=frontier["mean"].tolist(),
        name="Frontier",
        mode="lines+markers",
        line={"color": BLUE},
        marker={"size": 9},
        hovertemplate=f"{hover}<extra>Click to choose</extra>",
        **_STAYS_VISIBLE,
    )
    figure.add_scatter(
        x=assets["risk"].tolist(),
        y=assets["mean"].tolist(),
        name="Single assets",
        text=[plain(name) for name in assets.index],
        mode="markers+text" if len(assets) <= _MOST_LABELLED else "markers",
        textposition="bottom center",
        cliponaxis=False,
        marker={"size": 9, "symbol": "square", "color": [colours[name] for name in assets.index]},
        hovertemplate=f"{hover}<extra>%{{text}}</extra>",
        showlegend=False,
        **_STAYS_VISIBLE,
    )
    for name, point, marker in (
        ("Your portfolio", own, {"symbol": "star", "size": 17, "color": ORANGE}),
        ("Chosen", chosen, {"symbol": "circle-open", "size": 19, "color": RED, "line_width": 3}),
    ):
        figure.add_scatter(
            x=[point["risk"]],
            y=[point["mean"]],
            name=name,
            mode="markers",
            marker=marker,
            hovertemplate=f"{hover}<extra>{name}</extra>",
            **_STAYS_VISIBLE,
        )
    figure.update_xaxes(tickformat=".2~%", showgrid=True).update_yaxes(tickformat=".1~%")
    return figure.update_layout(hovermode="closest", dragmode=False)


def market_line(figure: go.Figure, risk_free: float, best: pd.Series) -> None:
    """From the risk-free rate through the portfolio with the best Sharpe ratio."""
    reach = np.array([0, 1, 1.2])
    figure.add_scatter(
        x=reach * best["risk"],
        y=risk_free + reach * (best["mean"] - risk_free),
        name="Capital market line",
        mode="lines",
        line={"color": GREEN, "dash": "dash"},
        hoverinfo="skip",
    )


def frontiers(curves: Mapping[str, pd.DataFrame], titles: tuple[str, str]) -> go.Figure:
    figure = canvas(*titles, height=380)
    for (name, points), colour in zip(curves.items(), PALETTE, strict=False):
        figure.add_scatter(
            x=points["risk"],
            y=points["mean"],
            name=name,
            mode="lines+markers",
            line={"color": colour},
            marker={"size": 4} if len(points) > 1 else {"size": 15, "symbol": "star"},
        )
    figure.update_xaxes(tickformat=".2~%", hoverformat=".2%", showgrid=True)
    return figure.update_yaxes(tickformat=".1~%", hoverformat=".2%")


def composition(
    weights: pd.DataFrame, along: pd.Series, x_title: str, colours: Colours
) -> go.Figure:
    return stacked(weights.set_axis(along), x_title, colours).update_xaxes(tickformat=".1~%")


def stacked(weights: pd.DataFrame, x_title: str, colours: Colours) -> go.Figure:
    """Weights (points x assets) along their index, shorts below zero. The smallest are merged."""
    held = weights.iloc[:: len(weights) // 500 + 1].loc[:, weights.abs().max() > 5e-4]
    largest = held.abs().mean().nlargest(_MOST_NAMED).index
    shown = held.loc[:, held.columns.isin(largest)]
    if len(largest) < held.shape[1]:
        shown = shown.assign(Others=held.drop(columns=largest).sum(axis=1))
    figure = canvas(x_title, "Weight", height=380)
    for name, series in shown.items():
        colour = colours.get(name, GREY)
        sides = [
            (k, part)
            for k, part in (("long", series.clip(lower=0)), ("short", series.clip(upper=0)))
            if part.any()
        ]
        for side, part in sides:
            figure.add_scatter(
                x=shown.index,
                y=part.to_numpy(np.float32),
                name=plain(name),
                legendgroup=plain(name),
                showlegend=side == sides[0][0],
                mode="lines",
                stackgroup=side,
                line={"width": 1, "color": colour},
                fillcolor=faded(colour, 0.75),
            )
    figure.update_yaxes(tickformat=".0%", hoverformat=".1%")
    return figure.update_layout(hovermode="x unified", showlegend=True)
