import pytest

import riskcore as rc
from riskcore import cli
from riskcore.ui import launch


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ([], (None, True)),
        (["--port", "9000"], (9000, True)),
        (["app", "--no-browser"], (None, False)),
    ],
)
def test_the_dashboard_is_the_default_command(monkeypatch, words, expected):
    calls = []
    monkeypatch.setattr(
        launch, "launch", lambda port, open_browser: calls.append((port, open_browser))
    )
    assert cli.main(words) == 0
    assert calls == [expected]


@pytest.mark.parametrize(
    ("words", "code", "text"),
    [(["--version"], 0, rc.__version__), (["--port", "x"], 2, "1 to 65535")],
)
def test_messages(capsys, words, code, text):
    with pytest.raises(SystemExit) as stop:
        cli.main(words)
    assert stop.value.code == code
    assert text in "".join(capsys.readouterr())
