"""Readout, zoom, scrolling and downloads of a figure, with a mouse, fingers and keys."""

from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from visits import Visit, catch_up, turn_to, wait_for_results

LESSON = """
from ivexpm_explorer.lessons import *
def scene(value):
    marks = [
        Band("<b>tube</b>", [0, 50, 100], [-1 / 3] * 3, [1 / 3] * 3, given=True),
        Line("rise", [0, 100], [0, 1], given=True),
    ]
    figure = Figure("Trial", "t", "y", marks, "A caption.", x_range=(0, 100), y_range=(-1, 1))
    return Scene([figure], ["Prose."], OpenInExplore("1", "A hint."))
choices = [Choice("Yes", "No."), Choice("No", "Yes.", correct=True)]
LESSON = Lesson(title="Trial", setting="S", question="Q", choices=choices,
                slider=Slider("t", [1, 2], start=1), scene=scene)
"""
TUBE = "y in [-0.333334, 0.333334]"


@pytest.fixture(scope="module")
def touch_page(browser, serve, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lessons")
    (folder / "trial.py").write_text(LESSON)
    url = serve("--preheat=0", "--lessons", str(folder))
    visit = Visit.open(browser, url, viewport={"width": 700, "height": 500}, has_touch=True)
    turn_to(visit.page, "Lessons").get_by_role("button", name="Trial").press("Enter")
    wait_for_results(visit.page)
    yield visit.page
    visit.leave()
    assert visit.errors == []


@pytest.fixture
def area(touch_page):
    found = touch_page.get_by_role("application", name="Trial.")
    found.press("0")
    found.press("Escape")
    expect(ticks(touch_page)).to_have_text(["0", "20", "40", "60", "80", "100"])
    expect(found).to_have_text("")
    found.evaluate("area => area.scrollIntoView({block: 'center'})")
    catch_up(touch_page)
    return found


def ticks(page):
    return page.locator(".ivexpm-lesson .axis").first.locator(".tick text")


def tick(page, text):
    return ticks(page).get_by_text(text, exact=True)


def at(area, across, down):
    box = area.bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def swipe(area, *fingers):
    """Each finger is (across, down) at its start, then at its end."""
    session = area.page.context.new_cdp_session(area.page)
    ends = [(at(area, *finger[:2]), at(area, *finger[2:])) for finger in fingers]
    for step in range(9):
        points = [
            {"id": k, "x": x + (u - x) * step / 8, "y": y + (v - y) * step / 8}
            for k, ((x, y), (u, v)) in enumerate(ends)
        ]
        kind = "touchMove" if step else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    area.page.wait_for_timeout(200)  # A finger at rest does not fling the page.
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_the_mouse_a_tap_and_the_keys_read_values(area):
    area.page.mouse.move(*at(area, 0.5, 0.3))
    expect(area).to_contain_text(f"<b>tube</b>t = 50{TUBE}")
    area.press("ArrowRight")
    expect(area).to_contain_text(f"t = 100{TUBE}")
    area.page.mouse.move(0, 0)
    expect(area).to_have_text("")
    area.page.touchscreen.tap(*at(area, 0.95, 0.05))
    expect(area).to_have_text("riset = 100y = 1")


def test_zoom_pan_and_reset(area):
    page = area.page
    page.mouse.move(*at(area, 0.5, 0.5))
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    expect(tick(page, "100")).to_have_count(0)
    catch_up(page)
    page.mouse.down()
    page.mouse.move(*at(area, 0.1, 0.5), steps=3)
    page.mouse.up()
    expect(tick(page, "100")).to_have_count(1)
    expect(tick(page, "20")).to_have_count(0)
    page.get_by_role("button", name="Reset the zoom").click()
    expect(tick(page, "0")).to_have_count(1)
    catch_up(page)
    swipe(area, (0.45, 0.5, 0.3, 0.5), (0.55, 0.5, 0.7, 0.5))
    expect(tick(page, "45")).to_have_count(1)


@pytest.mark.parametrize("by", ["wheel", "finger"])
def test_a_zoomed_figure_lets_the_page_scroll(area, by):
    page = area.page
    area.press("+")
    expect(tick(page, "100")).to_have_count(0)
    expect(ticks(page).filter(has_text="e+")).to_have_count(0)  # bqplot's labels, before ours
    catch_up(page)
    before, top = sorted(ticks(page).all_text_contents()), area.bounding_box()["y"]
    if by == "wheel":
        page.mouse.move(*at(area, 0.5, 0.5))
        page.mouse.wheel(0, -120)
    else:
        swipe(area, (0.5, 0.2, 0.5, 0.9))
    moved = "([area, top]) => area.getBoundingClientRect().y > top + 50"
    page.wait_for_function(moved, arg=[area.element_handle(), top])
    assert sorted(ticks(page).all_text_contents()) == before


def test_downloads_hold_title_legend_and_caption(area):
    files = {}
    for kind in ("SVG", "PNG"):
        with area.page.expect_download() as download:
            area.page.locator(".ivexpm-lesson").get_by_text(kind, exact=True).first.click()
        files[kind] = download.value.path().read_bytes()
    texts = set(ElementTree.fromstring(files["SVG"]).itertext())
    assert {"Trial", "<b>tube</b>", "rise", "A caption.", "t", "y", "100"} <= texts
    assert files["PNG"].startswith(b"\x89PNG")
