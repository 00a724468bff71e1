"""Refine a contour in floating point until the proof will hold on it. Nothing here is proved."""

from __future__ import annotations

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.enclosures.resolvent.fractional import FractionalForm
from ivexpm.enclosures.resolvent.scalings import Loop, Work, adjoint, best_scalings
from ivexpm.enclosures.resolvent.segments import Segments, batches
from ivexpm.enclosures.resolvent.tuning import (
    COARSE_REACH,
    DETOUR_GROWTH,
    DETOUR_SHARE,
    FINE_REACH,
    MAX_SPLIT,
    NEAR_SINGULAR,
    PLAN_WORK,
    PROOF_WORK,
    ROUNDS,
    SPLIT_MARGIN,
)


class ContourPlan:
    """The corners of the contour, and for each segment's middle the scalings and some norms."""

    def __init__(self, family: FractionalForm, corners: Array, work: Work) -> None:
        self.family, self.corners, self.work = family, corners, work
        self.size, count = sum(family.b.shape), len(corners) - 1
        self.scalings = np.zeros((count, 2 * len(family.groups)))
        self.norms = np.zeros(
            (count, 3)
        )  # of the nominal resolvent, of any, and of their difference
        self._survey(np.arange(count), is_warm=False)

    @property
    def segments(self) -> Segments:
        return Segments.between(self.corners)

    def refine(self, least_shift: float) -> bool:
        """Move away from where the scalings fail, and split segments that are too long."""
        for _ in range(ROUNDS):
            middles = self.segments.middles.mid
            shifts = np.maximum(least_shift, DETOUR_SHARE * (middles.real.max() - middles.real))
            usual = np.maximum(self.norms[:, 0], 0.5 / shifts)
            if (is_poor := ~(self.norms[:, 1] < NEAR_SINGULAR * usual)).any():
                self._detour(is_poor, shifts)
                least_shift *= DETOUR_GROWTH
            elif (counts := self._counts()) is None:
                return False
            elif (counts > 1).any():
                self._split(counts)
            else:
                return True
        return False

    def _counts(self) -> Array | None:
        """The pieces of each segment: more where the integrand is large, if the work allows."""
        segments = self.segments
        heights = np.maximum(segments.starts.real, segments.ends.real)
        sizes = np.exp(heights - heights.max()) * self.norms[:, 2]
        slack = np.cbrt(np.fmax(sizes.max() / sizes, 1))
        affordable = self.work.left / Work.of(PROOF_WORK + PLAN_WORK, self.size)
        for finest in np.geomspace(FINE_REACH, COARSE_REACH, 5):
            needed = segments.reach(self.norms[:, 1]) / np.fmin(finest * slack, COARSE_REACH)
            counts = np.where(needed > SPLIT_MARGIN, np.ceil(needed), 1)
            if counts.sum() <= affordable * finest / COARSE_REACH:
                return np.minimum(counts, MAX_SPLIT).astype(int)
        return None

    def _split(self, counts: Array) -> None:
        parents = np.repeat(np.arange(len(counts)), counts)
        shares = (np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents]) / counts[parents]
        starts = self.corners[parents] + shares * np.diff(self.corners)[parents]
        self.corners = np.append(starts, self.corners[-1])
        self.scalings, self.norms = self.scalings[parents], self.norms[parents]
        self._survey(np.flatnonzero(counts[parents] > 1), is_warm=True)

    def _detour(self, is_poor: Array, shifts: Array) -> None:
        """Push the rising part of the contour to the right, round each poor point."""
        corners, points, shifts = self.corners, self.segments.middles.mid[is_poor], shifts[is_poor]
        aside = np.maximum(np.abs(corners.imag[:, None] - points.imag) - shifts, 0)
        reals = np.maximum(corners.real, (points.real + shifts - aside).max(axis=1))
        for ends in (np.flatnonzero(is_poor), np.flatnonzero(is_poor) + 1):
            reals[ends] = np.maximum(reals[ends], corners.real[ends] + shifts)
        is_moved = (reals > corners.real) & (np.arange(len(corners)) < corners.imag.argmax())
        self.corners = np.where(is_moved, reals + 1j * corners.imag, corners)
        self._survey(np.flatnonzero(is_moved[:-1] | is_moved[1:]), is_warm=False)

    def _survey(self, index: Array, is_warm: bool) -> None:
        a, b, c, d = (part.mid for part in self.family[:4])
        points = self.segments.middles.mid
        for some in batches(index, self.size):
            self.work.charge(PLAN_WORK * len(some), self.size)
            nominal = np.linalg.inv(points[some, None, None] * np.eye(len(a)) - a)
            loop = Loop(left := nominal @ b, c @ left + d, c @ nominal)
            start = self.scalings[some] if is_warm else None
            self.scalings[some], found = best_scalings(loop, self.work, start)
            centre, weights = left @ found.centre, self.scalings[some, : len(d), None]
            form = adjoint(found.pull) @ found.pull + adjoint(loop.right) @ (weights * loop.right)
            radius = _norms(left @ found.axes) * np.sqrt(_hermitian_norms(form))
            radius[found.size == np.inf] = np.inf
            own = _norms(nominal)
            norms = own, np.maximum(own, _norms(nominal + centre) + radius), _norms(centre) + radius
            self.norms[some] = np.transpose(norms)


def _hermitian_norms(x: Array) -> Array:
    """As `discs.py` will bound them."""
    return np.minimum(np.linalg.norm(x, axis=(1, 2)), np.abs(x).sum(axis=2).max(axis=1))


def _norms(x: Array) -> Array:
    return np.asarray(np.sqrt(_hermitian_norms(x @ adjoint(x))))
