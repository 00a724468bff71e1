"""Two arrays that make one matrix: lower and upper bounds, or midpoints and radii."""

import re
from collections.abc import Sequence

from ivexpm.errors import IvexpmError
from ivexpm.formats.entries.numerals import PLAIN
from ivexpm.formats.layouts.grid import check_shape
from ivexpm.formats.layouts.labels import Grid, without_blanks, without_labels
from ivexpm.interruption import checkpoint, within

_ROLE = re.compile(
    r"(?:\w[ _])?(?:(?P<lower>lower|low|lo|lb|inf(?=[ :=]*$)|infimum|min|minimum)"
    r"|(?P<upper>upper|high|hi|ub|sup|supremum|max|maximum)"
    r"|(?P<mid>mid|midpoint|center|centre)|(?P<rad>rad|radius|radii))"
    r"s?(?:[ _](?:bound|limit|endpoint|matrix|value)s?)?(?: of \w+)? ?[:=]?",
    re.IGNORECASE,
)
_WORD = re.compile(r"[a-df-zA-DF-Z]")
PAIRS = ({"lower", "upper"}, {"mid", "rad"})


def role_of(label: str) -> str | None:
    """Which of lower, upper, mid and rad a label stands for."""
    match = _ROLE.fullmatch(label)
    return match.lastgroup if match else None


def table_cells(rows: Sequence[Sequence[str]]) -> Grid:
    """The entries of a table that holds one matrix, or two labelled blocks."""
    grid = without_blanks(rows)
    marks = _marks(grid)
    if not marks:
        return without_labels(grid)
    roles = [role for role, _, _ in marks]
    if len(marks) != 2 or set(roles) not in PAIRS:
        raise IvexpmError(
            f"The table has blocks labelled {', '.join(roles[:4])}. "
            "Give one lower and one upper block, or one mid and one rad block."
        )
    (_, top, left), (_, row, column) = marks
    if row == top and len(grid[top]) == 2 and len(grid[-1]) > 2:
        column, grid[top] = len(grid[-1]) // 2, []  # spaces do not show where a label stands
    else:
        grid[top][left] = grid[row][column] = ""
    if row == top:
        halves = [line[:column] for line in grid], [line[column:] for line in grid[top:]]
    else:
        halves = grid[:row], grid[row:]
    return combine(dict(zip(roles, map(without_labels, halves), strict=True)))


def combine(blocks: dict[str, Grid]) -> Grid:
    """One cell text for each pair of cells. One radius may serve every midpoint."""
    names = ("lower", "upper") if "lower" in blocks else ("mid", "rad")
    for name in names:
        with within(f"In {name}"):
            check_shape(blocks[name])
    first, second = (blocks[name] for name in names)
    shapes = [f"{len(block)} x {len(block[0])}" for block in (first, second)]
    if names[1] == "rad" and shapes[1] == "1 x 1":
        second = [second[0] * len(first[0])] * len(first)
    elif shapes[0] != shapes[1]:
        raise IvexpmError(f"{names[0]} is {shapes[0]}, but {names[1]} is {shapes[1]}.")
    cells = []
    for rows in zip(first, second, strict=True):
        checkpoint()
        pairs = zip(*rows, strict=True)
        if names[0] == "lower":
            cells.append([f"[{a}, {b}]" if a and b else "" for a, b in pairs])
        else:
            cells.append([f"{_atom(m)} ± {r}" if m and r else "" for m, r in pairs])
    return cells


def _atom(cell: str) -> str:
    return cell if PLAIN.fullmatch(cell) else f"({cell})"


def _marks(grid: Grid) -> list[tuple[str, int, int]]:
    """The role and place of each block label, if there are different ones."""
    marks = [
        (role, i, j)
        for i, row in enumerate(grid)
        if _WORD.search("".join(row))
        for j, cell in enumerate(row)
        if (role := role_of(cell))
    ]
    return marks if len({role for role, _, _ in marks}) > 1 else []
