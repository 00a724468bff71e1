"""What a visitor has typed into a playground, and what follows from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ivexpm import Interrupted, IvexpmError
from ivexpm.front.formulas import Formula, read_variables
from ivexpm.teaching.forms import (
    FACTORS,
    FormStep,
    TypedForm,
    UndefinedFormError,
    evaluate_form,
)

MAX_FORMS = 4


@dataclass(frozen=True)
class PlaygroundInput:
    """Texts stay as typed, valid or not. The defaults are the opening example."""

    formulas: tuple[str, ...] = ("x*(1-x)", "1/4-(x-1/2)^2")
    variables: str = "x = [0, 1]"
    split: int = 1
    shrink: int = 1

    def updated(self, values: Any) -> tuple["PlaygroundInput", list[str]]:
        """With stored values put in, and the names of those that had to be left out."""
        if not isinstance(values, Mapping):
            return self, ["playground"]
        fitting = {name: value for name, value in values.items() if _fits(name, value)}
        if "formulas" in fitting:
            fitting["formulas"] = tuple(fitting["formulas"])
        return replace(self, **fitting), [name for name in values if name not in fitting]


def _fits(name: str, value: Any) -> bool:
    if name == "formulas":
        is_list = isinstance(value, list | tuple) and len(value) <= MAX_FORMS
        return is_list and all(isinstance(text, str) for text in value)
    if name == "variables":
        return isinstance(value, str)
    return name in ("split", "shrink") and type(value) is int and value in FACTORS


@dataclass(frozen=True)
class FormRow:
    """One formula's box: a `form`, an `error`, or neither if it is blank."""

    form: TypedForm | None = None
    root: FormStep | None = None
    error: str = ""


@dataclass(frozen=True)
class PlaygroundOutcome:
    """`error` is that of the variables, without which there are no `rows`."""

    typed: PlaygroundInput
    variables: Mapping[str, Formula]
    rows: tuple[FormRow, ...]
    error: str = ""

    @property
    def forms(self) -> dict[int, TypedForm]:
        """Those that have a value, by the index of their box."""
        return {index: row.form for index, row in enumerate(self.rows) if row.form}


def _row(text: str, variables: Mapping[str, Formula], typed: PlaygroundInput) -> FormRow:
    if not text.strip():
        return FormRow()
    try:
        form = evaluate_form(text, variables, typed.split, typed.shrink)
    except Interrupted:
        raise
    except IvexpmError as error:
        root = error.root if isinstance(error, UndefinedFormError) else None
        return FormRow(root=root, error=str(error))
    return FormRow(form, form.root)


def play(typed: PlaygroundInput) -> PlaygroundOutcome:
    try:
        variables = read_variables(typed.variables)
    except Interrupted:
        raise
    except IvexpmError as error:
        return PlaygroundOutcome(typed, {}, (), str(error))
    rows = tuple(_row(text, variables, typed) for text in typed.formulas)
    return PlaygroundOutcome(typed, variables, rows)


def python_code(values: Mapping[str, Any]) -> str:
    """A script that leaves the forms in `result`. All typed text goes through `repr`."""
    typed, _ = PlaygroundInput().updated(values)
    formulas = [text for text in typed.formulas if text.strip()]
    return (
        "from ivexpm.teaching.forms import evaluate_form\n"
        "from ivexpm.formats.entries.trees import read_variables\n\n"
        f"variables = read_variables({typed.variables!r})\n"
        f"formulas = {formulas!r}\n"
        f"result = [evaluate_form(text, variables, split={typed.split}, shrink={typed.shrink}) "
        "for text in formulas]\n"
        "for form in result:\n"
        "    print(form.text, form.lower, form.upper)\n"
    )
