"""A served page that loses its kernel, its connection or its server."""

import json
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

import ivexpm
from ivexpm_explorer.session.saved import from_json, to_link
from ivexpm_explorer.session.state import Settings
from visits import catch_up

CELLS, ENTRIES, NOTICE = ".ivexpm-cell input", ".ivexpm-result td", ".ivexpm-offline"
TIME, RESULTS = ".ivexpm-time .ivexpm-number input", ".ivexpm-results"
START = Settings((("0", "1"), ("0", "[-3, -2]")))
RECORD_SOCKETS = """
window.sockets = [];
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (data) { window.sockets.push(this); send.call(this, data); };
"""


def expect_result(page, text, t=1):
    result = ivexpm.expm(ivexpm.parse(text), t, "scaling-squaring")
    expect(page.locator(ENTRIES).first).to_have_text(result.entry_text(0, 0))
    expect(page.locator(NOTICE)).to_have_count(0)
    expect(page.locator(RESULTS)).to_have_css("opacity", "1")
    catch_up(page)


def expect_offline(page):
    expect(page.locator(NOTICE)).to_be_visible()
    expect(page.locator(RESULTS)).to_have_css("opacity", "0.3")
    assert "prove" not in page.locator(RESULTS).inner_text().lower()


def kernel_id(page):
    return json.loads(page.locator("#jupyter-config-data").text_content())["kernelId"]


def kernel_process(server, page):
    wanted = kernel_id(page)
    return next(p for p in server.process.children() if wanted in " ".join(p.cmdline()))


def test_a_paused_and_then_killed_kernel(visit, own_server):
    page = visit(f"{own_server.url}#{to_link(START)}").page
    expect_result(page, "0 1; 0 [-3, -2]")
    kernel = kernel_process(own_server, page)
    kernel.suspend()
    try:
        page.locator(CELLS).first.fill("1")
        expect_offline(page)
    finally:
        kernel.resume()
    expect_result(page, "1 1; 0 [-3, -2]")

    kernel.kill()
    page.locator(CELLS).first.fill("-1/3")
    expect_offline(page)
    page.locator(TIME).fill("2")
    expect(page.locator(NOTICE)).to_contain_text("has ended")
    first, second = (page.locator(CELLS).nth(k).bounding_box() for k in (0, 1))
    assert first["y"] == second["y"]
    page.get_by_text("Paste a matrix").click()
    page.get_by_label("Matrix as text").fill("1 2; 3")
    page.get_by_role("button", name="Reload").click()
    expect_result(page, "-1/3 1; 0 [-3, -2]", 2)
    expect(page.locator(CELLS).first).to_have_value("-1/3")
    expect(page.get_by_label("Matrix as text")).to_have_value("1 2; 3")


def test_a_culled_kernel_and_a_matrix_too_large_for_a_link(app):
    page = app.page
    rows = np.random.default_rng(0).normal(size=(30, 30)).astype(str)
    text = "\n".join(map(" ".join, rows))
    upload = {"name": "large.txt", "mimeType": "text/plain", "buffer": text.encode()}
    page.locator(".ivexpm-tools input[type=file]").set_input_files(upload)
    expect(page.locator(".ivexpm-message")).to_contain_text("too large for a link")
    # The server shuts the kernel down, as it does in culling.
    page.evaluate(
        """(id) => {
            const body = new FormData();
            body.append("_xsrf", document.cookie.match(/_xsrf=([^;]*)/)[1]);
            return fetch(`voila/api/shutdown/${id}`, { method: "POST", body }).then(() => {});
        }""",
        kernel_id(page),
    )
    expect_offline(page)
    page.locator(TIME).fill("2")
    page.reload()
    expect_result(page, text, 2)


def test_a_dropped_socket_and_a_stopped_server(visit, own_server):
    page = visit(f"{own_server.url}#{to_link(START)}").page
    expect_result(page, "0 1; 0 [-3, -2]")
    page.evaluate(f"() => {{ {RECORD_SOCKETS} }}")
    page.locator(CELLS).first.fill("2")
    page.wait_for_function("window.sockets.length")
    with page.expect_event("load"):
        page.locator(CELLS).first.evaluate(
            """(box) => {
                window.sockets[0].addEventListener("close", () => {
                    for (box.value of ["1", "1/", "1/2"]) {
                        box.dispatchEvent(new Event("input", { bubbles: true }));
                    }
                });
                window.sockets[0].close(4000);
            }"""
        )
    expect_result(page, "1/2 1; 0 [-3, -2]")

    page.get_by_role("navigation").get_by_text("Simulate").click()
    expect(page.locator(".ivexpm-stability")).to_contain_text("Proved unstable")
    catch_up(page)
    own_server.process.terminate()
    own_server.process.wait(60)
    expect_offline(page)
    page.locator(CELLS).first.fill("[1, 2")
    page.get_by_label("Start x(0)").fill("3 4")
    page.get_by_role("button", name="Reload").click()
    expect(page.locator(NOTICE)).to_contain_text("cannot be reached")
    with page.expect_download() as started:
        page.locator(NOTICE).get_by_role("button", name="Save state").click()
    saved = from_json(Path(started.value.path()).read_text())
    assert (saved.cells[0], saved.page) == (("[1, 2", "1"), "simulate")
    assert saved.pages["simulate"] == {"start": "3 4"}
