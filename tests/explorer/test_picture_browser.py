"""Dragging and playing in Explore's picture."""

from pathlib import Path

from playwright.sync_api import expect

from visits import wait_for_results

COUNT_MESSAGES = """() => {
  const send = WebSocket.prototype.send;
  window.framesSent = 0;
  WebSocket.prototype.send = function (data) {
    const text = typeof data === "string" ? data : new TextDecoder().decode(data);
    window.framesSent += text.includes('"frame"');
    return send.call(this, data);
  };
}"""


def wait_for_the_picture(page):
    """A slow machine draws a coarse picture first, with another caption. Then nothing moves."""
    wait_for_results(page)
    picture = page.locator(".ivexpm-over-time")
    expect(picture.locator(".ivexpm-stale")).to_have_count(0)
    expect(picture).to_contain_text("joined by straight lines")


def test_time_and_intervals_are_dragged_and_time_is_played(app):
    page, picture = app.page, app.page.locator(".ivexpm-over-time")
    time = page.locator(".ivexpm-time input[type=text]").first
    cell = page.locator(".ivexpm-cell input").nth(2)
    playhead = picture.get_by_role("slider", name="Time in the picture")
    expect(playhead).to_have_text("t = 1")
    expect(page.get_by_role("button", name="Switch to it")).to_be_visible()
    wait_for_the_picture(page)
    expect(page.locator(".ivexpm-result td").last).to_be_in_viewport(ratio=1)
    with page.expect_download() as download:
        picture.get_by_role("button", name="SVG").click()
    saved = Path(download.value.path()).read_text("utf-8")
    assert "ivexpm-body-coil" in saved
    assert ">t = 1<" in saved

    upper = picture.get_by_label("Upper end of A(2, 1)")
    box = upper.bounding_box()
    x, y = box["x"] + 7 + (box["width"] - 14) * 40 / 60, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    for stops, text in ((5, "[-10, -7.5]"), (10, "[-10, -7]")):
        page.mouse.move(x + (box["width"] - 14) * stops / 60, y)
        expect(cell).to_have_value(text)
        assert abs(upper.bounding_box()["y"] - box["y"]) <= 1
    page.mouse.up()
    wait_for_the_picture(page)
    page.get_by_role("button", name="Undo").first.click()
    expect(cell).to_have_value("[-10, -8]")
    expect(upper).to_have_value("40")
    wait_for_the_picture(page)
    upper.press("ArrowLeft")
    expect(cell).to_have_value("[-10, -8.1]")
    expect(upper).to_have_attribute("aria-valuetext", "-8.1")

    wait_for_the_picture(page)
    playhead.hover()
    page.mouse.down()
    area = picture.get_by_role("application").bounding_box()
    page.mouse.move(area["x"] + area["width"] * 2 / 3, area["y"] + 50)
    page.mouse.up()
    expect(time).to_have_value("2")
    wait_for_the_picture(page)
    playhead.press("ArrowRight")
    expect(time).to_have_value("2.05")

    wait_for_the_picture(page)
    page.evaluate(COUNT_MESSAGES)
    weight = picture.locator(".ivexpm-body-weight")
    height = weight.get_attribute("y")
    picture.get_by_role("button", name="Play").click()
    expect(time).to_have_value("3")
    assert page.evaluate("framesSent") == 1
    assert weight.get_attribute("y") != height
    assert app.errors == []
