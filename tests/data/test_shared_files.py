"""The reader and the checks on real files, which live outside the repository."""

import json

import pandas as pd
import pytest

import riskcore as rc
from riskcore.data.dataset import Dataset
from riskcore.data.flaws import find_flaws
from riskcore.data.frequency import detect_frequency
from tests.conftest import SHARED

LISTING = SHARED / "files" / "expected.json"
EXPECTED = json.loads(LISTING.read_text(encoding="utf-8")) if LISTING.exists() else {"none": {}}


@pytest.mark.parametrize("name", EXPECTED)
def test_files_read_as_expected(shared, name):
    expected = EXPECTED[name]
    if expected["holds"] == "options":
        with pytest.raises(rc.InputError, match="option chain"):
            rc.read_prices(shared / "files" / name)
        return
    data = rc.read_prices(shared / "files" / name)
    assert data.kind == expected["holds"]
    assert [n.lower() for n in data.frame] == [
        n.lower().removesuffix(" (venda)") for n in expected["series"]
    ]
    if len(data.frame) > 2:
        assert detect_frequency(data.frame.index).name == expected["frequency"]
    for (_, series), facts in zip(data.frame.items(), expected["series"].values(), strict=True):
        series = series.dropna()
        assert len(series) == facts["n_valid_dates"]
        assert series.index[[0, -1]].strftime("%F").tolist() == [
            facts["first_date"],
            facts["last_date"],
        ]
        assert series.iloc[[0, -1]].tolist() == pytest.approx(
            [facts["first_value"], facts["last_value"]], rel=1e-12
        )


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("b3_25_stocks_yahoo_uncleaned_2005_2026.csv.gz", "prices"),
        ("ftse100_64_stocks_2000_2023.csv.gz", "prices"),
        ("ibovespa_2003_2023.csv", "prices"),
        ("dji30_log_returns_1987_2009.csv.gz", "returns"),
        ("us_treasury_curve_1990_2026.csv", "rates"),
        ("brazil_rates_3_tenors_2002_2016.csv", "rates"),
    ],
)
def test_panels_read_as_pandas_reads_them(shared, name, kind):
    data = rc.read_prices(shared / "data" / name)
    plain = pd.read_csv(shared / "data" / name, index_col=0, parse_dates=True).astype(float)
    assert (data.kind, data.log) == (kind, kind == "returns")
    pd.testing.assert_frame_equal(data.frame, plain, check_names=False)
    if kind == "rates":
        assert rc.zero_prices(data.frame).max().max() <= 100


def test_the_uncleaned_brazilian_panel(shared):
    prices = rc.read_prices(shared / "data" / "b3_25_stocks_yahoo_uncleaned_2005_2026.csv.gz").frame
    flaws = find_flaws(prices)

    def kinds(asset, day):
        return {
            flaw.kind for flaw in flaws if flaw.asset == asset and flaw.affects({asset}, day, day)
        }

    assert kinds("GGBR4", "2008-07-01") == {"Frozen price"}
    assert kinds("GGBR4", "2008-12-26") & {"Jump", "Likely split"}
    assert "Likely split" in kinds("SUZB3", "2007-05-08")
    assert "Jump" in kinds("UGPA3", "2007-05-07")
    assert (
        prices.apply(pd.Series.first_valid_index).idxmax()
        in rc.to_returns(prices).attrs["notes"][0]
    )


def test_gaps_invent_no_crash_in_the_five_stock_panel(shared):
    prices = rc.read_prices(shared / "data" / "b3_five_stocks_2006_2013.csv").frame
    assert prices.dropna().pct_change().at["2010-06-09", "CSNA3"] < -0.27
    assert rc.to_returns(prices).loc["2010", "CSNA3"].min() > -0.1


@pytest.mark.parametrize(
    "name", ["sp500_index_1986_2002.csv", "dji30_log_returns_1987_2009.csv.gz"]
)
def test_the_crash_of_1987_is_not_a_split(shared, name):
    dataset = Dataset.of(rc.read_prices(shared / "data" / name), "")
    assert not [flaw for flaw in dataset.flaws if "1987-10-19" in flaw.sentence]
    for asset in dataset.frame:
        alone = find_flaws(dataset.levels[[asset]])
        assert not [f for f in alone if f.kind == "Likely split" and "1987-10-19" in f.sentence]
