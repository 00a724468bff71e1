"""The matrices that the editor offers."""

from dataclasses import dataclass

from ivexpm.formats import split_cells
from ivexpm_explorer.state import Cells, square_cells


@dataclass(frozen=True)
class Example:
    title: str
    text: str
    hint: str
    time: str = "1"
    uncertainty: str = "0"
    parameters: str = ""

    @property
    def cells(self) -> Cells:
        return square_cells(split_cells(self.text))


EXAMPLES = (
    Example(
        "Goldsztejn and Neumaier, §5.2",
        "-13.1 1.9 1.8; -39 5.6 5.4; -38.7 5.7 5.2",
        "Try fewer squarings, or Horner's scheme, and watch the loss.",
        uncertainty="1e-4",
    ),
    Example(
        "Goldsztejn and Neumaier, Example 1",
        "0 1; 0 [-3, -2]",
        "One uncertain entry. Compare Taylor, Horner, and scaling and squaring.",
    ),
    Example(
        "Damped spring",
        "0 1; [-1.1, -0.9] [-0.22, -0.18]",
        "Stiffness and damping are known to 10%. Try a longer time.",
    ),
    Example(
        "Two tanks, shared flow rates",
        "-a b; a -(b+c)",
        "What leaves one tank enters the other. Try the affine method, which knows it.",
        parameters="a = [0.9, 1.1]\nb = 0.5 ± 10%\nc = 0.2 ± 10%",
    ),
    Example(
        "Rotation by an uncertain angle",
        "0 -w; w 0",
        "Select entry (2, 1): its maximum lies inside the range of w, at π/2.",
        parameters="w = [1.4, 1.7]",
    ),
    Example(
        "Decay chain",
        "-1 0 0 0; 1 -0.5 0 0; 0 0.5 -0.1 0; 0 0 0.1 0",
        "Nothing is negative off the diagonal, so little is lost to dependency.",
        time="2",
        uncertainty="1e-6",
    ),
    Example(
        "Moler and Van Loan's point matrix",
        "-49 24; -64 31",
        "No uncertainty, but Taylor's series cancels. Compare the correct digits.",
    ),
)
OPENING = EXAMPLES[0]
