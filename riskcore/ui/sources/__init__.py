"""Where the prices come from: the sample, Yahoo or the visitor's files."""

from functools import cache

import streamlit as st

from riskcore.data.dataset import Dataset
from riskcore.data.sample import CREDIT, load_sample
from riskcore.ui import choices, cleaning
from riskcore.ui.sources import uploads, yahoo

_SOURCES = {"sample": "Sample", "yahoo": "Yahoo", "files": "Files"}
TICKER_KEYS = {"sample": "tickers", "files": "columns"}


@cache
def _sample() -> Dataset:
    return Dataset(load_sample(), "prices", CREDIT, "USD")


def current() -> str:
    source = choices.get("data") or ""
    return source if source in _SOURCES else "sample"


def draw() -> Dataset | None:
    """The source's controls, and its data with the visitor's fixes applied."""
    source = choices.segments(
        "data", "Data", _SOURCES, "sample", width="stretch", resets=["start", "end"]
    )
    dataset = _sample() if source == "sample" else (yahoo if source == "yahoo" else uploads).draw()
    return None if dataset is None else cleaning.cleaned(dataset)


def show_problems() -> None:
    """Whatever did not load, and what can be done about it. Shown at the top of every page."""
    with st.container():
        if current() != "sample":
            (yahoo if current() == "yahoo" else uploads).show_problems()


def show_reading() -> None:
    """How the data were read, with the means to correct it."""
    if current() == "sample":
        st.write(CREDIT)
    else:
        (yahoo if current() == "yahoo" else uploads).show_reading()
