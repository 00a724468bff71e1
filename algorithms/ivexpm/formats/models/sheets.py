"""The matrices of a system on labelled sheets, whose labels name its states, inputs and outputs."""

from ivexpm.errors import IvexpmError
from ivexpm.formats.files.sheet_labels import Labels, are_reordered, split_labels
from ivexpm.formats.files.variables import Variable, Variables, listed
from ivexpm.formats.messages import quoted
from ivexpm.formats.reader import parse_cells
from ivexpm.interruption import within
from ivexpm.limits import MAX_SIZE
from ivexpm.matrices.assembly import Matrix

_AXES = {  # what the rows and the columns stand for
    "A": ("states", "states"),
    "B": ("states", "inputs"),
    "C": ("outputs", "states"),
    "D": ("outputs", "inputs"),
}


class LabelledParts:
    """Reads A, B, C and D, in that order, and gathers their labels."""

    def __init__(self, variables: Variables) -> None:
        self.notes: list[str] = []
        self._variables = variables
        self._seen: dict[str, dict[tuple[str, ...], str]] = {}  # kind, labels, their first sheet
        self._derivatives: tuple[str, ...] = ()  # A's rows, which may be dx/dt beside the column x
        self._size = 0

    def read(self, letter: str, name: str) -> Matrix:
        stored = {
            title: self._without_labels(letter, title, variable)
            for title, variable in self._variables.stored(name).items()
        }
        alone = Variables(stored, self._variables.noun, MAX_SIZE)
        matrix = alone.read(next(iter(alone.shapes)))
        self._size = self._size or matrix.shape[0]
        for title, variable in stored.items():
            self._record(letter, title, variable.labels, matrix.shape)
            if variable.is_hidden:
                self.notes.append(f"{letter} is read from the hidden sheet {quoted(title)}.")
        return matrix

    def names(self) -> dict[str, tuple[str, ...]]:
        """The labels on which the sheets agree. A note tells of any others."""
        names = {}
        for kind, seen in self._seen.items():
            labels, *others = seen
            if others:
                sheets = listed(dict.fromkeys(seen.values()))
                self.notes.append(f"The sheets {sheets} label the {kind} differently.")
            elif len(set(labels)) < len(labels) or not "".join(labels).isprintable():
                self.notes.append(f"The labels {listed(labels)} cannot name the {kind}.")
            else:
                names[kind] = labels
        return names

    def _without_labels(self, letter: str, title: str, variable: Variable) -> Variable:
        """Labels around a matrix that is not square could be entries, but for the other sheets."""
        if variable.unread_cells is None:
            return variable
        with within(f"Sheet {quoted(title)}"):
            body, labels = split_labels(variable.unread_cells)
        edges = zip(_AXES[letter], labels, strict=True)
        is_known = any(edge in self._known(kind) for kind, edge in edges)
        # As entries, these would make one state too many.
        is_surplus = (letter == "B" and labels.columns and len(body) == self._size) or (
            letter == "C" and labels.rows and len(body[0]) == self._size
        )
        is_framed = all(labels) and letter != "A"
        if not (is_framed or is_known or is_surplus):
            return variable
        with within(f"Sheet {quoted(title)}, without its labels"):
            matrix = parse_cells(body)
        return Variable(matrix.shape, lambda: matrix, labels, variable.is_hidden)

    def _known(self, kind: str) -> list[tuple[str, ...]]:
        derivatives = [self._derivatives] if kind == "states" and self._derivatives else []
        return [*self._seen.get(kind, ()), *derivatives]

    def _record(self, letter: str, title: str, labels: Labels, shape: tuple[int, ...]) -> None:
        kinds = _AXES[letter]
        if letter == "A" and all(labels) and not are_reordered(*labels):
            self._derivatives = labels.rows
        turned = {"B": (1, self._size), "C": (self._size, 1)}
        if self._size > 1 and shape == turned.get(letter):  # `System` turns it back
            kinds = kinds[::-1]
        for kind, edge in zip(kinds, labels, strict=True):
            if any(are_reordered(known, edge) for known in self._known(kind)):
                raise IvexpmError(
                    f"Sheet {quoted(title)} has the {kind} in another order, {listed(edge)}. "
                    "Put them in one order on all sheets."
                )
            is_derivative = kind == "states" and edge == self._derivatives
            if edge and not is_derivative:
                self._seen.setdefault(kind, {}).setdefault(edge, title)
        if letter == "A" and labels.columns:
            self._seen.setdefault("states", {}).setdefault(labels.columns, title)
