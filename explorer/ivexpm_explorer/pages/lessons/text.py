"""A lesson's texts as HTML. Only checked formulas are left for MathJax to find."""

import re
from collections.abc import Callable
from html import escape

import ipywidgets as w

from ivexpm.front.text import split_cells
from ivexpm_explorer.lessons.mathematics import split_mathematics
from ivexpm_explorer.session.glossary import marked
from ivexpm_explorer.session.text import power_of_ten
from ivexpm_explorer.widgets.parts import Panel, styled

_DELIMITERS = {"inline": r"\({}\)", "display": r"\[{}\]"}
_FORMULA = "\0"  # stands for a formula while the text around it is set


def inert_html(text: str, seen: set[str] | None = None) -> str:
    """Escape a text. MathJax finds no delimiter that is split over elements."""
    html = escape(text) if seen is None else marked(text, seen)
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html)


def prose_html(text: str, mathematics: bool = False, seen: set[str] | None = None) -> str:
    """Escape a text, and set its bold parts, powers of ten, minus signs and formulas.

    Given `seen`, the glossary's terms that are not yet in it are marked.
    """
    text = text.replace(_FORMULA, "")
    pieces = split_mathematics(text) if mathematics else [("text", text)]
    formulas = (_DELIMITERS[kind].format(escape(tex)) for kind, tex in pieces if kind != "text")
    text = "".join(piece if kind == "text" else _FORMULA for kind, piece in pieces)
    text = re.sub(r"(?<=\d)e(-?\d{1,3})\b", lambda e: f"×{power_of_ten(int(e[1]))}", text)
    signed = re.sub(r" ([+−=]) ", "\u00a0\\1\u00a0", re.sub(r"(?<![\w.])-(?=\d)", "−", text))
    html = re.sub(r"\*\*(.+?)\*\*", r"<b>\1</b>", inert_html(signed, seen))
    # A browser may break the line between a formula and its full stop.
    return re.sub(
        f"{_FORMULA}([.,;:?]?)",
        lambda found: f'<span class="ivexpm-math">{next(formulas)}{found[1]}</span>',
        html,
    )


def plain_text(text: str, mathematics: bool) -> str:
    """For where nothing is typeset: formulas lose their dollars and backslashes."""
    pieces = split_mathematics(text) if mathematics else [("text", text)]
    return "".join(part if kind == "text" else part.replace("\\", "") for kind, part in pieces)


def matrix_html(matrix: str) -> str:
    rows = (
        "".join(f"<td>{inert_html(cell.replace(',', ', '))}</td>" for cell in row)
        for row in split_cells(matrix)
    )
    table = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<div class="ivexpm-lesson-matrix">A = <table>{table}</table></div>'


def math_note(*css_classes: str) -> w.HTMLMath:
    return styled(w.HTMLMath(), "ivexpm-note", "ivexpm-typeset", *css_classes)


def button(text: str, css_class: str, action: Callable[[], None]) -> w.Button:
    made = styled(w.Button(description=text), css_class)
    made.on_click(lambda _: action())
    return made


class MathButton(Panel):
    """A stock button holds only plain text, so this lays a clear one over a typeset label."""

    def __init__(self, text: str, css_class: str, action: Callable[[], None]) -> None:
        label = math_note("ivexpm-math-label")
        label.value = f"<span inert>{prose_html(text, True)}</span>"
        cover = button(plain_text(text, True), "ivexpm-math-cover", action)
        super().__init__([label, cover], _dom_classes=["jupyter-button", css_class])
        self.click = cover.click

    def close(self) -> None:
        for part in self.children:
            part.close()
        super().close()
