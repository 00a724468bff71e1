"""Opening a file with several variables, and text that declares its format."""

import io
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from ivexpm import IvexpmError, parse
from ivexpm.formats import parse_cells
from ivexpm_explorer.session.state import Settings, State
from ivexpm_explorer.session.uploads import read_paste, read_upload
from ivexpm_explorer.widgets.toolbar import Toolbar

REPORTED = Path(__file__).parents[1] / "data/inputs/reported"
ONE = Settings((("1",),))
MARKUP = "<img src=x onerror=alert(1)>"


def npz(**arrays):
    stream = io.BytesIO()
    np.savez(stream, **arrays)
    return stream.getvalue()


def ask(toolbar, data=b"", **request):
    toolbar.handle({"size": len(data), **request}, [data])
    assert toolbar.wait(300)


def test_the_default_is_taken_and_the_others_are_listed():
    toolbar = Toolbar(state := State(ONE))
    ask(toolbar, (REPORTED / "state_space.mat").read_bytes(), do="open", name="model.mat")
    assert len(state.settings.cells) == 2
    assert toolbar.variables["prompt"] == "Showing A from model.mat."
    assert [c["obstacle"] for c in toolbar.variables["choices"]] == ["", "not square", "not square"]
    state.update(cells=ONE.cells)
    assert not any(choice["shown"] for choice in toolbar.variables["choices"])
    ask(toolbar, b"2", do="open", name="plain.txt")
    assert toolbar.variables is None and state.settings.cells == (("2",),)


def test_a_faulty_choice_changes_nothing():
    toolbar = Toolbar(state := State(ONE))
    ask(toolbar, npz(A=np.full((2, 2), np.nan), K=np.eye(2)), do="open", name="a.npz")
    assert "NaN" in toolbar.variables["fault"] and state.settings == ONE
    ask(toolbar, do="pick", name="K")
    assert not toolbar.variables["fault"] and state.settings.cells == (("1", "0"), ("0", "1"))


@pytest.mark.parametrize("kind", ["sparse", "diagonal", "infsup", "lo_hi", "complex"])
def test_declared_text_is_no_table(kind):
    text = (REPORTED / f"octave_text_{kind}.txt").read_text()
    cells, _ = read_paste(text, "k = 1", 12)
    assert parse_cells(cells) == parse(text)
    assert read_upload("a.txt", text.encode(), ONE).cells == cells


def test_a_paste_is_told_what_it_can_do():
    text = (REPORTED / "octave_text_lo_hi.txt").read_text().replace("name: ", "name: x")
    with pytest.raises(IvexpmError, match=r"'xlo', 'xhi'\. Keep one"):
        read_paste(text, "", 12)


def test_choosing_in_the_browser(app):
    page = app.page
    picker, first = page.locator(".ivexpm-picker"), page.locator(".ivexpm-cell input").first
    expect(picker).to_be_hidden()
    data = npz(K=7 * np.eye(2), B=np.ones((2, 1)), **{MARKUP: 5 * np.eye(3)})
    file = {"name": "model.npz", "mimeType": "application/zip", "buffer": data}
    page.locator(".ivexpm-toolbar input[type=file]").set_input_files(file)
    expect(picker).to_contain_text("Which one is the matrix?")
    expect(picker.get_by_role("button", name="B 2 × 1, not square")).to_be_disabled()
    for name, entry, exponential in [("K 2 × 2", "7", "1096.6"), (MARKUP, "5", "148.4")]:
        picker.get_by_role("button", name=name).click()
        expect(first).to_have_value(entry)
        expect(page.locator(".ivexpm-result td").first).to_contain_text(exponential)
        expect(picker.get_by_role("button", pressed=True)).to_contain_text(name)
    picker.get_by_role("button", name="Close").click()
    expect(picker).to_be_hidden()
    assert app.errors == []
