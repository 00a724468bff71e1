"""`series` and `feedback`: the checks of their operands, and the names of their results."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

from ivexpm.errors import IvexpmError, shown
from ivexpm.formats.models.parts import ModelParts
from ivexpm.matrices.realisation import Realisation, scaled_identity


def in_series(first: ModelParts, second: ModelParts) -> ModelParts:
    before = first.realisation
    after = _widened(second.realisation, before.sizes[2])
    _check_fit("the first system", before, "the second", after)
    names = {"states": _states(first, second), "inputs": first.names["inputs"]}
    names |= {"outputs": second.names["outputs"]} if "outputs" in second.names else {}
    note = f"The system is followed in series by {_described(after)}."
    return ModelParts.realising(before.series(after), names, (*first.notes, *second.notes, note))


def in_feedback(plant: ModelParts, controller: ModelParts, sign: object) -> ModelParts:
    if isinstance(sign, bool) or not isinstance(sign, Real) or sign not in (-1, 1):
        raise IvexpmError(f"sign must be -1 or 1, not {shown(sign)}.")
    forward = plant.realisation
    if not forward.sizes[1]:
        raise IvexpmError("The system has no inputs to feed back to. Give it a B.")
    back = _widened(controller.realisation, forward.sizes[2])
    _check_fit("the system", forward, "the controller", back)
    _check_fit("the controller", back, "the system", forward)
    names = plant.names | {"states": _states(plant, controller)}
    is_positive = sign == 1
    kind = "positive" if is_positive else "negative"
    note = f"The loop is closed by {kind} feedback through {_described(back)}."
    closed = forward.feedback(back, 1 if is_positive else -1)
    return ModelParts.realising(closed, names, (*plant.notes, *controller.notes, note))


def _widened(operand: Realisation, size: int) -> Realisation:
    """One number is the same gain on every channel."""
    if operand.sizes != (0, 1, 1):
        return operand
    identity = scaled_identity(operand.D.cells[0, 0], size)
    return Realisation.of_gain(replace(operand.D, cells=identity.cells))


def _check_fit(source: str, sender: Realisation, target: str, receiver: Realisation) -> None:
    if (outputs := sender.sizes[2]) != (inputs := receiver.sizes[1]):
        raise IvexpmError(
            f"{source.capitalize()} has {_counted(outputs, 'output')}, but {target} has "
            f"{_counted(inputs, 'input')}. Each output must drive one input."
        )


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _described(operand: Realisation) -> str:
    states, inputs, outputs = operand.sizes
    if states:
        return f"a system with {_counted(states, 'state')}"
    return "a gain" if inputs == outputs == 1 else f"a {outputs} x {inputs} gain"


def _states(first: ModelParts, second: ModelParts) -> tuple[str, ...]:
    """Default names are numbered on, and a name that is taken gets a suffix."""
    names = list(first.names["states"])
    own: Sequence[str] = second.names.get("states", ())
    for k, name in enumerate(own, 1):
        stem = f"x{len(names) + 1}" if name == f"x{k}" else name
        spares = itertools.chain([stem], (f"{stem}_{j}" for j in itertools.count(2)))
        names.append(next(spare for spare in spares if spare not in names))
    return tuple(names)
