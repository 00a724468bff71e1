"""The transfer functions of SciPy and python-control, realised with all their poles."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import Any

import numpy as np

from ivexpm.arithmetic.formulas.formula import ONE
from ivexpm.errors import IvexpmError, type_name
from ivexpm.formats.models.parts import ModelParts, transfer_note
from ivexpm.interruption import within
from ivexpm.matrices.cell_arrays import CellArray
from ivexpm.matrices.exact_cells import NIL, ExactCell
from ivexpm.matrices.realisation import UNITY, Realisation, cell_array, zero_cells
from ivexpm.matrices.transfer import PolynomialInS, Transfer

_REPEATED = (
    "Each input has states of its own, so a pole that several share is repeated, and feedback "
    "may not move every copy. To close a loop, prefer a state-space model."
)
_UNPAIRED = "Some coefficients are complex, or roots lack their exact conjugates: so is the system."


def is_transfer_function(model: Any) -> bool:
    return hasattr(model, "den") or (hasattr(model, "gain") and hasattr(model, "poles"))


def transfer_parts(model: Any, names: dict[str, Any]) -> ModelParts:
    with within(f"In the {type_name(model)}", cell="drop"):
        system = _of_coefficients(model) if hasattr(model, "den") else _of_roots(model)
    states, inputs, _ = system.sizes
    notes = [transfer_note(f"The {type_name(model)}", states)] if states else []
    notes += [_REPEATED] if inputs > 1 and states else []
    notes += [_UNPAIRED] if any(M.is_complex for M in (system.A, system.B, system.C)) else []
    given = {kind: names[kind] for kind in ("inputs", "outputs") if names[kind]}
    return ModelParts.realising(system, given, tuple(notes))


def _of_coefficients(model: Any) -> Realisation:
    if isinstance(model.den, np.ndarray) and model.den.ndim == 1:  # SciPy's, with one input
        tops = [[row] for row in np.atleast_2d(model.num)]
        bottoms = [[model.den]] * len(tops)
    else:
        tops, bottoms = model.num, model.den
    outputs, inputs = len(tops), len(tops[0])
    paths = []
    for j in range(inputs):
        # The outputs that have one denominator share its states.
        groups: dict[PolynomialInS, dict[int, PolynomialInS]] = {}
        for i in range(outputs):
            groups.setdefault(_polynomial(bottoms[i][j]), {})[i] = _polynomial(tops[i][j])
        picked = Realisation.of_gain(
            cell_array([[UNITY if k == j else NIL for k in range(inputs)]])
        )
        paths += [picked.series(_over(bottom, own, outputs)) for bottom, own in groups.items()]
    return reduce(Realisation.parallel, paths)


def _over(bottom: PolynomialInS, tops: dict[int, PolynomialInS], outputs: int) -> Realisation:
    """One input. The outputs without a numerator are zero."""
    for top in tops.values():
        Transfer((top,), (bottom,)).check_proper()
    base = Transfer((), (bottom,)).realised()
    silent = replace(base, C=zero_cells(1, bottom.degree), D=zero_cells(1, 1))
    rows = [tops[i].applied_to(base) if i in tops else silent for i in range(outputs)]
    C, D = CellArray.block([[row.C] for row in rows]), CellArray.block([[row.D] for row in rows])
    return replace(base, C=C, D=D)


def _of_roots(model: Any) -> Realisation:
    zeros, gains = np.atleast_2d(model.zeros), np.ravel(model.gain)
    if len(zeros) == len(gains) == 1:
        numerators = (PolynomialInS.of(_cells(gains)), *_factors(zeros[0]))
        return Transfer(numerators, _factors(model.poles)).realised()
    outputs = max(len(zeros), len(gains))
    if {len(zeros), len(gains)} - {1, outputs}:
        raise IvexpmError(f"there are {len(zeros)} rows of zeros, but {len(gains)} gains.")
    tops = {
        i: reduce(mul, _factors(zeros[i % len(zeros)]), _polynomial([gains[i % len(gains)]]))
        for i in range(outputs)
    }
    return _over(reduce(mul, _factors(model.poles), _polynomial([1])), tops, outputs)


def _factors(roots: Any) -> tuple[PolynomialInS, ...]:
    """s - r for each root, and a real quadratic for each pair of conjugates."""
    unpaired: Counter[complex] = Counter()
    factors = []
    for root in _finite(roots):
        if root.imag and unpaired[root.conjugate()]:
            unpaired[root.conjugate()] -= 1
            factors.append(_polynomial([1, -root]) * _polynomial([1, -root.conjugate()]))
        else:
            unpaired[root] += 1
    return (*(_polynomial([1, -root]) for root in unpaired.elements()), *factors)


def _polynomial(falling: Any) -> PolynomialInS:
    return PolynomialInS.of(_cells(falling)[::-1])


def _cells(values: Any) -> list[ExactCell]:
    return [ExactCell.of(ONE, Fraction(x.real), Fraction(x.imag)) for x in _finite(values)]


def _finite(values: Any) -> list[Any]:
    """As Python's own numbers, which hold each value exactly."""
    array = np.ravel(values)
    is_plain = array.dtype.kind in "iufc" and array.real.itemsize <= 8
    if not (is_plain and np.isfinite(array).all()):
        raise IvexpmError("its coefficients and roots must be finite integers or doubles.")
    return list(array.tolist())
