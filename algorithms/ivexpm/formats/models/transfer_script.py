"""Text that gives a transfer function in s, among definitions, names and other code."""

import re
from dataclasses import replace

from ivexpm.arithmetic.formulas.formula import FUNCTIONS
from ivexpm.errors import IvexpmError
from ivexpm.formats.brackets import check_nesting
from ivexpm.formats.entries.definitions import read_definitions
from ivexpm.formats.layouts.displays import plain_lines
from ivexpm.formats.layouts.transcripts import without_prompts
from ivexpm.formats.messages import quoted
from ivexpm.formats.models.calls import calls_in
from ivexpm.formats.models.code_spellings import respelt
from ivexpm.formats.models.effects import effects_of
from ivexpm.formats.models.headings import kind_named, listed_names, naming_at
from ivexpm.formats.models.parts import DISCRETE, ModelParts, transfer_note
from ivexpm.formats.models.selection import letter_of
from ivexpm.formats.models.skipped import listed_lines
from ivexpm.formats.models.statements import PATH, Statement, is_python, split_statements
from ivexpm.formats.models.transfer_formulas import (
    CALLS,
    CONSTRUCTORS,
    DELAY,
    TransferScope,
    words_in,
)
from ivexpm.formats.models.values import is_entry, is_written_matrix
from ivexpm.interruption import checkpoint, suppress_refusal, within

_BUILDS = re.compile(rf"(?<!\w)(?:{'|'.join(CONSTRUCTORS)}) ?\(")
_MAY_BE_TRANSFER = re.compile(rf"(?:s|(?<![^\W\d])z)(?![A-Za-z_])|{_BUILDS.pattern}")
_DECLARES_S = re.compile(
    r"""s *+= *+(?:\w++\.)*+(?:(?:tf|zpk|[sS]ymbols?)\( *+['"]s['"] *+\)|TransferFunction\.s"""
    r"|tf\(\[1[, ]++0\], *+\[?1\]?\))|syms s"
)
_SAMPLED = re.compile(
    r"""(?<![\w.])\w++\(z\) *+=|(?:tf|zpk)\( *+['"]z['"]|^Discrete-time.*|^Sampl\w++ time:.*""",
    re.MULTILINE,
)
# What MATLAB and python-control print.
_FRACTION = re.compile(
    r"^(?<!\S)[ \t]*+(\S.*+)\n[ \t]*+-{1,400}+[ \t]*+\n[ \t]*+(\S.*+)", re.MULTILINE
)
_CAPTION = re.compile(
    r"^[ \t]*+(?:Continuous-time (?:transfer function|zero/pole/gain model)\.|Model Properties"
    r"|<TransferFunction>:.*|dt = None)[ \t]*+$",
    re.MULTILINE,
)
_ARGUMENT = re.compile(r"(?<!\w)(\w++) ?\( ?s ?\)(?=[ \t]*+:?=(?!=))")
_RATIO = re.compile(r"(?<!\w)(\w++)\(s\) *+/ *+(\w++)\(s\)(?= *+=)")
_VALUE_BELOW = re.compile(r"=[ \t]*+(\n\s*+)(?!.*=)(\S.*+)")
_METHOD = re.compile(r"(?<![\w.])(\w++)\.feedback\((?=(\))?)")
_CALL = re.compile(rf"({PATH}) *+\(")
_OTHER_MODEL = re.compile(r"\b(?:c2d|sample\w*+|to_discrete|feedback|series|minreal|pade)\(")
_LOOP = "A quotient such as P/(1 + P*H) is read as that loop, with the states of P only once."
_SIGNS = str.maketrans("−–×·⋅÷\xa0\u2009\u202f", "--***/   ")


def is_transfer_text(text: str) -> bool:
    return _TransferScript.of(text) is not None


def read_transfer(text: str) -> ModelParts | None:
    """None if the text gives matrices, or defines s as a parameter."""
    script = _TransferScript.of(text)
    return script.read() if script else None


class _TransferScript:
    """Statements are known by their places in the list."""

    def __init__(self, code: str) -> None:
        self._of_s = set(_ARGUMENT.findall(code))
        self._code = code = _VALUE_BELOW.sub(r"= \2\1", _ARGUMENT.sub(r"\1", code))
        self._python = is_python(code)
        statements = split_statements(code, self._python, has_rows=False)
        self._all = [each for each in statements if not _DECLARES_S.fullmatch(each.text)]
        self._namings = {
            k: naming
            for k, each in enumerate(self._all)
            if (naming := naming_at(each.text, 0, self._python))
        }
        self._assigned = {each.name for each in self._all} - {""}
        self._has_s = "s" not in self._assigned
        self._words = [words_in(each.value if each.name else each.code) for each in self._all]
        for words in self._words:  # so that the error for Ts can propose T*s
            words |= {w[:-1] for w in words - self._assigned if w[-1] == "s"} & self._assigned
        self._functions = self._find_functions()

    @classmethod
    def of(cls, text: str) -> "_TransferScript | None":
        if not _MAY_BE_TRANSFER.search(text):
            return None
        with suppress_refusal():  # the reader of matrices then names the fault
            code = without_prompts(plain_lines(text.removeprefix("\ufeff"))).translate(_SIGNS)
            check_nesting(code)
            code = _FRACTION.sub(r"(\1)/(\2)\n\n", _CAPTION.sub("", code))
            code = _RATIO.sub(r"\1_over_\2", _with_plain_calls(code))
            script = cls(code)
            return script if script._is_transfer() else None
        return None

    def _find_functions(self) -> list[int]:
        """The statements whose values depend on s."""
        # z and a product such as Ts are read only to be refused by name.
        variables = {"s", "z", *(f"{name}s" for name in self._assigned)} - self._assigned
        names, places = variables if self._has_s else set(), set[int]()
        formulas = [k for k in range(len(self._all)) if self._may_be_formula(k)]
        found = [k for k in formulas if _BUILDS.search(self._all[k].code)]
        while found := found or [k for k in formulas if k not in places and self._words[k] & names]:
            checkpoint()
            places.update(found)
            names |= {self._all[k].name for k in found}
            found = []
        return sorted(places)

    def _may_be_formula(self, k: int) -> bool:
        """Not a matrix, a list of names, or a call such as step(G)."""
        each = self._all[k]
        value = each.value if each.name else each.code
        if k in self._namings or each.keyword or (not each.name and "=" in value):
            return False
        if call := _CALL.match(value):
            is_known = call[1].rpartition(".")[2] in (*CALLS, *FUNCTIONS, "minreal")
            is_product = bool(each.name) and "s" in self._words[k]
            return is_known or is_product or call[1] in self._assigned
        if not each.name and re.match(r"\w++ ++[\w'\"]", value) and "/" not in value:
            return False  # a command
        return not (
            value.startswith(("'", '"')) or (value.endswith("]") and is_written_matrix(value))
        )

    def _is_transfer(self) -> bool:
        if any(any(calls_in(each, 0)) for each in self._all):
            return False
        used = self._needed_names(self._functions)
        for each in self._all:  # an A that the function uses is a parameter, such as an area
            if letter_of(each.name) == "A" and not (each.name in used and is_entry(each.value)):
                return False
        functions = [self._all[k] for k in self._functions]
        if self._has_s and re.search(r"\w\(z\) *+=", self._code):
            return True
        if any(_BUILDS.search(each.code) for each in functions):
            return True
        if "s" not in used and not any("/(" in each.code.replace(" ", "") for each in functions):
            return False
        bare = [
            each for k, each in enumerate(self._all) if not each.name and k not in self._namings
        ]
        if any(each.name for each in functions):
            has_rows = any(not each.code[:1].isalpha() for each in bare)
            return not has_rows or any("/" in each.value for each in functions)
        return len(functions) == len(bare) == 1 and "/" in bare[0].code

    def _needed_names(self, places: list[int]) -> set[str]:
        """Those that these statements use, directly or through others."""
        needed: set[str] = set()
        while new := {word for k in places for word in self._words[k]} - needed:
            checkpoint()
            needed |= new
            places = [k for k, each in enumerate(self._all) if each.name in new]
        return needed

    def read(self) -> ModelParts:
        if sampled := _SAMPLED.search(self._code):
            raise IvexpmError(f"{quoted(sampled[0])} makes this a discrete-time system. {DISCRETE}")
        chosen = self._chosen()
        own = self._all[chosen]
        names = self._needed_names([chosen]) | ({own.name} - {""})
        places = {chosen} | {k for k, each in enumerate(self._all) if each.name in names}
        self._check(places, {name for name in names if "." not in name or name in self._assigned})
        statements = {
            k: self._all[k] if self._all[k].name else own.assigning("", own.text) for k in places
        }
        order = sorted(places)
        plain = dict(zip(order, respelt([statements[k] for k in order], self._python), strict=True))
        scope = self._scope([each for k, each in plain.items() if k not in self._functions])
        for k in self._in_order_of_use(places.intersection(self._functions)):
            with within(_place(plain[k]), cell="drop"):
                scope.functions[plain[k].name] = scope.read(plain[k].value)
        with within(_place(own), cell="drop"):
            system = scope.functions[plain[chosen].name].realised()
            system = replace(system, A=replace(system.A, uncertainties=scope.uncertainties))
            labels, naming_places = self._labels(own.name)
            notes = self._notes(own, system.sizes[0], places | naming_places)
            notes += (_LOOP,) if scope.divides_by_sum else ()
            return ModelParts.realising(system, labels, notes)

    def _chosen(self) -> int:
        """The function that the last line names alone, or else the one that no other uses."""
        formulas = [k for k in self._functions if self._all[k].text not in self._assigned]
        if named := [k for k in formulas if self._all[k].name == self._all[-1].text]:
            return named[-1]
        used = self._needed_names(formulas)
        last = [k for k in formulas if self._all[k].name not in used]
        if len({self._all[k].name or k for k in last}) == 1:
            return last[-1]
        if not last:
            raise self._all[formulas[-1]].error("is defined by itself. Give each step a new name.")
        rivals = ", ".join(quoted(self._all[k].name or self._all[k].text) for k in last[:6])
        raise IvexpmError(
            f"The text has several transfer functions, and none uses all the others: {rivals}. "
            "Connect them, as in T = feedback(C*G, 1), or end with a line that names one alone."
        )

    def _check(self, places: set[int], names: set[str]) -> None:
        """Each name is written once, by a plain assignment that always runs."""
        lines: dict[str, int] = {}
        effects = effects_of(self._all, self._python)
        for k, (each, effect) in enumerate(zip(self._all, effects, strict=True)):
            if k in self._namings or each.text in self._assigned:
                continue
            if k in places:
                self._check_own(each, lines)
            elif changed := sorted(name for name in names if effect.touches(name)):
                if re.search("delay", each.text, re.IGNORECASE):
                    raise each.error(f"adds a delay. {DELAY}")
                raise each.error(f"could change {changed[0]}. Write {changed[0]} out in one line.")
            elif not (each.name or each.code[:1].isalpha() or effect.binds or effect.changes):
                if k not in self._functions and not each.code.startswith(('"', "'")):
                    raise each.error("belongs to no name. A decimal needs a point, not a comma.")
            elif effect.runs_code:
                raise each.error("is no plain assignment, and could set any name. Remove it.")
            elif (effect.leaves or effect.clears & {"*", *names}) and min(places) < k < max(places):
                raise each.error("may clear the model, or end the script before it. Remove it.")

    def _check_own(self, each: Statement, lines: dict[str, int]) -> None:
        if each.block or each.function:
            around = each.block or f"the function of line {each.function}"
            raise each.error(f"is inside {around}, and the text is not run. Move it outside.")
        if each.name in lines:
            raise each.error(
                f"gives a second value: {each.name} is assigned twice, first in line "
                f"{lines[each.name]}. Keep one, or rename the other."
            )
        if re.search(r"\bminreal\(", each.code):
            raise each.error("cancels poles, which is not done here. Write out what remains.")
        if not each.name and re.search(rf"[0-9],{re.escape(each.text)}", self._code):
            raise each.error("follows a comma. A decimal needs a point.")
        lines[each.name] = each.line

    def _scope(self, statements: list[Statement]) -> TransferScope:
        """A name alone in tf(...) or conv(...) is a list, so its [1, 2] is no range."""
        code = " ".join(each.code for each in self._all)
        lists = {
            each.name: each.value
            for each in statements
            if re.match(r"\[|(?:\w++\.)?(?:array|conv\w*+|polymul)\(", each.value)
            and re.search(_as_list(each.name), code)
        }
        defined = [each for each in statements if each.name not in lists]
        for each in defined:
            if is_written_matrix(each.value, pairs=False):
                raise each.error("is a matrix, but a coefficient is one number or range.")
        lines = "\n".join(f"{each.name} = {' '.join(each.value.split())}" for each in defined)
        return TransferScope(read_definitions(lines), lists, self._has_s, self._of_s)

    def _in_order_of_use(self, places: set[int]) -> list[int]:
        done: list[int] = []
        while waiting := sorted(places.difference(done)):
            checkpoint()
            names = {self._all[k].name for k in waiting}
            if not (ready := [k for k in waiting if not self._words[k] & names]):
                raise self._all[waiting[0]].error("is defined by itself. Use a new name.")
            done += ready
        return done

    def _labels(self, owner: str) -> tuple[dict[str, tuple[str, ...]], set[int]]:
        labels, places = {}, set()
        for k, naming in self._namings.items():
            if naming["owner"] in (None, owner) and not self._all[k].block:
                if (kind := kind_named(naming["key"])) in labels:
                    raise IvexpmError(f"the {kind} are named twice. Keep one of the two lists.")
                labels[kind] = listed_names(naming["names"].strip())
                places.add(k)
        return labels, places

    def _notes(self, own: Statement, states: int, used: set[int]) -> tuple[str, ...]:
        formula = f"{own.name} = {own.value}" if own.name else own.text
        notes = [transfer_note(quoted(" ".join(formula.split())), states)]
        skipped = {
            k: each for k, each in enumerate(self._all) if k not in used and each.text != own.name
        }
        others = [k for k in skipped if k in self._functions or _is_range(skipped[k].value)]
        if unused := list(dict.fromkeys(skipped[k].name for k in others if skipped[k].name)):
            notes.append(f"Not used by that function: {', '.join(unused[:8])}.")
        code = [each for k, each in skipped.items() if k not in others or not each.name]
        if models := [each.line for each in code if _OTHER_MODEL.search(each.code)]:
            notes.append(f"Another model is built in {listed_lines(models)}, and is not read.")
        if code or unused[8:]:
            lines = listed_lines(each.line for each in skipped.values())
            notes.append(f"Skipped code in {lines}, on which the function does not depend.")
        return tuple(notes)


def _with_plain_calls(code: str) -> str:
    """G.feedback(K) as feedback(G, K). In ct.feedback(G, K), the first word is a package."""
    assigned = set(re.findall(r"(?<!\w)(\w++) *+=", code))

    def plain(call: re.Match[str]) -> str:
        return f"feedback({call[1]}{'' if call[2] else ', '}" if call[1] in assigned else call[0]

    return _METHOD.sub(plain, code)


def _as_list(name: str) -> str:
    calls = "tf|TransferFunction|zpk|ZerosPolesGain|conv|convolve|polymul"
    first = r"(?:[^,()\[\]]++|\[[^\]]*+\]|\([^()]*+\))++,"
    return rf"\b(?:{calls})\((?:{first})? *+{re.escape(name)} *+[,)]"


def _is_range(value: str) -> bool:
    return is_entry(value) and bool(re.search(r"±|\+/?-|^\[", value))


def _place(statement: Statement) -> str:
    return f"Line {statement.line}" + (f", in {statement.name}" if statement.name else "")
