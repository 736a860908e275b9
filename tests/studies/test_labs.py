import numpy as np
import pytest

import riskcore as rc
from riskcore import cli
from riskcore.parallel import Runner
from riskcore.studies import cdcc, factors, horizons, shrinking, tails


def test_cvar_errors_fall_with_the_root_of_the_count():
    table = tails.sampling_study(300, Runner(1), [None], [0.95], (1000, 16_000))
    assert table["Truth"].tolist() == pytest.approx([2.0627] * 2, abs=1e-4)
    assert table["CVaR error"][0] / table["CVaR error"][1] == pytest.approx(4, rel=0.15)


def test_diversifying_raises_var_but_never_cvar():
    table = tails.diversification(draws=200_000)
    assert table["VaR"][:2].tolist() == table["True VaR"][:2].tolist() == [0, 0.5]
    assert (
        table["True CVaR"][0] == pytest.approx(0.8) and table["True CVaR"].is_monotonic_decreasing
    )
    np.testing.assert_allclose(table["CVaR"], table["True CVaR"], rtol=0.03)


def test_the_factors_are_found_with_enough_days():
    short, long = factors.study(6, Runner(1), [3], (250, 4000)).to_dict("records")
    for name in factors.ROTATIONS.values():
        assert long[name] < min(short[name], long["Random guess"] / 2)
    assert factors.distance(np.eye(3), -np.eye(3)[::-1]) == 0


def test_the_sample_portfolio_misses_by_the_known_factor():
    """With assets / days = c, it promises sqrt(1 - c) and delivers 1 / sqrt(1 - c)."""
    risks = shrinking.replicate(400, 800)[1]
    assert risks.loc["Sample"].tolist() == pytest.approx([0.5**0.5, 0.5**-0.5], rel=0.1)
    assert risks["True volatility"].idxmin() == "Nonlinear shrinkage"


def test_the_square_root_of_time_holds_only_at_constant_volatility():
    steady, stormy = (
        horizons.var_by_horizon(alpha, 0.9, today, 100_000).iloc[-1]
        for alpha, today in ((0, 1), (0.1, 3))
    )
    assert steady["Truth"] == pytest.approx(steady["Square root of time"], rel=0.02)
    assert stormy["Truth"] < 0.6 * stormy["Square root of time"]


def test_the_robust_paths_stay_nearer_the_truth():
    for table in cdcc.one_sample(2000, 0.01, 6).values():
        errors = table.sub(table["Truth"], axis=0).abs().mean()
        assert errors["Robust"] < 0.7 * errors["Classical"]


def test_a_study_runs_from_the_command_line(capsys):
    assert cli.main(["study", "scenarios", "--repeats", "2"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 37


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("tails", {}, "Choose one of 'scenarios'"),
        ("garch", {"beta": 0.9}, "Use alpha, persistence and today"),
        ("scenarios", {"level": 99}, "from 0.5 to 0.99"),
        ("shrinkage", {"days": 99.5}, "whole number"),
        ("factors", {"assets": 40}, "Choose one of"),
    ],
)
def test_a_lab_refuses_what_it_cannot_run(name, settings, message):
    with pytest.raises(rc.InputError, match=message):
        rc.lab(name, **settings)


def test_a_lab_gives_its_tables():
    losses = rc.lab("diversification", chance=0.04, level=0.95)["Losses"]
    assert losses.loc[1, ["True VaR", "True CVaR"]].tolist() == pytest.approx([0, 0.8])
