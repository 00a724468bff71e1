"""The options that methods take, spelt the same everywhere, and their checks."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from ivexpm.arithmetic.numbers.arguments import one_of, real_ends, real_number
from ivexpm.errors import IvexpmError
from ivexpm.interruption import Interrupted
from ivexpm.limits import MAX_ORDER, MAX_PRECISION, MAX_SQUARINGS, whole_number
from ivexpm.linalg.norms import NORMS
from ivexpm.linalg.transforms import TRANSFORMS


@dataclass(frozen=True)
class Option:
    """One keyword of a method, described well enough to build a control or a flag from it."""

    name: str
    label: str
    help: str
    kind: Literal["integer", "choice", "pair", "real"]
    choices: tuple[str, ...] = ()
    minimum: float = 0
    maximum: float = 0
    usual_maximum: float = 0  # where a slider should end

    def check(self, value: Any) -> Any:
        """The value in its normal form, or an error that says what is allowed."""
        if self.kind == "choice":
            return self._choice(value)
        if self.kind == "real":
            return real_number(self.name, value, self.minimum, self.maximum)
        if self.kind == "pair":
            pair = value if isinstance(value, tuple | list) and len(value) == 2 else (value, value)
            return tuple(whole_number(self.name, k, self.minimum, self.maximum) for k in pair)
        return whole_number(self.name, value, self.minimum, self.maximum)

    def _choice(self, value: Any) -> str:
        """A choice such as "2" or "inf" may be given as the number."""
        if not isinstance(value, str | bool):
            for choice in self.choices:
                if (choice.isdigit() or choice == "inf") and _equals(value, float(choice)):
                    return choice
        return one_of(self.name, value, self.choices)


def _equals(value: object, number: float) -> bool:
    try:
        return real_ends("", value) == (number, number)
    except Interrupted:
        raise
    except IvexpmError:
        return False


ORDER = Option("order", "Order", "The degree of the polynomial.", "integer", (), 0, MAX_ORDER, 40)
SQUARINGS = Option(
    "squarings",
    "Squarings",
    "Scale by 2 to this power, then square this many times.",
    "integer",
    (),
    0,
    MAX_SQUARINGS,
    30,
)
NORM = Option("norm", "Norm", "The norm in the scaling rule and the remainder.", "choice", NORMS)
SQUARE = Option(
    "square",
    "Square",
    "A plain product X X, or the optimal square, in which each entry occurs once.",
    "choice",
    ("plain", "optimal"),
)
TRANSFORM = Option(
    "transform",
    "Transform",
    "Work in another basis, with a verified inverse.",
    "choice",
    TRANSFORMS,
)
PRECISION = Option(
    "precision", "Precision", "Bits, in mpmath intervals.", "integer", (), 24, MAX_PRECISION, 512
)
USUAL_EFFORT = 500
EFFORT = Option(
    "effort",
    "Effort",
    "The work to stop after, in about as many runs of scaling-squaring.",
    "integer",
    (),
    10,
    100_000,
    2000,
)
SERIES_NORM = replace(NORM, choices=(*NORMS, "householder"))

SETTING = (TRANSFORM, PRECISION)  # applied around the formula, by the pipeline
SCALING = (SQUARINGS, NORM, SQUARE, *SETTING)
SERIES_OPTIONS = (SQUARINGS, SERIES_NORM, SQUARE, *SETTING)


def variants(help: str, *choices: str) -> Option:
    return Option("variant", "Variant", help, "choice", choices)
