"""One run of a system that leaves its limits, checked by an enclosure of that run alone."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
import scipy

from ivexpm.arithmetic.chebyshev.terms import Effort, TooComplex
from ivexpm.arithmetic.rounding import Array, quietly
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.errors import IvexpmError
from ivexpm.interruption import checkpoint
from ivexpm.matrices.interval import IntervalMatrix, read_only
from ivexpm.matrices.short_text import about
from ivexpm.matrices.summary import Summarised, Summary
from ivexpm.matrices.values import as_matrix
from ivexpm.systems.system import listed
from ivexpm.systems.tubes.flow import Flow
from ivexpm.systems.tubes.incumbents import Peak
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.tubes.timeline import Timeline


@dataclass(frozen=True)
class Witness(Summarised):
    """A member, a start and an input signal for which an output is beyond its limit at one time.

    Attributes
    ----------
    parameters : dict
        The value of each named parameter, to the nearest double.
    A, B, C, D : ndarray
        The member, rounded to doubles, which `value` allows for.
    start : ndarray, shape (states,)
    switches : ndarray, shape (k,)
        The times at which the input takes a new value. The first is 0.
    inputs : ndarray, shape (k, inputs)
        Row j holds from switch j on.
    time : float
    output : int
        Counted from 0.
    side : str
        The limit that is passed: "lower" or "upper".
    value : IntervalMatrix, shape ()
        Holds that output at that time, and lies wholly beyond the limit.
    exact_time, exact_switches : Fraction, tuple of Fraction
        The times that the proof is about; `time` and `switches` are the doubles nearest to them.
    """

    parameters: dict[str, float]
    A: Array = field(repr=False)
    B: Array = field(repr=False)
    C: Array = field(repr=False)
    D: Array = field(repr=False)
    start: Array
    inputs: Array
    output: int
    side: str
    value: IntervalMatrix
    exact_time: Fraction = field(repr=False)
    exact_switches: tuple[Fraction, ...] = field(repr=False)

    @property
    def time(self) -> float:
        return float(self.exact_time)

    @property
    def switches(self) -> Array:
        return np.array([float(switch) for switch in self.exact_switches])

    @quietly
    def trajectory(self, times: Any) -> Array:
        """The outputs at increasing times from 0 on, in floating point: shape (times, outputs).

        Parameters
        ----------
        times : array_like

        Returns
        -------
        ndarray
        """
        wanted, (n, m), switches = increasing_times(times), self.B.shape, self.switches
        generator = np.block([[self.A, self.B], [np.zeros((m, n + m))]])
        events, rows = np.union1d(wanted, switches), np.hstack([self.C, self.D])
        state, outputs, steps = np.append(self.start, self.inputs[0]), [], {}
        for event, gap in zip(events, np.diff(events, prepend=0), strict=True):
            checkpoint()
            if (key := f"{gap:.9e}") not in steps:  # equal steps share one exponential
                steps[key] = scipy.linalg.expm(gap * generator)
            state = steps[key] @ state
            state[n:] = self.inputs[np.searchsorted(switches, event, side="right") - 1]
            outputs.append(rows @ state)
        return np.array(outputs)[np.searchsorted(events, wanted)]

    def _summary(self) -> Summary:
        values = [f"{name} = {value:.6g}" for name, value in self.parameters.items()]
        sentences = [
            f"At t ≈ {about(self.time, 6)} it lies in {self.value}.",
            *([f"Parameters, rounded: {listed(values)}."] if values else []),
            f"Start, rounded: {listed([f'{x:.6g}' for x in self.start + 0.0])}.",
            *([f"Switches of the input: {len(self.inputs) - 1}."] if self.inputs.size else []),
        ]
        return Summary(f"Witness: output {self.output} passes its {self.side} limit", sentences)


def increasing_times(times: Any) -> Array:
    wanted = IntervalMatrix(times)
    if len(wanted.shape) != 1 or wanted.is_complex or not np.isfinite(wanted.rad).all():
        raise IvexpmError("times must be a list of real numbers.")
    if np.any(np.diff(wanted.mid, prepend=0) < 0):
        raise IvexpmError("times must increase from 0 on.")
    return wanted.mid


def checked_witness(
    plant: Plant, peak: Peak, side: int, output: int, limit: float
) -> Witness | None:
    """The worst start and input for the member at a peak; None unless they pass the limit."""
    member = plant.member(peak.coordinates)
    for afresh in (False, True):
        try:
            flow = Flow(member, member.all_members, peak.ticks, 0.0, Effort(np.inf), afresh)
            run = _WorstRun(flow, peak, 2 * side - 1, output)
        except TooComplex:
            continue
        value = as_matrix(run.value)[0, 0]
        if (value.lower if side else -value.upper) > limit:
            n, size, whole = plant.states, plant.size, read_only(member.whole.matrix.mid)
            time, (switches, inputs) = flow.tick * peak.tick, run.signal()
            return Witness(
                plant.parameters_at(peak.coordinates),
                whole[:n, :n],
                whole[:n, n:size],
                whole[size:, :n],
                whole[size:, n:size],
                read_only(run.data[:n]),
                read_only(inputs),
                output,
                ("lower", "upper")[side],
                value,
                time,
                tuple(flow.tick * tick for tick in switches),
            )
    return None


class _WorstRun:
    """y(t) = l(t) x₀ + D u(t) + ∫ l(s) B u(t - s) ds, with each datum at its worse end."""

    def __init__(self, flow: Flow, peak: Peak, sign: int, output: int) -> None:
        self.flow, self.peak, self.sign = flow, peak, sign
        plant, n = flow.plant, flow.plant.states
        self.ages: list[int] = []  # the ticks s at which the runs of steps with one input end
        self.values: list[Array] = []  # the input during each
        flow.c = flow.c[output : output + 1, :]
        row, self.value, done = flow.c.ball(), Ball(np.zeros((1, 1))), 0
        for stretch in Timeline(flow).replay(peak.levels, peak.tick):
            rows, done = stretch.rows.ball(), stretch.end
            row = rows[stretch.count :]
            if not plant.constant_inputs and plant.size > n:
                areas = rows[: stretch.count, :n] @ flow.power(stretch.level).ball()[:n, n:]
                self._add_steps(areas, stretch.first, stretch.level)
        if done != peak.tick:
            raise TooComplex
        if not plant.constant_inputs:  # The steps have accounted for the integral, which leaves D.
            direct = flow.c.ball()
            row = Ball(
                *(
                    np.hstack([x[:, :n], y[:, n:]])
                    for x, y in ((row.mid, direct.mid), (row.rad, direct.rad))
                )
            )
        self.data = self._favoured(row.mid[0], slice(None))
        if self.values:  # Where D has no say, the input need not jump at the very end.
            self.data[n:] = np.where(row.mid[0, n:] == 0, self.values[0], self.data[n:])
        self.value += row @ Ball(self.data[:, None], plant.rounding[:, None])

    def _favoured(self, factors: Array, part: slice) -> Array:
        data = self.flow.plant.data
        return np.where(self.sign * factors > 0, data.upper[part], data.lower[part])

    def _add_steps(self, areas: Ball, first: int, level: int) -> None:
        values = self._favoured(areas.mid, slice(self.flow.plant.states, None))
        rounding = np.tile(self.flow.plant.rounding[self.flow.plant.states :], len(values))
        self.value += Ball(areas.mid.reshape(1, -1), areas.rad.reshape(1, -1)) @ Ball(
            values.reshape(-1, 1), rounding[:, None]
        )
        lasts = np.flatnonzero(np.append((values[1:] != values[:-1]).any(axis=1), True))
        self.ages += [(first + k + 1) << level for k in lasts.tolist()]
        self.values += list(values[lasts])

    def signal(self) -> tuple[list[int], Array]:
        """The ticks at which the input changes, and its values from then on."""
        ticks = [self.peak.tick - age for age in reversed(self.ages)] + [
            self.peak.tick * bool(self.ages)
        ]
        values = np.array([*reversed(self.values), self.data[self.flow.plant.states :]])
        is_new = np.append(True, (values[1:] != values[:-1]).any(axis=1))
        return [tick for tick, new in zip(ticks, is_new, strict=True) if new], values[is_new]
