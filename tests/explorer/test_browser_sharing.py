"""Links, files, downloads and navigation, in the served explorer."""

import csv
import io
import json
import re
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from playwright.sync_api import expect

import ivexpm
from ivexpm_explorer.session.saved import from_json, from_link, to_link
from ivexpm_explorer.session.state import Settings
from visits import catch_up, turn_to, unfold, wait_for_results

DATA = Path(__file__).parent / "data"
CELLS, ENTRIES, MESSAGE = ".ivexpm-cell input", ".ivexpm-result td", ".ivexpm-message"
MARKUP = "<img src=x onerror=alert(1)>"


def frozen_result(corner="0"):
    matrix = ivexpm.parse(f"{corner} 1; -k [-3, -2]; k = 1 ± 10%").widen(Fraction("1e-4"))
    return ivexpm.expm(matrix, Fraction(1, 3), "pade", order=(3, 4), squarings=5)


def texts(enclosure, digits=9):
    return [enclosure.entry_text(i, j, digits) for i in range(2) for j in range(2)]


def choose(page, menu, item):
    page.locator("summary", has_text=menu).click()
    page.get_by_role("button", name=item).click()


def download(page, click):
    with page.expect_download() as started:
        click()
    return Path(started.value.path()).read_bytes()


def upload(page, name, data):
    with page.expect_file_chooser() as chooser:
        choose(page, "File", "Open a state")
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": data})


def test_links_rapid_edits_and_undo(visit, app_url):
    app = visit(f"{app_url}#{(DATA / 'link-v1.txt').read_text().strip()}")
    page = app.page
    entries, corner = page.locator(ENTRIES), page.locator(CELLS).first
    expect(entries).to_have_text(texts(frozen_result()))
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()
    expect(page.locator(".ivexpm-welcome")).to_be_hidden()  # A link opens without the offer.

    corner.evaluate(
        """async (box) => { for (let k = 1; k <= 50; k++) {
            box.value = `-${k}/10`;
            box.dispatchEvent(new Event("input", {bubbles: true}));
            await new Promise((resolve) => setTimeout(resolve, 8));
        } }"""
    )
    expect(entries).to_have_text(texts(frozen_result("-5")))
    expect(corner).to_have_value("-50/10")
    page.locator(CELLS).nth(1).fill("7")
    expect(entries).not_to_have_text(texts(frozen_result("-5")))
    page.keyboard.press("Control+z")
    expect(entries).to_have_text(texts(frozen_result("-5")))

    choose(page, "Share", "Copy link")
    expect(page.locator(".ivexpm-copied")).to_contain_text("Copied")
    link = page.locator(".ivexpm-copied textarea").input_value()
    assert from_link(link.split("#")[1]).cells[0] == ("-50/10", "1")
    expect(page).to_have_url(link)
    page.reload()
    expect(entries).to_have_text(texts(frozen_result("-5")))

    page.goto(f"{app_url}#{to_link(Settings(((MARKUP,),), MARKUP, parameters=MARKUP))}")
    expect(page.locator(CELLS).first).to_have_value(MARKUP)
    expect(page.locator(".ivexpm-editor")).to_contain_text("<img src")
    page.goto(link[:-9])
    expect(page.locator(MESSAGE)).to_contain_text("The link could not be opened")
    expect(corner).to_have_value("0")
    expect(page.locator(CELLS).nth(2)).to_have_value("[-10, -8]")
    expect(entries).to_have_count(4)
    expect(page.locator(".ivexpm img")).to_have_count(0)
    assert app.errors == []


def upload_from_disk(page, path, content):
    """Playwright takes many seconds to pass megabytes to a page in memory."""
    path.write_bytes(content)
    page.locator(".ivexpm-tools input[type=file]").set_input_files(path)


def test_uploads_downloads_and_navigation(app, tmp_path):
    page = app.page
    entries, result = page.locator(ENTRIES), frozen_result()
    state = (DATA / "state-v1.json").read_bytes()
    upload(page, "state.json", state)
    expect(entries).to_have_text(texts(result))

    def fetch(item):
        return download(page, lambda: choose(page, "File", item)).decode()

    assert from_json(fetch("Save state")) == from_json(state.decode())
    assert ivexpm.formats.parse_cells(list(csv.reader(fetch("CSV").splitlines()))).contains(result)
    assert float(json.loads(fetch("JSON"))["upper"][1][0]) == pytest.approx(result.upper[1, 0])
    assert texts(result)[2] in fetch("LaTeX")
    choose(page, "Share", "Copy as Python")
    code, names = page.locator(".ivexpm-copied textarea"), {}
    expect(code).to_have_value(re.compile("ivexpm.expm"))
    exec(code.input_value(), names)
    assert names["result"] == result

    unfold(page, "Why it is this wide")
    figure = page.locator(".ivexpm-card", has_text="Width after each squaring")
    figure.scroll_into_view_if_needed()
    expect(figure).to_contain_text("squarings done")
    wait_for_results(page)
    svg = ElementTree.fromstring(download(page, figure.get_by_role("button", name="SVG").click))
    assert {"squarings done", "enclosure"} <= set(svg.itertext())
    assert b"var(--ivexpm-method" not in ElementTree.tostring(svg)
    png = download(page, figure.get_by_role("button", name="PNG").click)
    assert png.startswith(b"\x89PNG") and len(png) > 10_000

    upload_from_disk(page, tmp_path / "large.txt", b"1" + b" " * 8 * 2**20)
    expect(page.locator(MESSAGE)).to_contain_text("the limit is 8 MB")
    upload(page, f"{MARKUP}.txt", b"1 2")
    expect(page.locator(MESSAGE)).to_contain_text(f"{MARKUP}.txt was not opened")
    expect(entries).to_have_text(texts(result))
    # A comment is the padding that is quickest to read.
    upload_from_disk(page, tmp_path / "largest.txt", b"[1, 2] %".ljust(8 * 2**20, b"0"))
    expect(page.locator(CELLS).first).to_have_value("[1, 2]")
    expect(page.locator(MESSAGE)).to_be_hidden()

    buttons = page.get_by_role("navigation", name="Pages").get_by_role("button")
    expect(buttons).to_have_text(
        ["Explore", "Compare", "Bounds", "Simulate", "Playground", "Lessons"]
    )
    for name in ("compare", "bounds", "simulate", "lessons", "explore"):
        buttons.get_by_text(name).press("Enter")
        expect(page.locator(f".ivexpm-page-{name}")).to_be_visible()
        expect(page.locator("nav [aria-current=page]")).to_have_text(name.title())
    expect(page.locator(CELLS).first).to_have_value("[1, 2]")
    expect(entries).to_have_count(1)

    dark = page.get_by_role("button", name="Dark")
    page.emulate_media(color_scheme="dark")
    expect(page.locator(".ivexpm")).to_have_css("background-color", "rgb(16, 20, 28)")
    dark.press("Space")
    expect(page.locator(".ivexpm")).to_have_css("background-color", "rgb(243, 245, 249)")
    page.set_viewport_size({"width": 400, "height": 800})
    page.wait_for_function("document.querySelector('.ivexpm').scrollWidth <= 400")
    catch_up(page)
    figure, editor = (page.locator(f".ivexpm-{part}").first for part in ("sentence", "editor"))
    assert figure.bounding_box()["y"] < editor.bounding_box()["y"]
    assert app.outside_requests() == []
    assert app.errors == []


def test_spreadsheets_pastes_and_own_downloads_open(app):
    page = app.page
    cells, entries = page.locator(CELLS), page.locator(ENTRIES)

    def shows(text):
        result = ivexpm.expm(ivexpm.parse(text), 1, "scaling-squaring")
        expect(entries).to_have_text(texts(result, 6))
        catch_up(page)

    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in ([0, 0.5], [-1, "[-3, -2]"]):
        book.active.append(row)
    book.save(data)
    upload(page, "matrix.xlsx", data.getvalue())
    shows("0 0.5; -1 [-3, -2]")
    expect(cells.last).to_have_value("[-3, -2]")

    unfold(page, "Paste a matrix")
    for text, plain in (
        ("A = [0, 1; ...\n -2, -0.30]; % damped", "0 1; -2 -0.3"),
        (r"\begin{pmatrix} 0 & \frac{1}{3} \\ -1 & [-3, -2] \end{pmatrix}", "0 1/3; -1 [-3, -2]"),
    ):
        page.get_by_label("Matrix as text").fill(text)
        page.get_by_role("button", name="Use this matrix").click()
        shows(plain)

    result = ivexpm.expm(ivexpm.parse(plain), 1, "scaling-squaring")
    upload(page, "enclosure.json", download(page, lambda: choose(page, "File", "JSON")))
    expect(cells.first).not_to_have_value("0")
    assert ivexpm.formats.parse_cells([[cells.first.input_value()]]).contains(result[:1, :1])
    expect(page.locator(MESSAGE)).to_be_hidden()

    page.set_viewport_size({"width": 800, "height": 800})
    for name in ("Compare", "Bounds", "Explore", "Simulate"):
        view = turn_to(page, name)
        left, right = (view.locator(f".ivexpm-{c}").bounding_box() for c in ("inputs", "outputs"))
        assert left["y"] == right["y"] and right["x"] + right["width"] <= 800
    assert download(page, lambda: choose(page, "File", "CSV")).startswith(b"t,x1_lower,")
    assert app.errors == []
