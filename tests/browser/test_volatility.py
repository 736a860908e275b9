import riskcore as rc


def test_from_the_best_model_to_its_report(new_visitor, prices):
    visitor = new_visitor().open("volatility?series=JPM&start=2019-01-01")
    returns = rc.to_returns(prices.loc["2019":, "JPM"])
    assert (
        visitor.figure("Volatility (a year)")
        == f"{rc.model('gjr').fit(returns).forecast().volatility * 252**0.5:.1%}"
    )
    assert "Large moves follow large moves" in visitor.click("Stylised facts", "tab").text()

    visitor.click("Best model", "tab").click("Find the best of 21 models")
    best = visitor.text().partition("Best by BIC: ")[2].splitlines()[0]
    text = visitor.click("Use this model").click("Fit report", "tab").text()
    assert f"{best}, fitted to" in text and "Nyblom, joint" in text and "Robust error" in text
    assert visitor.pick("v_model", "IGARCH").figure("Long-run volatility") == "Withheld"


def test_an_implied_volatility_reaches_the_risk_but_not_the_backtest(new_visitor):
    visitor = new_visitor().open("?tickers=KO,JNJ&weights=KO:100&model=ewma")
    visitor.go_to("Volatility").click("Implied", "tab")
    assert "These quotes are synthetic" in visitor.text()
    assert list(visitor.traces("smile")) == ["Calls", "Puts"]

    visitor.click("Typed", "radio").fill(
        "Quotes", "Expiry,Type,Strike,Price\n2025-01-01,call,100,15.852"
    )
    visitor.fill("Spot price", "100").set_date("quoted", "2024-01-02")
    assert visitor.figure("Implied volatility") == "40.0%"
    visitor.click("Use 40.0% for KO").go_to("Overview")
    assert visitor.figure("VaR (99%") == f"{2.3263 * 0.4 / 252**0.5:.2%}"
    assert "a backtest cannot use them" in visitor.go_to("Backtest").text()
