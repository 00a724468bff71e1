"""Results as tables for a reader. No entry is left out, and every printed bound is true."""

import textwrap
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal
from fractions import Fraction

import numpy as np

from ivexpm.analysis.comparison import Comparison
from ivexpm.analysis.digits import digits_text
from ivexpm.analysis.hull import Hull
from ivexpm.arithmetic.rounding import Array
from ivexpm.matrices import printing
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.reports.matrices import time_texts
from ivexpm.systems.simulation import Simulation

Cells = list[list[str]]

GAP = 2  # between the columns of `printing.table_text`
UNPROVED = "none"
ENDINGS = {
    "converged": "Converged: every bound is within the tolerance.",
    "timeout": "Out of time with {share}% of the bounds settled; all hold. Raise --timeout.",
    "stalled": "Stalled with {share}% of the bounds settled; all hold. More time would not help.",
}


@dataclass(frozen=True)
class Look:
    digits: int | None = None  # None: enough to show each entry's width
    width: int | None = None  # None: lines of any length


def matrix_table(matrix: IntervalMatrix, look: Look) -> str:
    return in_blocks(outer_cells(matrix, look.digits), look.width) + "\n"


def hull_table(hull: Hull, look: Look) -> str:
    sections = [
        "Outer bound: holds exp(tA) for every member.\n"
        + in_blocks(outer_cells(hull.outer, look.digits), look.width)
    ]
    inner, unproved = hull.inner, False
    parts = {"": (inner.lower.real, inner.upper.real)}
    if hull.outer.is_complex:
        imaginary = inner.lower.imag, inner.upper.imag
        parts = {" on the real part": parts[""], " on the imaginary part": imaginary}
    for name, (lower, upper) in parts.items():
        cells = inner_cells(lower, upper, look.digits)
        unproved |= any(UNPROVED in row for row in cells)
        head = f"Inner bound{name}: members reach both ends.\n"
        sections.append(head + in_blocks(cells, look.width))
    notes = [ENDINGS[hull.status].format(share=int(100 * hull.settled))]
    if unproved:
        notes.append(f'"{UNPROVED}": no spread is proved that shows at these digits.')
    notes.append("Members are those of the input as stored, rounded outward to doubles.")
    return "\n\n".join([*sections, prose(notes, look)]) + "\n"


def comparison_table(comparison: Comparison, look: Look) -> str:
    digits, rows, failures = look.digits or 4, [], []
    for trial in comparison.ranked():
        if trial.enclosure is None:
            failures.append(f"{trial.method}: {trial.reason}")
            continue
        loss = comparison.loss(trial)
        rows.append(
            [
                trial.method,
                printing.decimal_text(trial.width, digits, ROUND_CEILING),
                printing.interval_text(*loss, digits) if loss else "-",
                digits_text(trial.correct_digits),
                f"{trial.seconds:.4f}",
            ]
        )
    sections = []
    if rows:
        rows.insert(0, ["method", "width", "loss", "digits", "seconds"])
        longest = max(len(row[0]) for row in rows)
        legend = [
            "width: the largest row sum of the entries' widths.",
            "loss: proved bounds on width / true width; - where no true width is proved.",
            "digits: the correct digits that are proved in the worst entry.",
        ]
        table = printing.table_text([[row[0].ljust(longest), *row[1:]] for row in rows])
        sections += [table, prose(legend, look)]
    if failures:
        sections.append(prose(["No enclosure from", *(f"  {line}" for line in failures)], look))
    return "\n\n".join(sections) + "\n"


def simulation_table(run: Simulation, step: Fraction, look: Look) -> str:
    steps, n = run.between.shape
    cells = [[f"x{j + 1}" for j in range(n)], *outer_cells(run.states, look.digits)]
    times = time_texts(step, steps)
    verdict = "Stability is not proved within this time."
    if run.stable:
        verdict = "Proved stable: exp(tA) shrinks every state, in a weighted norm."
    if run.contraction < 1:
        bounds = (printing.decimal_text(run.contraction, d, ROUND_CEILING) for d in range(3, 19))
        bound = next(text for text in bounds if Decimal(text) < 1)
        verdict = f"Proved stable: ‖exp(tA)‖∞ ≤ {bound} at t = {times[run.contraction_steps]}."
    return f"{in_blocks(cells, look.width, ['t', *times])}\n\n{verdict}\n"


def outer_cells(matrix: IntervalMatrix, digits: int | None) -> Cells:
    rows, columns = matrix.shape
    if digits and digits > 17:  # Only the matrix itself knows the digits beyond a double's.
        return [[matrix.entry_text(i, j, digits) for j in range(columns)] for i in range(rows)]
    write = printing.disc_text if matrix.is_complex else printing.interval_text
    ends = (matrix.mid, matrix.rad) if matrix.is_complex else (matrix.lower, matrix.upper)
    return [
        [
            write(a, b, digits or printing.telling_digits(size, width))
            for a, b, size, width in zip(*(part.tolist() for part in row), strict=True)
        ]
        for row in zip(*ends, np.abs(matrix.mid), matrix.width, strict=True)
    ]


def inner_cells(lower: Array, upper: Array, digits: int | None) -> Cells:
    def cell(low: float, high: float) -> str:
        ends = printing.inward_ends(low, high, digits)
        if ends is None:
            return UNPROVED
        first, last = ends
        return first if first == last else f"[{first}, {last}]"

    return [list(map(cell, *row)) for row in zip(lower.tolist(), upper.tolist(), strict=True)]


def in_blocks(cells: Cells, width: int | None, labels: list[str] | None = None) -> str:
    """A table too wide for the terminal is cut into blocks of columns, each with the labels."""
    sizes = [max(map(len, column)) + GAP for column in zip(*cells, strict=True)]
    room = np.inf if width is None else width + GAP - (max(map(len, labels)) + GAP if labels else 0)
    starts, used = [0], 0
    for j, size in enumerate(sizes):
        if used and used + size > room:
            starts.append(j)
            used = 0
        used += size
    blocks = []
    for start, end in zip(starts, [*starts[1:], len(sizes)], strict=True):
        rows = [row[start:end] for row in cells]
        if labels:
            rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
        head = f"Column {end}\n" if end == start + 1 else f"Columns {start + 1} to {end}\n"
        blocks.append(head * (len(starts) > 1 and not labels) + printing.table_text(rows))
    return "\n\n".join(blocks)


def prose(lines: list[str], look: Look) -> str:
    if look.width is None:
        return "\n".join(lines)
    width = max(look.width, 20)
    return "\n".join(textwrap.fill(line, width, subsequent_indent="    ") for line in lines)
