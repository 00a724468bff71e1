"""What `hull` returns: two bounds on the true hull, and the losses that they prove."""

import itertools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ivexpm.analysis.hull.family import SearchSpace
from ivexpm.analysis.hull.shares import effects
from ivexpm.arithmetic.numbers.arguments import entry_index, flag, one_of
from ivexpm.arithmetic.numbers.conversion import refuse_where
from ivexpm.arithmetic.rounding import (
    Array,
    add_down,
    divide_toward,
    quietly,
)
from ivexpm.enclosures.members import Members
from ivexpm.errors import IvexpmError
from ivexpm.matrices.inner import InnerBound, norm_down
from ivexpm.matrices.interval import IntervalMatrix, read_only
from ivexpm.matrices.short_text import at_least, at_most
from ivexpm.matrices.summary import Summarised, Summary, corners
from ivexpm.matrices.values import misses
from ivexpm.problem import Problem

SIDES = ("lower", "upper")


@dataclass(frozen=True)
class Loss(Summarised):
    """Proved bounds on how many times as wide as the true hull an enclosure is.

    Attributes
    ----------
    lower, upper : ndarray
        For each entry.
    norm_lower, norm_upper : float
        For ‖wid‖∞.
    """

    lower: Array
    upper: Array
    norm_lower: float
    norm_upper: float

    def _summary(self) -> Summary:
        def between(lower: float, upper: float) -> str:
            return f"{at_least(lower, 4)} to {at_most(upper, 4)}"

        norm = between(self.norm_lower, self.norm_upper)
        table = corners(self.lower.shape, lambda *at: between(self.lower[at], self.upper[at]))
        return Summary(f"Loss: {norm} times the true ‖wid‖∞", ["For each entry:"], table)


class Witnesses(NamedTuple):
    """The best coordinates found in one block, by side, row, column and part."""

    indices: Array
    family: SearchSpace
    coordinates: Array


@dataclass(frozen=True)
class Hull(Summarised):
    """inner ⊆ true hull ⊆ outer, for the input as it is stored in doubles.

    Attributes
    ----------
    inner : InnerBound
    outer : IntervalMatrix
    status : str
        "converged", "timeout", "cancelled", "running" in a progress report, or "stalled" where
        more time would not help.
    settled : float
        The share of the bounds that are within `rtol`.
    """

    inner: InnerBound
    outer: IntervalMatrix
    status: str
    settled: float
    _problem: Problem = field(repr=False)
    _witnesses: list[Witnesses] = field(repr=False)

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @quietly
    def witness(self, i: int, j: int, side: str = "upper") -> Array:
        """The member whose exponential reaches `inner` at entry (i, j), on that side.

        For a complex matrix it reaches the bound on the real part. A member of a parametric
        matrix is rounded to doubles, which the bound allows for.

        Parameters
        ----------
        i, j : int
            The row and the column, from 0.
        side : "lower" or "upper"

        Returns
        -------
        ndarray, shape (n, n)
        """
        block, x = self._find(i, j, side)
        problem, names = self._problem, self.witness_parameters(i, j, side, theta=True)
        theta = [names[name] for name in problem.family.parameters] if problem.family else []
        whole = Members(problem)
        member = whole.matrices(np.concatenate([theta, whole.middle[len(theta) :]])[None]).mid[0]
        member[np.ix_(block.indices, block.indices)] = block.family.matrices(x[None]).mid[0]
        return member

    @quietly
    def witness_parameters(
        self, i: int, j: int, side: str = "upper", theta: bool = False
    ) -> dict[str, float]:
        """The named parameters at the witness, and "t" if the time is an interval.

        If a parameter is called t, the time is "time". With `theta`, parameters are given on the
        scale from -1 to 1.

        Parameters
        ----------
        i, j : int
            The row and the column, from 0.
        side : "lower" or "upper"
        theta : bool

        Returns
        -------
        dict
            The values by name.
        """
        block, x = self._find(i, j, side)
        theta = flag("theta", theta)
        whole, part = self._problem.family, block.family.problem.family
        found = dict(zip(part.parameters if part else (), x.real.tolist(), strict=False))
        values = {}
        for name, (low, high) in (whole.parameters if whole else {}).items():
            at = found.get(name, 0.0)
            values[name] = at if theta else (1 - at) / 2 * low + (1 + at) / 2 * high
        return {self._time_name: float(x[-1].real)} | values if block.family.has_time else values

    @quietly
    def shares(self, i: int, j: int) -> dict[str, float]:
        """Estimate how much of the range of entry (i, j) each uncertainty accounts for.

        Each is swept over its range alone, and the entry's spread is averaged over settings of the
        others. The shares are those spreads over their sum, or all 0 if the entry does not vary.
        An uncertain cell of A is named as "row 2, column 1".

        Parameters
        ----------
        i, j : int
            The row and the column, from 0.

        Returns
        -------
        dict
            The share of each uncertainty, by name.

        Examples
        --------
        >>> import ivexpm
        >>> h = ivexpm.hull(ivexpm.parse("0 1; -k -c; k = 1 ± 10%; c = 0.2 ± 10%"), t=5)
        >>> {name: round(share, 1) for name, share in h.shares(0, 0).items()}
        {'k': 0.9, 'c': 0.1}
        """
        i, j = entry_index((i, j), self.outer.shape)
        indices, family, _ = self._block_of(i)
        whole, part = self._problem.family, family.problem.family
        cells = zip(*(indices[k] + 1 for k in np.divmod(family.entries, family.size)), strict=True)
        names = [
            *(part.parameters if part else ()),
            *(f"row {row}, column {column}" for row, column in cells),
            *([self._time_name] if family.has_time else []),
        ]
        shares = dict.fromkeys([*(whole.parameters if whole else ()), *names], 0.0)
        if self.inner.width[i, j] > 0:
            row, column = np.searchsorted(indices, [i, j])
            spreads = np.nan_to_num(effects(family, row * family.size + column))
            shares.update(zip(names, (spreads / (spreads.sum() or 1)).tolist(), strict=True))
        return shares

    @property
    def _time_name(self) -> str:
        taken = self._problem.family.parameters if self._problem.family else {}
        names = itertools.chain(["t"], ("time" + "'" * k for k in itertools.count()))
        return next(name for name in names if name not in taken)

    def _block_of(self, row: int) -> Witnesses:
        if not self._witnesses:
            raise IvexpmError("The search stopped before it tried a member. Raise its timeout.")
        return next(block for block in self._witnesses if row in block.indices)

    def _find(self, i: int, j: int, side: str) -> tuple[Witnesses, Array]:
        side, (i, j) = one_of("The side", side, SIDES), entry_index((i, j), self.outer.shape)
        block = self._block_of(i)
        if j not in block.indices:  # a structural zero, which every member reaches
            return block, block.family.middle
        row, column = np.searchsorted(block.indices, [i, j])
        return block, block.coordinates[SIDES.index(side), row, column, 0]

    @quietly
    def loss(self, enclosure: Any) -> Loss:
        """Bound how many times too wide an enclosure of the same problem is; 1 is exact.

        Parameters
        ----------
        enclosure : IntervalMatrix

        Returns
        -------
        Loss
            Bounds for each entry, and for ‖wid‖∞.
        """
        x = IntervalMatrix(enclosure)
        if x.shape != self.outer.shape:
            raise IvexpmError(f"The enclosure has shape {x.shape}, the hull {self.outer.shape}.")
        refuse_where(
            misses(x, self.inner), "a member's value lies outside, so that is no enclosure"
        )
        least = x.width if x.is_complex else add_down(x.upper, -x.lower)
        return Loss(
            _ratio(least, self.outer.width, -np.inf),
            _ratio(x.width, self.inner.width, np.inf),
            float(_ratio(norm_down(least), self.outer.width_norm, -np.inf)),
            float(_ratio(x.width_norm, self.inner.width_norm, np.inf)),
        )

    def _summary(self) -> Summary:
        least, most = at_least(self.inner.width_norm, 6), at_most(self.outer.width_norm, 6)
        sentences = [f"The true ‖wid‖∞ is between {least} and {most}. The outer bound:"]
        table = corners(self.outer.shape, self.outer.entry_text)
        return Summary(f"Hull: {self.status}", sentences, table)


def proved_loss(
    hull: Hull, enclosure: IntervalMatrix, entry: tuple[int, int] | None = None
) -> tuple[float, float] | None:
    """The two bounds of `loss`, in ‖wid‖∞ or for one entry; None if no spread is proved."""
    if not (hull.inner.width_norm if entry is None else hull.inner.width[entry]) > 0:
        return None
    loss = hull.loss(enclosure)
    if entry is None:
        return loss.norm_lower, loss.norm_upper
    return float(loss.lower[entry]), float(loss.upper[entry])


def _ratio(width: Array | float, true_width: Array | float, toward: float) -> Array:
    """A quotient rounded one way. No enclosure is narrower than the hull, so it is at least 1."""
    return read_only(np.fmax(divide_toward(width, true_width, toward), 1.0))
