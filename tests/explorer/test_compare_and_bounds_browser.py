import re

from playwright.sync_api import expect

from ivexpm_explorer.pages.bounds.texts import TEXTS
from visits import catch_up, turn_to, wait_for_results


def go_to(app, name):
    view = turn_to(app.page, name)
    wait_for_results(app.page)
    return view


def fits_a_phone(page):
    page.set_viewport_size({"width": 400, "height": 800})
    page.wait_for_function(
        """[...document.querySelectorAll(".ivexpm-card")].every(
            (card) => card.getBoundingClientRect().right <= 400)"""
    )


def test_compare_is_driven_by_mouse_and_keyboard(app):
    view = go_to(app, "Compare")
    expect(view.locator(".ivexpm-ranking tr", has_text="Metzler")).to_contain_text("negative")
    expect(view.locator(".ivexpm-map")).to_contain_text("★")
    cells = view.locator(".ivexpm-map .ivexpm-plot-area")
    cells.scroll_into_view_if_needed()
    wait_for_results(app.page)
    size = cells.bounding_box()
    cells.click(position={"x": size["width"] * 2.5 / 12, "y": size["height"] * 7.5 / 10})
    order, squarings = (
        view.locator(f".ivexpm-option-{name} input[type=number]:visible").first
        for name in ("order", "squarings")
    )
    expect(order).to_have_value("3")
    expect(squarings).to_have_value("2")
    wait_for_results(app.page)
    cells.press("ArrowLeft")
    expect(cells).to_contain_text("order 3, 1 squarings")
    cells.press("Enter")
    expect(squarings).to_have_value("1")
    own = view.locator(".ivexpm-ranking tr", has_text="your options")
    expect(own).to_contain_text("Liou's bound needs")

    figure = view.locator(".ivexpm-uncertainty-plot")
    expect(figure.locator(".ivexpm-plot-keys")).to_contain_text("(your options)")
    figure.scroll_into_view_if_needed()
    wait_for_results(app.page)
    with app.page.expect_download() as download:
        figure.get_by_text("SVG", exact=True).click()
    saved = download.value.path().read_text(encoding="utf-8")
    assert all(name in saved for name in ("Padé", "(your options)", "true range"))

    pade = view.locator('.ivexpm-ranking [data-pick="pade"]')
    pade.press("Enter")
    expect(pade).to_have_attribute("aria-pressed", "true")
    expect(pade).to_be_focused()
    expect(view).to_contain_text("Padé: width by order and squarings")
    wait_for_results(app.page)
    figure.get_by_role("button", name="Show width").click()
    expect(figure).to_contain_text("Height above the dashed line")
    fits_a_phone(app.page)
    assert app.outside_requests() == []


def test_bounds_typesets_offline_and_survives_a_reload(app):
    view = go_to(app, "Bounds")
    contour = view.locator('.ivexpm-costs [aria-label="Contour"]')
    expect(contour).to_contain_text("of the width")
    contour.locator("footer button").first.click()
    expect(contour.locator("p")).to_have_text("Negligible")
    wait_for_results(app.page)
    view.get_by_text("Choose the norm α by hand").click()
    catch_up(app.page)
    formula = view.locator(".ivexpm-formula")
    for name, text in TEXTS.items():
        view.locator(f'.ivexpm-pills [data-pick="{name}"]').press("Enter")
        expect(view.locator(".ivexpm-sentence")).to_contain_text(f"{text.title}:")
        expect(formula.locator("mjx-container")).to_have_count(len(text.formula))
        expect(formula.locator("mjx-merror")).to_have_count(0)
    address = app.page.url
    view.locator(".ivexpm-bound-order .noUi-handle").press("ArrowRight")
    expect(view.locator(".ivexpm-contour")).to_contain_text("10 nodes")
    expect(view.locator(".ivexpm-ellipse")).to_contain_text("ρ = 24")
    expect(app.page).not_to_have_url(address)
    fits_a_phone(app.page)
    assert app.outside_requests() == []

    app.page.reload()
    expect(view.locator(".ivexpm-sentence")).to_contain_text(re.compile("^Sastre"))
