"""Each page's script must print the figure that the page shows."""

import re
from dataclasses import replace

import pytest

import riskcore as rc
from riskcore.data.dataset import Dataset
from riskcore.report import saved, script
from riskcore.ui.labs import LABS
from tests.report.test_saved import CONTENT

SHORT = {"start": "2019-01-01", "scenarios": 5000, "weights": "AAPL:70,KO:50,XOM:-20"}


@pytest.mark.parametrize(
    ("page", "card", "choices"),
    [
        (
            "overview",
            1,
            {"horizon": 5, "seed": 3, "implied": "KO:60", "model": "dcc", "dist": "normal"},
        ),
        ("overview", 0, {"model": "gjr", "returns": "log"}),
        ("data", 1, {}),
        ("volatility", 0, {"series": "JPM", "v_model": "egarch"}),
        ("volatility", 0, {"series": "", "v_model": "ewma"}),
        ("covariance", 0, {"model": "gogarch"}),
        ("scenarios", 1, {"horizon": 3}),
        ("backtest", 0, {"period": "2021-06-01,2022-06-01", "windows": "expanding"}),
        (
            "frontier",
            None,
            {
                "means": "shrunk",
                "point": 7,
                "cost": 20,
                "bounds": '{"KO":{"Min (%)":30,"Group":"a"}}',
            },
        ),
        ("frontier", None, {"source": "history", "cap": 30}),
        ("strategy", 0, {"model": "garch", "rebalance": 63}),
    ],
)
def test_the_code_reproduces_the_page(visit, capsys, page, card, choices):
    app = visit(page, **SHORT, **choices)
    app.session_state["code"] = True
    exec(app.run().code[0].value, {})
    headline = " ".join(item.value for item in app.markdown)
    shown = re.search(r"CVaR of (\S+%)", headline)[1] if card is None else app.metric[card].value
    assert shown in capsys.readouterr().out


@pytest.mark.parametrize("kind", ["prices", "returns"])
def test_the_code_reads_cleaned_data_from_its_file(capsys, monkeypatch, tmp_path, kind):
    case = saved.load(CONTENT, "a").case
    if kind == "returns":
        case = replace(case, dataset=Dataset(rc.to_returns(case.dataset.frame), kind))
    monkeypatch.chdir(tmp_path)
    (tmp_path / script.DATA_FILE).write_bytes(script.data_file(case))
    exec(script.overview(case), {})
    assert f"CVaR {case.risk.cvar:.2%}" in capsys.readouterr().out


@pytest.mark.parametrize("lab", [lab.title for lab in LABS.values()])
def test_every_lab_runs_without_data(visit, lab):
    app = visit("classroom", lab=lab, data="files")
    assert "Tru" in app.get("plotly_chart")[0].proto.spec and not app.error
    app.select_slider[0].set_value(float(app.select_slider[0].options[0])).run()
    assert not app.exception and not app.error
