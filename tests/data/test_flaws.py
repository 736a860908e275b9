from datetime import date

import numpy as np
import pandas as pd
import pytest

import riskcore as rc
from riskcore.data.dataset import Dataset
from riskcore.data.files.holdings import read_holdings
from riskcore.data.fixes import Fix
from riskcore.data.flaws import find_flaws

PERIOD = (date(2000, 1, 1), date(2030, 1, 1))


@pytest.fixture
def clean(prices):
    return prices.loc["2016":"2018", ["KO", "JPM", "MSFT"]].copy()


def fixed(dataset):
    (flaw,) = dataset.flaws
    return flaw, dataset.cleaned([flaw.fixes[0]])


def test_real_prices_through_two_crashes_raise_no_false_splits(prices):
    assert [flaw for flaw in find_flaws(prices.loc["2003":]) if flaw.kind != "Jump"] == []


@pytest.mark.parametrize("factor", [2, 10, 1 / 5, 1.5])
@pytest.mark.parametrize("as_returns", [False, True])
def test_a_split_is_found_and_undone(clean, factor, as_returns):
    dirty = clean.copy()
    dirty.iloc[:300, 0] *= factor
    flaw, repaired = fixed(
        Dataset(rc.to_returns(dirty), "returns") if as_returns else Dataset(dirty)
    )
    assert (flaw.kind, flaw.spans[0][0]) == ("Likely split", f"{clean.index[300]:%F}")
    assert repaired.returns(list(clean), *PERIOD, "simple").to_numpy() == pytest.approx(
        rc.to_returns(clean).to_numpy()
    )
    assert not repaired.flaws
    assert dirty.iloc[0, 0] == clean.iloc[0, 0] * factor


def test_a_market_wide_crash_is_no_split(clean):
    clean.iloc[300:] *= 2 / 3
    assert find_flaws(clean) == []


@pytest.mark.parametrize(
    ("rows", "value", "kind"),
    [
        (slice(300, 301), 400.0, "Spike"),
        (slice(300, 302), 4.0, "Spike"),
        (slice(300, 301), 0.0, "Non-positive price"),
        (slice(300, 330), None, "Frozen price"),
    ],
)
def test_bad_days_are_found_and_blanked(clean, rows, value, kind):
    dirty = clean.copy()
    dirty.iloc[rows, 0] = dirty.iloc[299, 0] if value is None else value
    flaw, repaired = fixed(Dataset(dirty))
    assert (flaw.asset, flaw.kind) == ("KO", kind)
    returns = repaired.returns(list(clean), *PERIOD, "simple")
    assert len(returns) == len(clean) - 1 - (rows.stop - rows.start + 1)
    assert returns.equals(rc.to_returns(clean).loc[returns.index])


def test_a_duplicate_date_blocks_only_its_asset_until_a_value_is_chosen(clean):
    dataset = Dataset(
        rc.read_prices(pd.concat([clean, clean.iloc[[50]] * [1.01, 1, 1]]).to_csv().encode()).frame
    )
    with pytest.raises(rc.InputError, match="appears twice"):
        dataset.returns(["KO"], *PERIOD, "simple")
    assert len(dataset.returns(["JPM"], *PERIOD, "simple")) == len(clean) - 1
    flaw, repaired = fixed(dataset)
    assert flaw.kind == "Duplicate date"
    assert repaired.frame.iloc[50].tolist() == pytest.approx(
        (clean.iloc[50] * [1.01, 1, 1]).tolist()
    )


def test_a_near_duplicate_matters_only_with_its_twin(clean):
    clean["Twin"] = clean["JPM"] * 3 * (1 + np.random.default_rng(0).normal(0, 3e-4, len(clean)))
    flaw, repaired = fixed(Dataset(clean))
    assert "Twin nearly duplicates JPM" in flaw.sentence
    assert flaw.affects({"Twin", "JPM"}, "2017", "2018") and not flaw.affects(
        {"Twin", "KO"}, "2017", "2018"
    )
    assert "Twin" not in repaired.frame


LATEST = pd.Series({"AAPL": 100.0, "PETR4.SA": 20.0, "KO": np.nan})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("aapl 75%\npetr4 25%", None),
        ("AAPL,0.75\nPETR4.SA,0.25", None),
        ("AAPL: 75%\nPETR4: 25%", None),
        ("AAPL 0,75\nPETR4 0,25", None),
        ("Minha carteira\n\nAtivo;Peso\nAAPL;75,0\nPETR4;25,0\nTotal;100,0", None),
        ("Name\tTicker\tMarket value\nApple\tAAPL\t$1,500.00\nPetrobras\tPETR4\t$500.00", 2000),
        ("Symbol,Book Value,Market Value\nAAPL,1,1500\nPETR4,9,500", 2000),
        ("Ticker,Shares\nAAPL,10\nPETR4,25\nAAPL,5", 2000),
    ],
)
def test_holdings(text, value):
    assert read_holdings(text.encode()).portfolio(LATEST) == (
        {"AAPL": 0.75, "PETR4.SA": 0.25},
        value,
    )


def test_a_side_column_makes_shorts():
    held = read_holdings(b"Ticker,Side,Quantity\nAAPL,Long,30\nPETR4,Short,50")
    assert held.portfolio(LATEST) == ({"AAPL": 1.5, "PETR4.SA": -0.5}, 2000)


def test_cash_counts_towards_the_value():
    held = read_holdings(b"AAPL -500\nCash 2500", "value")
    assert held.portfolio(LATEST) == ({"AAPL": -0.25}, 2000)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("AAPL 60\nPETR4 40", "weights, money values or quantities"),
        ("AAPL 60%\nNOPE 40%", "no asset called NOPE"),
        ("AAPL 60%\nPETR4", "PETR4 has no number"),
        ("Ticker,Qty\nKO,5", "no price for KO"),
        ("Ticker,Value\nAAPL,500\nKO,-500", "Cash"),
        ("hello", "No tickers with numbers"),
    ],
)
def test_bad_holdings(text, words):
    with pytest.raises(rc.InputError, match=words):
        read_holdings(text.encode()).portfolio(LATEST)


def test_nothing_is_earned_across_a_blanked_jump_but_a_blanked_spike_keeps_its_move(prices):
    true = prices.loc["2019", ["JPM", "KO"]]
    broken, day = true.copy(), "2019-06-12"
    broken.loc[day:, "JPM"] *= 1.8
    broken.loc[day, "KO"] *= 3
    dataset = Dataset(broken).cleaned([Fix("blank", name, ((day, day),)) for name in broken])
    growth = dataset.levels.iloc[-1] / dataset.levels.iloc[0]
    wanted = true.iloc[-1] / true.iloc[0]
    wanted["JPM"] /= true.at["2019-06-13", "JPM"] / true.at["2019-06-11", "JPM"]
    assert dict(growth) == pytest.approx(dict(wanted))
    assert dataset.frame.iloc[0].equals(true.iloc[0])
