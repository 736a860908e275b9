"""The Frontier page."""

import pandas as pd
import streamlit as st

from riskcore.charts.frontier import composition, risk_and_return
from riskcore.charts.risk import bars
from riskcore.ui import choices, context, holdings, show
from riskcore.ui.frontier import POINTS, FrontierView
from riskcore.ui.shell import open_page
from riskcore.ui.text import percent

RETURN = "Mean return (a year)"


def choose_clicked() -> None:
    for point in st.session_state["frontier"].selection.points:
        if point["curve_number"] == 0:
            choices.put(point=str(point["point_index"] + 1), required=None)


analysis = open_page("Frontier", "What is the least risky way to this return?")
risk_title = f"CVaR ({analysis.scope})"
headline = st.container()
with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
    sources = {"model": "Model", "history": "History"}
    source = choices.segments("source", "Scenarios", sources, "model")
    cap = choices.number(
        "cap", "Largest weight (%)", 100.0, 0.1, 100.0, step=5.0, format="%g", width=150
    )
    required = choices.number(
        "required",
        "Required return (% a year)",
        None,
        -1000.0,
        10000.0,
        step=1.0,
        placeholder="Optional",
        width=190,
    )
    position = choices.number(
        "point", "Point on the frontier", 1, 1, POINTS, widget=st.slider, resets=["required"]
    )

view = FrontierView(analysis, source == "history" or not analysis.sees_assets, cap / 100)
frontier = view.frontier
weights = frontier.weights.iloc[position - 1]
if required is not None:
    with show.problems():
        weights = view.reaching(required / 100)
chosen, own = (view.measure(w[None]).iloc[0] for w in (weights.to_numpy(), analysis.weights))

with headline:
    show.answer(
        f"The chosen portfolio has a CVaR of {percent(chosen['risk'])} for a mean return of "
        f"{percent(chosen['mean'], 1)} a year. Yours has {percent(own['risk'])} for "
        f"{percent(own['mean'], 1)}."
    )

left, right = st.columns([2, 1], gap="medium")
with left:
    titles = (risk_title, RETURN)
    figure = risk_and_return(frontier.points, view.assets, own, chosen, titles, analysis.colours)
    show.chart(figure, "frontier", on_select=choose_clicked, selection_mode="points")
with right:
    st.subheader("Chosen weights", anchor=False)
    show.chart(bars(weights[weights != 0], "Weight", analysis.colours, ".1%"), "chosen")
    st.button("Adopt these weights", type="primary", on_click=holdings.adopt, args=[dict(weights)])
    show.note(
        f"VaR {analysis.money(chosen['var'])}, CVaR {analysis.money(chosen['risk'])} "
        f"({analysis.scope})."
    )

show.note(f"Click a point to choose it. Long only and fully invested, on {view.basis}.")
if source == "model" and view.historical:
    st.info(f"{analysis.model.title} has no scenarios for single assets, so history is used.")
if view.flat:
    st.info(
        "One portfolio has both the least risk and the highest mean here, so the frontier is a "
        "single point. EWMA sets every mean to zero; try History for a full frontier."
    )
if view.historical:
    context.data(analysis)
else:
    context.fit(analysis)

along, points = choices.tabs("frontier_tab", ["Composition", "All points"])
if along.open and not view.flat:
    with along:
        figure = composition(frontier.weights, frontier.points["mean"], RETURN, analysis.colours)
        show.chart(figure, "composition")
if points.open:
    with points:
        names = {"mean": RETURN, "var": f"VaR ({analysis.scope})", "risk": risk_title}
        table = pd.concat([frontier.points.rename(columns=names), frontier.weights], axis=1)
        show.table(table, "frontier", "{:.2%}")

show.method(
    r"""
Each point solves the linear program of Rockafellar and Uryasev (2000) on $N$ scenarios $r_k$:

$$\min_{w,\,v}\; v+\frac{1}{N(1-\beta)}\sum_k\max(-w'r_k-v,\,0)$$

with weights $w\ge 0$ that add up to 1 and a mean return of at least the required one. Means are
scaled to a year without compounding. They are estimated from the past and are far less certain than
the risks, so treat the upper end of the frontier with caution.
"""
)
