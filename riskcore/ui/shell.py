"""What surrounds every page: navigation, the sidebar, and messages in place of tracebacks."""

from contextlib import suppress
from typing import Literal

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from riskcore.ui import choices, sharing, show, sidebar, sources, work
from riskcore.ui.analysis import Analysis

PAGES = (
    "Overview",
    "Data",
    "Volatility",
    "Covariance",
    "Scenarios",
    "Backtest",
    "Frontier",
    "Strategy",
    "Classroom",
)
_ANALYSIS = "analysis"
_STYLE = """<style>
.stMainBlockContainer {padding: 4rem min(3rem, 4vw) 3rem}
.stMainBlockContainer h1 {padding-bottom: 0}
[data-testid="stSidebarHeader"] {height: 2rem; margin: 0}
</style>"""


def _navigation() -> StreamlitPage:
    pages = [
        st.Page(f"pages/{name.lower()}.py", title=name, default=name == PAGES[0]) for name in PAGES
    ]
    return st.navigation(pages, position="top")


def run() -> None:
    page = _navigation()
    side: Literal["collapsed"] | int = "collapsed" if page.title == "Classroom" else 324
    st.set_page_config(f"{page.title} · Riskcore", "📉", layout="wide", initial_sidebar_state=side)
    st.html(_STYLE)
    choices.begin()
    with st.sidebar:
        work.reserve_notice_area()
        top = st.container()
        st.session_state[_ANALYSIS] = analysis = sidebar.draw()
        with top:
            sharing.draw(analysis)
    with suppress(show.EndOfPage), show.problems():
        page.run()


def head(title: str, question: str, uses_data: bool = True) -> Analysis | None:
    """Head a page. Every page calls this, or `open_page`, before anything else."""
    if _ANALYSIS not in st.session_state:
        # On a fresh server, Streamlit runs a linked file in pages/ without app.py. Declaring the
        # navigation ends that mode, and the rerun goes through app.py.
        _navigation()
        st.rerun()
    st.title(title, anchor=False)
    st.caption(question)
    work.reserve_notice_area()
    with show.reserve_alarm_area():
        sharing.show_problems()
        if uses_data:
            sources.show_problems()
    return st.session_state.pop(_ANALYSIS)


def open_page(title: str, question: str) -> Analysis:
    """Head a page that needs data, and give it the visitor's choices."""
    analysis = head(title, question)
    if analysis is None:
        raise show.EndOfPage
    return analysis
