"""What a task on a lesson's playground is judged by."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ivexpm.front.formulas import Formula
from ivexpm.teaching.forms import TypedForm, interval_of, is_same_function
from ivexpm_explorer.session.playground import PlaygroundOutcome


@dataclass(frozen=True)
class AttemptedForm:
    """One formula that has a value, after splitting and shrinking.

    `excess` is at least the width of [`lower`, `upper`] less that of the true range. `repeated`
    names the variables that occur more than once. `is_same_function` says that it agrees with the
    lesson's first formula at 32 points.
    """

    text: str
    lower: float
    upper: float
    excess: float
    is_tight: bool
    repeated: tuple[str, ...]
    is_same_function: bool

    @classmethod
    def of(cls, form: TypedForm, first: Formula | None) -> "AttemptedForm":
        is_same = first is not None and is_same_function(form.root.node.formula, first)
        numbers = form.lower, form.upper, form.excess
        return cls(form.text, *numbers, form.is_tight, form.repeated, is_same)


@dataclass(frozen=True)
class PlaygroundAttempt:
    """`variables` are as typed. Each is then made `shrink` times narrower, and cut in `split`."""

    forms: Sequence[AttemptedForm]
    variables: Mapping[str, tuple[float, float]]
    split: int
    shrink: int

    @classmethod
    def of(cls, outcome: PlaygroundOutcome, first: Formula | None) -> "PlaygroundAttempt":
        ends = {name: interval_of(variable) for name, variable in outcome.variables.items()}
        return cls(
            [AttemptedForm.of(form, first) for form in outcome.forms.values()],
            {name: (float(lower), float(upper)) for name, (lower, upper) in ends.items()},
            outcome.typed.split,
            outcome.typed.shrink,
        )
