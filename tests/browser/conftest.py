import os
import sys

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import FLAGS, ROOT, Visitor, find_chromium, serve

STREAMLIT = [sys.executable, "-m", "streamlit", "run", "app.py"]
STREAMLIT += ["--server.port={port}", "--server.headless=true"]


@pytest.fixture(scope="session")
def browser():
    if not (chromium := find_chromium()):
        reason = "Chromium is not on PATH; install it, or set RISKCORE_CHROMIUM to a Chrome binary"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def cold_visitor(browser, tmp_path):
    """The first visitor of a server that has only just started."""
    with serve(STREAMLIT, ROOT, tmp_path / "server.log") as address:
        visitor = Visitor(browser, address)
        yield visitor
        visitor.context.close()


@pytest.fixture(scope="session")
def address(browser, tmp_path_factory):
    with serve(STREAMLIT, ROOT, tmp_path_factory.mktemp("server") / "server.log") as address:
        yield address


@pytest.fixture
def new_visitor(browser, address):
    visitors = []

    def make(**options):
        visitors.append(Visitor(browser, address, **options))
        return visitors[-1]

    yield make
    for visitor in visitors:
        visitor.context.close()
