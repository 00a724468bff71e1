"""A run that leaves the limits while its member switches."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array, quietly
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.interruption import checkpoint
from ivexpm.matrices.interval import read_only
from ivexpm.matrices.summary import Summary
from ivexpm.matrices.values import as_matrix
from ivexpm.systems.drift.runs import MemberPool, Schedule
from ivexpm.systems.tubes.plant import Plant
from ivexpm.systems.witness import Witness, increasing_times


@dataclass(frozen=True)
class SwitchingWitness(Witness):
    """A `Witness` under drift. At each of its k `switches` the member, the input or both change.

    Attributes
    ----------
    A, B, C, D : ndarray
        Stacks of k matrices. Matrix j holds from switch j on.
    drifting : dict
        The k values of each named parameter that changes. `parameters` has the others.
    """

    drifting: dict[str, Array] = field(kw_only=True)

    @property
    def member_switches(self) -> int:
        """How often the member changes."""
        flat = np.hstack([M.reshape(len(M), -1) for M in (self.A, self.B, self.C, self.D)])
        return int((flat[1:] != flat[:-1]).any(axis=1).sum())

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
        wanted, switches, (_, n, m) = increasing_times(times), self.switches, self.B.shape
        events = np.union1d(wanted, switches)
        state, outputs, j = np.append(self.start, self.inputs[0]), [], 0
        for event, gap in zip(events, np.diff(events, prepend=0), strict=True):
            checkpoint()
            generator = np.block([[self.A[j], self.B[j]], [np.zeros((m, n + m))]])
            state = scipy.linalg.expm(gap * generator) @ state
            j = int(np.searchsorted(switches, event, side="right")) - 1
            state[n:] = self.inputs[j]
            outputs.append(np.hstack([self.C[j], self.D[j]]) @ state)
        return np.array(outputs)[np.searchsorted(events, wanted)]

    def _summary(self) -> Summary:
        changes = (self.inputs[1:] != self.inputs[:-1]).any(axis=1)
        inputs_only = replace(self, inputs=self.inputs[np.append(True, changes)])
        summary = Witness._summary(inputs_only)
        names = f", in {', '.join(self.drifting)}" if self.drifting else ""
        drift = f"Switches of the member: {self.member_switches}{names}."
        return Summary(summary.headline, [*summary.sentences, drift])


def switching_witness(
    plant: Plant, pool: MemberPool, schedule: Schedule, side: int, output: int, value: Ball
) -> SwitchingWitness:
    """`value` holds the output at the end of the schedule."""
    n, size = plant.states, plant.size
    settings = np.column_stack([schedule.members, schedule.inputs])
    ticks = np.flatnonzero(np.append(True, (settings[1:] != settings[:-1]).any(axis=1)))
    whole = read_only(pool.matrices.mid[schedule.members[ticks]])
    values = pool.parameters(schedule.members[ticks])
    return SwitchingWitness(
        parameters={name: float(x[0]) for name, x in values.items() if not np.ptp(x)},
        drifting={name: read_only(x) for name, x in values.items() if np.ptp(x)},
        A=whole[:, :n, :n],
        B=whole[:, :n, n:size],
        C=whole[:, size:, :n],
        D=whole[:, size:, n:size],
        start=read_only(schedule.start.copy()),
        inputs=read_only(schedule.inputs[ticks]),
        output=output,
        side=("lower", "upper")[side],
        value=as_matrix(value),
        exact_time=schedule.step * (len(settings) - 1),
        exact_switches=tuple(schedule.step * tick for tick in ticks.tolist()),
    )
