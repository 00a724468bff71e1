"""A newcomer's first minute: the tour, the terms, the cure and the pin."""

import re

from playwright.sync_api import expect

from ivexpm_explorer.session.glossary import GLOSSARY, TERMS
from visits import catch_up, serious_findings, wait_for_results


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def test_the_tour_is_offered_once_and_stays_in_help(visit, app_url):
    app = visit(app_url)
    page, tour = app.page, app.page.get_by_role("dialog", name="Tour")
    button(page, "Take the tour").click()
    assert serious_findings(page, ".ivexpm-tour") == []
    for number, held in enumerate((".ivexpm-grid", ".ivexpm-result", ".ivexpm-sentence"), 1):
        expect(tour).to_contain_text(f"{number} of 5")
        expect(page.locator(f"[data-toured] {held}")).to_be_in_viewport()
        page.keyboard.press("Enter")
    expect(page.locator(".ivexpm-method[data-toured]")).to_be_visible()
    button(tour, "Next").click()
    button(tour, "Done").click()
    expect(page.locator(".ivexpm-tour, [data-toured]")).to_have_count(0)

    wait_for_results(page)
    button(page, "Why it is this wide").click()
    page.reload()
    expect(page.locator(".ivexpm-result")).to_be_visible(timeout=90_000)
    expect(page.locator(".ivexpm-causes")).to_be_visible()
    expect(page.locator(".ivexpm-witnesses")).to_have_count(0)
    expect(button(page, "Take the tour")).to_have_count(0)
    button(page, "Compare").click()
    expect(page.locator(".ivexpm-page-compare .ivexpm-term").first).to_be_visible()
    button(page, "Help").click()
    expect(page.locator(".ivexpm-help dd")).to_have_text([entry.meaning for entry in TERMS])
    assert serious_findings(page, ".ivexpm-help") == []
    button(page, "Take the tour").click()
    expect(page.locator(".ivexpm-page-explore [data-toured]")).to_be_visible()
    page.keyboard.press("Escape")
    expect(tour).to_have_count(0)
    assert app.errors == []


def test_a_term_the_cure_and_the_pin(app):
    page, tip = app.page, app.page.get_by_role("tooltip")
    headline, entries = page.locator(".ivexpm-sentence p"), page.locator(".ivexpm-result td")
    expect(headline).to_contain_text(re.compile(r"enclosure is 3\.\d+ times as wide.*dependency"))
    expect(button(page, "Switch to it")).to_be_visible()
    wait_for_results(page)
    for part in ("grid", "method", "result", "sentence", "cure"):
        expect(page.locator(f".ivexpm-{part}")).to_be_in_viewport(ratio=1)

    for name, reach in (
        ("enclosure", lambda word: word.hover()),
        ("true range", lambda word: word.focus()),
        ("dependency", lambda word: word.dispatch_event("click")),  # all that a tap must send
    ):
        reach(headline.locator(f'[data-term="{name}"]'))
        expect(tip).to_contain_text(GLOSSARY[name].meaning)
        page.keyboard.press("Escape")
        expect(tip).to_be_hidden()

    wide = entries.all_text_contents()
    button(page, "Pin").click()
    catch_up(page)
    button(page, "Switch to it").click()
    expect(headline).to_contain_text("at most")
    expect(page.locator(".ivexpm-pin")).to_contain_text(re.compile(r"3\.\d+ times narrower"))
    catch_up(page)
    expect(page.locator(".ivexpm-pin td")).to_have_text(wide + entries.all_text_contents())
    assert serious_findings(page, ".ivexpm-pin") == []
    button(page, "Switch back").click()
    expect(entries).to_have_text(wide)
    wait_for_results(page)
    button(page, "Unpin").click()
    expect(page.locator(".ivexpm-pin")).to_be_hidden()
    assert app.errors == []
