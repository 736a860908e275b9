"""One series: its distribution, its memory, and the volatility that options imply."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import stats

from riskcore.charts.theme import BLUE, GREY, ORANGE, PALETTE, canvas, faded, plain
from riskcore.kernel import Array
from riskcore.stats.density import bandwidth, kernel_density
from riskcore.stats.series_tests import autocorrelations
from riskcore.stats.shocks import Shocks

_SMALL = 320


def curves(
    series: Mapping[str, pd.Series],
    titles: tuple[str, str],
    formats: tuple[str, str],
    mode: str = "lines",
    height: int = _SMALL,
) -> go.Figure:
    """Each series against its own index. Guides and true values are dashed."""
    figure = canvas(*titles, height=height)
    for k, (name, values) in enumerate(series.items()):
        guide = name in ("Long run", "Truth", "True VaR", "True CVaR")
        line = (
            {"color": GREY, "dash": "dot" if name == "True VaR" else "dash", "width": 3}
            if guide
            else {"color": PALETTE[k % len(PALETTE)]}
        )
        figure.add_scatter(
            x=values.index,
            y=values.to_numpy(),
            name=plain(name),
            mode="lines" if guide else mode,
            line=line,
        )
    figure.update_xaxes(tickformat=formats[0], hoverformat=formats[0])
    return figure.update_yaxes(tickformat=formats[1], hoverformat=formats[1])


def histogram(returns: Array) -> go.Figure:
    """With a kernel density and the normal of the same mean and variance."""
    low, high = np.quantile(returns, [0.001, 0.999])
    counts, edges = np.histogram(returns, min(60, max(len(returns) // 8, 5)), (low, high))
    figure, points = canvas("Return", "Density", _SMALL), np.linspace(low, high, 200)
    heights = counts / (len(returns) * np.diff(edges))
    figure.add_bar(
        x=(edges[1:] + edges[:-1]) / 2, y=heights, name="Returns", marker_color=faded(GREY, 0.45)
    )
    for name, density, line in (
        ("Kernel", kernel_density(returns, points, bandwidth(returns)), {"color": BLUE}),
        (
            "Normal",
            stats.norm.pdf(points, returns.mean(), returns.std()),
            {"color": ORANGE, "dash": "dash"},
        ),
    ):
        figure.add_scatter(x=points, y=density, name=name, mode="lines", line=line)
    return (
        figure.update_xaxes(tickformat=".1~%")
        .update_yaxes(hoverformat=".1f")
        .update_layout(bargap=0.05)
    )


def quantile_plot(z: Array, shocks: Shocks, name: str) -> go.Figure:
    """Sorted values against a distribution's quantiles: all of each tail, and some of the
    middle."""
    count = len(z)
    ranks = np.arange(count)
    ranks = ranks[(np.minimum(ranks, count - 1 - ranks) < 150) | (ranks % (count // 300 + 1) == 0)]
    expected = shocks.quantile((ranks + 0.5) / count)
    figure = canvas(f"{name} quantile", "Observed quantile", _SMALL)
    ends = expected[[0, -1]]
    figure.add_scatter(
        x=ends, y=ends, mode="lines", name="Perfect fit", line={"color": ORANGE, "dash": "dash"}
    )
    figure.add_scatter(
        x=expected,
        y=np.sort(z)[ranks],
        mode="markers",
        name="Observed",
        marker={"color": BLUE, "size": 4},
    )
    return figure.update_xaxes(hoverformat=".2f").update_yaxes(hoverformat=".2f")


def correlogram(returns: Array) -> go.Figure:
    """Returns and their squares, with the band that 95% of pure noise stays in."""
    lags, noise = max(min(30, len(returns) // 4), 1), 1.96 / len(returns) ** 0.5
    figure = canvas("Lag", "Autocorrelation", _SMALL)
    figure.add_hrect(-noise, noise, fillcolor=faded(GREY, 0.2), line_width=0, layer="below")
    for name, series, colour in (
        ("Returns", returns, BLUE),
        ("Squared returns", returns**2, ORANGE),
    ):
        figure.add_bar(
            x=np.arange(1, lags + 1),
            y=autocorrelations(series, lags),
            name=name,
            marker_color=colour,
        )
    return figure.update_yaxes(hoverformat=".3f")


def paired_bars(table: pd.DataFrame, title: str) -> go.Figure:
    """One group of horizontal bars per row."""
    figure = canvas(title, height=110 + 36 * len(table))
    for (name, values), colour in zip(table.items(), PALETTE, strict=False):
        figure.add_bar(
            x=values.to_numpy(),
            y=list(map(plain, table.index)),
            name=name,
            orientation="h",
            marker_color=colour,
        )
    figure.update_xaxes(tickformat=".1~%", hoverformat=".2%", showgrid=True)
    return figure.update_yaxes(type="category", autorange="reversed")
