import time

import numpy as np
import pytest

import riskcore as rc
from riskcore.data import yahoo as source


@pytest.fixture
def days_later(monkeypatch):
    now = time.time()
    return lambda days: monkeypatch.setattr(time, "time", lambda: now + days * 86_400 + 60)


def test_adjusted_closes_with_both_dates_included(yahoo):
    data = rc.fetch_prices("aapl,  Msft;aapl", "2017-03-01", "2017-03-31")
    assert list(data.frame) == ["AAPL", "MSFT"]
    assert data.frame.index[[0, -1]].strftime("%F").tolist() == ["2017-03-01", "2017-03-31"]
    assert data.frame["AAPL"].to_numpy() == pytest.approx(
        yahoo.closes["AAPL"]["2017-03"].to_numpy()
    )
    assert data.currency == "USD"


def test_a_shared_currency_is_kept_and_dates_have_no_time(yahoo):
    data = rc.fetch_prices(["petr4.sa"])
    assert data.currency == "BRL"
    assert data.frame.index.equals(yahoo.closes["PETR4.SA"].index)


def test_mixed_currencies_and_pence(yahoo):
    yahoo.closes["EURUSD=X"] = yahoo.closes["EURUSD=X"].drop("2017-05-01")
    frame, closes = rc.fetch_prices("AAPL BP.L SAP.DE").frame, yahoo.closes
    assert frame["BP.L"].to_numpy() == pytest.approx(
        (closes["BP.L"] / 100 * closes["GBPUSD=X"]).to_numpy()
    )
    assert frame.index[frame["SAP.DE"].isna()].strftime("%F").tolist() == ["2017-05-01"]
    assert rc.fetch_prices("BP.L").frame.iloc[0, 0] == pytest.approx(closes["BP.L"].iloc[0] / 100)


def test_a_day_yahoo_has_no_price_for_stays_blank(yahoo):
    yahoo.closes["AAPL"]["2017-05-02"] = np.nan
    returns = rc.to_returns(rc.fetch_prices("AAPL", "2017-05-01", "2017-05-04").frame)
    assert returns.index.strftime("%F").tolist() == ["2017-05-04"]


def test_good_tickers_load_beside_bad_ones():
    with pytest.warns(UserWarning) as caught:
        data = rc.fetch_prices("AAPL NOPE ../x PETR4.SA")
    assert list(data.frame) == ["AAPL"]
    messages = " ".join(str(warning.message) for warning in caught)
    assert "NOPE and ../X: Yahoo has no prices under this name" in messages
    assert "PETR4.SA: No exchange rate from BRL to USD" in messages


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        ("offline", "cannot be reached"),
        ("limited", "limiting requests"),
        ("garbled", "could not be read"),
    ],
)
def test_each_outage_has_its_own_message(yahoo, failure, words):
    yahoo.failure = failure
    with pytest.raises(rc.InputError, match=f"AAPL and MSFT: .*{words}"):
        rc.fetch_prices("AAPL MSFT")


def test_the_cache_is_used_then_replaced_whole(yahoo, days_later):
    before = rc.fetch_prices("AAPL").frame
    yahoo.asked.clear()
    yahoo.closes["AAPL"] *= 0.5  # a split re-adjusts the whole history
    assert rc.fetch_prices("AAPL").frame.equals(before) and not yahoo.asked
    days_later(1)
    assert rc.fetch_prices("AAPL").frame.to_numpy() == pytest.approx(before.to_numpy() / 2)


def test_an_old_copy_is_offered_with_its_age_but_not_used_unasked(yahoo, days_later):
    before = rc.fetch_prices("AAPL").frame
    yahoo.failure = "offline"
    days_later(3)
    with pytest.raises(rc.InputError, match=r"Cached copies exist: AAPL \(3 days old\)"):
        rc.fetch_prices("AAPL")
    with pytest.warns(UserWarning, match="Using cached copies"):
        assert rc.fetch_prices("AAPL", allow_stale=True).frame.equals(before)


def test_a_damaged_cache_is_fetched_again():
    before = rc.fetch_prices("AAPL").frame
    source._cache_file("AAPL").write_bytes(b"rubbish")
    assert rc.fetch_prices("AAPL").frame.equals(before)
