"""Find a system among the variables or sheets of a file.

Its parts come from one place: the top level, or one struct. Whatever else looks like a part is
named in a note, and where two readings are as good as each other the file is refused.
"""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ivexpm.errors import IvexpmError
from ivexpm.formats.files.pairs import PARTNER, split_name
from ivexpm.formats.files.variables import Shape, Variables, listed
from ivexpm.formats.messages import quoted
from ivexpm.formats.models.parts import DESCRIPTOR, DISCRETE, LETTERS, ModelParts
from ivexpm.formats.models.sheets import LabelledParts
from ivexpm.interruption import Interrupted
from ivexpm.matrices.interval import IntervalMatrix

_SCALAR = (1, 1)
_PERIOD = re.compile(r"t_?s|tsam|dt|sampl(?:e|ing)_?(?:time|period)", re.IGNORECASE)
_DELAY = re.compile(r"(?:input|output|io|internal)?_?delay", re.IGNORECASE)
# C, C1, Bd, Acl, BB, C_out, Cmat, sysC, "Matrix C"; but neither Area nor Data.
_LIKE_A_PART = re.compile(r"(?<![A-Z])([A-E])(?:\1|[a-z]{0,2}|(?i:mat|matrix))(?![A-Za-z])")
_LIKE_A_SMALL_PART = re.compile(r"(?<![A-Za-z])[a-e](?:[a-z]?|mat|matrix)(?![a-z])")


class _Path(NamedTuple):
    """`struct` is empty at the top level."""

    struct: str
    field: str

    @classmethod
    def of(cls, name: str) -> "_Path":
        """Without the spaces around a name, which a sheet's tab does not show."""
        plain = unicodedata.normalize("NFKC", name)
        visible = "".join(c for c in plain if unicodedata.category(c) != "Cf")
        struct, _, field = visible.rpartition(".")
        return cls(struct, field.strip())


def read_workspace(variables: Variables) -> ModelParts:
    return _Workspace(variables).read()


class _Workspace:
    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._shapes = variables.shapes
        self._noun = variables.noun
        self._paths = {name: _Path.of(name) for name in variables.shapes}
        self._notes: list[str] = []

    def read(self) -> ModelParts:
        state_matrix = self._state_matrix()
        if state_matrix is None:
            chosen, struct = {"A": self._only_matrix()}, ""
        else:
            struct = self._paths[state_matrix].struct
            chosen = self._parts_beside(state_matrix)
            self._refuse_loose_bounds(chosen, struct)
        reader = LabelledParts(self._variables)
        matrices = {
            letter: reader.read(letter, name)
            for letter, name in chosen.items()
            if not self._variables.is_empty(name)
        }
        if "A" not in matrices:
            raise IvexpmError(f"The {self._noun} {quoted(chosen['A'])} is empty.")
        names = reader.names()
        used = {*chosen.values(), *self._identity_mass(chosen["A"], matrices["A"].shape)}
        self._note_origin(chosen, struct)
        self._note_unused(used, struct, is_small=self._paths[chosen["A"]].field == "a")
        self._check_timing(used, struct)
        return ModelParts(matrices, names, (*self._notes, *reader.notes))

    def _named(self, struct: str, field: str) -> str | None:
        names = [name for name, path in self._paths.items() if path == (struct, field)]
        if len(names) > 1:
            raise IvexpmError(f"The {self._noun}s {listed(names)} could each be {field}. Keep one.")
        return names[0] if names else None

    def _state_matrix(self) -> str | None:
        """A at the top level, else that of the only struct with one; or a, as in older MATLAB."""
        capitals = [name for name, path in self._paths.items() if path.field == "A"]
        rivals = capitals + [
            name
            for name, (struct, field) in self._paths.items()
            if field == "a"
            and not self._named(struct, "A")
            and (self._noun == "sheet" or not any(self._named(struct, k) for k in "BC"))
            and (not capitals or _is_larger_square(self._shapes[name]))
        ]
        if top := self._named("", "A"):
            # A number that stands alone may as well be an area.
            is_system = _is_larger_square(self._shapes[top]) or any(
                self._named("", letter) for letter in "BC"
            )
            if is_system or not any(_is_larger_square(self._shapes[name]) for name in rivals):
                return top
        if len(rivals) > 1:
            raise IvexpmError(
                f"The file has several {self._noun}s that could be A: {listed(rivals)}. Save one "
                "system alone, as with save('plant.mat', '-struct', 'plant')."
            )
        return rivals[0] if rivals else None

    def _only_matrix(self) -> str:
        if len(self._shapes) > 1:
            raise IvexpmError(
                f"The file has no {self._noun} A, but {listed(self._shapes)}. "
                "Name the matrices A, B, C and D."
            )
        return self._variables.default()

    def _parts_beside(self, state_matrix: str) -> dict[str, str]:
        struct, field = self._paths[state_matrix]
        chosen, other_case = {}, {}
        for letter in LETTERS:
            own = letter if field == "A" else letter.lower()
            if name := self._named(struct, own):
                chosen[letter] = name
            elif name := self._named(struct, own.swapcase()):
                other_case[letter] = name
        if self._noun == "sheet":  # a spreadsheet does not tell the cases apart
            return dict(sorted((chosen | other_case).items()))
        # A scalar b, c or d is more often a coefficient, such as a damping.
        size = (self._shapes[state_matrix] or (0,))[0]
        fitting = {
            letter: name
            for letter, name in other_case.items()
            if _may_be(letter, self._shapes[name], size)
        }
        if fitting and len(chosen) == 1:  # the textbooks' A, b, c and d
            has_feedthrough = len(fitting) == 2 and "D" in other_case
            return chosen | (other_case if has_feedthrough else fitting)
        if fitting:
            letter, name = next(iter(fitting.items()))
            raise IvexpmError(
                f"The {self._noun} {quoted(name)} could be {letter}, but its case differs from "
                f"that of {listed(chosen.values())}. Write all in one case, or rename it."
            )
        return chosen

    def _refuse_loose_bounds(self, chosen: dict[str, str], struct: str) -> None:
        """To read B and pass over B_rad would drop its uncertainty."""
        is_small = self._paths[chosen["A"]].field == "a"
        fields = {k: k.lower() if is_small else k for k in (*LETTERS, "E")}
        fields |= {letter: self._paths[name].field for letter, name in chosen.items()}
        for name in self._shapes:
            *_, last = self._variables.stored(name)
            role, stem = split_name(last)
            if name in chosen.values() or role not in PARTNER:
                continue
            for letter, field in fields.items():
                is_beside = _Path.of(stem) == (struct, field)
                is_stray = letter in chosen and _Path.of(stem).field == field
                if is_beside or (is_stray and self._variables.may_bound(name, chosen[letter])):
                    raise IvexpmError(
                        f"{quoted(last)} seems to bound {field}, but bounds count only as one "
                        f"pair: {field}_lo and {field}_hi, or {field}_mid and {field}_rad."
                    )

    def _identity_mass(self, state_matrix: str, shape: Shape) -> list[str]:
        """The E of E x' = Ax + Bu, which is harmless only as the identity."""
        struct, field = self._paths[state_matrix]
        name = self._named(struct, "e" if field == "a" else "E")
        if self._noun == "sheet":
            name = self._named(struct, "E") or self._named(struct, "e")
        if name is None or name == state_matrix or self._shapes[name] not in (None, shape):
            return []
        if self._variables.read(name) != IntervalMatrix(np.eye(shape[0])):
            raise IvexpmError(DESCRIPTOR)
        return [name]

    def _note_origin(self, chosen: dict[str, str], struct: str) -> None:
        if struct:
            self._notes.append(f"The system is read from the struct {quoted(struct)}.")
        is_small = self._paths[chosen["A"]].field == "a"
        for letter, name in chosen.items():
            stored, field = self._variables.stored(name), self._paths[name].field
            if len({split_name(_Path.of(half).struct).role for half in stored}) > 1:
                self._notes.append(f"{letter} is read from two structs, as {listed(stored)}.")
            elif field != (letter.lower() if is_small else letter) and (
                field.upper() in LETTERS or _LIKE_A_PART.search(field)
            ):
                self._notes.append(f"{letter} is read from the {self._noun} {quoted(name)}.")

    def _note_unused(self, used: Collection[str], struct: str, is_small: bool) -> None:
        unused = [
            name
            for name, shape in self._shapes.items()
            if name not in used
            and not self._variables.is_empty(name)
            and not _PERIOD.fullmatch(self._paths[name].field)
            and (self._noun == "sheet" or self._looks_like_a_part(name, shape, is_small))
        ]
        # Those in the system's own place come first, in case the list is cut short.
        unused.sort(key=lambda name: (self._paths[name].struct != struct, len(name)))
        if unused:
            self._notes.append(f"{self._subject(unused)} not read as part of the system.")
        texts = [name for name in self._variables.texts if _Path.of(name).field.upper() in LETTERS]
        if texts:
            self._notes.append(f"{self._subject(texts)} not read, for lack of numbers.")

    def _looks_like_a_part(self, name: str, shape: Shape | None, is_small: bool) -> bool:
        *_, last = self._variables.stored(name)
        role, stem = split_name(last)
        return bool(
            self._paths[name].field.upper() in (*LETTERS, "E")
            or _LIKE_A_PART.search(name)
            or (role and not stem)  # such as lo and hi, which may bound any part
            or ((is_small or shape != _SCALAR) and _LIKE_A_SMALL_PART.search(name))
        )

    def _check_timing(self, used: Collection[str], struct: str) -> None:
        """A period in the system's struct is its own. Elsewhere it may be a solver's step."""
        for name, path in self._paths.items():
            is_period = _PERIOD.fullmatch(path.field)
            if name in used or not (is_period or _DELAY.fullmatch(path.field)):
                continue
            if self._is_zero(name):
                continue
            if is_period and struct and path.struct == struct:
                raise IvexpmError(f"{quoted(name)} makes this a discrete-time system. {DISCRETE}")
            taken = "as continuous in time" if is_period else "to have no delay"
            self._notes.append(f"{self._subject([name])} not read: the system is taken {taken}.")

    def _is_zero(self, name: str) -> bool:
        if self._variables.is_empty(name):
            return True
        try:
            value = self._variables.read(name)
        except Interrupted:
            raise
        except IvexpmError:
            return False
        return value == IntervalMatrix(np.zeros(value.shape))

    def _subject(self, names: list[str]) -> str:
        plural, verb = ("s", "are") if len(names) > 1 else ("", "is")
        return f"The {self._noun}{plural} {listed(names)} {verb}"


def _is_larger_square(shape: Shape | None) -> bool:
    return shape is None or (len(shape) == 2 and shape[0] == shape[1] > 1)


def _may_be(letter: str, shape: Shape | None, states: int) -> bool:
    """Whether an array of several entries has a shape that B or C could have."""
    if not shape or len(shape) != 2 or shape == _SCALAR or 0 in shape:
        return False
    is_vector = shape in ((1, states), (states, 1))
    return letter != "D" and (is_vector or shape[letter == "C"] == states)
