import pytest
from streamlit.testing.v1 import AppTest

from riskcore.ui.launch import app_path


@pytest.fixture
def visit():
    """Run a page with choices in its URL, without a browser."""

    def run(page="overview", **choices):
        app = AppTest.from_file(str(app_path()), default_timeout=180)
        app.query_params.update({key: str(value) for key, value in choices.items()})
        app.run()
        if page != "overview":
            app.switch_page(f"pages/{page}.py").run()
        assert not app.exception, app.exception[0].stack_trace
        return app

    return run
