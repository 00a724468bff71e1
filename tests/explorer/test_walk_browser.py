"""A student steps through "Where dependency happens", in Chromium."""

import pytest

from ivexpm_explorer.session.saved import to_link
from ivexpm_explorer.session.state import Settings

expect = pytest.importorskip("playwright.sync_api").expect
Axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe


def test_the_steps_are_walked(visit, app_url):
    link = to_link(Settings((("0", "1"), ("0", "[-3, -2]")), method="auto"))
    page = visit(f"{app_url}#{link}").page
    panel, heading = page.locator(".ivexpm-fold-walk"), page.locator(".ivexpm-walk-heading")

    def press(name):
        panel.get_by_role("button", name=name).press("Enter")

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
    expect(page.locator(".ivexpm-results")).to_have_css("opacity", "1")
    findings = Axe().run(page, context=".ivexpm-walk").response["violations"]
    assert [x["id"] for x in findings if x["impact"] in ("serious", "critical")] == []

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
