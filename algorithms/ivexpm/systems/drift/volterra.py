"""Outer bounds under drift, from Volterra's inequality for the signals that enter the channels.

By variation of constants, a signal is its nominal response plus ∫ g(s) w(t - s) ds, where what
leaves a channel is no larger than what enters it. No set of states is formed, so nothing wraps.
"""

import numpy as np

from ivexpm.arithmetic import upward
from ivexpm.arithmetic.rounding import Array, add_up, inflation, matmul_up, sum_up
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.resolvent.fractional import FractionalForm
from ivexpm.linalg.nonnegative import geometric_sum
from ivexpm.systems.drift.responses import Chords, NominalResponses
from ivexpm.systems.tubes.plant import Plant


class VolterraBound:
    """The signals are what enters the channels, the states and the inputs. The outputs follow."""

    def __init__(self, plant: Plant, loop: FractionalForm) -> None:
        self.plant, n, size = plant, plant.states, plant.size
        a, b, c = loop.a[:, :size], loop.b, loop.c[:, :size]
        count = c.shape[0]
        self.signals = count + size
        self.matrix = np.vstack([a.mid[:n], np.zeros((size - n, size))])
        self.reading = np.vstack([c.mid, np.eye(size), a.mid[size:]])

        # From the signals' sizes to those of what leaves the channels, and of what the radii add.
        leaving = np.hstack([np.eye(count), c.rad])
        kicks = np.hstack([np.zeros((a.shape[0], count)), a.rad])
        self.direct = kicks[size:]
        if count:
            leaving = matmul_up(geometric_sum(loop.d.magnitude()), leaving)
            self.direct = upward.total(self.direct, matmul_up(b[size:].magnitude(), leaving))
            kicks = upward.total(kicks, matmul_up(b.rad, leaving))
        self.gains = np.vstack([leaving, kicks[:n]])
        self.sources = np.eye(size, n) @ np.hstack([b.mid[:n], np.eye(n)])

        # An input that varies is its midpoint, held, plus a swing around that.
        data = plant.data.ball()
        is_varying = np.isin(np.arange(size), plant.varying)
        self.middle = data.mid[:, None]
        self.held, self.swings = (
            np.where(x, data.rad, 0)[:, None] for x in (~is_varying, is_varying)
        )

    def bounds(self, steps: int) -> Array:
        """Upper bounds on -y and on y, at the steps and between them in turn."""
        responses = NominalResponses(self.reading, self.matrix, self.plant.until / steps, steps)
        nominal, signals = self._nominal(responses), self.signals
        kernel = matmul_up(_integrals(responses, self.sources), self.gains)
        spreads = self._spreads(kernel, nominal[:, :, :signals].max(axis=0))
        return np.nan_to_num(add_up(nominal[:, :, signals:], spreads), nan=np.inf, posinf=np.inf)

    def _nominal(self, responses: NominalResponses) -> Array:
        """Like `bounds`, for all rows of `reading` and with nothing leaving the channels."""
        at_steps, between = self._free(responses.steps)
        between[:, 0] = np.fmin(between[:, 0], self._free(responses.first)[1].max(axis=1))
        areas = matmul_up(_integrals(responses, self.matrix), self.swings)[..., 0]
        direct = matmul_up(np.abs(self.reading), self.swings).T
        forced = np.cumsum(np.vstack([direct, areas]), axis=0) * inflation(len(areas) + 1)
        found = np.empty((2, 2 * len(areas) + 1, len(self.reading)))
        found[:, ::2], found[:, 1::2] = add_up(at_steps, forced), add_up(between, forced[1:])
        return np.nan_to_num(found, nan=np.inf, posinf=np.inf)

    def _free(self, chords: Chords) -> tuple[Array, Array]:
        """The support of a box is convex in the row, so on a chord it is largest at an end."""
        data = Ball(self.middle, self.held)
        values = (chords.ends @ data)[..., 0]
        at_ends = add_up(np.stack([-values.mid, values.mid]), values.rad)
        bends = matmul_up(chords.bends, data.magnitude())[..., 0]
        return at_ends, add_up(np.maximum(at_ends[:, :-1], at_ends[:, 1:]), bends)

    def _spreads(self, kernel: Array, nominal: Array) -> Array:
        """How far the outputs can pass their nominal bounds, given the signals' nominal sizes."""
        steps, signals = len(kernel), self.signals
        history = np.ascontiguousarray(kernel[::-1].swapaxes(0, 1)).reshape(kernel.shape[1], -1)
        latest = kernel[0]
        closure = geometric_sum(latest[:signals])
        # Bounds on the signals over each step, and over that step and the one before it.
        peaks, pairs = np.zeros((2, steps, signals))
        spreads = np.full((2 * steps + 1, self.plant.outputs), np.inf)
        spreads[0], before = matmul_up(self.direct, nominal[0]), np.zeros(signals)
        for k in range(steps):
            pairs[k] = before
            lags = history[:, (steps - 1 - k) * signals :]
            known = matmul_up(lags, pairs[: k + 1].ravel())
            sizes = upward.total(nominal[2 * k + 1], known[:signals])
            # A signal that rises within the step feeds itself there.
            rise = matmul_up(closure, np.maximum(upward.difference(sizes, before), 0))
            extra = matmul_up(latest, rise)
            peaks[k], pairs[k] = upward.total(sizes, extra[:signals]), upward.total(before, rise)
            if not (before := peaks[k]).max() < np.inf:
                break
            direct = matmul_up(self.direct, before)
            spreads[2 * k + 1] = upward.total(known[signals:], extra[signals:], direct)
            at_end = matmul_up(lags[signals:], peaks[: k + 1].ravel())
            spreads[2 * k + 2] = upward.total(at_end, direct)
        return spreads


def _integrals(responses: NominalResponses, columns: Array) -> Array:
    """Bound ∫ |rows @ columns| over each step."""
    found = responses.steps.integrals(columns)
    found[0] = np.fmin(found[0], sum_up(responses.first.integrals(columns), axis=0))
    return found
