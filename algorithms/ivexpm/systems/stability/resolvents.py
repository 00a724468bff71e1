"""Zero exclusion by D and G scalings: a bound N on (iωI - A)⁻¹ keeps eigenvalues 1/N from iω.

Its cost grows only as a power of the number of states and of parameters. It is nearly exact for
parameters of rank one, and loses the links of the others until their box is halved.
"""

import dataclasses
from collections.abc import Generator

import numpy as np

from ivexpm.arithmetic.rounding import Array, as_complex
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.resolvent import path
from ivexpm.enclosures.resolvent.discs import resolvent_discs
from ivexpm.enclosures.resolvent.fractional import FractionalForm, fractional_form
from ivexpm.enclosures.resolvent.scalings import Loop, Work, best_scalings
from ivexpm.enclosures.resolvent.schur import SchurForm
from ivexpm.enclosures.resolvent.segments import Segments
from ivexpm.enclosures.resolvent.tuning import MAX_SIZE, MAX_SPLIT, SPLIT_MARGIN
from ivexpm.linalg.solve import NotRegular
from ivexpm.systems.stability.exclusion import Doubt, ZeroExclusion
from ivexpm.systems.stability.tuning import MIN_BAND, POINTS_AT_ONCE


class Resolvents(ZeroExclusion):
    method = "resolvent"

    def prepare(self) -> Generator[None, None, bool]:
        yield
        return self.family.sum.size <= MAX_SIZE and bool(fractional_form(self.family.sum))

    def examine(self, box: Endpoints, bands: Array) -> Generator[None, None, Doubt | None]:
        scores = np.zeros(len(box.lower))
        try:
            if not (form := fractional_form(dataclasses.replace(self.family.sum, atoms=box))):
                return Doubt(bands, scores)
            form = _in_normal_basis(form, bands)
            while len(bands):
                yield
                now, later = bands[:POINTS_AT_ONCE], bands[POINTS_AT_ONCE:]
                segments = Segments(*as_complex(np.zeros(now.T.shape), now.T))
                loop = _loop(form, segments.middles.mid)
                found = best_scalings(loop, Work(np.inf))[0]
                reach = segments.reach(resolvent_discs(form, segments.middles, found).norm)
                is_open = ~(reach < 1)
                is_lost = is_open & ~((reach < np.inf) & (now[:, 0] < (1 - MIN_BAND) * now[:, 1]))
                if is_lost.any():
                    scores = self.family.shared_out(box, form.powers, _gains(loop(is_lost)))
                    return Doubt(
                        np.concatenate([now[is_lost], now[is_open & ~is_lost], later]), scores
                    )
                counts = np.clip(np.ceil(SPLIT_MARGIN * reach[is_open]), 2, MAX_SPLIT).astype(int)
                bands = np.concatenate([*map(_cut, now[is_open], counts), later])
        except (NotRegular, np.linalg.LinAlgError):
            return Doubt(bands, scores)
        return None


def _in_normal_basis(form: FractionalForm, bands: Array) -> FractionalForm:
    """There the resolvent's norm is nearest to one over the distance to the eigenvalues."""
    units = path.balancing_units(form)
    form = form.in_units(units)
    points = 1j * bands.mean(axis=1)[:: len(bands) // 32 + 1]
    return SchurForm.of(form, path.near_normal_basis(path.extreme_members(form), points)).family


def _loop(form: FractionalForm, points: Array) -> Loop:
    nominal = np.linalg.inv(points[:, None, None] * np.eye(form.a.shape[0]) - form.a.mid)
    left = nominal @ form.b.mid
    return Loop(left, form.c.mid @ left + form.d.mid, form.c.mid @ nominal)


def _cut(band: Array, count: int) -> Array:
    ends = np.linspace(band[0], band[1], count + 1)
    return np.stack([ends[:-1], ends[1:]], axis=1)


def _gains(loop: Loop) -> Array:
    """Of each channel round the loop, which no scaling changes."""
    return np.asarray(np.abs(loop.gain * loop.gain.swapaxes(1, 2)).sum(axis=(0, 2)) ** 0.5)
