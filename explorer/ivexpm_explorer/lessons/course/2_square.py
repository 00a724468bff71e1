"""A·A against the optimal square."""

import numpy as np

import ivexpm
from ivexpm_explorer.lessons import (
    Band,
    Choice,
    Figure,
    Lesson,
    Line,
    OpenInExplore,
    Playground,
    PlaygroundAttempt,
    Scene,
    Slider,
    Task,
    about,
)
from ivexpm_explorer.session.text import at_most

VALUES = [k / 4 for k in range(-10, 7)]


def matrix(d: float) -> str:
    return f"1 [3, 4]; -3 {d:g}"


def is_regrouped(attempt: PlaygroundAttempt) -> bool:
    return any(form.is_same_function and not form.repeated for form in attempt.forms)


def scene(d: float) -> Scene:
    matrices = [ivexpm.IntervalMatrix(ivexpm.parse(matrix(value))) for value in VALUES]
    plain, optimal = [A @ A for A in matrices], [A.square() for A in matrices]
    at = VALUES.index(d)
    wide, narrow = (round(float(X[at].width[0, 1]), 12) for X in (plain, optimal))
    exp_plain, exp_optimal = (
        ivexpm.expm(matrices[at], method="scaling-squaring", square=kind).width_norm
        for kind in ("plain", "optimal")
    )

    def band(label: str, squares: list[ivexpm.IntervalMatrix], colour: str, given: bool) -> Band:
        lower, upper = np.array([(X.lower[0, 1], X.upper[0, 1]) for X in squares]).T
        return Band(label, VALUES, lower, upper, colour=colour, given=given)

    def widths(squares: list[ivexpm.IntervalMatrix]) -> list[float]:
        return [X.width[0, 1] for X in squares]

    if d < 0:
        why = (
            r"As $b$ grows, the term $1 \cdot b$ rises and $b \cdot d$ falls, so their changes "
            "should offset each other. The product lets each term choose its own $b$, and the "
            "changes add up."
        )
    else:
        why = (
            "Neither term falls as $b$ grows, so both reach their extremes at the same $b$. "
            "Letting each term choose its own $b$ then changes nothing. Now try a negative $d$."
        )
    return Scene(
        figures=[
            Figure(
                "Entry (1, 2) of A²",
                "d",
                "range of the entry",
                [band("A·A", plain, "warm", False), band("true range", optimal, "true", True)],
                "At d = −1 the entry is zero for every b.",
                cursor=d,
            ),
            Figure(
                "Its width",
                "d",
                "width",
                [
                    Line("true range", VALUES, widths(optimal), colour="true", given=True),
                    Line("A·A", VALUES, widths(plain), colour="warm", dashed=True),
                ],
                "Any height above the true range is lost to dependency.",
                cursor=d,
            ),
        ],
        prose=[
            rf"At $d = {d:g}$, $A \cdot A$ gives width **{about(wide)}** and the true range has "
            f"width **{about(narrow)}**. {why}",
            "The **optimal square** computes $b(1 + d)$, in which $b$ occurs once. Every entry of "
            "any square can be regrouped like this, so the true range of $A^2$ costs no more than "
            "a product. For $A^3$ there is no such regrouping.",
            r"Squares matter because $\exp(A)$ is usually computed by squaring many times. Here "
            f"its width is {at_most(exp_plain)} with plain squares and {at_most(exp_optimal)} with "
            "optimal ones. (A matrix's width is the largest sum of widths in a row.) Neither is "
            "the true range: each square forgets how the entries of the last were linked.",
        ],
        explore=OpenInExplore(
            matrix(d),
            f"Explore opens with plain squares, and the width {at_most(exp_plain)}. The optimal "
            "square is among the method's options.",
            options={"square": "plain"},
            entry=(0, 1),
        ),
        playground=Playground(
            ["a*b + b*d"],
            "a = [1, 2]; b = [3, 4]; d = [-3, -2]",
            Task(
                "Now the diagonal entries $a$ and $d$ are uncertain too. Type a second form of "
                "the top right entry, in which each letter occurs once.",
                is_regrouped,
                "That is the optimal square, and it gives the true range.",
                solution={"formulas": ["a*b + b*d", "b*(a + d)"]},
            ),
        ),
        numbers={"plain": wide, "optimal": narrow, "exp": (exp_plain, exp_optimal)},
    )


LESSON = Lesson(
    version=3,
    title="Two ways to square",
    setting=r"The series for $\exp(A)$ needs $A^2$. In this matrix only $b = [3, 4]$ is uncertain, "
    r"and $d$ is a number that you set. Row times column, the top right entry of $A \cdot A$ is "
    r"$1 \cdot b + b \cdot d$. The uncertain $b$ occurs twice.",
    matrix="1 b; −3 d",
    question="For which $d$ is that entry wider than its true range?",
    choices=[
        Choice(
            "For every d, since b occurs twice",
            "A repeated variable is a warning, not a verdict. Look at the right of the figure, "
            "where the two agree.",
        ),
        Choice(
            "Only for negative d",
            "Dependency costs something only where the occurrences pull in opposite directions.",
            correct=True,
        ),
        Choice(
            "For no d: one product is always exact",
            "That holds for two independent matrices. Here both factors are the same $A$, and the "
            "product does not know it.",
        ),
    ],
    slider=Slider("Entry d", VALUES, start=-1),
    scene=scene,
    takeaway="Dependency hurts where terms should cancel. Regroup so that each uncertain number "
    "occurs once, and it is gone.",
)
