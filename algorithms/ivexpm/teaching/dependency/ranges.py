"""The true range of each recorded partial result, from inside and from outside.

A partial result is a polynomial in A: the recorded operations, without the remainder. Members
are evaluated in intervals, so what they reach is proved. The outer bound is the mean value form
on a grid of cells that covers the unknowns.
"""

import functools
import itertools
import operator
from collections.abc import Sequence

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.arithmetic.sets.recording import Recorded
from ivexpm.interruption import checkpoint
from ivexpm.teaching.dependency.unknowns import Unknown

MOST_CELLS = 512  # enough to halve all nine entries
MOST_CORNERS = 1024

Sloped = tuple[Endpoints, Endpoints | None]  # shapes (cells, 1, n, n) and (cells, unknowns, n, n)


def true_ranges(
    history: Sequence[Recorded], fixed: Endpoints, unknowns: Sequence[Unknown]
) -> dict[Recorded, tuple[Endpoints, Endpoints]]:
    """Inner and outer bounds of each named value. Inner ends cross where no spread is proved."""
    lower, upper, corners = _grid(unknowns)
    centres = np.clip(lower / 2 + upper / 2, lower, upper)
    points, cells = np.vstack([centres, corners]), Endpoints(lower, upper)
    directions = np.reshape([x.direction for x in unknowns], (1, len(unknowns), *fixed.shape))
    members = _replay(history, (_matrices(fixed, unknowns, fixed.constant(points)), None))
    pieces = _replay(history, (_matrices(fixed, unknowns, cells), fixed.constant(directions)))
    offsets = (cells - cells.constant(centres))[:, :, None, None]
    ranges = {}
    for node, (values, _) in members.items():
        over_cells, slopes = pieces[node]
        if slopes is not None:
            changes = slopes * offsets
            form = sum((changes[:, k : k + 1] for k in range(len(unknowns))), values[: len(lower)])
            over_cells = over_cells.intersection(form)
        inner = Endpoints(_stack(values.upper).min(axis=0), _stack(values.lower).max(axis=0))
        outer = Endpoints(
            _stack(over_cells.lower).min(axis=0), _stack(over_cells.upper).max(axis=0)
        )
        ranges[node] = inner, outer.intersection(node.value)
    return ranges


def _stack(values: Array) -> Array:
    return values.reshape(-1, *values.shape[-2:])


def _grid(unknowns: Sequence[Unknown]) -> tuple[Array, Array, Array]:
    """The lower and upper corners of the cells, and grid points to try as members."""
    count = len(unknowns)
    cuts = int((MOST_CELLS + 0.5) ** (1 / max(count, 1)))
    shares = np.linspace(0, 1, cuts + 1)
    spans = [x.span for x in unknowns]
    axes = [np.sort(np.clip(a * (1 - shares) + b * shares, a, b)) for a, b in spans]

    def product(lists: Sequence[Array]) -> Array:
        return np.array(list(itertools.product(*lists)), float)

    if (cuts + 1) ** count <= MOST_CORNERS:
        corners = product(axes)
    elif 2**count <= MOST_CORNERS:
        corners = product([axis[[0, -1]] for axis in axes])
    else:
        random = np.random.default_rng(0)
        corners = np.column_stack([random.choice(axis, MOST_CORNERS) for axis in axes])
    return product([x[:-1] for x in axes]), product([x[1:] for x in axes]), corners


def _matrices(fixed: Endpoints, unknowns: Sequence[Unknown], values: Endpoints) -> Endpoints:
    total = fixed + fixed.constant(np.zeros((values.shape[0], 1, *fixed.shape)))
    for k, unknown in enumerate(unknowns):
        total = total + values[:, k, None, None, None] * fixed.constant(unknown.direction)
    return total


def _times(x: Endpoints | None, y: Endpoints | None) -> Endpoints | None:
    if x is None or y is None:
        return None
    return _sum(*(x[..., :, k : k + 1] * y[..., k : k + 1, :] for k in range(x.shape[-1])))


def _sum(*terms: Endpoints | None) -> Endpoints | None:
    present = [term for term in terms if term is not None]
    return functools.reduce(operator.add, present) if present else None


def _replay(history: Sequence[Recorded], start: Sloped) -> dict[Recorded, Sloped]:
    found: dict[Recorded, Sloped] = {}
    for node in history:
        checkpoint()
        if not node.operands:
            found[node] = start if node.operation == "input" else (node.value, None)
            continue
        (x, dx), (y, dy) = found[node.operands[0]], found[node.operands[-1]]
        if node.operation == "add":
            found[node] = x + y, _sum(dx, dy)
        elif node.operation == "scale":
            found[node] = node.detail * x, None if dx is None else node.detail * dx
        elif node.operation in ("product", "square"):
            product = _times(x, y)
            assert product is not None
            found[node] = product, _sum(_times(dx, y), _times(x, dy))
        else:  # A name, the remainder and the use of symmetry leave the polynomial as it is.
            found[node] = x, dx
    return {node: value for node, value in found.items() if node.operation == "name"}
