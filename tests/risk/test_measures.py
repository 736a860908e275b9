import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import integrate, optimize

from riskcore.risk.convolution import sum_risk, tail_means
from riskcore.risk.fan import Fan
from riskcore.risk.laws import SampleLaw
from riskcore.risk.measures import sample_risk
from riskcore.stats.sample import var_cvar
from riskcore.stats.shocks import Normal, SkewT

levels = st.floats(0.5, 0.995)
pairs = arrays(float, (37, 2), elements=st.integers(-20, 20).map(float))


@pytest.mark.parametrize(
    ("level", "var", "cvar"), [(0.95, 95, 98), (0.55, 55, 78), (0.995, 100, 100)]
)
def test_on_the_numbers_1_to_100(level, var, cvar):
    assert var_cvar(np.arange(100.0, 0, -1), level) == pytest.approx((var, cvar))


@given(pairs, levels)
def test_cvar_is_the_minimum_of_its_formula_and_is_subadditive(losses, level):
    first, second = losses.T
    var, cvar = var_cvar(first, level)
    assert cvar == pytest.approx(
        min(v + np.maximum(first - v, 0).mean() / (1 - level) for v in first)
    )
    assert var <= cvar
    assert var_cvar(first + second, level)[1] <= cvar + var_cvar(second, level)[1] + 1e-9


@given(pairs, levels)
def test_contributions_add_up_even_with_ties(scenarios, level):
    weights = np.array([1.0, -0.5])
    total = SampleLaw(scenarios).contributions(weights, level).sum()
    assert total == pytest.approx(var_cvar(-scenarios @ weights, level)[1], abs=1e-9)


def test_standard_errors_match_the_spread_of_repeated_runs():
    rng = np.random.default_rng(0)
    runs = [sample_risk(rng.standard_t(8, 10_000), 0.99, 1) for _ in range(400)]
    for name in ("var", "cvar"):
        claimed = np.mean([getattr(run, f"{name}_error") for run in runs])
        assert claimed == pytest.approx(np.std([getattr(run, name) for run in runs]), rel=0.12)


@given(arrays(float, 6, elements=st.floats(-3, 3)).filter(lambda s: abs(s).max() > 0.01), levels)
def test_convolved_normals_are_normal(scales, level):
    exact = np.linalg.norm(scales) * np.array(Normal().upper_tail(np.array([level])))[:, 0]
    found = np.ravel(sum_risk(scales[None], [Normal()] * 6, np.array([level])))
    assert found == pytest.approx(exact, abs=5e-4 * np.linalg.norm(scales))
    means = tail_means(scales, [Normal()] * 6, level)
    assert means == pytest.approx(scales * exact[1] / (scales @ scales), abs=2e-3)


@pytest.mark.parametrize("shocks", [SkewT(2.1, 1.1), SkewT(3, 0.8), SkewT(8, 1.3)])
def test_convolution_keeps_a_heavy_tail(shocks):
    far = np.array([0.9, 0.99, 0.9999])
    var, cvar = sum_risk(np.array([[1, 1e-9]]), [shocks, shocks], far)
    assert np.ravel([var, cvar]) == pytest.approx(np.ravel(shocks.upper_tail(far)), rel=5e-4)


def test_convolution_of_two_skew_ts_matches_integration():
    first, second = SkewT(4, 0.8), SkewT(7, 1.2)

    def tail(v):
        inner = lambda z: np.exp(second.logpdf(z)) * (1 - first.cdf(v + 0.6 * z))  # noqa: E731
        return integrate.quad(inner, -np.inf, np.inf)[0]

    var, _ = sum_risk(np.array([[1, -0.6]]), [first, second], np.array([0.99]))
    assert var.item() == pytest.approx(optimize.brentq(lambda v: tail(v) - 0.01, 0, 9), rel=1e-4)


def test_the_fan_starts_at_todays_value_and_compounds_log_returns():
    paths = [np.full((3, 2), np.log(1.1) * day) for day in (1, 2, 3)]
    values = Fan.of(paths, 3, "log").values(np.array([0.25, 0.75]), 100)
    assert values[0.5].to_dict() == pytest.approx({0: 100, 1: 110, 2: 121, 3: 133.1})
