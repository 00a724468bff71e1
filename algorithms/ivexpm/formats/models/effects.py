"""What a statement could change, judged from its text alone, and erring towards more."""

import re
from dataclasses import dataclass, field

from ivexpm.formats.models.statements import PATH, Statement, closing_bracket
from ivexpm.interruption import checkpoint

_WORD = re.compile(rf"(?<![\w.]){PATH}")
_STORES = re.compile(r"(?<![=<>~!])=(?!=)|(?<=[\w)\]])(?:\+\+|--)\s*+$")
_COMMAND = re.compile(rf"({PATH})(?:[ \t]++(?![-+*/^=<>~&|]++\s|[(=])(.*)|\(\s*+\))?", re.DOTALL)
# MATLAB's commands that assign nothing. Any other word alone on a line may be a script.
_HARMLESS = re.compile(
    r"clc|clf|cla|close|figure|hold|grid|box|axis|format|warning|pkg|more|echo|diary|tic|toc|shg"
    r"|legend|title|[xyz]label|[xyz]lim|zoom|drawnow|pause|disp|display|whos?|help|doc|addpath|cd"
    r"|save|print|subplot|[sz]grid|colorbar|colormap|nexttile|rng|beep|home|break|continue|return"
    r"|exit|quit|import|using"
)
_RUNS_CODE = re.compile(
    r"(?<![\w.])(?:eval|evalc|evalin|assignin|exec|execfile|run|runfile|source|globals|locals"
    r"|setattr|uiopen|uiimport)\s*+\(|^load\b|^%|^\+\+|^--"
    r"|^from (?!numpy|scipy|math|control|pylab|matplotlib|sympy)[\w.]++ import \*"
)
_DECLARES = re.compile(
    r"(?:global|nonlocal|persistent|syms|del|import|from (?!numpy|math|pylab)[\w.]++ import)\b(.*)",
    re.DOTALL,
)
_CLEARS = re.compile(r"clear(?:vars)?\b(?!\s*+=)(.*)")
_BINDS = re.compile(r"\bas (\w++)|(\w++) *+:=|^for ([^:]*?) in\b")
_IN_PLACE = re.compile(
    r"(?<![\w.])(\w++)(?:\[[^\[\]]*+\])*+\.(?:fill|sort|resize|put|itemset|append|extend|insert"
    r"|pop|remove|reverse|clear|update|partition|__\w++)\("
    r"|(?:fill_diagonal|copyto|putmask|np\.put|np\.place|shuffle|\.at)\(\s*+(\w++)|\bout ?= ?(\w++)"
)
_VIEW = re.compile(
    r"(?:(?:\w++\.)?(?:as\w*?(?:array|matrix)|transpose|reshape|ravel|squeeze|atleast_2d)\()?"
    r"(\w++)(?:\.(?:T|[ABCD]|real|flat|(?:reshape|view|ravel|transpose|squeeze)\(.*)|\[.*|[,)].*)?",
    re.DOTALL,
)
_SET = re.compile(r"set\(\s*+(\w++)")
_QUOTED_KEY = re.compile(r""",\s*+['"](\w++)['"]\s*+,""")
_LEAVES = re.compile(r"(?<![\w.])(?:return|(?:sys\.|os\._)?exit|quit)\b(?!\s*+=)")
LABEL = re.compile(
    r"(?:state|input|output)_?(?:s|names?|units?|labels|groups?)|name|notes|userdata|tag",
    re.IGNORECASE,
)


@dataclass
class Effect:
    """The names that a statement binds anew, and those whose contents it changes."""

    binds: set[str] = field(default_factory=set)
    changes: set[str] = field(default_factory=set)
    shared: set[str] = field(default_factory=set)  # arrays that may share what it changes
    clears: set[str] = field(default_factory=set)  # "*" for all
    runs_code: bool = False  # which could do anything
    leaves: bool = False

    def touches(self, name: str) -> bool:
        """Whether it writes to this name, to a field of it, or to the struct around it."""
        return any(
            f"{name}.".startswith(f"{other}.") or other.startswith(f"{name}.")
            for other in self.binds | self.changes
        )


def words(code: str) -> list[str]:
    return _WORD.findall(code)


def effects_of(statements: list[Statement], python: bool) -> list[Effect]:
    assigned = {name for each in statements for name in _effect(each, python, set()).binds}
    effects = [_effect(each, python, assigned) for each in statements]
    if python:
        _follow_references(statements, effects)
    return effects


def _effect(statement: Statement, python: bool, assigned: set[str]) -> Effect:
    checkpoint()
    code = statement.code
    effect = Effect(runs_code=bool(_RUNS_CODE.search(code)), leaves=bool(_LEAVES.search(code)))
    if statement.keyword in ("def", "function"):
        effect.binds = set(words(code.partition("(")[2]))  # its arguments
    elif clears := _CLEARS.match(statement.text):
        is_list = re.fullmatch(r"[\w ]++", clears[1]) and "all" not in clears[1].split()
        effect.clears = set(clears[1].split()) if is_list else {"*"}
    elif not statement.name and (declares := _DECLARES.match(code)):
        effect.binds = set(words(declares[1]))
    elif statement.name:
        effect.binds = {statement.name}
    else:
        _add_targets(statement, effect)
        if not python and not statement.keyword and (command := _COMMAND.fullmatch(code)):
            is_known = command[1].partition(".")[0] in assigned and not command[2]
            effect.runs_code |= not (is_known or _HARMLESS.fullmatch(command[1]))
    if python:
        effect.binds |= {word for found in _BINDS.findall(code) for word in words(" ".join(found))}
        effect.changes |= {"".join(found) for found in _IN_PLACE.findall(code)}
    elif target := _SET.match(code):
        keys = _QUOTED_KEY.findall(statement.text)
        if not keys or not all(map(LABEL.fullmatch, keys)):
            effect.changes.add(target[1])
    return effect


def _add_targets(statement: Statement, effect: Effect) -> None:
    """Each name before the last = outside brackets, as in `[K, S] =`, `A(1, 2) =` or `k +=`."""
    code = _without_indices(statement.code)
    stores = list(_STORES.finditer(code))
    if not stores:
        return
    for k, store in enumerate(stores):
        left = code[stores[k - 1].end() if k else 0 : store.start()]
        if statement.keyword:  # a header, with a statement on its line
            left = re.split(r"[:;]|(?<=[\w)])\s++(?=[\w\[])", left)[-1]
        is_update = left.rstrip()[-1:] in "+-*/^@%&|" or store[0] != "="
        for name, index in re.findall(rf"(?<![\w.])({PATH})(\(\))?", left):
            (effect.changes if index or is_update else effect.binds).add(name)


def _without_indices(code: str) -> str:
    """With () in the place of each index and each list of arguments."""
    kept, done = [], 0
    opener = re.compile(r"(?<=[\w)\]}])(?:[ \t]*+\(|[\[{])")
    while found := opener.search(code, done):
        if code[: min(found.start(), 7)] in ("for", "parfor"):
            kept.append(f"{code[: found.start()]} ")
            done = found.end()
            continue
        kept += [code[done : found.start()], "()"]
        done = closing_bracket(code, found.end()) + 1
    return "".join([*kept, code[done:]])


def _follow_references(statements: list[Statement], effects: list[Effect]) -> None:
    """In Python, a change to a view or to a function's argument is one to the array itself."""
    sources: dict[str, set[str]] = {}
    arguments = {
        names[1]: names[2:]
        for each in statements
        if each.keyword == "def" and len(names := words(each.code)) > 1
    }
    for each in statements:
        if each.name and (view := _VIEW.fullmatch(each.value)):
            sources.setdefault(each.name, set()).add(view[1])
        elif each.name and each.value.startswith(("[", "(", "{")):
            sources.setdefault(each.name, set()).update(words(each.value))
        elif each.keyword == "for":
            targets, _, items = each.code.partition(" in ")
            for name in words(targets):
                sources.setdefault(name, set()).update(words(items))
        for call in re.finditer(r"(?<![\w.])(\w++)\(", each.code if arguments else ""):
            if call[1] in arguments and each.keyword != "def":
                given = words(each.code[call.end() : closing_bracket(each.code, call.end())])
                for name in arguments[call[1]]:
                    sources.setdefault(name, set()).update(given)
    for effect in effects:
        pending = [name.partition(".")[0] for name in effect.changes]
        while pending:
            checkpoint()
            new = sources.get(pending.pop(), set()) - effect.changes - effect.shared
            effect.shared |= new
            pending += new
