"""One look for every chart. The colours are colour-blind safe and read on light and dark."""

import html
from collections.abc import Hashable, Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

# Okabe and Ito (2008), with Tol's (2021) wine and olive in place of black and yellow.
BLUE, ORANGE, GREEN, RED = "#1A7FC1", "#E69F00", "#009E73", "#D55E00"
PINK, SKY, WINE, OLIVE = "#CC79A7", "#56B4E9", "#AA4499", "#999933"
GREY = "#8A909A"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, OLIVE, WINE, "#7A6FDB", "#44AA99")
DIVERGING = [[0, "#C4560A"], [0.5, "#F2F2F2"], [1, "#0B64A0"]]

Colours = Mapping[Hashable, str]
Trace = dict[str, Any]


def assign_colours(assets: list[Hashable], slots: dict[Hashable, int]) -> dict[Hashable, str]:
    """A colour for each asset. `slots` remembers them, so each keeps its own as others change."""
    for name in set(slots) - set(assets):
        del slots[name]
    taken = set(slots.values())
    free = (slot for slot in count() if slot not in taken)
    for name in assets:
        if name not in slots:
            slots[name] = next(free)
    return {name: _shade(slots[name]) for name in assets}


def _shade(slot: int) -> str:
    """The palette, then lighter, then darker."""
    towards, share = ((0, 0.0), (255, 0.5), (0, 0.35))[slot // len(PALETTE) % 3]
    channels = bytes.fromhex(PALETTE[slot % len(PALETTE)][1:])
    return "#" + bytes(round(c + share * (towards - c)) for c in channels).hex().upper()


def plain(name: object) -> str:
    """A name that Plotly shows as text, never as markup or a template."""
    return html.escape(str(name), quote=False).replace("%{", "%&#123;")


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def canvas(
    x_title: str | None = None,
    y_title: str | None = None,
    height: int = 420,
    traces: Sequence[Trace] = (),
) -> go.Figure:
    """A figure that sets no background or text colour, and so follows the page's theme. Plotly
    checks `traces` once, and any that are added later twice."""
    layout = {
        "template": {},
        "height": height,
        "margin": {"l": 8, "r": 8, "t": 32, "b": 8},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.0,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "xaxis": {"title": {"text": x_title}, "automargin": True},
        "yaxis": {"title": {"text": y_title}, "automargin": True},
        "hoverlabel": {"namelength": -1},
    }
    return go.Figure(list(traces), layout)


def through_time(figure: go.Figure, y_format: str) -> go.Figure:
    """Set up a figure whose points come from `dated`."""
    layout = figure.layout  # set directly, since Plotly's update methods take milliseconds each
    layout.xaxis.type, layout.xaxis.hoverformat = "date", "%Y-%m-%d"
    layout.yaxis.tickformat, layout.yaxis.hoverformat = y_format.replace("%", "~%"), y_format
    layout.hovermode = "x unified"
    return figure


def with_margins(figure: go.Figure, left: int, top: int, bottom: int) -> go.Figure:
    """Fixed margins, for a chart that must redraw quickly: fitting them draws it several times."""
    figure.layout.margin = {"l": left, "r": 8, "t": top, "b": bottom, "autoexpand": False}
    figure.layout.xaxis.automargin = figure.layout.yaxis.automargin = False
    return figure


def dated(series: pd.Series) -> Trace:
    """The x and y of a trace as binary arrays, a third the size of text."""
    milliseconds = series.index.to_numpy().astype("datetime64[ms]").astype(float)
    return {"x": milliseconds, "y": series.to_numpy(np.float32)}


def thinned(series: pd.Series, most: int) -> pd.Series:
    """At most about `most` points, keeping each stretch's highest and lowest."""
    if len(series) <= most:
        return series
    width = -(-2 * len(series) // most)
    padded = np.pad(series.ffill().bfill().fillna(0), (0, -len(series) % width), mode="edge")
    rows, starts = padded.reshape(-1, width), np.arange(0, len(padded), width)
    keep = np.concatenate([[0, len(series) - 1], starts + rows.argmin(1), starts + rows.argmax(1)])
    return series.iloc[np.unique(keep)]
