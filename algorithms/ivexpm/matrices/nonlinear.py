"""Matrices with cells that are formulas in the parameters."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ivexpm.arithmetic.formulas.algebras import Boxes
from ivexpm.arithmetic.formulas.elementary import Box
from ivexpm.arithmetic.formulas.formula import Formula, evaluate, parameter, substitute
from ivexpm.arithmetic.formulas.ranges import enclose_range, linearise
from ivexpm.arithmetic.rounding import Array, add_down, add_up, quietly
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.interruption import checkpoint
from ivexpm.matrices.interval import IntervalMatrix, read_only
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.matrices.values import as_matrix, box_of

Place = tuple[int, int]


class NonlinearMatrix(ParametricMatrix):
    """The matrices linear_part(theta) + formulas(theta), for all real theta_k in [-1, 1].

    `parse`, `load` and products build it, from formulas that passed `ranges.check_formula`. Its
    `center` and `generators` enclose it linearly in the same theta, so they hold non-members too.

    Examples
    --------
    >>> from ivexpm import parse
    >>> print(parse("0 1; -k/m 0; k = [2, 3]; m = [1, 2]").box)
           0  1
    [-3, -1]  0
    """

    def __init__(self, linear_part: ParametricMatrix, formulas: Mapping[Place, Formula]) -> None:
        self.unnamed = linear_part.unnamed
        if any(f.is_complex for f in formulas.values()) and not linear_part.is_complex:
            real = linear_part.center
            center = IntervalMatrix.from_midrad(real.mid.astype(complex), real.rad)
            linear_part = ParametricMatrix(center, linear_part.generators, linear_part.parameters)
        self.linear_part = linear_part
        self._formulas = dict(sorted(formulas.items()))
        self._parameters = linear_part.parameters

    @property
    def formulas(self) -> dict[Place, Formula]:
        return dict(self._formulas)

    @cached_property
    def distinct_formulas(self) -> tuple[list[Formula], Array]:
        """Each formula once, and for each cell the index of its formula, or -1."""
        indices: dict[Formula, int] = {}
        layout = np.full(self.shape, -1)
        for place, formula in self._formulas.items():
            layout[place] = indices.setdefault(formula, len(indices))
        return list(indices), layout

    @property
    def formula_parameters(self) -> set[int]:
        """The indices of the parameters that formulas use."""
        return set().union(*(formula.parameters for formula in self._formulas.values()))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.linear_part.shape

    @property
    def is_complex(self) -> bool:
        return self.linear_part.is_complex

    @property
    def center(self) -> IntervalMatrix:
        """Of the linear enclosure. It holds the error of the linearisation."""
        return self._linear_enclosure[0]

    @property
    def generators(self) -> Array:
        """Of the linear enclosure."""
        return read_only(self._linear_enclosure[1])

    @cached_property
    @quietly
    def _linear_enclosure(self) -> tuple[IntervalMatrix, Array]:
        generators = self.linear_part.generators.astype(complex if self.is_complex else float)
        rests = {}
        for (i, j), formula in self._formulas.items():
            checkpoint()
            if generators[:, i, j].any():  # a sum of two slopes would be rounded
                rests[i, j] = enclose_range(formula)
                continue
            slopes, rests[i, j] = linearise(formula)
            generators[list(slopes), i, j] = list(slopes.values())
        return _added(self.linear_part.center, rests), generators

    @cached_property
    @quietly
    def box(self) -> IntervalMatrix:
        """The interval matrix around all members, which forgets that entries move together."""
        ranges = {place: enclose_range(formula) for place, formula in self._formulas.items()}
        return _added(self.linear_part.box, ranges)

    def _linear_part_and_formulas(self) -> tuple[ParametricMatrix, Mapping[Place, Formula]]:
        return self.linear_part, self._formulas

    def _has_the_parts_of(self, other: Any) -> bool:
        return self._formulas == other.formulas and self.linear_part == other.linear_part

    def widen(self, radius: Any) -> NonlinearMatrix:
        """Let each entry also vary by `radius` on its own."""
        wider = NonlinearMatrix(self.linear_part.widen(radius), self._formulas)
        wider.unnamed = self.unnamed
        return wider

    @quietly
    def formula_values(self, thetas: Ball) -> Ball:
        """Enclose the formulas, shape (b, n, m), over real boxes of shape (b, p) cut to [-1, 1]."""
        lower = np.clip(add_down(thetas.mid, -thetas.rad), -1.0, 1.0)
        upper = np.clip(add_up(thetas.mid, thetas.rad), -1.0, 1.0)
        algebra = Boxes({k: Endpoints(lower[:, k], upper[:, k]) for k in self.formula_parameters})
        formulas, layout = self.distinct_formulas
        shape = (len(lower), len(formulas) + 1)  # the last is 0, for cells without a formula
        mid, rad = np.zeros(shape, complex if self.is_complex else float), np.zeros(shape)
        values: list[Box] = evaluate(formulas, algebra)
        for k, value in enumerate(values):
            checkpoint()
            ball = value.ball()
            mid[:, k], rad[:, k] = ball.mid, ball.rad
        return Ball.checked(mid.take(layout, axis=1), rad.take(layout, axis=1))

    def block(self, indices: Array) -> ParametricMatrix:
        """The rows and columns with these indices, over the parameters that they use."""
        position = {old: new for new, old in enumerate(indices.tolist())}
        formulas = {
            (position[i], position[j]): formula
            for (i, j), formula in self._formulas.items()
            if i in position and j in position
        }
        rows, columns = np.ix_(indices, indices)
        generators = self.linear_part.generators[:, rows, columns]
        present = np.asarray(generators.any(axis=(1, 2)))
        present[[k for formula in formulas.values() for k in formula.parameters]] = True
        names = dict(itertools.compress(self._parameters.items(), present))
        linear = ParametricMatrix(
            self.linear_part.center[rows, columns], generators[present], names
        )
        numbers = {old: parameter(new) for new, old in enumerate(np.flatnonzero(present).tolist())}
        renumbered = dict(zip(formulas, substitute([*formulas.values()], numbers), strict=True))
        return NonlinearMatrix(linear, renumbered) if formulas else linear


ParametricMatrix._with_formulas = NonlinearMatrix


def _added(matrix: IntervalMatrix, entries: Mapping[Place, Box]) -> IntervalMatrix:
    """Add to some entries, and leave the others exactly as they are."""
    box, places = box_of(matrix), tuple(np.array(list(entries), int).reshape(-1, 2).T)
    if isinstance(box, Ball):
        balls = []
        for entry in entries.values():
            checkpoint()
            balls.append(entry.ball())
        total = box[places] + Ball(
            np.array([x.mid for x in balls]), np.array([x.rad for x in balls])
        )
        mid, rad = box.mid.copy(), box.rad.copy()
        mid[places], rad[places] = total.mid, total.rad
        return as_matrix(Ball(mid, rad))
    ends: list[Any] = list(entries.values())  # of real formulas, since the matrix is real
    added = Endpoints(np.array([x.lower for x in ends]), np.array([x.upper for x in ends]))
    lower, upper, sums = box.lower.copy(), box.upper.copy(), box[places] + added
    lower[places], upper[places] = sums.lower, sums.upper
    return as_matrix(Endpoints(lower, upper))
