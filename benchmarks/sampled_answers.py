"""Peaks and margins of generated models, by a floating-point search that uses nothing of ivexpm.

A member reaches each value, so the true peak is no lower and the true margin no larger.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.linalg
import scipy.optimize

from physical_models import ZERO, Model
from reached_values import Array, Members

Score = Callable[[Array], Array]  # of points, which leave [-1, 1]^p as the tolerances grow

RESPONSES = ("free", "step", "varying")
STEPS_A_RADIAN, FEWEST_DOUBLINGS, MOST_DOUBLINGS = 12, 8, 16
ZOOM = 16  # each earlier stretch of time is this much shorter, down to the fastest mode
FARTHEST = 0.9  # of the factor at which a parameter reaches 0; 10% more is still short of that


class Response:
    """The largest |y| of each member: from a unit start, after a step, or for any |u| <= 1."""

    def __init__(self, model: Model, kind: str) -> None:
        matrix, definitions = model.text.split("\n", 1)
        column, n = model.input_column.split("; "), model.states
        rows = [f"{row} {cell}" for row, cell in zip(matrix.split("; "), column, strict=True)]
        self.members = Members("; ".join([*rows, " ".join("0" * (n + 1))]) + "\n" + definitions)
        self.kind, self.output = kind, model.output_row.split().index("1")
        nominal = self.members.nominal()[:n, :n]
        pushed = next(k for k, cell in enumerate(column) if cell != "0")
        moved = np.flatnonzero(np.linalg.matrix_power((nominal != 0) + np.eye(n), n)[:, pushed])
        self.output = self.output if self.output in moved else int(moved[-1])  # or else y = 0
        row = " ".join(str(int(k == self.output)) for k in range(n))
        self.system_text = replace(model, output_row=row).system_text
        # A free response that starts in the output itself would mostly peak at t = 0.
        feeds = np.abs(nominal[self.output]) * (np.arange(n) != self.output)
        self.pushed = int(feeds.argmax()) if pushed == self.output and feeds.any() else pushed
        self.start = np.eye(n)[self.pushed] * (kind == "free")
        self.inputs = {"free": 0, "step": 1, "varying": "[-1, 1]"}[kind]
        modes, ends = np.linalg.eigvals(nominal), [float(model.t)]
        while ends[-1] * np.abs(modes).max() > ZOOM:
            ends.append(ends[-1] / ZOOM)
        self.stretches = []
        for first, last in zip([0.0, *ends[:0:-1]], ends[::-1], strict=True):
            radians = last * np.abs(modes[modes.real * first > -20].imag).max(initial=0)
            doublings = math.ceil(math.log2(1 + STEPS_A_RADIAN * radians))
            self.stretches.append(
                (last - first, np.clip(doublings, FEWEST_DOUBLINGS, MOST_DOUBLINGS))
            )

    def __call__(self, points: Array) -> Array:
        return np.array([self._peak(matrix) for matrix in self.members.at(points)])

    def _peak(self, matrix: Array) -> float:
        rows, parts = np.eye(len(matrix))[[self.output]], []
        for length, doublings in self.stretches:
            rows, power = rows[-1:], scipy.linalg.expm(matrix * (length / 2**doublings))
            for _ in range(doublings):
                rows, power = np.vstack([rows, rows @ power]), power @ power
            rows = np.vstack([rows, rows[:1] @ power])
            parts.append(rows[:, self.pushed if self.kind == "free" else -1])
        y = np.concatenate(parts)
        peak = np.abs(np.diff(y)).sum() if self.kind == "varying" else np.abs(y).max()
        return float(np.nan_to_num(peak, nan=1e300, posinf=1e300))


def growth(members: Members) -> Score:
    """Positive for a member that is unstable beyond doubt."""

    def score(points: Array) -> Array:
        modes = np.linalg.eigvals(members.at(points))
        return np.asarray(modes.real.max(axis=1) / np.abs(modes).max(axis=1) - ZERO)

    return score


def highest(
    score: Score, members: Members, factor: float = 1, samples: int = 128
) -> tuple[float, Array]:
    """The best of corners and random members, then a compass search. Also gives the point."""
    points = members.sample(samples, np.random.default_rng(0))
    values = score(factor * points)
    best, point, step = values.max(), points[values.argmax()], 2.0
    compass = np.vstack([np.eye(members.parameters), -np.eye(members.parameters)])
    while step > 0.01:
        points = np.unique((point + step * compass).clip(-1, 1), axis=0)
        values = score(factor * points)
        if values.max() > best + 1e-7 * abs(best):
            best, point = values.max(), points[values.argmax()]
        else:
            step /= 3
    return float(best), point


def vanishing_factor(members: Members) -> float:
    """At which the first parameter reaches 0."""
    return float((members.middle / members.radius).min())


def sampled_margin(excess: Score, members: Members, samples: int) -> float | None:
    """The least factor found at which `excess` gets positive; None if there is none in reach."""
    factor, found = FARTHEST * vanishing_factor(members), None
    while (worst := highest(excess, members, factor, samples))[0] > 0:
        ray = np.linspace(0, factor, 17)
        first = int(np.argmax(excess(ray[:, None] * worst[1]) > 0))
        if first == 0:
            return 0.0
        root = scipy.optimize.brentq(
            lambda s: excess(s * worst[1][None])[0], ray[first - 1], ray[first], rtol=1e-7
        )
        found = float(root * np.abs(worst[1]).max())
        factor = 0.998 * found
    return found
