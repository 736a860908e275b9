import numpy as np
import pytest
from scipy import stats

from riskcore.parallel import Runner
from riskcore.studies import cdcc, published
from riskcore.studies.descent import short_descent


def test_the_two_asset_table_is_reproduced():
    """Table 2 of Pinheiro (2022), within three standard errors."""
    table = published.compare(dict.fromkeys(cdcc.SMALL, 60), Runner(1))
    assert len(table) == 6
    assert table.filter(like="gap in errors").abs().max(axis=None) < 3, table


def test_the_many_asset_table_is_reproduced():
    """Table 5. Its means are averages over pairs, so 120 assets can stand for a thousand."""
    design = (120, *cdcc.LARGE[1:])
    ours = np.array([[row[3:] for row in published.replicate(design, seed)] for seed in range(8)])
    gaps = ours.mean(axis=0) - published.PAPER.loc[1000, ["a", "b"]].to_numpy()
    assert (np.abs(gaps) < 3 * stats.sem(ours)).all(), gaps / stats.sem(ours)


def test_the_models_own_search_is_near_the_table():
    """Thirty samples cannot see what the full search changes, but would see a broken estimator."""
    table = cdcc.small_study(30, Runner(1)).set_index(["Share hit", "Estimator"])
    for design, row in table.iterrows():
        for name in "ab":
            paper = published.PAPER.loc[(2, *design), name]
            assert abs(row[name] - paper) < 3 * row[f"{name} error"], (design, name)


def test_sliding_ranks_match_spearman_on_every_window():
    v = cdcc.draw((3, 120, 0.5, 4.0), 0).returns * 1.5
    expected = np.empty((120, 2), dtype=bool)
    for t, k in np.ndindex(expected.shape):
        first = min(max(t - 15, 0), 120 - 31)
        rho = 2 * np.sin(np.pi / 6 * stats.spearmanr(v[first : first + 31, k : k + 2])[0])
        day = v[t, k : k + 2]
        expected[t, k] = day @ np.linalg.solve([[1, rho], [rho, 1]], day) <= stats.chi2.ppf(0.95, 2)
    assert 0.5 < expected.mean() < 0.9
    np.testing.assert_array_equal(published.locally_ordinary(v.T.copy()), expected)


def test_the_short_descent_reaches_a_sharp_peak():
    found = short_descent(lambda x: float(np.square(x - (0.2, 0.5)) @ (3, 1)), 0, 1)
    assert found == pytest.approx((0.2, 0.5), abs=2e-3)


def test_the_short_descent_sticks_at_a_wall_on_the_side_of_its_start():
    a, b = short_descent(lambda x: float(np.square(x - (-0.1, 0.5)) @ (3, 1)), 0, 1)
    assert 0 < a < 1e-3 and 0.55 < b < 0.93
