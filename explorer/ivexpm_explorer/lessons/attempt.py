"""What a student has on the page, as a task's check sees it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ivexpm import Explanation, IntervalMatrix, IvexpmError, ParametricMatrix, verify
from ivexpm_explorer.session.evaluation import TypedProblem, evaluate
from ivexpm_explorer.session.question import SECONDS
from ivexpm_explorer.session.simulation import Setup, set_up
from ivexpm_explorer.session.state import Settings


@dataclass(frozen=True)
class TaskAttempt:
    """The student's settings, and results that are computed only if the check asks for them."""

    settings: Settings

    @property
    def matrix(self) -> IntervalMatrix | ParametricMatrix:
        """With any extra uncertainty."""
        return TypedProblem.of(self.settings).matrix

    @property
    def t(self) -> float:
        return float(TypedProblem.of(self.settings).time)

    @property
    def uncertainty(self) -> float:
        return float(TypedProblem.of(self.settings).radius)

    @property
    def method(self) -> str:
        return self.settings.method

    @property
    def values(self) -> Mapping[str, Any]:
        """Those of the page on show; one that was never set is missing, so use `get`."""
        return self.settings.pages.get(self.settings.page, {})

    @cached_property
    def explanation(self) -> Explanation:
        """Of the chosen method: its `enclosure`, resolved `options`, `correct_digits` and more."""
        return evaluate(self.settings).explanation

    @property
    def width(self) -> float:
        """‖wid‖∞ of the enclosure."""
        return self.explanation.enclosure.width_norm

    @cached_property
    def simulation(self) -> Setup:
        """Simulate's values as numbers: `end`, `steps`, `product`, `start`, `question.limits`."""
        return set_up(self.settings)

    @cached_property
    def verdict(self) -> str:
        """What `ivexpm.verify` says of the limits on Simulate; empty without limits."""
        setup = self.simulation
        if (asked := setup.question) is None or asked.limits is None:
            return ""
        problem = asked.system, setup.start, setup.end, asked.limits
        return verify(*problem, asked.inputs, asked.constant_inputs, timeout=SECONDS).verdict

    @property
    def is_valid(self) -> bool:
        try:
            _ = self.matrix, self.t
        except (IvexpmError, OverflowError):
            return False
        return True

    def has_matrix(self, other: Settings) -> bool:
        """Whether cells and parameters are those of `other`, apart from blanks."""

        def texts(settings: Settings) -> list[str]:
            cells = [cell for row in settings.cells for cell in row]
            return ["".join(text.split()) for text in (*cells, settings.parameters)]

        return texts(self.settings) == texts(other)
