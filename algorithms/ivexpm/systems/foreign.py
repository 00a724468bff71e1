"""The models of SciPy and python-control, known by their attributes so that neither is imported."""

from typing import Any

import numpy as np

from ivexpm.arithmetic.numbers.conversion import is_matrix
from ivexpm.errors import IvexpmError, shown, type_name
from ivexpm.formats.models.parts import DISCRETE, ModelParts
from ivexpm.systems.foreign_transfer import is_transfer_function, transfer_parts

_LABELS = {"states": "state_labels", "inputs": "input_labels", "outputs": "output_labels"}


def model_parts(model: Any) -> tuple[list[Any], dict[str, Any]] | ModelParts | None:
    """A, B, C, D and the names of a state-space object or tuple, or None for what is no model.

    A transfer function gives its realisation.
    """
    if isinstance(model, tuple | list):
        return (list(model), dict.fromkeys(_LABELS)) if _is_state_space(model) else None
    if not hasattr(model, "dt"):
        return None
    has_states = all(hasattr(model, letter) for letter in "ABCD")
    if not has_states and not is_transfer_function(model):
        _refuse_other_model(model)
        return None
    # dt = 0 is continuous time for python-control, but SciPy goes by the class.
    is_dlti = any(base.__name__ == "dlti" for base in type(model).__mro__)
    if is_dlti or (model.dt is not None and model.dt != 0):
        advice = " In SciPy, leave out dt for that." if is_dlti and not model.dt else ""
        raise IvexpmError(
            f"This {type_name(model)} is a discrete-time system, with dt = {shown(model.dt)}. "
            f"{DISCRETE}{advice}"
        )
    names = {kind: getattr(model, labels, None) or None for kind, labels in _LABELS.items()}
    if not has_states:
        return transfer_parts(model, names)
    return [getattr(model, letter) for letter in "ABCD"], names


def _is_state_space(items: tuple[Any, ...] | list[Any]) -> bool:
    """Whether this is SciPy's (A, B, C, D). The first of a matrix's rows is no matrix itself."""
    if len(items) not in (4, 5) or not _is_matrix(items[0]):
        return False
    if len(items) == 5 and not np.isscalar(items[4]):
        return False
    if len(items) == 5:  # as from cont2discrete
        raise IvexpmError(f"(A, B, C, D, dt) is a discrete-time system. {DISCRETE}")
    return True


def _is_matrix(item: Any) -> bool:
    return isinstance(item, str) or (is_matrix(item) and getattr(item, "shape", ()) != (1, 4))


def _refuse_other_model(model: Any) -> None:
    if hasattr(model, "omega"):
        raise IvexpmError(
            f"A {type_name(model)} holds a frequency response, and has no states. "
            "Fit a state-space model to it first."
        )
    if hasattr(model, "linearize"):
        raise IvexpmError(
            f"A {type_name(model)} has no matrices. Linearize it first, with control.linearize()."
        )
