import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import riskcore as rc
from riskcore.models.decay import choose_decays, effective_days
from riskcore.stats.series_tests import stylised_facts

Z = stats.norm.ppf(0.01)


@pytest.fixture(scope="module")
def series(prices):
    return rc.to_returns(prices["KO"]).iloc[-2000:]


def risk(name, series, **options):
    return rc.model(name, **options).fit(series).forecast().risk()


def test_delta_normal_and_moving_average(series):
    for found, days in (
        (risk("normal", series), series),
        (risk("sma", series, days=60), series.iloc[-60:]),
    ):
        assert found.var == pytest.approx(-days.mean() - Z * days.std(ddof=0))


def test_student_t_matches_scipy(series):
    fitted = stats.t(*stats.t.fit(series))
    assert risk("student", series).var == pytest.approx(-fitted.ppf(0.01), rel=1e-3)


def test_cornish_fisher_follows_its_formula_and_knows_its_domain(series):
    calm = series.iloc[-500:]
    s, k = stats.skew(calm), stats.kurtosis(calm)
    z = Z + (Z**2 - 1) * s / 6 + (Z**3 - 3 * Z) * k / 24 - (2 * Z**3 - 5 * Z) * s**2 / 36
    assert risk("cornish_fisher", calm).var == pytest.approx(
        -calm.mean() - z * calm.std(), rel=1e-5
    )
    assert not rc.model("cornish_fisher").fit(calm).warnings
    assert "outside the domain" in rc.model("cornish_fisher").fit(series).warnings[0]


def test_kernel_matches_scipy(series):
    fit = rc.model("kernel").fit(series)
    kde = stats.gaussian_kde(series, fit.params["bandwidth"] / series.std())
    var = -optimize.brentq(lambda x: kde.integrate_box_1d(-np.inf, x) - 0.01, -1, 0)
    grid = np.linspace(-0.2, -var, 20_001)
    found = fit.forecast().risk()
    assert (found.var, found.cvar) == pytest.approx(
        (var, -np.trapezoid(grid * kde(grid), grid) / 0.01), rel=5e-4
    )


def test_peaks_over_threshold_matches_scipy_and_the_closed_form(series):
    threshold = np.quantile(-series, 0.9)
    shape, _, scale = stats.genpareto.fit(-series[-series > threshold] - threshold, floc=0)
    var = threshold + scale / shape * (0.1**-shape - 1)
    found = risk("pot", series)
    assert (found.var, found.cvar) == pytest.approx(
        (var, (var + scale - shape * threshold) / (1 - shape)), rel=2e-3
    )


def test_brownian_motion_is_lognormal_at_any_horizon(series):
    logs, fit = np.log1p(series), rc.model("gbm").fit(series)
    assert fit.forecast().risk().var == pytest.approx(
        -np.expm1(logs.mean() + Z * logs.std()), rel=1e-5
    )
    far = fit.forecast(20).risk()
    assert far.var == pytest.approx(
        -np.expm1(20 * logs.mean() + Z * logs.std() * 20**0.5), abs=3 * far.var_error
    )


def test_effective_days_match_table_3_1_of_manteiga():
    tolerances = (1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.1)
    assert [effective_days(0.94, tolerance) for tolerance in tolerances] == [
        187,
        149,
        112,
        75,
        49,
        38,
    ]


def test_section_5_4_of_manteiga(shared):
    prices = rc.read_prices(shared / "data" / "sp500_index_1986_2002.csv").frame
    run = rc.backtest(rc.model("ewma"), rc.to_returns(prices, "log"), None, 100, 5000, 0.95)
    hits = run.between("1997-07-21", "2002-01-23").violations(0.95)
    assert (hits.sum(), len(hits)) == (65, 1134)


def test_the_decay_that_made_the_data_is_found():
    h, series = 1.0, []
    for z in np.random.default_rng(0).standard_normal(6000):
        series.append(np.sqrt(h) * z)
        h = 0.96 * h + 0.04 * series[-1] ** 2
    assert rc.model("ewma", decay="likelihood").fit(series).params["decay"] == pytest.approx(
        0.96, abs=0.006
    )


def test_squared_error_decays_match_a_grid_and_pool_as_riskmetrics_does(five):
    table, pooled = choose_decays(five.to_numpy(), "mse")
    squares = five["KO"] ** 2
    seeded = pd.Series([squares.iloc[:100].mean(), *squares.iloc[:-1]])
    grid = np.arange(0.7, 0.999, 0.001)
    errors = [
        np.sqrt(np.mean((squares.to_numpy() - seeded.ewm(alpha=1 - d, adjust=False).mean()) ** 2))
        for d in grid
    ]
    assert table.iloc[-1][["decay", "error"]].tolist() == pytest.approx(
        [grid[np.argmin(errors)], min(errors)], rel=1e-3
    )
    assert pooled == pytest.approx(np.average(table["decay"], weights=1 / table["error"]))
    assert rc.model("ewma", decay="mse").fit(five).params["decay"] == pooled


def test_stylised_facts_tell_noise_from_returns(series):
    def rejected(values):
        return [check.name.split(" (")[0] for check in stylised_facts(values) if not check.passed]

    noise = [rejected(row) for row in np.random.default_rng(1).standard_normal((60, 500))]
    assert all("ADF" in names for names in noise)
    assert 0.02 < sum(len(names) - 1 for names in noise) / (60 * 5) < 0.09
    assert {"Jarque-Bera", "Ljung-Box, squares", "ARCH-LM", "ADF"} <= set(
        rejected(series.to_numpy())
    )
    assert "KPSS" in rejected(series.cumsum().to_numpy())
