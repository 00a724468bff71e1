"""The served explorer for those who use a keyboard or a screen reader, and Back and Forward."""

import re

import pytest
from playwright.sync_api import expect

from ivexpm_explorer.session.saved import from_link, to_link
from ivexpm_explorer.session.state import PAGES, Settings
from visits import catch_up, serious_findings, unfold, wait_for_results

CELLS = ".ivexpm-cell input"
FOLDS = ("Parameters shared by cells", "Paste a matrix", "More options")
EXPLORE_FOLDS = ("Why it is this wide", "What members really give", "Where dependency happens")
SIMULATE_FOLDS = ("Inputs, outputs and limits", "D and names", "Compare ways to multiply")
CONTROLS = (
    ".ivexpm :is(button, input, select, textarea, summary, [role=slider], [role=button], "
    ".ivexpm-term[tabindex='0'])"
)
# The only rules of axe whose outcome a theme can change.
COLOUR_RULES = ["color-contrast", "link-in-text-block"]
# Notes each stop of the Tab key that shows its focus.
WATCH_FOCUS = """() => document.addEventListener("focusin", ({target}) => {
    target.focusSeen = getComputedStyle(target).outlineStyle !== "none";
})"""
START_AFRESH = "all => all.map(control => { control.focusSeen = false; }).length"


def expect_page(page, name):
    expect(page.locator(f".ivexpm-page-{name} .ivexpm-results")).to_be_visible()
    expect(page.locator("nav [aria-current=page]")).to_have_text(name.title())
    catch_up(page)  # The history has its entry only then.


def turn_to(page, name):
    page.get_by_role("navigation").get_by_text(name).press("Enter")
    expect_page(page, name)


def try_the_playground(page):
    result = page.locator(".ivexpm-form-a").get_by_role("status")
    expect(result).to_contain_text("[0, 1] 4 times")
    page.get_by_role("slider", name="Split").press("ArrowRight")
    expect(result).to_contain_text("[0, 0.5] 2 times")
    third = page.locator(".ivexpm-form-c input")
    third.fill("1/x")
    expect(third).to_have_attribute("aria-invalid", "true")
    expect(page.locator(".ivexpm-trees")).to_contain_text("which holds 0")


@pytest.mark.parametrize("name", PAGES)
def test_axe_finds_nothing_serious_in_either_theme(app, name):
    settings = Settings((("0", "1"), ("-k", "[-3, -2]")), parameters="k = 1 ± 10%", page=name)
    page = app.page
    page.set_viewport_size({"width": 1366, "height": 2400})  # A figure is drawn once it is in view.
    app.arrive_by(to_link(settings))
    expect(page.locator(f".ivexpm-page-{name} .bqplot svg").first).to_be_visible()
    catch_up(page)
    if name == "lessons":
        page.locator(".ivexpm-lesson-choice").first.press("Space")
        expect(
            page.get_by_role("status").filter(has_text=re.compile("Correct|Not quite"))
        ).to_be_visible()
    elif name == "playground":
        try_the_playground(page)
    else:
        expect(page.get_by_role("button", name=FOLDS[0], expanded=True)).to_be_visible()
        expect(page.get_by_role("status").locator("p").first).to_be_visible()
    for fold in (*EXPLORE_FOLDS, *SIMULATE_FOLDS, *FOLDS):
        if page.get_by_role("button", name=fold, expanded=False).count():
            unfold(page, fold)
    expect(page.locator(".ivexpm-page [aria-expanded=false]:visible")).to_have_count(0)
    if name == "explore":
        expect(page.locator(".ivexpm-walk-heading")).to_be_visible()
        expect(page.locator(".ivexpm-image")).to_be_visible()
    page.locator("summary", has_text="File").press("Enter")
    findings = serious_findings(page)
    page.get_by_role("button", name="Dark").press("Enter")
    assert findings + serious_findings(page, runOnly=COLOUR_RULES) == []
    expect(page.locator('[title="null"], [role=slider]:not([aria-label])')).to_have_count(0)
    assert app.errors == []


def test_tab_reaches_every_control_and_shows_where_it_is(app):
    page = app.page
    for name, key in zip(FOLDS, ("Enter", "Space", "Enter"), strict=True):
        unfold(page, name, key)
    # The controls that come last, from the fold and from the work in the background.
    expect(page.get_by_role("checkbox", name="Precision: auto")).to_be_visible()
    expect(page.get_by_role("button", name="Switch to it")).to_be_visible()
    expect(page.get_by_role("slider", name="Time in the picture")).to_be_visible()
    wait_for_results(page)
    page.evaluate(WATCH_FOCUS)
    controls = page.locator(f"{CONTROLS}:visible:not(:disabled)")
    count = controls.evaluate_all(START_AFRESH)
    controls.first.focus()
    for _ in range(count + 20):  # Figures and scrolling frames are stops too.
        page.keyboard.press("Tab")
    assert controls.evaluate_all("all => all.filter(c => !c.focusSeen).map(c => c.outerHTML)") == []


def test_sliders_and_errors_are_announced(app):
    page = app.page
    slider, box = (page.get_by_role(role, name="Time t") for role in ("slider", "textbox"))
    slider.press("ArrowRight")
    expect(box).to_have_value("1.1")
    expect(slider).to_have_attribute("aria-valuetext", "1.1")
    catch_up(page)
    box.fill("1/3")
    page.keyboard.press("Shift+Tab")
    expect(slider).to_have_attribute("aria-valuetext", "1/3")
    expect(page.get_by_role("checkbox", name="Squarings: auto")).to_be_checked()
    page.locator(CELLS).first.fill("[2, 1]")
    expect(page.get_by_role("alert").filter(has_text="row 1, column 1")).to_be_visible()
    expect(page.locator(CELLS).first).to_have_attribute("aria-invalid", "true")


def test_back_and_forward_turn_pages_and_keep_the_input(app):
    page, corner = app.page, app.page.locator(CELLS).first
    entries = page.evaluate("history.length")
    turn_to(page, "bounds")
    turn_to(page, "simulate")
    corner.fill("")
    corner.press_sequentially("-12.5")
    page.evaluate("history.back()")
    expect_page(page, "bounds")
    page.go_back()
    expect_page(page, "explore")
    expect(corner).to_have_value("-12.5")
    page.go_forward()
    expect_page(page, "bounds")
    assert page.evaluate("history.length") == entries + 2

    def is_current(url):
        settings = from_link(url.split("#")[1])
        return (settings.page, settings.cells[0][0]) == ("bounds", "-12.5")

    page.wait_for_url(is_current)
    page.reload()
    expect(page.locator(".ivexpm-page-bounds")).to_be_visible(timeout=90_000)
    catch_up(page)
    page.go_forward()
    expect_page(page, "simulate")
    expect(corner).to_have_value("-12.5")

    # Another link is another piece of work, and Back returns to the one before it.
    page.goto(f"{app.url}#{to_link(Settings((('7',),)))}")
    expect(corner).to_have_value("7")
    catch_up(page)
    page.go_back()
    expect(corner).to_have_value("-12.5")
    assert app.errors == []
