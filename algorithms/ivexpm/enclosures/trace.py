"""What one run of a method did, for the explanation. No bound is computed from it."""

from dataclasses import dataclass, field
from typing import Any

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.arithmetic.rounding import Array
from ivexpm.matrices.values import as_matrix


@dataclass(frozen=True)
class Step:
    """The width ‖wid‖∞ after one step of a method."""

    label: str
    width: float


@dataclass
class Trace:
    wants_steps: bool = False  # measuring a width at each step takes time
    steps: list[Step] = field(default_factory=list)
    used: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    report: dict[str, Any] = field(default_factory=dict)
    arithmetic: str = ""
    scaled_norm: float = 0.0
    truncation_bound: float = 0.0
    first_order: Array | float = 0.0  # the part of each radius that is linear in the uncertainties

    def record(self, label: str, x: Arithmetic) -> None:
        if self.wants_steps:
            self.steps.append(Step(label, as_matrix(x).width_norm))

    def record_squaring(self, count: int, x: Arithmetic) -> None:
        self.record(f"squaring {count}" if count else "approximant", x)

    def record_truncation(self, bound: float, scaled_norm: float) -> None:
        self.truncation_bound, self.scaled_norm = bound, scaled_norm

    def keep_widest(self) -> None:
        """Of a step that was taken on several pieces, show the widest."""
        widest: dict[str, Step] = {}
        for step in self.steps:
            widest[step.label] = max(widest.get(step.label, step), step, key=lambda s: s.width)
        self.steps = list(widest.values())

    def adopt(self, other: "Trace") -> None:
        """Report the steps of the run that did most of the work."""
        self.steps, self.arithmetic = other.steps, other.arithmetic
        self.record_truncation(other.truncation_bound, other.scaled_norm)
