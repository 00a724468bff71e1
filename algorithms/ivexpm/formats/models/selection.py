"""Find the statements of a script on which its model depends, and refuse what could change it.

The model is what the script hands to `ss`, or else its A, B, C and D. Each name that it needs must
be written once, by a plain assignment that always runs. All else is skipped, and listed.
"""

import re
from typing import NamedTuple

from ivexpm.errors import IvexpmError
from ivexpm.formats.files.pairs import split_name
from ivexpm.formats.models.calls import Call, calls_in
from ivexpm.formats.models.effects import LABEL, effects_of, words
from ivexpm.formats.models.headings import kind_named, listed_names, naming_at
from ivexpm.formats.models.parts import DESCRIPTOR, DISCRETE, LETTERS
from ivexpm.formats.models.skipped import skipped_notes
from ivexpm.formats.models.statements import PATH, Statement
from ivexpm.formats.models.values import is_written_matrix, names_used
from ivexpm.interruption import checkpoint

_OTHER_MODEL = re.compile(r"\b(?:c2d|sample_system|cont2discrete|to_discrete|feedback|series)\(")
_FOR_DISCRETE = re.compile(
    r"\b(?:dlqr|dlqe|i?dare|dlyap|dlsim|dstep|solve_discrete_are)\(\s*+A\s*+,"
)
_REACHES_OUT = re.compile(r"\b(?:assignin|evalin|globals)\(")
_CONTROLLER = re.compile(r"(?:\w++\.)*+(?:pid|pidtune|pidstd|tf|zpk)\(")


class Selection(NamedTuple):
    """The assignments to read, in order. Those of the matrices have their letters as names."""

    statements: list[Statement]
    names: dict[str, tuple[str, ...]]
    notes: list[str]


def letter_of(name: str) -> str | None:
    """The matrix that a name such as A or A_lo assigns."""
    if name in LETTERS or name[:1] not in LETTERS:
        return name if name in LETTERS else None
    split = split_name(name)
    return name[0] if split.role and split.words == (name[0].lower(),) else None


def select_model(statements: list[Statement], python: bool) -> Selection:
    return _Script(statements, python).select()


class _Script:
    """Statements are known by their places in the list."""

    def __init__(self, statements: list[Statement], python: bool) -> None:
        self._all = statements
        self._python = python
        self._namings = {
            k: naming
            for k, each in enumerate(statements)
            if (naming := naming_at(each.text, 0, python))
        }
        self._effects = effects_of(statements, python)
        for k, naming in self._namings.items():
            self._effects[k].runs_code = False
            self._effects[k].changes.discard(naming["owner"])
        calls = [call for k, each in enumerate(statements) for call in calls_in(each, k)]
        self._home = self._home_function(calls)
        self._calls = [call for call in calls if self._is_at_home(call.at)]
        self._shared = {
            name
            for each in statements
            if each.code.startswith(("global ", "nonlocal "))
            for name in words(each.code)
        }
        self._writers: dict[str, set[int]] = {}  # by the name, without any field
        for k, effect in enumerate(self._effects):
            for name in effect.binds | effect.changes | effect.shared:
                self._writers.setdefault(name.partition(".")[0], set()).add(k)
        self._call = self._chosen_call()
        self._written = {
            name
            for k, effect in enumerate(self._effects)
            for name in effect.binds | effect.changes
            if self._is_at_home(k)
        } | {name for effect in self._effects for name in effect.binds & self._shared}
        self._needed: set[int] = set()
        self._sources: set[int] = set()  # of matrices that have another name there
        self._matrices: list[tuple[int, Statement]] = []  # those that the call names or spells out

    def select(self) -> Selection:
        if self._call:
            self._call.check()
        for letter, argument in zip(
            LETTERS, self._call.matrices if self._call else LETTERS, strict=True
        ):
            if argument == letter:
                self._take_letter(letter)
            elif self._call:
                self._take_argument(letter, argument, self._call.at)
        chosen = [(k, self._all[k]) for k in self._needed] + self._matrices
        chosen.sort(key=lambda pair: pair[0])
        statements = [statement for _, statement in chosen]
        names, naming_places = self._names()
        used = {
            *self._needed,
            *self._sources,
            *naming_places,
            *([self._call.at] if self._call else []),
        }
        skipped = [
            k
            for k, each in enumerate(self._all)
            if k not in used and (each.value or not each.name)  # MATLAB prints "sys =" above A
        ]
        if statements:
            self._check_order(used - naming_places, {letter_of(each.name) for each in statements})
            self._check_model_variable()
            self._check_unused(skipped, statements)
        return Selection(statements, names, self._notes(skipped, statements))

    def _home_function(self, calls: list[Call]) -> int:
        """The function that holds the model, or 0 for the script itself."""
        with_a = [each for each in self._all if letter_of(each.name) == "A"]
        places = with_a or [call.statement for call in calls]
        functions = {each.function for each in places}
        if len(functions) > 1 and 0 not in functions:
            other = next(each for each in places if each.function != places[0].function)
            raise other.error(f"starts a second model, after line {places[0].line}. Keep one.")
        return min(functions, default=0)

    def _is_at_home(self, k: int) -> bool:
        """A function sees the names of the script in Python, but not in MATLAB."""
        return self._all[k].function in (self._home, 0 if self._python else self._home)

    def _writes(self, name: str) -> list[int]:
        """Another function has names of its own, but in Python it can change an array."""
        checkpoint()
        places = sorted(self._writers.get(name.partition(".")[0], ()))
        return [
            k
            for k, effect in ((k, self._effects[k]) for k in places)
            if (effect.touches(name) and (self._is_at_home(k) or name in self._shared))
            or (self._python and name in effect.changes and not self._is_local(name, k))
            or (name in effect.shared and self._holds_array(name))
        ]

    def _is_local(self, name: str, k: int) -> bool:
        function = self._all[k].function
        return any(each.function == function and each.name == name for each in self._all)

    def _holds_array(self, name: str) -> bool:
        return any(each.name == name and is_written_matrix(each.value) for each in self._all)

    def _chosen_call(self) -> Call | None:
        calls = [
            call for call in self._calls if not call.statement.block and not call.statement.keyword
        ]
        if any(letter_of(each.name) == "A" for each in self._all):
            of_a = [call for call in self._calls if call.matrices[0] == "A"]
            if of_a and not any(call in calls for call in of_a):
                if odd := [call for call in of_a if call.matrices != list(LETTERS)]:
                    raise odd[0].statement.error(
                        "builds a model that may not run. Move it up a level."
                    )
                of_a[0].check()
                return None
            derived = self._derived_from("A")
            others = [call for call in calls if derived.isdisjoint(words(call.matrices[0]))]
            calls = [call for call in calls if call in of_a] or others
        calls = [call for call in calls if not call.is_discrete] or calls
        plain = [call for call in calls if call.matrices == list(LETTERS)]
        for call in [] if plain else calls:
            if call.matrices != calls[0].matrices:
                first = calls[0].statement.line
                raise call.statement.error(f"builds a second model, after line {first}. Keep one.")
        # The last, so that a name that changes between two such calls is seen to have two values.
        return next(reversed(plain or calls), None)

    def _derived_from(self, name: str) -> set[str]:
        derived = {name}
        for each, effect in zip(self._all, self._effects, strict=True):
            if not derived.isdisjoint(words(each.code)):
                derived |= effect.binds
        return derived

    def _take_letter(self, letter: str) -> None:
        bounds = {
            name for each in self._effects for name in each.binds if letter_of(name) == letter
        }
        places = sorted({k for name in {letter, *bounds} for k in self._writes(name)})
        if self._call:  # once the model is built, C is a common name for its controller
            built = self._call.at
            places = [k for k in places if k < built or not _CONTROLLER.match(self._all[k].value)]
            if not places:
                raise self._call.statement.error(f"uses {letter}, which the text does not assign.")
            if places[0] < built < places[-1]:
                raise self._all[places[-1]].error(
                    f"could change {letter} after line {self._call.statement.line} builds the "
                    "model. Keep one model, or use another name."
                )
        for k in places:
            self._check_plain(k, letter, {letter, *bounds})
            each = self._all[k]
            if not self._call and each.function != self._home and is_written_matrix(each.value):
                raise each.error(f"is outside the function of line {self._home}, which assigns A.")
        for k in places:
            if self._is_matrix_name(self._all[k].value, k) and len(places) == 1:
                self._sources.add(k)
                self._take_argument(letter, self._all[k].value, k)
            else:
                self._needed.add(k)
                self._take_names(self._all[k].value, k)

    def _take_argument(self, letter: str, argument: str, at: int) -> None:
        source = at
        if self._is_matrix_name(argument, at):
            source = self._only_write(argument, at, is_matrix=True)
            self._sources.add(source)
            argument = self._all[source].value
        self._matrices.append((at, self._all[source].assigning(letter, argument)))
        self._take_names(argument, source)

    def _is_matrix_name(self, value: str, at: int) -> bool:
        """Whether it names a matrix. Outside a call, `B = b` may name a range."""
        if not re.fullmatch(PATH, value):
            return False
        is_argument = self._call is not None and at == self._call.at
        return any(
            each.name == value and (is_argument or is_written_matrix(each.value, pairs=False))
            for each in self._all
        ) and not (is_argument and self._is_range(value))

    def _is_range(self, name: str) -> bool:
        own = (each.value for each in self._all if each.name == name)
        return not letter_of(name) and not any(map(is_written_matrix, own))

    def _take_names(self, value: str, at: int) -> None:
        pending = [(value, at)]
        while pending:
            value, at = pending.pop()
            for name in sorted(names_used(value) & self._written):
                if self._is_own_matrix(name):
                    continue
                if (k := self._only_write(name, at)) not in self._needed:
                    self._needed.add(k)
                    pending.append((self._all[k].value, k))

    def _is_own_matrix(self, name: str) -> bool:
        letter = letter_of(name)
        return bool(letter) and (
            not self._call or self._call.matrices[LETTERS.index(name[0])] == letter
        )

    def _only_write(self, name: str, use: int, is_matrix: bool = False) -> int:
        """The definition that holds at `use`. If none comes before, one may follow."""
        places = self._writes(name)
        function = self._all[use].function
        earlier = [k for k in places if k < use or self._all[k].function != function]
        if is_matrix and self._python:  # the model may share the array
            earlier += [k for k in places if k > use and name not in self._effects[k].binds]
        places = earlier or places
        if not places:
            raise self._all[use].error(f"uses {name}, which only another function assigns.")
        for k in places:
            self._check_plain(k, name, {name})
        if len(places) > 1:
            first, second = (self._all[k] for k in places[:2])
            raise second.error(
                f"gives a second value: {name} is defined twice, first in line {first.line}."
            )
        return places[0]

    def _check_plain(self, k: int, name: str, spellings: set[str]) -> None:
        statement = self._all[k]
        if statement.keyword in ("def", "function"):
            raise statement.error(f"takes {name} as an argument, so its value is not known.")
        if statement.name not in spellings or not self._is_at_home(k):
            raise statement.error(
                f"could change {name}, and is no plain assignment. Write {name} out in one."
            )
        if statement.block:
            raise statement.error(
                f"is inside {statement.block}, and the text is not run. Assign {name} outside it."
            )

    def _check_order(self, used: set[int], letters: set[str | None]) -> None:
        """Refuse what could stop the script, or replace a name, before the model is complete."""
        first, last = min(used), max(used)
        end = last if self._call else len(self._all)
        for k, (statement, effect) in enumerate(zip(self._all, self._effects, strict=True)):
            if _REACHES_OUT.search(statement.code) and statement.function != self._home:
                raise statement.error("could set any name of the script. Remove it.")
            if k > end or not self._is_at_home(k):
                continue
            if effect.leaves and k < last and statement.function == self._home:
                raise statement.error("may end the script before the model is complete.")
            could_add = not self._call and not letters.issuperset(LETTERS)
            if effect.runs_code and (k > first or could_add):
                raise statement.error(
                    "is no plain assignment, and could set any name. Remove it, or put in its "
                    "place the values that it sets."
                )
            cleared = [j for j in used if j < k and {"*", self._all[j].name} & effect.clears]
            if cleared and (k < last or any(letter_of(self._all[j].name) for j in cleared)):
                raise statement.error("clears a part of the model. Remove it, or what it clears.")

    def _check_model_variable(self) -> None:
        if not self._call or not (name := self._call.statement.name):
            return
        if _OTHER_MODEL.search(self._call.statement.code):
            return  # the variable holds another model, and a note says so
        for k in self._writes(name):
            effect = self._effects[k]
            fields = [each for each in effect.binds | effect.changes if each.startswith(name)]
            is_label = fields and all(LABEL.fullmatch(each.partition(".")[2]) for each in fields)
            if k > self._call.at and not is_label and k not in self._namings:
                raise self._all[k].error(
                    f"changes the model of line {self._call.statement.line}. "
                    "Remove it, or give its result another name."
                )

    def _check_unused(self, skipped: list[int], statements: list[Statement]) -> None:
        """Without a call to say what the model is, refuse what is likely a part of it."""
        if self._call:
            return
        letters = {letter_of(each.name) for each in statements}
        is_sampled_later = any(_OTHER_MODEL.search(each.code) for each in self._all)
        for each in (self._all[k] for k in skipped if self._is_at_home(k)):
            name, is_matrix = each.name, is_written_matrix(each.value)
            if name in ("b", "c", "d") and is_matrix and name.upper() not in letters:
                raise each.error(f"is used by no cell. For a matrix, write {name.upper()} instead.")
            if name == "E" and (is_matrix or "(" not in each.value):
                raise each.error(f"may make this a descriptor system. {DESCRIPTOR}")
            is_period = name == "Ts" and each.value != "0" and not is_sampled_later
            if is_period or _FOR_DISCRETE.search(each.code):
                raise each.error(
                    f"suggests a discrete-time system. {DISCRETE} If this is, remove it."
                )

    def _names(self) -> tuple[dict[str, tuple[str, ...]], set[int]]:
        """The names of states, inputs and outputs, and the statements that give them."""
        options = self._call.options if self._call else {}
        given = {kind: value for key, value in options.items() if (kind := kind_named(key))}
        names = {k: listed_names(v) for k, v in given.items() if v.startswith(tuple("[{'\""))}
        places = set()
        for k, naming in self._namings.items():
            kind, statement = kind_named(naming["key"]), self._all[k]
            owners = (None, self._call.statement.name) if self._call else (naming["owner"],)
            if naming["owner"] not in owners or statement.block or not self._is_at_home(k):
                continue
            if kind in given and not naming["owner"] and given[kind] != naming["key"]:
                continue
            if kind in names and not self._call:
                raise IvexpmError(f"The {kind} are named twice. Keep one of the two lists.")
            if kind not in names or naming["owner"]:
                names[kind] = listed_names(naming["names"].strip())
                places.add(k)
        return names, places

    def _notes(self, skipped: list[int], statements: list[Statement]) -> list[str]:
        notes = [f"The model is read from the function of line {self._home}."] if self._home else []
        if periods := [each.name for each in statements if each.name in ("Ts", "dt")]:
            notes.append(f"The matrices use {periods[0]}, but are read as continuous in time.")
        own = self._call.matrices if self._call else list(LETTERS)
        others = {each.line for each in self._all if _OTHER_MODEL.search(each.code)}
        others |= {c.statement.line for c in self._calls if c.matrices != own or c.is_discrete}
        return notes + skipped_notes([self._all[k] for k in skipped], others)
