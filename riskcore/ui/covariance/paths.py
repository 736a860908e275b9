"""Volatilities, correlations and covariances through time, and the matrix of one day."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from riskcore.charts.series import heat_map, lines, mark_days, overlay
from riskcore.models.fit import Fit
from riskcore.stats.components import cluster_order, in_blocks
from riskcore.stats.matrices import to_correlation
from riskcore.ui import choices, show
from riskcore.ui.analysis import Analysis
from riskcore.ui.work import cached

_MOST_LINES, _MOST_CELLS_ACROSS = 10, 200


def _draw(
    view: Analysis,
    other: Analysis | None,
    name: str,
    axis: tuple[str, str],
    measure: Callable[[Fit], pd.DataFrame],
    key: object = None,
) -> None:
    def table_of(one: Analysis) -> pd.DataFrame:
        return cached((name, one.fit_key, key), "Filtering", lambda: measure(one.fit))

    table = table_of(view)
    figure = lines(table, *axis, view.colours)
    if other is not None:
        second = table_of(other).add_suffix(f" ({other.model.title})")
        overlay(figure, second)
        table = table.join(second)
    weights = cached(("day weights", view.fit_key), "Finding jumps", view.fit.day_weights)
    if len(jumps := weights[weights < 1]):
        mark_days(figure, jumps, "Down-weighted day")
    show.chart(figure, name)
    if other is not None:
        show.note(f"Solid: {view.model.label}. Dotted: {other.model.label}.")
    if len(jumps):
        show.note(
            f"The ticks mark {len(jumps):,} days ({len(jumps) / len(weights):.1%}) that the "
            "robust model took for jumps and counted less."
        )
    show.download(table.rename_axis("Date"), name)


def volatilities(view: Analysis, other: Analysis | None) -> None:
    names, first = {name: str(name) for name in view.assets}, view.assets[: 3 if other else 5]
    if shown := choices.several("lines", "Assets", names, first, max_selections=_MOST_LINES):
        pairs, per_year = [(name, name) for name in shown], view.frequency.per_year

        def measure(fit: Fit) -> pd.DataFrame:
            return (fit.covariances(pairs).set_axis(shown, axis=1) * per_year) ** 0.5

        _draw(view, other, "volatilities", ("Volatility (a year)", ".1%"), measure, tuple(shown))


def pairs(view: Analysis, other: Analysis | None, correlation: bool) -> None:
    names = {name: str(name) for name in view.assets}
    left, right = st.columns([1, 3])
    with left:
        base = choices.select("base", "Asset", names, view.assets[0])
    with right:
        rest = {name: label for name, label in names.items() if name != base}
        first = tuple(rest)[: 2 if other else 4]
        shown = choices.several("with", "With", rest, first, max_selections=_MOST_LINES)
    wanted = tuple((base, name) for name in shown)

    def measure(fit: Fit) -> pd.DataFrame:
        table = (
            fit.correlations(wanted)
            if correlation
            else fit.covariances(wanted) * view.frequency.per_year
        )
        return table.set_axis(shown, axis=1)

    if shown:
        axis = (
            (f"Correlation with {base}", ".2f")
            if correlation
            else (f"Covariance with {base} (a year)", ".3f")
        )
        _draw(view, other, "pairs", axis, measure, (wanted, correlation))


def average(view: Analysis, other: Analysis | None) -> None:
    axis = "Average correlation", ".2f"
    dates = 300 if len(view.assets) <= 200 else 60
    _draw(
        view,
        other,
        "average",
        axis,
        lambda fit: fit.average_correlation(dates).to_frame("All pairs"),
    )


def matrix(view: Analysis) -> None:
    fit = view.fit
    left, right = st.columns([3, 1], vertical_alignment="bottom")
    earliest, latest = fit.dates[0].date(), fit.dates[-1].date()
    with left:
        day = choices.day("on", "Date", latest, earliest, latest, widget=st.slider)
    with right:
        kinds = {"correlation": "Correlation", "covariance": "Covariance"}
        kind = choices.segments("matrix", "Show", kinds, "correlation")
    table = cached(("matrix", view.fit_key, day), "Filtering", lambda: fit.covariance_on(str(day)))
    # The whole period sets the order, so that cells stay in place as the date moves.
    order = cached(
        ("order", view.data_key),
        "Clustering",
        lambda: cluster_order(view.returns.corr().to_numpy()),
    )
    table = table.iloc[order, order] * view.frequency.per_year
    axis = "Covariance (a year)", ".3f"
    if kind == "correlation":
        table, axis = to_correlation(table), ("Correlation", ".2f")
    show.chart(heat_map(in_blocks(table, _MOST_CELLS_ACROSS), *axis), "matrix")
    averaged = " Each cell averages a few neighbours." if len(table) > _MOST_CELLS_ACROSS else ""
    show.note(f"Assets that move together stand side by side. Drag to zoom in.{averaged}")
    show.download(table.rename_axis("Asset"), f"{kind}-{day}")
