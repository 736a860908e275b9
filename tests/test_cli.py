import json

import pandas as pd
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
        launch, "launch", lambda port, open_browser, host: calls.append((port, open_browser))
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


SAMPLE = ["--sample", "--tickers", "ko,GE,XOM", "--start", "2018-01-01"]


def test_risk_as_json_matches_the_api(capsys, prices, tmp_path):
    prices.loc["2018":, ["KO", "GE"]].to_csv(file := tmp_path / "prices.csv")
    words = [
        "risk",
        str(file),
        "--weights",
        "GE=-0.2,KO=1.2",
        "--model",
        "dcc",
        "--option",
        "dist=normal",
        "--json",
    ]
    assert cli.main(words) == 0
    fit = rc.model("dcc", dist="normal").fit(rc.to_returns(prices.loc["2018":, ["KO", "GE"]]))
    assert json.loads(capsys.readouterr().out)["cvar"] == pytest.approx(
        fit.forecast().risk([1.2, -0.2]).cvar
    )


@pytest.mark.parametrize(
    ("command", "heading"),
    [("risk", "asset"), ("backtest", "var_0.99"), ("frontier", "XOM"), ("strategy", "gross")],
)
def test_each_command_prints_and_writes(capsys, tmp_path, command, heading):
    words = [command, *SAMPLE, *["--window", "1000"] * (command in ("backtest", "strategy"))]
    assert cli.main([*words, "--csv", str(tmp_path / "out.csv")]) == 0
    assert "Auto" in capsys.readouterr().out and heading in pd.read_csv(tmp_path / "out.csv")
    assert cli.main([*words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out, parse_constant=pytest.fail)["table"]


@pytest.mark.parametrize(
    ("words", "text"),
    [
        (["risk", "missing.csv"], "missing.csv"),
        (["risk", "--sample", "--tickers", "NOPE"], "has no NOPE"),
        (["risk", "--tickers", "NOSUCHTICKER"], "NOSUCHTICKER"),
        (["risk", *SAMPLE, "--weights", "50,30,20"], "looks like percent"),
        (["risk", *SAMPLE, "--level", "99"], "such as 0.99"),
        (["risk", *SAMPLE, "--horizon", "0"], "from 1 to 250"),
        (["backtest", *SAMPLE, "--csv", "/no/such/folder/a.csv"], "folder that exists"),
        (["frontier", *SAMPLE, "--max-weight", "0.1"], "Allow at least"),
    ],
)
def test_bad_input_is_one_line(capsys, words, text):
    assert cli.main(words) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert text in line
