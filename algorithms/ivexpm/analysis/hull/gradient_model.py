"""What the gradient, enclosed as an affine form, proves about an entry over a box."""

from dataclasses import dataclass

import numpy as np

from ivexpm.analysis.hull.family import SearchSpace
from ivexpm.arithmetic.rounding import SAFE_LOW, Array, gamma, inflation
from ivexpm.arithmetic.sets.affine import Affine
from ivexpm.arithmetic.sets.ball import Ball


@dataclass(frozen=True)
class GradientModel:
    """For each box, df/dtheta lies within `error` of slope + curvature theta, for |theta| <= 1."""

    slope: Array
    curvature: Array
    error: Array

    def monotone_signs(self, slack: Array) -> Array:
        """+1 or -1 for each coordinate whose end holds a maximum, else 0.

        Each pin narrows the other derivatives, which may allow more. The true end of coordinate
        k lies within `slack[k]` of theta = ±1.
        """
        size = np.abs(self.curvature)
        count = self.slope.shape[1]
        doubt = self.error + _apply(size, slack) + SAFE_LOW
        doubt += gamma(2 * count + 8) * (np.abs(self.slope) + size.sum(axis=2) + doubt)
        signs = np.zeros_like(self.slope)
        while True:
            slope = self.slope + _apply(self.curvature, signs)
            proved = (np.abs(slope) > doubt + _apply(size, 1 - np.abs(signs))) & (signs == 0)
            if not proved.any():
                return signs
            signs[proved] = np.sign(slope[proved])

    def rise(self) -> tuple[Array, Array]:
        """A bound on f(theta) - f(0) over each box, and a theta that comes close to it.

        Integrating the gradient gives f(theta) - f(0) <= q(theta) + sum(error), with
        q = slope theta + theta H theta / 2. Around a vertex v, theta = v (1 - 2y) with y in [0, 1],
        and y_k y_l <= (y_k + y_l) / 2 turns q into a sum of parabolas in one y_k each.
        """
        count = self.slope.shape[1]
        cross = (self.curvature + self.curvature.swapaxes(1, 2)) / 2
        bend = np.einsum("bkk->bk", cross).copy()
        cross[:, np.arange(count), np.arange(count)] = 0
        best = np.zeros_like(self.slope)
        for _ in range(4):
            pull = self.slope + _apply(cross, best)
            best = np.where(bend < 0, np.clip(pull / -bend, -1, 1), np.sign(pull))
        vertex = np.where(best < 0, -1.0, 1.0)
        aligned = cross * vertex[:, :, None] * vertex[:, None, :]
        at_vertex = (vertex * self.slope + (aligned.sum(axis=2) + bend) / 2).sum(axis=1)
        linear = -2 * (vertex * self.slope + np.minimum(aligned, 0).sum(axis=2) + bend)
        y = np.where(bend < 0, np.clip(linear / (-4 * bend), 0, 1), 1.0)
        gain = np.maximum(linear * y + 2 * bend * y * y, 0).sum(axis=1)
        scale = (np.abs(self.slope) + np.abs(self.curvature).sum(axis=2) + self.error).sum(axis=1)
        margin = 8 * gamma(2 * count + 12) * scale + SAFE_LOW
        return at_vertex + gain + self.error.sum(axis=1) + margin, np.nan_to_num(best)

    def doubt(self) -> Array:
        """How much each coordinate keeps the entry from being linear."""
        return np.nan_to_num(np.abs(self.curvature).sum(axis=2) + self.error, nan=np.inf)


def build_model(
    family: SearchSpace, centre: Array, radius: Array, free: Array, entries: Array, signs: Array
) -> tuple[GradientModel, Ball]:
    """The model of f = sign * exp(tA)[entry] over each box, and an enclosure of exp(tA) there."""
    form, derivatives = family.linearise(centre, radius, free)
    units = signs[:, None, None] * family.units(entries)
    result = family.with_derivative(form, units)
    gradient = Ball(*_as_columns(result.slope))
    along = derivatives @ gradient
    error = along.rad.sum(axis=2) * inflation(free.shape[1] + 1)
    return GradientModel(along.mid[:, :, 0], along.mid[:, :, 1:], error), result.value.ball()


def _as_columns(form: Affine) -> tuple[Array, Array]:
    """The transposed form as columns: its centre with the rest, then its generators."""
    mid = np.concatenate([form.base.mid[..., None], form.generators], axis=-1).swapaxes(1, 2)
    rad = np.zeros(mid.shape)
    rad[..., 0] = form.base.rad.swapaxes(1, 2)
    shape = (len(mid), -1, mid.shape[-1])
    return mid.reshape(shape), rad.reshape(shape)


def _apply(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[:, :, None])[:, :, 0]
