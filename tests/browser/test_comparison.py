from playwright.sync_api import expect


def test_comparing_models_and_cancelling_a_slow_one(new_visitor):
    visitor = new_visitor().open("backtest?start=2012-01-01&refit=5").click("Compare models", "tab")
    assert "Auto" in visitor.text() and "significantly worse" in visitor.text()
    assert len(visitor.traces("timeline")) == 4

    box = visitor.page.locator(".st-key-choice_rivals input")
    box.fill("Robust cDCC")
    visitor.page.get_by_role("option", name="Robust cDCC").click()
    box.press("Escape")
    expect(visitor.main.get_by_text("s left")).to_be_visible()
    assert "Cancelled" in visitor.click("Cancel").text()
    assert len(visitor.traces("timeline")) == 4
    expect(visitor.main.get_by_role("button", name="Resume")).to_be_visible()

    visitor.click("Beyond VaR", "tab")
    assert "Second band" in visitor.traces("second-band")
    assert "With specific risk" in visitor.traces("mapped")
