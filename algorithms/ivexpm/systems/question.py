"""What a verdict is about: the model, the start, the inputs, the times and the limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ivexpm.matrices.assembly import Matrix
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.matrices.short_text import number_text
from ivexpm.systems.system import System, listed

DRIFT = "Drift: every uncertain parameter and entry may change at any time, within its range."


@dataclass(frozen=True)
class SystemQuestion:
    """The data as they were understood. What a question does not involve is None.

    Attributes
    ----------
    model : System, IntervalMatrix or ParametricMatrix
    start, inputs, limits : IntervalMatrix
        One interval for each state, input and output. `inputs` is None if none were given.
    constant_inputs : bool
    since, until : Fraction
    drift : bool
        Whether the uncertainties may change in time. Otherwise each keeps one value.
    """

    model: System | Matrix
    start: IntervalMatrix | None = None
    inputs: IntervalMatrix | None = None
    constant_inputs: bool = False
    until: Fraction | None = None
    limits: IntervalMatrix | None = None
    since: Fraction = Fraction(0)
    drift: bool = False

    def sentences(self) -> list[str]:
        """The question in words, followed by what the model's reader left out."""
        model = self.model
        ranges = model.parameters if isinstance(model, System | ParametricMatrix) else {}
        values = [f"{name} = {_interval_text(*ends)}" for name, ends in ranges.items()]
        parameters = [f"Parameters: {listed(values)}."] if values else []
        parameters += [DRIFT] if self.drift else []
        if not isinstance(model, System):
            return [f"Given: A ({model.shape[0]} x {model.shape[1]}).", *parameters]
        notes = [f"Note: {note}" for note in model.notes]
        return [model.origin, *parameters, *self._conditions(model), *notes]

    def _conditions(self, system: System) -> list[str]:
        if self.start is None or self.until is None:
            return ["Stability depends on A alone, not on the start or the inputs."]
        sentences = [f"Start: {_box_text(system.states, self.start, 'state')}."]
        if self.inputs is not None:
            manner = "constant in time" if self.constant_inputs else "free to vary at any time"
            manner = f", {manner}" if has_spread(self.inputs) else ""
            sentences.append(f"Inputs: {_box_text(system.inputs, self.inputs, 'input')}{manner}.")
        else:
            sentences.append("Inputs: 0, by default." if system.inputs else "Inputs: none.")
        times = f"from t = {number_text(float(self.since))} to {number_text(float(self.until))}"
        if self.limits is None:
            return [*sentences, f"Times: {times}."]
        return [*sentences, f"Limits: {_box_text(system.outputs, self.limits, 'output')}, {times}."]

    def __repr__(self) -> str:
        return "\n".join(self.sentences())


def output_names(question: SystemQuestion | None, count: int) -> Sequence[str]:
    if question and isinstance(question.model, System):
        return question.model.outputs
    return [f"y{k + 1}" for k in range(count)]


def has_spread(box: IntervalMatrix) -> bool:
    """Whether some entry is wider than a number that was rounded outward."""
    return not all(map(_is_number, box.lower.ravel().tolist(), box.upper.ravel().tolist()))


def _is_number(lower: float, upper: float) -> bool:
    return math.nextafter(lower, math.inf) >= upper


def _box_text(names: Sequence[str], box: IntervalMatrix, each: str) -> str:
    ends = list(zip(box.lower.tolist(), box.upper.tolist(), strict=True))
    if len(ends) > 2 and len(set(ends)) == 1:
        return _membership(f"every {each}", *ends[0])
    return listed([_membership(name, *pair) for name, pair in zip(names, ends, strict=True)])


def _membership(name: str, lower: float, upper: float) -> str:
    if _is_number(lower, upper):
        return f"{name} = {_end_text(lower)}"
    if math.isinf(lower) != math.isinf(upper):
        bound = f"<= {_end_text(upper)}" if math.isinf(lower) else f">= {_end_text(lower)}"
        return f"{name} {bound}"
    return f"{name} in {_interval_text(lower, upper)}"


def _interval_text(lower: float, upper: float) -> str:
    return f"[{_end_text(lower)}, {_end_text(upper)}]"


def _end_text(end: float) -> str:
    """To 15 digits, which gives a decimal back as it was typed. These are data, and no bounds."""
    return "0" if abs(end) <= math.ulp(0) else f"{end:.15g}"
