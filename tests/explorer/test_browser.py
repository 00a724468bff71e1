"""The served explorer, used as a student would use it."""

import re
import signal
from fractions import Fraction

from flint import arb, arb_mat
from playwright.sync_api import expect

import ivexpm
from ivexpm.enclosures import REGISTRY
from visits import catch_up, unfold, wait_for_results

PAPER = "-13.1 1.9 1.8; -39 5.6 5.4; -38.7 5.7 5.2"
EDITED = PAPER.replace("-13.1", "-13")


def expected(text, method="scaling-squaring", t=1, **options):
    matrix = ivexpm.parse(text).widen(Fraction(1, 10_000))
    enclosure = ivexpm.expm(matrix, t, method, **options)
    return [enclosure.entry_text(i, j) for i in range(3) for j in range(3)]


def unfold_the_causes(page):
    for name in ("Why it is this wide", "What members really give"):
        page.get_by_role("button", name=name, expanded=False).click()
        wait_for_results(page)


def test_editing_method_and_squarings(paper_app):
    app, page = paper_app, paper_app.page
    entries = page.locator(".ivexpm-result td")
    expect(entries).to_have_text(expected(PAPER))
    expect(page.locator(".ivexpm-sentence")).to_contain_text(re.compile(r"[\d.]+ times as wide"))

    page.locator(".ivexpm-cell input").first.fill("-13")
    expect(entries).to_have_text(expected(EDITED))
    true = arb_mat([[arb(cell) for cell in row.split()] for row in EDITED.split(";")]).exp()
    for text, value in zip(entries.all_inner_texts(), true.entries(), strict=True):
        lower, upper = map(float, text.strip("[]").split(","))
        assert lower < value < upper < lower + 1

    page.locator(".ivexpm-method select").select_option(label=REGISTRY["pade"].title)
    expect(entries).to_have_text(expected(EDITED, "pade"))

    catch_up(page)
    squarings = page.locator(".ivexpm-option-squarings")
    chosen = ivexpm.explain(ivexpm.parse(EDITED).widen(1e-4), 1, "pade").options["squarings"]
    expect(squarings.locator("input[type=number]")).to_have_value(str(chosen))
    expect(squarings.get_by_role("checkbox")).to_be_checked()
    squarings.get_by_role("slider").press("ArrowRight")
    moved = expected(EDITED, "pade", squarings=chosen + 1)
    assert moved != expected(EDITED, "pade")
    expect(entries).to_have_text(moved)
    expect(squarings.get_by_role("checkbox")).not_to_be_checked()
    squarings.get_by_role("checkbox").check()
    expect(entries).to_have_text(expected(EDITED, "pade"))

    unfold_the_causes(page)
    heat_map = page.locator(".ivexpm-heat .ivexpm-plot-area")
    heat_map.scroll_into_view_if_needed()
    expect(page.locator(".ivexpm-heat .bqplot svg").first).to_be_visible()
    heat_map.click()
    expect(page.locator(".ivexpm-entry").get_by_text("Entry (2, 2)")).to_be_visible()
    wait_for_results(page)
    heat_map.press("ArrowDown")
    expect(heat_map).to_contain_text("row 3, column 2")
    heat_map.press("Enter")
    expect(page.locator(".ivexpm-entry").get_by_text("Entry (3, 2)")).to_be_visible()
    wait_for_results(page)
    entries.nth(2).click()
    expect(page.locator(".ivexpm-entry").get_by_text("Entry (1, 3)")).to_be_visible()

    expect(page.locator(".ivexpm-bounds path.line[d]")).to_have_count(5)
    page.locator(".ivexpm-method select").select_option(label=REGISTRY["horner"].title)
    expect(entries).to_have_text(expected(EDITED, "horner"))
    # The axis moves up by several decades, and must still be labelled in powers of ten.
    expect(page.locator(".ivexpm-steps .tick", has_text="10⁶")).to_have_count(1)
    assert any(address.startswith("ws:") for address in app.requests)
    assert app.outside_requests() == []
    assert app.errors == []


def test_bad_cell_and_fast_typing(paper_app):
    app, page = paper_app, paper_app.page
    entries = page.locator(".ivexpm-result td")
    cells = page.locator(".ivexpm-cell input")
    cells.nth(5).fill("<img/src=x>")
    reason = page.locator(".ivexpm-editor .ivexpm-error").first
    expect(reason).to_contain_text(re.compile("row 2, column 3", re.IGNORECASE))
    expect(reason).to_contain_text("<img/src=x>")
    expect(page.locator(".ivexpm img")).to_have_count(0)
    expect(page.locator(".ivexpm-invalid input")).to_have_value("<img/src=x>")
    expect(page.locator(".ivexpm-stale .ivexpm-result td")).to_have_text(expected(PAPER))

    cells.nth(5).fill("")
    cells.nth(5).press_sequentially("[5.39991234, 5.40012345]")
    expect(entries).to_have_text(expected(PAPER.replace("5.4", "[5.39991234, 5.40012345]")))
    expect(cells.nth(5)).to_have_value("[5.39991234, 5.40012345]")
    expect(reason).to_be_hidden()
    expect(page.locator(".ivexpm-stale")).to_have_count(0)
    assert app.outside_requests() == []


def test_parameters_split_and_witnesses(paper_app):
    app, page = paper_app, paper_app.page
    expect(page.locator(".ivexpm-sentence")).to_contain_text("of the excess is dependency")
    for part in (".ivexpm-method", ".ivexpm-result", ".ivexpm-verdict"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    unfold_the_causes(page)
    page.locator(".ivexpm-causes").scroll_into_view_if_needed()
    expect(page.locator(".ivexpm-causes path.line[d]")).to_have_count(4)

    page.locator(".ivexpm-examples select").select_option(label="Rotation by an uncertain angle")
    parameters = page.locator(".ivexpm-parameters textarea")
    expect(parameters).to_have_value("w = [1.4, 1.7]")
    expect(page.locator(".ivexpm-result td")).to_have_count(4)
    wait_for_results(page)
    page.locator(".ivexpm-result td").nth(2).click()
    expect(page.locator(".ivexpm-chips .ivexpm-at-inside")).to_contain_text("w = 1.5")

    parameters.fill("w = [1, 2]; w = 3")
    expect(page.get_by_text("'w' is defined twice")).to_be_visible()
    parameters.fill("")
    parameters.press_sequentially("w = 1 +- 10%")
    expect(page.locator(".ivexpm-chips span")).to_have_text(["w = 0.9▼", "w = 1.1▲"])
    expect(parameters).to_have_value("w = 1 +- 10%")
    assert app.errors == []


def test_a_family_with_a_transform_a_precision_and_a_notice(app):
    page = app.page
    entries = page.locator(".ivexpm-result td")
    example = ivexpm.gallery.get("goldsztejn-tridiagonal", 2)

    def texts(method, **options):
        enclosure = ivexpm.expm(example.matrix, 1, method, **options)
        return [enclosure.entry_text(i, j) for i in range(2) for j in range(2)]

    page.locator(".ivexpm-examples select").select_option(label=example.title)
    expect(entries).to_have_count(16)
    page.locator(".ivexpm-size select").select_option(label="2 × 2")
    expect(entries).to_have_text(texts("scaling-squaring"))
    expect(page.get_by_text(example.why)).to_be_visible()

    unfold(page, "More options")
    page.locator(".ivexpm-option-transform select").select_option(label="schur")
    expect(entries).to_have_text(texts("scaling-squaring", transform="schur"))
    bits = page.locator(".ivexpm-option-precision input[type=number]")
    catch_up(page)  # The kernel writes what the method chose into the boxes.
    bits.fill("24")
    bits.press("Enter")
    coarse = texts("scaling-squaring", transform="schur", precision=24)
    assert coarse != texts("scaling-squaring", transform="schur")
    expect(entries).to_have_text(coarse)

    page.locator(".ivexpm-method select").select_option(label=REGISTRY["metzler"].title)
    expect(entries).to_have_text(texts("metzler"))
    expect(page.locator(".ivexpm-results .ivexpm-notice:visible")).to_have_count(0)
    tolerance = page.locator(".ivexpm-option-tolerance input[type=number]")
    catch_up(page)
    tolerance.fill("1e-15")
    tolerance.press("Enter")
    note = ivexpm.explain(example.matrix, 1, "metzler", tolerance=1e-15).notes[0]
    expect(page.locator(".ivexpm-results .ivexpm-notice:visible")).to_contain_text(note)
    assert app.errors == []


def test_the_server_says_only_where_it_is_and_how_to_stop(visit, own_server):
    visit(own_server.url)
    started = own_server.process.children()
    listening = [c for p in started for c in p.net_connections("tcp") if c.status == "LISTEN"]
    own_server.process.send_signal(signal.SIGINT)
    own_server.process.wait(60)
    assert own_server.log.read_text().splitlines() == [
        "ivexpm is running at:",
        own_server.url,
        "Press Ctrl-C to stop it.",
    ]
    assert started and not any(kernel.is_running() for kernel in started)
    assert len(listening) <= len(started), "Jupyter's five channels should use local sockets"
