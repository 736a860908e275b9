"""The sidebar's weights. They are kept by name, so they outlast a change of tickers."""

import math
from collections.abc import Hashable, Mapping, Sequence

import streamlit as st

from riskcore.case import cash_sentence
from riskcore.ui import choices, grid
from riskcore.ui.text import literal

_MOST_BOXES = 12
_LARGEST = 1000.0  # percent, long or short


def _parse(text: str) -> dict[Hashable, float]:
    weights = choices.split_percents(text)
    if not all(abs(weight) <= _LARGEST / 100 for weight in weights.values()):
        raise ValueError(text)
    return weights


def adopt(weights: Mapping[Hashable, float]) -> None:
    """Make these fractions the visitor's portfolio."""
    most = _LARGEST / 100
    choices.put(
        weights=choices.join_percents({n: min(max(w, -most), most) for n, w in weights.items()})
    )


def draw(assets: Sequence[Hashable]) -> tuple[float, ...]:
    """The weights as fractions: equal until the visitor sets any."""
    if not assets:
        return ()
    saved = choices.read("weights", "Weights", _parse(""), _parse)
    if not any(name in saved for name in assets):
        saved |= dict.fromkeys(map(str, assets), 1 / len(assets))
    weights = {name: saved.get(str(name), 0.0) for name in assets}
    everything = saved | weights
    st.markdown("**Weights (%)**", help="Shares of the portfolio's value. Negative is short.")
    (_boxes if len(assets) <= _MOST_BOXES else _grid)(weights, everything)

    total = math.fsum(weights.values())
    if cash := cash_sentence(total):
        st.caption(cash)
    with st.container(horizontal=True):
        st.button("Equal", on_click=choices.put, kwargs={"weights": None}, width="stretch")
        st.button(
            "Scale to 100%",
            on_click=lambda: adopt({name: weight / total for name, weight in weights.items()}),
            disabled=abs(total - 1) < 5e-5 or total < 1e-4,
            width="stretch",
        )
    return tuple(weights.values())


def _boxes(weights: dict[Hashable, float], everything: dict[Hashable, float]) -> None:
    keys = {name: f"weight_{name}" for name in weights}

    def changed() -> None:
        adopt(everything | {name: st.session_state[key] / 100 for name, key in keys.items()})

    for k, (name, weight) in enumerate(weights.items()):
        if k % 2 == 0:
            columns = st.columns(2, wrap=False, gap="xsmall")
        if not math.isclose(st.session_state.get(keys[name], math.nan), 100 * weight):
            st.session_state[keys[name]] = 100 * weight
        columns[k % 2].number_input(
            literal(name),
            -_LARGEST,
            _LARGEST,
            step=5.0,
            format="%.1f",
            key=keys[name],
            on_change=changed,
        )


def _grid(weights: dict[Hashable, float], everything: dict[Hashable, float]) -> None:
    def save(edits: grid.Edits) -> None:
        adopt(everything | {name: (cells["Weight"] or 0) / 100 for name, cells in edits.items()})

    table = grid.blank(weights, "Asset", Weight=[100 * weight for weight in weights.values()])
    columns = {"Weight": grid.number(-_LARGEST, _LARGEST, "%.2f")}
    grid.editor("weights", list(weights), table, columns, save, height=280)
