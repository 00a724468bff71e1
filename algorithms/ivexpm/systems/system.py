"""The system x' = Ax + Bu, y = Cx + Du, whose four matrices share their parameters."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from ivexpm.arithmetic.numbers.conversion import refuse_where
from ivexpm.arithmetic.rounding import quietly
from ivexpm.errors import IvexpmError, shown
from ivexpm.formats import parse, parse_cells, split_cells, split_definitions
from ivexpm.formats.files.reading import Source
from ivexpm.formats.models.parts import LETTERS, ModelParts, in_matrix
from ivexpm.formats.models.reading import load_model, parse_model
from ivexpm.formats.models.stored import save_model
from ivexpm.formats.models.transfer_script import is_transfer_text
from ivexpm.formats.models.values import is_entry
from ivexpm.interruption import Interrupted, suppress_refusal, within
from ivexpm.limits import MAX_SIZE
from ivexpm.matrices.assembly import (
    Matrix,
    block,
    rearranged,
    share_parameters,
    with_two_axes,
    zeros,
)
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.nonlinear import NonlinearMatrix
from ivexpm.matrices.parametric import ParametricMatrix, cells_of
from ivexpm.matrices.realisation import Realisation
from ivexpm.systems.connections import in_feedback, in_series
from ivexpm.systems.foreign import model_parts

Names = Sequence[str] | None

_ASSIGNED = re.compile(r"\b([ABCD])(?:_[a-z]++)?[ \t]*+[=:]")
_NAMED_GAIN = re.compile(r"\s*+(\w++) *+= *+([^=;\n]++)[\s;]*+")
_MODEL = re.compile(r"\b(?:ss|StateSpace|lti)\(|ivexpm-system")


class System:
    """x' = Ax + Bu, y = Cx + Du, with n states, m inputs and q outputs.

    Parameters
    ----------
    A : shape (n, n)
        Or, alone, a whole System, its text, a tuple (A, B, C, D), or a continuous model of SciPy
        or python-control, in state space or as a transfer function.
    B : shape (n, m), optional
        By default there are no inputs. A vector of n entries is a column.
    C : shape (q, n), optional
        By default the outputs are the states. A vector of n entries is a row.
    D : shape (q, m), optional
        By default, or as the number 0, it is zero.
    states, inputs, outputs : sequence of str, optional
        Names. By default they are x1, u1 and y1 onward; without C, outputs are named as the states.

    Each matrix may be an IntervalMatrix, a ParametricMatrix, array-like, sparse, or text for
    `parse`. Parameters of the same name are one parameter, as in `block`.

    Examples
    --------
    >>> S = System("0 1; -k -0.2; k = 1 ± 10%", B=[0, 1], C=[1, 0], outputs=["position"])
    >>> S.sizes, S.parameters, S.states, S.outputs
    ((2, 1, 1), {'k': (0.9, 1.1)}, ('x1', 'x2'), ('position',))
    """

    @quietly
    def __init__(
        self,
        A: Any,
        B: Any = None,
        C: Any = None,
        D: Any = None,
        *,
        states: Names = None,
        inputs: Names = None,
        outputs: Names = None,
    ) -> None:
        if isinstance(A, str) and B is None and C is None and D is None:
            A = _read(A, partial(_as_matrix, "A"))
        given, names = [A, B, C, D], {"states": states, "inputs": inputs, "outputs": outputs}
        read = A._parts if isinstance(A, System) else A if isinstance(A, ModelParts) else None
        found = read or model_parts(A)
        read = found if isinstance(found, ModelParts) else None
        whole = (found.ordered, found.names) if isinstance(found, ModelParts) else found
        if read and read.exact and not read.exact.sizes[0]:
            raise IvexpmError(
                "This transfer function is a plain gain, but a System needs at least one state. "
                "A gain can be given to series and feedback."
            )
        if whole:
            if any(matrix is not None for matrix in given[1:]):
                raise IvexpmError("The first argument is a whole system, so leave out B, C and D.")
            given = whole[0]
            names = {k: whole[1].get(k) if own is None else own for k, own in names.items()}
        matrices = share_parameters(_fitted(*given))
        (n, m), q = matrices["B"].shape, matrices["C"].shape[0]
        x = _checked_names("states", names["states"], _numbered("x", n))
        u = _checked_names("inputs", names["inputs"], _numbered("u", m))
        y = _checked_names(
            "outputs", names["outputs"], x if given[2] is None else _numbered("y", q)
        )
        notes, exact = (read.notes, read.exact) if read else ((), None)
        self._parts = ModelParts(matrices, {"states": x, "inputs": u, "outputs": y}, notes, exact)
        self._given: tuple[str, ...] = (
            A.given
            if isinstance(A, System)
            else tuple(k for k, M in zip(LETTERS, given, strict=True) if M is not None)
        )

    @classmethod
    @quietly
    def parse(cls, text: str) -> System:
        """Read A, B, C and D or a transfer function in s, with definitions and names.

        docs/systems.md and docs/feedback.md describe the texts.

        Parameters
        ----------
        text : str

        Returns
        -------
        System

        Examples
        --------
        >>> System.parse("A = [0 1; -k -1]; B = [0; k]; k = [1, 3]; states = x, v").outputs
        ('x', 'v')
        >>> System.parse("G = K / (tau*s + 1); K = 2 ± 10%; tau = 0.5 ± 20%").sizes
        (1, 1, 1)
        """
        return cls(parse_model(text))

    @classmethod
    @quietly
    def load(cls, source: Source) -> System:
        """Read what `save` wrote, text as for `parse`, or any file with variables A, B, C and D.

        Parameters
        ----------
        source : str, path-like or binary file

        Returns
        -------
        System
        """
        return cls(load_model(source))

    @quietly
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON that reloads bit for bit. If that fails, a file already there stays.

        Parameters
        ----------
        path : str or path-like
        """
        save_model(path, self._parts)

    @quietly
    def select(self, outputs: Sequence[str | int] | str | int) -> System:
        """The system with only these outputs, given by name or by index from 0.

        Parameters
        ----------
        outputs : str, int or a sequence of them

        Returns
        -------
        System
        """
        wanted = outputs if isinstance(outputs, list | tuple | range) else [outputs]
        rows = [self._output_index(output) for output in wanted]
        C, D = (rearranged(matrix, rows) for matrix in (self.C, self.D))
        matrices = self._parts.matrices | {"C": C, "D": D}
        names = self._parts.names | {"outputs": tuple(self.outputs[row] for row in rows)}
        selected = System(ModelParts(matrices, names, self.notes))
        selected._given = self.given
        return selected

    @quietly
    def series(self, other: Any) -> System:
        """This system, with its outputs driving `other`, as python-control's `series(S, other)`.

        Parameters of the same name are one parameter. The states of `other` come last.

        Parameters
        ----------
        other : System, what `System` takes for a whole model, or a gain
            A gain is a number, or a matrix of any kind, or their text. A number scales each output.

        Returns
        -------
        System

        Examples
        --------
        >>> S = System("C = 2 + 1/s").series("G = K/(tau*s + 1); K = [1, 3]; tau = [1, 2]")
        >>> S.sizes, S.parameters
        ((2, 1, 1), {'K': (1.0, 3.0), 'tau': (1.0, 2.0)})
        """
        return System(in_series(self._parts, _operand(other, "the second system")))

    @quietly
    def feedback(self, controller: Any = 1, sign: int = -1) -> System:
        """The loop u = r + sign * controller(y), from r to y, as python-control's `feedback`.

        Parameters of the same name are one parameter. The controller's states come last.

        Parameters
        ----------
        controller : System, what `System` takes for a whole model, or a gain
            It lies in the return path. A gain is as for `series`.
        sign : -1 or 1

        Returns
        -------
        System

        Raises
        ------
        IvexpmError
            If both parts have a D, and their algebraic loop may be singular.

        Examples
        --------
        >>> print(System("G = 1/(s + 1)").feedback("k = [1, 3]").A)
        ParametricMatrix with k = [1, 3], within
        [-4, -2]
        """
        return System(in_feedback(self._parts, _operand(controller, "the controller"), sign))

    def _output_index(self, output: object) -> int:
        if isinstance(output, str) and output in self.outputs:
            return self.outputs.index(output)
        is_index = isinstance(output, int | np.integer) and not isinstance(output, bool)
        if is_index and output in range(len(self.outputs)):
            return range(len(self.outputs)).index(output)  # type: ignore[arg-type]
        raise IvexpmError(f"There is no output {shown(output)}; there are {listed(self.outputs)}.")

    @property
    def A(self) -> Matrix:
        return self._parts.matrices["A"]

    @property
    def B(self) -> Matrix:
        return self._parts.matrices["B"]

    @property
    def C(self) -> Matrix:
        return self._parts.matrices["C"]

    @property
    def D(self) -> Matrix:
        return self._parts.matrices["D"]

    @property
    def states(self) -> tuple[str, ...]:
        return self._parts.names["states"]

    @property
    def inputs(self) -> tuple[str, ...]:
        return self._parts.names["inputs"]

    @property
    def outputs(self) -> tuple[str, ...]:
        return self._parts.names["outputs"]

    @property
    def given(self) -> tuple[str, ...]:
        """The letters of the matrices that were given or read. The others are defaults."""
        return tuple(k for k in self._given if 0 not in self._parts.matrices[k].shape)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader of a text or a file left out, or had to choose."""
        return self._parts.notes

    @property
    def origin(self) -> str:
        """In words, which matrices were given and which are defaults."""
        shapes = {k: " x ".join(map(str, M.shape)) for k, M in self._parts.matrices.items()}
        given = ", ".join(f"{letter} ({shapes[letter]})" for letter in self.given)
        defaults = {"B": "no B, so no inputs", "C": "no C, so the outputs are states"}
        defaults |= {"D": "D = 0"} if self.inputs else {}
        used = "; ".join(text for letter, text in defaults.items() if letter not in self.given)
        return f"Given: {given}." + (f" By default: {used}." if used else "")

    @property
    def sizes(self) -> tuple[int, int, int]:
        """The numbers of states, inputs and outputs."""
        return len(self.states), len(self.inputs), len(self.outputs)

    @property
    def parameters(self) -> dict[str, tuple[float, float]]:
        """The range of each parameter of the four matrices."""
        families = (M for M in self._parts.ordered if isinstance(M, ParametricMatrix))
        return {name: ends for M in families for name, ends in M.parameters.items()}

    @cached_property
    def held(self) -> Matrix:
        """[A B; 0 0], in which the inputs are further states that stay constant."""
        n, m, _ = self.sizes
        return self._joined([[self.A, self.B], [zeros(m, n), 0]], n + m, "states and inputs")

    @cached_property
    def square(self) -> Matrix:
        """[A B 0; 0 0 0; C D 0]: the whole system as one matrix, with every link kept."""
        n, m, q = self.sizes
        rows: list[Any] = [[self.A, self.B, 0], [zeros(m, n), 0, 0], [self.C, self.D, zeros(q, q)]]
        return self._joined(rows, n + m + q, "states, inputs and outputs")

    def _joined(self, rows: list[list[Any]], size: int, counted: str) -> Matrix:
        try:
            return block(rows)
        except Interrupted:
            raise
        except IvexpmError as error:
            advice = " Choose fewer outputs, with C." if size > sum(self.sizes[:2]) else ""
            cause = f"The limit is {MAX_SIZE}." if size > MAX_SIZE else error
            raise IvexpmError(
                f"The system is too large, with {size} {counted} together. {cause}{advice}"
            ) from None

    def __repr__(self) -> str:
        lines = [f"  {kind}: {listed(names)}" for kind, names in self._parts.names.items()]
        ranges = [f"{name} = [{a:g}, {b:g}]" for name, (a, b) in self.parameters.items()]
        notes = [f"  note: {note}" for note in self.notes]
        return "\n".join(["System", *lines, f"  parameters: {listed(ranges)}", *notes])


def listed(names: Sequence[str]) -> str:
    return ", ".join([*names[:8], "…"] if len(names) > 9 else names) or "none"


def _read(text: str, read_matrix: Callable[[str], Matrix]) -> ModelParts | Matrix:
    """A whole model or the matrix A. Of several matrices, `parse` would silently pick one."""
    letters = set(_ASSIGNED.findall(text))
    if _MODEL.search(text) or is_transfer_text(text):
        return parse_model(text)
    if "A" not in letters:
        return read_matrix(text)
    with suppress_refusal():
        matrix = parse(text)
        if letters == {"A"} or letters - {"A"} <= _letters_in_formulas(text):
            return matrix
    return parse_model(text)


def _operand(value: Any, role: str) -> ModelParts:
    """A model or, unlike for `System`, a matrix as a gain."""
    with within(f"In {role}", cell="drop"):
        if isinstance(value, str):
            named = _NAMED_GAIN.fullmatch(value)
            is_named = named and is_entry(named[2]) and not is_transfer_text(value)
            value = parse_cells([[named[1]]], value) if named and is_named else _read(value, parse)
        model = value if isinstance(value, System | ModelParts) else model_parts(value)
        if isinstance(model, ModelParts) and model.exact and not model.exact.sizes[0]:
            return model
        if isinstance(model, tuple) and getattr(model[0][0], "size", None) == 0:
            value = model[0][3]  # a state-space model without states
        elif isinstance(model, System):
            return model._parts
        elif model:
            return System(model if isinstance(model, ModelParts) else value)._parts
        return ModelParts({}, exact=Realisation.of_gain(cells_of(with_two_axes(value))))


def _letters_in_formulas(text: str) -> set[str]:
    """A B, C or D that the cells use, such as a capacitor, is a parameter and no matrix."""
    matrix, definitions = split_definitions(text)
    formulas = [cell for row in split_cells(matrix) for cell in row]
    formulas += [line for line in definitions.splitlines() if not _ASSIGNED.match(line)]
    return set(re.findall(r"(?<![A-Za-z_])[BCD]\b", " ".join(formulas)))


def _as_matrix(letter: str, value: Any) -> Matrix:
    """With two axes: a vector is a row, for now."""
    with in_matrix(letter):
        matrix = with_two_axes(parse(value) if isinstance(value, str) else value)
        refuse_where(np.isinf(_box(matrix).rad), "the entry is unbounded")
    return matrix


def _box(matrix: Matrix) -> IntervalMatrix:
    """Without the formulas, which were proved bounded when read, and whose ranges take long."""
    matrix = matrix.linear_part if isinstance(matrix, NonlinearMatrix) else matrix
    return matrix.box if isinstance(matrix, ParametricMatrix) else matrix


def _fitted(*given: Any) -> dict[str, Matrix]:
    """The four matrices, with the defaults filled in and vectors turned the way that fits."""
    pairs = zip(LETTERS, given, strict=True)
    found = {k: _as_matrix(k, value) for k, value in pairs if value is not None or k == "A"}

    def size(letter: str) -> str:
        return f"{letter} is {' x '.join(map(str, found[letter].shape))}"

    n = found["A"].shape[0]
    if found["A"].shape != (n, n) or not n:
        raise IvexpmError(f"A must be square, with at least one state, but {size('A')}.")
    B = found["B"] if "B" in found and 0 not in found["B"].shape else zeros(n, 0)
    B = rearranged(B, flip=True) if B.shape == (1, n) != (n, 1) else B
    if B.shape[0] != n:
        raise IvexpmError(f"{size('A')}, but {size('B')}: B needs one row for each state.")
    C = found["C"] if "C" in found else IntervalMatrix(np.eye(n))
    is_turned = C.shape == (n, 1) or (n == 1 == C.shape[0] and _is_vector(given[2]))
    C = rearranged(C, flip=True) if is_turned else C
    if C.shape[1] != n:
        raise IvexpmError(f"{size('A')}, but {size('C')}: C needs one column for each state.")
    q, m = C.shape[0], B.shape[1]
    if not q:
        raise IvexpmError("C has no rows, but a system needs at least one output.")
    D = found.get("D")
    if D is None or 0 in D.shape or (isinstance(D, IntervalMatrix) and zeros(1, 1) == D):
        D = zeros(q, m)
    D = rearranged(D, flip=True) if D.shape == (m, q) != (q, m) and 1 in D.shape else D
    if D.shape[1] != m:
        of_b = f"B is {n} x {m}" if m else "there is no B"
        raise IvexpmError(f"{size('D')}, but {of_b}: D needs one column for each input.")
    if D.shape[0] != q:
        of_c = f"C is {q} x {n}" if "C" in found else f"C is the {n} x {n} identity"
        raise IvexpmError(f"{size('D')}, but {of_c}: D needs one row for each output.")
    return {"A": found["A"], "B": B, "C": C, "D": D}


def _is_vector(value: Any) -> bool:
    is_array = value is not None and not isinstance(value, str | ParametricMatrix)
    return is_array and len(IntervalMatrix(value).shape) == 1


def _numbered(letter: str, count: int) -> tuple[str, ...]:
    return tuple(f"{letter}{k + 1}" for k in range(count))


def _checked_names(kind: str, given: Any, default: tuple[str, ...]) -> tuple[str, ...]:
    if given is None:
        return default
    names = given.tolist() if isinstance(given, np.ndarray) else given
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise IvexpmError(f"{kind} must be a list of names, not {shown(given)}.")
    if len(names) != len(default):
        raise IvexpmError(f"{kind} has {len(names)} names, but the system needs {len(default)}.")
    for name, count in Counter(names).items():
        if not (name.strip() and name.isprintable()):
            raise IvexpmError(f"In {kind}: a name is one line of text, not {shown(name)}.")
        if count > 1:
            raise IvexpmError(f"In {kind}: the name {shown(name)} stands twice.")
    return tuple(map(str, names))
