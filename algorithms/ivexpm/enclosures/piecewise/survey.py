"""A floating-point trial on a few members, which says how accurate each step has to be.

Nothing here is proved, and nothing here can affect soundness.
"""

from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import SAFE_HIGH, SAFE_LOW, Array, gamma
from ivexpm.enclosures.piecewise.modes import Basis, modal_basis
from ivexpm.enclosures.piecewise.tuning import CENTRING_SAMPLES, SAMPLE_ENTRIES, SAMPLES
from ivexpm.enclosures.piecewise.variables import Uncertainties
from ivexpm.interruption import checkpoint
from ivexpm.search.boxes import Box


class Survey(NamedTuple):
    coordinates: Array  # of the members that were tried
    values: Array  # their exp(tA)
    sizes: list[Array]  # the largest |exp(tA / 2^k)| among them, from k = squarings down to 0
    floor: Array  # about the width that rounding, and uncertainties that are no variables, cause
    basis: Basis | None = None  # in which to square; `sizes` are in it, and the others are not

    @property
    def squarings(self) -> int:
        return len(self.sizes) - 1

    @property
    def work(self) -> float:
        """Of its products, in the units of `Effort`."""
        return self.values.size * len(self.floor) / 8 * (16 + 3 * self.squarings)

    def costs(self, allowed: Array) -> list[Array]:
        """What an error in each entry costs, before each squaring and after the last.

        A cost of 1 ends up as about `allowed`, since a square turns E into |X| E + E |X|.
        """
        costs = [1 / allowed]
        if self.basis:
            vectors, inverse = (np.abs(part.mid) for part in self.basis)
            costs = [np.minimum(vectors.T @ costs[0] @ inverse.T, SAFE_HIGH)]
        for size in reversed(self.sizes[:-1]):
            costs.append(np.minimum(size.T @ costs[-1] + costs[-1] @ size.T, SAFE_HIGH))
        return costs[::-1]

    def bits(self, allowed: Array) -> float:
        """The relative accuracy that the squarings need, in bits on average."""
        pairs = zip(self.costs(allowed), self.sizes, strict=True)
        return float(np.log2([1 + (costs * sizes).sum() for costs, sizes in pairs]).mean())


def survey(
    variables: Uncertainties, box: Box, extra: Array | None = None, in_modes: bool = False
) -> Survey:
    """Scale and square at the box's centre, some corners, some inner points and `extra`.

    Those are further members, as rows of their coordinates.
    """
    members = variables.members
    units, n = members.problem.natural_units, members.size
    most = CENTRING_SAMPLES if members.is_complex and box is variables.whole else SAMPLES
    thetas = box.place(sample_points(min(max(SAMPLE_ENTRIES // n**2, 5), most), variables.count))
    x = variables.coordinates(thetas)
    x = x if extra is None else np.vstack([x, extra])
    a = members.exponents(x)
    natural = _in_units(a.mid, units)
    norm = np.abs(natural).sum(axis=2).max()
    if not (norm < SAFE_HIGH and a.rad.max() < np.inf):
        raise OverflowError
    left_out, paths = _left_out(variables), members.problem.paths
    if basis := modal_basis(natural[0], units) if in_modes else None:
        vectors, inverse = (part.mid for part in basis)
        natural, left_out = inverse @ a.mid @ vectors, np.abs(inverse) @ left_out @ np.abs(vectors)
        units, paths = 0 * units, np.ones_like(paths)
        if not (norm := np.abs(natural).sum(axis=2).max()) < SAFE_HIGH:
            raise OverflowError
    squarings = max(int(np.frexp(norm)[1]) + 1, 0)
    values = identity = np.eye(n)
    for k in range(14, 0, -1):
        values = identity + natural / (k * 2.0**squarings) @ values
    values = _in_units(values, -units)
    size, rounding = np.abs(values), gamma(8 * n + 40)
    sizes = [size.max(axis=0)]
    # Member by member, since the wrapping between members shrinks with the pieces.
    floor = size @ left_out @ size / 2**squarings + rounding * size
    floor += rounding**2 * _in_units(paths * 1.0, -units)
    for _ in range(squarings):
        checkpoint()
        floor = (size + floor) @ (floor + rounding * size) + floor @ size
        values = values @ values
        size = np.abs(values)
        sizes.append(size.max(axis=0))
    if not np.max(sizes) < SAFE_HIGH:
        raise OverflowError
    if basis:
        values, floor = vectors @ values @ inverse, np.abs(vectors) @ floor @ np.abs(inverse)
    return Survey(x, values, sizes, np.fmin(floor, SAFE_HIGH).max(axis=0) + SAFE_LOW, basis)


def sample_points(samples: int, count: int) -> Array:
    """Extremes tend to lie on faces, so a third are corners and a third are on some faces."""
    points = np.random.default_rng(0).uniform(-1, 1, (samples, count))
    points[::3], points[1::3] = np.sign(points[::3]), np.clip(2 * points[1::3], -1, 1)
    points[:3] = np.array([0, -1, 1])[:, None]
    return points


def _left_out(variables: Uncertainties) -> Array:
    """About the radius of tA that no variable accounts for."""
    members = variables.members
    is_left = ~np.isin(np.arange(members.own.stop), variables.chosen)
    radii = np.abs(members.shared[is_left[: members.own.start]]).sum(axis=0) + members.fixed.rad
    radii.flat[members.entries] += members.radii * is_left[members.own]
    return radii * float(abs(variables.time.real) + variables.time.radius)


def _in_units(values: Array, exponents: Array) -> Array:
    if np.iscomplexobj(values):
        return np.ldexp(values.real, exponents) + 1j * np.ldexp(values.imag, exponents)
    return np.ldexp(values, exponents)
