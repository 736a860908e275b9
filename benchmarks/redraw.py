"""The time from a change of weight or level to the redrawn Overview, in Chromium."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.harness import Result
from benchmarks.load import server
from tests.browser.driver import FLAGS, Visitor, find_chromium

BARE = """
import numpy as np, plotly.graph_objects as go, streamlit as st
st.title("Bare")
size = st.number_input("AAPL", value=20.0)
size += float(st.selectbox("Level", ["99%", "90%", "95%", "97.5%", "99.5%", "99.9%"])[:-1])
st.plotly_chart(go.Figure(go.Scatter(y=size * np.random.default_rng(0).normal(size=250))),
key="chart")
"""
# From the last key or click until every chart has been drawn again and the script has finished.
WATCH = """() => {
  const charts = () => [...document.querySelectorAll('.js-plotly-plot')];
  const state = chart => JSON.stringify(chart._fullData?.map(t => [t.x?.[0], t.y?.[0], t.name]));
  const before = charts().map(state), app = document.querySelector('[data-testid=stApp]');
  let start;
  for (const kind of ['keydown', 'pointerdown']) addEventListener(kind, () => start =
  performance.now(), true);
  window.redrawn = new Promise(done => (function look() {
    const ready = app.dataset.testScriptState == 'notRunning' && charts().length == before.length
      && charts().every((chart, k) => chart._fullData && state(chart) != before[k]);
    ready ? done(performance.now() - start) : requestAnimationFrame(look);
  })());
}"""


def _time(visitor: Visitor, key: str, text: str) -> float:
    page: Any = visitor.page
    box = page.get_by_label(key, exact=True).and_(page.locator("input"))
    box.fill(text)
    page.wait_for_timeout(300)
    page.evaluate(WATCH)
    page.get_by_role("option", name=text, exact=True).click() if key == "Level" else box.press(
        "Enter"
    )
    seconds = page.evaluate("window.redrawn") / 1000
    visitor.settle()
    return seconds


def _medians(browser: Any, script: str | Path) -> dict[str, float]:
    """Every value is new to the server, so no result is waiting in its cache."""
    with server(script) as address:
        visitor = Visitor(browser, address).open()
        weights = [_time(visitor, "AAPL", str(21 + k)) for k in range(13)]
        levels = [
            _time(visitor, "Level", text) for text in ("90%", "95%", "97.5%", "99.5%", "99.9%")
        ]
        visitor.context.close()
    return {"weight": statistics.median(weights[2:]), "level": statistics.median(levels)}


def run() -> Iterator[Result]:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        (script := Path(folder) / "bare.py").write_text(BARE)
        bare, ours = _medians(browser, script), _medians(browser, "app.py")
    for what in ours:
        yield Result(
            f"Redrawing the Overview for a new {what}; peer: a bare page with one chart",
            ours[what],
            bare[what],
            1 / 3,
            f"{ours[what] / bare[what]:.1f} times the bare page's time",
            True,
        )
