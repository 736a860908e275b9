import numpy as np
import pandas as pd

from riskcore.charts.theme import assign_colours, plain, thinned


def test_an_asset_keeps_its_colour_as_others_come_and_go():
    slots = {}
    before = assign_colours(["A", "B", "C"], slots)
    after = assign_colours(["D", "C", "B"], slots)
    assert (after["B"], after["C"]) == (before["B"], before["C"])
    assert len(set(after.values())) == 3


def test_names_are_not_markup():
    assert plain("<b>%{x}</b>") == "&lt;b&gt;%&#123;x}&lt;/b&gt;"


def test_thinning_keeps_the_extremes_and_the_ends():
    series = pd.Series(np.random.default_rng(0).normal(size=10_007))
    thin = thinned(series, 500)
    assert len(thin) <= 505
    assert {0, 10_006, series.idxmin(), series.idxmax()} <= set(thin.index)
