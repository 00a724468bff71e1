"""The labels above and beside the matrix of a sheet."""

from typing import NamedTuple

from ivexpm.formats.layouts.blocks import role_of
from ivexpm.formats.layouts.labels import Grid, are_labels, refuse_totals, without_blanks


class Labels(NamedTuple):
    """An edge without labels is empty."""

    rows: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()


def labels_around(sheet: Grid, shape: tuple[int, ...]) -> Labels:
    """Those of a matrix of this shape, which fills the sheet's lower right corner."""
    grid, (height, width) = without_blanks(sheet), shape
    body = without_blanks(grid[-height:])
    side = _names([row[0] for row in body]) if len(body[0]) == width + 1 else ()
    has_top = len(grid) > height and (width > 1 or side)  # else it may be a title
    return Labels(side, _names(grid[-height - 1][-width:]) if has_top else ())


def split_labels(sheet: Grid) -> tuple[Grid, Labels]:
    """Take words on the edges for labels. The caller must show that they are no entries."""
    grid = without_blanks(sheet)
    while len(grid) > 2 and len(grid[0]) > 1 and _names(grid[0][:1]) and not any(grid[0][1:]):
        grid = without_blanks(grid[1:])  # a title
    top = _names(grid[0][1:] or grid[0]) if len(grid) > 1 else ()
    if top and grid[0][0] and not _names(grid[0][:1]):
        top = ()
    body = grid[1:] if top else grid
    side = _names([row[0] for row in body]) if len(body[0]) > 1 else ()
    top = _names(grid[0][bool(side) :]) if top else ()
    body = grid[1:] if top else grid
    body = [row[bool(side) :] for row in body]
    refuse_totals(grid, body)
    return body, Labels(side, top)


def are_reordered(first: tuple[str, ...], second: tuple[str, ...]) -> bool:
    """Whether a label of both stands in different places."""
    places = {label.casefold(): k for k, label in enumerate(first)}
    is_distinct = len(places) == len(first)
    return is_distinct and any(places.get(x.casefold(), k) != k for k, x in enumerate(second))


def _names(cells: list[str]) -> tuple[str, ...]:
    if all(cells) and are_labels(cells) and not all(map(role_of, cells)):
        return tuple(" ".join(cell.split()) for cell in cells)
    return ()
