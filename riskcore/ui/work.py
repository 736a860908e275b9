"""Running a computation once, with a sign of progress when it takes a while."""

import time
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import streamlit as st

from riskcore.backtest.rolling import Progress
from riskcore.ui.cache import RESULTS

T = TypeVar("T")
_QUIET_SECONDS = 0.4
_AREA = "progress_area"


def reserve_notice_area() -> None:
    """A fixed place for progress, so that the page's other elements keep their positions."""
    st.session_state[_AREA] = st.empty()


def cached(key: Hashable, doing: str, compute: Callable[[], T]) -> T:
    if key in RESULTS:
        return RESULTS.get(key, compute)
    with st.session_state[_AREA], st.spinner(f"{doing}…", show_time=True):
        return RESULTS.get(key, compute)


def cached_in_steps(key: Hashable, doing: str, compute: Callable[[Progress], T]) -> T:
    """As `cached`, for work that reports `progress(done, total)`."""
    with progress_bar(doing) as progress:
        return RESULTS.get(key, lambda: compute(progress))


@contextmanager
def progress_bar(doing: str) -> Iterator[Progress]:
    area, started = st.session_state[_AREA], time.monotonic()
    shown = started

    def progress(done: int, total: int) -> None:
        nonlocal shown
        if (now := time.monotonic()) - shown > _QUIET_SECONDS:
            shown, left = now, (now - started) * (total - done) / done
            area.progress(done / total, f"{doing}: {done:,} of {total:,}, about {left:.0f} s left")

    try:
        yield progress
    finally:
        if shown > started:
            area.empty()


def reporting(items: Iterable[T], total: int, progress: Progress) -> Iterator[T]:
    for done, item in enumerate(items, 1):
        progress(done, total)
        yield item
