"""An engineer's visit to the Simulate page, in Chromium."""

import re
from pathlib import Path

from playwright.sync_api import expect

from ivexpm_explorer.session.saved import from_link, to_link
from ivexpm_explorer.session.state import Settings
from visits import catch_up, unfold

CELLS = ".ivexpm-cell input"
PASTE = """(cell, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    const options = {clipboardData, bubbles: true, cancelable: true};
    cell.dispatchEvent(new ClipboardEvent("paste", options));
}"""
IS_WHOLE = """() => [...document.querySelectorAll(".ivexpm-grid, .ivexpm-cell input")]
    .every((box) => box.scrollWidth <= box.clientWidth)"""


def test_limits_sliders_and_pasting(app):
    app.arrive_by(to_link(Settings((("-1",),), page="simulate")))
    page, verdict = app.page, app.page.locator(".ivexpm-stability")
    expect(verdict.locator("p").first).to_be_visible()
    limits = page.get_by_label("Limits on y")
    expect(limits).to_be_hidden()
    page.locator(".ivexpm-examples select").select_option(label="Supply filter at switch-on")
    expect(verdict).to_contain_text("Limit violated: voltage (V) can reach")
    for label in ("tube", "inner band", "limit", "witness"):
        expect(page.locator(f'[data-label="{label}"]').first).to_be_attached()

    limits.fill("[-inf, 18] [")
    expect(limits).to_have_attribute("aria-invalid", "true")
    limits.fill("[-inf, 18] [-4, 4]")
    expect(verdict).to_contain_text("Proved: the outputs stay")
    page.wait_for_url(
        lambda url: "18] [-4" in from_link(url.split("#")[1]).question.get("limits", "")
    )

    definitions = page.locator(".ivexpm-parameters textarea")
    typed = definitions.input_value()
    page.get_by_role("slider", name="Tolerance of Co").press("ArrowRight")
    expect(definitions).to_have_value(typed.replace("20%", "25%"))
    page.get_by_role("button", name="Undo").press("Enter")
    expect(definitions).to_have_value(typed)

    catch_up(page)
    expect(page.locator(".ivexpm-margin")).to_contain_text("times as wide, the limits hold; at")
    page.get_by_role("button", name="Go to the witness").click()
    expect(definitions).not_to_have_value(typed)
    expect(verdict).to_contain_text("Limit violated")

    rows = ["0 0 1 0", "0 0 0 1", "-(k1+k2+k3)/mass (k2+k3)/mass -c1/mass 0", "q -q 0 -(c1+c2)"]
    page.locator(CELLS).first.evaluate(PASTE, "\r\n".join(rows).replace(" ", "\t") + "\r\n")
    expect(page.locator(CELLS).last).to_have_value("-(c1+c2)")
    expect(page.locator(CELLS).first).to_have_value("0")
    page.wait_for_function(IS_WHOLE)
    assert app.errors == []


def test_the_spring_of_the_readme_is_proved_on_a_fresh_page(visit, app_url):
    app = visit(app_url)
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    line, spring = re.search(r'(.*System\.parse\("(.*)"\))', readme).groups()
    page, verdict = app.page, app.page.locator(".ivexpm-stability")
    unfold(page, "Paste a matrix")
    page.get_by_label("Matrix as text").fill(spring)
    page.get_by_role("button", name="Use this matrix").click()
    fields = {"Inputs u": "± 0.1", "Limits on y": "+-0.75", "End time": "60"}
    for pasted in (None, line):
        if pasted:  # this time into a cell, over another model and its question
            page.locator(".ivexpm-examples select:visible").select_option(
                label="Supply filter at switch-on"
            )
            expect(page.get_by_label("Start x(0)")).to_have_value("0 0")
            catch_up(page)
            page.locator(f"{CELLS}:visible").last.evaluate(PASTE, pasted)
        expect(page.get_by_label("B", exact=True)).to_have_value("0; k")
        catch_up(page)
        for label, text in fields.items():
            expect(page.get_by_label(label)).to_have_value("")
            page.get_by_label(label).fill(text)
        expect(verdict).to_contain_text("Proved: the outputs stay within their limits up to t = 60")
        expect(verdict).to_contain_text("Start: x1 = 0, x2 = 0. Inputs: u1 in [-0.1, 0.1]")
        expect(verdict).to_contain_text("Limits: y1 in [-0.75, 0.75]")
        expect(verdict.locator("p")).to_be_in_viewport()
    assert app.errors == []
