"""Values that members of a model reach, by a floating-point search that uses nothing of ivexpm.

Corners and random members give each entry of a row its start, and gradient ascent goes on from
there. The result lies inside the true range, so a ratio to it never flatters an enclosure.
"""

import ast
import math
import re
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

Array = NDArray[np.float64]
Monomials = list[tuple[float, Array]]  # coefficients, and the parameters' exponents

TAYLOR_ORDER, TAYLOR_NORM = 7, 0.1  # good to 3e-12 a step, which is enough to steer by


def _expand(node: ast.expr, names: list[str]) -> Monomials:
    match node:
        case ast.Constant(value=int(value) | float(value)):
            return [(float(value), np.zeros(len(names)))] if value else []
        case ast.Name(id=name):
            return [(1.0, np.eye(len(names))[names.index(name)])]
        case ast.UnaryOp(op=ast.USub()):
            return [(-c, e) for c, e in _expand(node.operand, names)]
        case ast.BinOp():
            left, right = _expand(node.left, names), _expand(node.right, names)
            match node.op:
                case ast.Add():
                    return left + right
                case ast.Sub():
                    return left + [(-c, e) for c, e in right]
                case ast.Mult():
                    return [(c * d, e + f) for c, e in left for d, f in right]
                case ast.Div() if len(right) == 1:
                    return [(c / right[0][0], e - right[0][1]) for c, e in left]
    raise ValueError(f"{ast.unparse(node)} is no sum of products and quotients")


class Members:
    """The members of a model with positive parameters, each named by a point of [-1, 1]^p."""

    def __init__(self, text: str) -> None:
        matrix, *lines = text.splitlines()
        names, ends = [], []
        for line in lines:
            name, first, second = re.split(r"\s*(?:=\s*\[?|,|±)\s*", line.rstrip("]%"))
            a, b = float(first), float(second)
            names.append(name)
            ends.append((a * (1 - b / 100), a * (1 + b / 100)) if "±" in line else (a, b))
        low, high = np.array(ends).T
        self.middle, self.radius = (low + high) / 2, (high - low) / 2
        self.states, self.parameters = matrix.count(";") + 1, len(names)
        terms = [
            (place, *term)
            for place, cell in enumerate(matrix.replace(";", " ").split())
            if cell != "0"
            for term in _expand(ast.parse(cell, mode="eval").body, names)
        ]
        self.places, self.coefficients, self.exponents = map(np.array, zip(*terms, strict=True))

    def _terms(self, points: Array) -> Array:
        values = self.middle + self.radius * points
        return np.asarray(self.coefficients * np.exp(np.log(values) @ self.exponents.T))

    def at(self, points: Array) -> Array:
        cells = [np.bincount(self.places, terms, self.states**2) for terms in self._terms(points)]
        return np.reshape(cells, (-1, self.states, self.states))

    def nominal(self) -> Array:
        return np.asarray(self.at(np.zeros((1, self.parameters)))[0])

    def pull_back(self, points: Array, slopes: Array) -> Array:
        """Gradients in the parameters, from those in the cells, up to positive factors."""
        by_term = slopes.reshape(len(points), -1)[:, self.places] * self._terms(points)
        return np.asarray(by_term @ self.exponents)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """All corners, or random ones for half of `count`; then points inside and on faces."""
        p = self.parameters
        if 2**p <= count // 2:
            corners = 2.0 * ((np.arange(2**p)[:, None] >> np.arange(p)) & 1) - 1
        else:
            corners = rng.choice([-1.0, 1.0], (count // 2, p))
        inside = rng.uniform(-1.25, 1.25, (count - len(corners), p)).clip(-1, 1)
        return np.vstack([corners, inside])


@dataclass(frozen=True)
class Reached:
    row: int
    lower: Array
    upper: Array


def _exponentials(a: Array, direction: Array | None = None) -> tuple[Array, Array]:
    """exp of each matrix of a stack, and its Fréchet derivative in `direction` if there is one."""
    squarings = max(0, math.ceil(math.log2(np.abs(a).sum(axis=2).max() / TAYLOR_NORM)))
    a, identity = a / 2**squarings, np.eye(a.shape[1])
    x, slope = identity + a / TAYLOR_ORDER, np.zeros_like(a)
    for k in range(TAYLOR_ORDER - 1, 0, -1):
        if direction is not None and k < 4:
            slope = (direction @ x + a @ slope) / k
        x = identity + a @ x / k
    for _ in range(squarings):
        if direction is not None:
            slope = (x @ slope + slope @ x) / 2
        x = x @ x
    return x, slope


def reached(text: str, t: float, row: int | None = None, effort: float = 1) -> Reached:
    """The least and greatest values found in a row of exp(tA): by default, in the widest one."""
    members, rng = Members(text), np.random.default_rng(0)
    n = members.states
    scale = scipy.linalg.matrix_balance(members.nominal(), permute=False, separate=True)[1][0]
    balance = scale / scale[:, None]
    budget = effort * min(4000, 6e5 / n**2 + 60)  # members with gradients: about 0.2 s

    points = members.sample(int(budget / 2), rng)
    values = _exponentials(t * balance * members.at(points))[0] / balance
    if row is None:
        row = int(np.ptp(values, axis=0).sum(axis=1).argmax())
    # Objective k is entry k of the row, and objective n + k is its negative.
    scores = np.hstack([values[:, row], -values[:, row]])
    best, winners = scores.max(axis=0), points[scores.argmax(axis=0)]

    starts = int(np.clip(budget / (2 * n * 14), 1, 6))
    points = points[np.argsort(-scores, axis=0)[:starts].ravel()]
    objectives = np.tile(np.arange(2 * n), starts)
    direction = np.zeros((len(points), n, n))
    direction[np.arange(len(points)), objectives % n, row] = np.where(objectives < n, 1, -1)
    # Each coordinate has its own step, which shrinks when it overshoots (Riedmiller and Braun).
    steps = np.full(points.shape, 0.6 if members.parameters > 5 else 0.1)
    previous = np.zeros(points.shape)
    for _ in range(int(np.clip(budget / len(points), 7, 30 * effort))):
        x, slope = _exponentials(t * balance * members.at(points), direction)
        entries = x[:, row] / balance[row]
        scores = np.hstack([entries, -entries])
        better = scores.max(axis=0) > best
        best[better], winners[better] = scores.max(axis=0)[better], points[scores.argmax(0)][better]
        signs = np.sign(members.pull_back(points, slope.transpose(0, 2, 1) * balance))
        steps = np.minimum(steps * np.where(signs * previous < 0, 0.4, 1 + 0.3 * abs(previous)), 1)
        points, previous = (points + steps * signs).clip(-1, 1), signs

    entries = scipy.linalg.expm(t * balance * members.at(winners))[:, row] / balance[row]
    return Reached(row, entries.min(axis=0), entries.max(axis=0))
