"""How a result shows itself: a few lines of text, and the same as HTML in a notebook."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from ivexpm.arithmetic.rounding import quietly
from ivexpm.matrices.printing import table_text

EDGE = 3  # rows and columns shown at each end of a large table
Table = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Summary:
    """All parts are plain text. The `notebook_table` is left out of the repr."""

    headline: str
    sentences: Sequence[str] = ()
    table: Table = ()
    notebook_table: Table = ()

    def text(self) -> str:
        rows = table_text([list(row) for row in self.table]).splitlines()
        return "\n  ".join([self.headline, *self.sentences, *map(str.rstrip, rows)])

    def html(self) -> str:
        sentences = "".join(f"<br>{escape(sentence)}" for sentence in self.sentences)
        tables = "".join(_table_html(rows) for rows in (self.table, self.notebook_table) if rows)
        body = f"<p><b>{escape(self.headline)}</b>{sentences}</p>{tables}"
        # The classes keep MathJax 2 and 3 from reading the user's text as LaTeX.
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


class Summarised:
    """A result whose repr and notebook display both come from its `_summary`."""

    def __init_subclass__(cls) -> None:
        # `dataclass` replaces a repr that is only inherited.
        cls.__repr__ = Summarised.__repr__  # type: ignore[method-assign]

    def _summary(self) -> Summary:
        raise NotImplementedError

    @quietly
    def __repr__(self) -> str:
        return self._summary().text()

    @quietly
    def _repr_html_(self) -> str:
        return self._summary().html()


def _table_html(rows: Table) -> str:
    body = "".join(f"<tr>{''.join(f'<td>{escape(x)}</td>' for x in row)}</tr>" for row in rows)
    return f'<table style="margin-left:0">{body}</table>'


def _ends_of(count: int) -> list[int | None]:
    if count <= 2 * EDGE + 1:
        return [*range(count)]
    return [*range(EDGE), None, *range(count - EDGE, count)]


def corners(shape: Sequence[int], cell: Callable[[int, int], str]) -> list[list[str]]:
    """The cells of a matrix, or of its corners if it is large."""
    rows, columns = map(_ends_of, shape)
    return [["..." if i is None or j is None else cell(i, j) for j in columns] for i in rows]


def named_rows(names: Sequence[str], columns: dict[str, Callable[[int], Any]]) -> Table:
    """A row for each name, or for the first and last few, under the columns' headings."""
    cells = [names.__getitem__, *columns.values()]
    rows = (["..." if k is None else cell(k) for cell in cells] for k in _ends_of(len(names)))
    return [["", *columns], *rows]


def sized(shape: Sequence[int]) -> str:
    return " x ".join(map(str, shape))
