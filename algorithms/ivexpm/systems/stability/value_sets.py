"""Zero exclusion by Bernstein expansion of the characteristic polynomial; Zettler and Garloff.

Over a box of atoms, the values p(iω) lie in the convex hull of a few *control polynomials* at iω.
If p is multilinear, those are its vertices. A direction in which all of them are positive keeps
p(iω) from 0, so no member has the eigenvalue iω.
"""

from collections.abc import Generator

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.systems.family import joined
from ivexpm.systems.stability.bernstein import bernstein_coefficients, bernstein_of_powers, reshaped
from ivexpm.systems.stability.characteristic import characteristic_polynomial
from ivexpm.systems.stability.exclusion import Doubt, ZeroExclusion, halved_bands
from ivexpm.systems.stability.tuning import BAND_ROUNDS, MAX_BANDS, VALUES_AT_ONCE


class ValueSets(ZeroExclusion):
    method = "bernstein"

    def prepare(self) -> Generator[None, None, bool]:
        if not (polynomial := (yield from characteristic_polynomial(self.family.sum))):
            return False
        self.atoms, self.coefficients = polynomial
        return True

    def examine(self, box: Endpoints, bands: Array) -> Generator[None, None, Doubt | None]:
        lower, upper = box.lower[self.atoms], box.upper[self.atoms]
        controls = bernstein_coefficients(self.coefficients, lower, upper)
        left, blocked = [], []
        for rounds_left in range(BAND_ROUNDS, -1, -1):
            ends, places = np.unique(bands, return_inverse=True)
            directions, spans = _directions(controls.mid, ends)
            places = places.reshape(bands.shape)
            is_clear = spans[places] < np.pi
            is_open = np.asarray(~is_clear.all(axis=1))
            tried = np.flatnonzero(~is_open)
            is_open[tried] = ~_is_positive(controls, bands[tried], directions[places[tried]])
            blocked += ends[spans >= np.pi].tolist()
            # Where the hull holds 0, only a smaller box helps. Its edge is sought a little.
            is_halved = is_open & (
                is_clear.sum(axis=1) >= (1 if BAND_ROUNDS - rounds_left < 2 else 2)
            )
            is_halved &= rounds_left > 0 and len(bands) < MAX_BANDS
            left.append(bands[is_open & ~is_halved])
            if not len(bands := halved_bands(bands[is_halved])):
                break
            yield
        if not len(bands := np.concatenate(left)):
            return None
        frequencies = np.unique(blocked) if blocked else bands.mean(axis=1)
        frequencies = frequencies[np.linspace(0, len(frequencies) - 1, 5)[1:-1].round().astype(int)]
        shape = self.coefficients.shape[:-1]
        scores = np.zeros(len(box.lower))
        x, y = _values(controls.mid, np.unique(frequencies))[:2]
        scores[self.atoms] = sum(_turns(values, shape) for values in x + 1j * y)
        return Doubt(bands, scores)


def _values(controls: Array, frequencies: Array) -> tuple[Array, Array, Array]:
    """About the real and imaginary parts, a row for each ω, each in units of its terms' sizes."""
    k = np.arange(len(controls))
    powers = frequencies[:, None] ** k * (-1.0) ** (k // 2)
    parts = np.stack([powers * (k % 2 == 0), powers * (k % 2 == 1)])
    units = np.abs(parts) @ np.abs(controls[:, [0, -1]]).sum(axis=1)
    x, y = np.nan_to_num(parts / units[..., None]) @ controls
    return x, y, units.T


def _directions(controls: Array, frequencies: Array) -> tuple[Array, Array]:
    """For each ω, the bisector of the values as seen from 0, and about the angle that they span."""
    directions, spans = np.zeros((len(frequencies), 2)), np.zeros(len(frequencies))
    count = VALUES_AT_ONCE // controls.shape[1] + 1
    for first in range(0, len(frequencies), count):
        some = slice(first, first + count)
        x, y, units = _values(controls, frequencies[some])
        angles = np.arctan2(y * x[:, :1] - x * y[:, :1], x * x[:, :1] + y * y[:, :1])
        least, most = angles.min(axis=1), angles.max(axis=1)
        middle = np.arctan2(y[:, 0], x[:, 0]) + (least + most) / 2
        scales = np.where(units > 0, units.sum(axis=1, keepdims=True) / units, 0)
        directions[some] = np.stack([np.cos(middle), np.sin(middle)], axis=1) * scales
        spans[some] = most - least
    return np.nan_to_num(directions), np.nan_to_num(spans, nan=np.pi)


def _is_positive(controls: Ball, bands: Array, directions: Array) -> Array:
    """Whether Re(conj(d) p(iω)) > 0 on each band, where d moves evenly between its ends' ones."""
    is_positive, degree = np.zeros(len(bands), bool), controls.shape[0] - 1
    if not len(bands):
        return is_positive
    powers, k = bernstein_of_powers(bands[:, 0], bands[:, 1], degree), np.arange(degree + 1)
    signed = directions[:, :, k % 2, None] * (-1.0) ** (k[:, None] // 2)
    # A product with a linear factor has one more coefficient. Their common divisor is left out.
    start = Ball(signed[:, 0]) * powers * Ball(degree + 1.0 - k)
    end = Ball(signed[:, 1]) * powers * Ball(k + 1.0)
    zero = Ball(np.zeros((len(bands), degree + 1, 1)))
    weights = (joined([start, zero], axis=2) + joined([zero, end], axis=2)).transposed()

    # Most bands that fail do so on a sample, which costs next to nothing.
    sample = controls.mid[:, :: controls.shape[1] // 100 + 1]
    is_positive[:] = (weights.mid @ sample > 0).all(axis=(1, 2))
    count = VALUES_AT_ONCE // (len(bands) * (degree + 2)) + 1
    for first in range(0, controls.shape[1], count):
        if not is_positive.any():
            break
        values = reshaped(weights[is_positive], -1, degree + 1) @ controls[:, first : first + count]
        is_positive[is_positive] = (
            (values.mid > values.rad).reshape(is_positive.sum(), -1).all(axis=1)
        )
    return is_positive


def _turns(values: Array, shape: tuple[int, ...]) -> Array:
    """About the mean angle by which each atom turns the values round 0."""
    z = np.nan_to_num(values / np.abs(values)).reshape(shape)
    return np.array([np.abs(z.take(0, k) - z.take(-1, k)).mean() for k in range(len(shape))])
