"""A student steps through "Where dependency happens", in Chromium."""

from playwright.sync_api import expect

from ivexpm_explorer.session.saved import to_link
from ivexpm_explorer.session.state import Settings
from visits import catch_up, serious_findings


def test_the_steps_are_walked(app):
    app.arrive_by(to_link(Settings((("0", "1"), ("0", "[-3, -2]")), method="auto")))
    page = app.page
    panel, heading = page.locator(".ivexpm-fold-walk"), page.locator(".ivexpm-walk-heading")

    def press(name):
        panel.get_by_role("button", name=name).press("Enter")
        catch_up(page)

    press("Where dependency happens")
    expect(heading).to_contain_text("Step 1 of 2")
    press("Your matrix and method")
    expect(panel).to_contain_text("no such steps")
    press("Step through scaling and squaring")
    expect(heading).to_contain_text("Step 1 of 15")
    press("Worst step")
    expect(heading).to_contain_text("loses most")
    expect(panel).to_contain_text("a₂₂ = −3")
    expect(panel).to_contain_text("a₂₂ = −2")
    expect(panel.locator(".ivexpm-walk-working").first).to_contain_text("end of X")
    assert serious_findings(page, ".ivexpm-walk") == []

    panel.get_by_role("slider").press("Home")
    expect(heading).to_contain_text("Step 1 of")
    expect(panel.get_by_role("button", name="Back")).to_be_disabled()
    press("Next")
    expect(heading).to_contain_text("Step 2 of")
    press("(1,1)")
    expect(panel).to_contain_text("holds no interval")
    press("(1,2)")
    press("Worst step")
    expect(heading).to_contain_text("loses most")
    press("Back")
    expect(heading).not_to_contain_text("loses most")
    press("Play")
    expect(heading).to_contain_text("Step 15 of 15")
    press("Where dependency happens")
    expect(heading).to_be_hidden()
