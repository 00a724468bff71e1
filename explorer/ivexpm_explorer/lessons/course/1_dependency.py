"""x − x and x(1 − x): an interval does not know that it has met itself before."""

import numpy as np

from ivexpm import IntervalMatrix
from ivexpm_explorer.lessons import (
    Band,
    Choice,
    Figure,
    Lesson,
    Line,
    Playground,
    Question,
    Scene,
    Slider,
    Task,
    about,
)


def scene(radius: float) -> Scene:
    ends = [0.5 - radius, 0.5 + radius]
    x, one, half, quarter = IntervalMatrix([ends[:1]], [ends[1:]]), [[1]], [[0.5]], [[0.25]]
    difference, product, once = x - x, x * (one - x), quarter - (x - half).square()
    width, true_width = product.width_norm, once.width_norm
    points = np.linspace(ends[0], ends[1], 41)

    def band(label: str, value: IntervalMatrix, colour: str) -> Band:
        return Band(label, ends, [value.lower[0, 0]] * 2, [value.upper[0, 0]] * 2, colour=colour)

    return Scene(
        figures=[
            Figure(
                "x − x",
                "x",
                "x − x",
                [
                    band("interval arithmetic", difference, "warm"),
                    Line("true value", ends, [0, 0], colour="true", given=True),
                ],
                "For each single number x in the interval, the difference is zero.",
                x_range=(-0.03, 1.03),
                y_range=(-1.1, 1.1),
            ),
            Figure(
                "x(1 − x)",
                "x",
                "x(1 − x)",
                [
                    band("as written", product, "warm"),
                    band("with x once", once, "accent"),
                    Line("true value", points, points * (1 - points), colour="true", given=True),
                ],
                "A perfect enclosure would just touch the curve's top and bottom.",
                x_range=(-0.03, 1.03),
                y_range=(-0.05, 1.05),
            ),
        ],
        prose=[
            f"With $x = {x.entry_text(0, 0)}$, the difference $x - x$ has width "
            f"**{about(difference.width_norm)}**, twice that of $x$. The rule for subtraction sees "
            "two intervals and pairs the top of one with the bottom of the other. It cannot know "
            "that both stand for the same number. This is **dependency**.",
            f"The same happens in $x(1 - x)$, which comes out {about(width)} wide where the true "
            f"range is {about(true_width)} wide: **{about(width / true_width)} times** as much. "
            "That ratio is the **loss**. The same function can be written with $x$ only once, "
            "and then interval arithmetic gives the true range.",
        ],
        playground=Playground(
            ["x*(1-x)"],
            f"x = [{ends[0]:g}, {ends[1]:g}]",
            Task(
                "Rewrite $x(1 - x)$ so that it is tight: the same function, with no excess. Type "
                "it in box B, without splitting. Does multiplying out help? Completing the square?",
                lambda attempt: (
                    attempt.split == 1
                    and any(form.is_tight and form.is_same_function for form in attempt.forms)
                ),
                "When $x$ occurs once, no step can pair two different values of it.",
                solution={"formulas": ["x*(1-x)", "1/4-(x-1/2)^2"]},
            ),
        ),
        numbers={"difference": difference.width_norm, "product": width, "true": true_width},
    )


LESSON = Lesson(
    version=3,
    title="Why x − x is not zero",
    setting="One operation on intervals is exact. A longer formula is worked out one operation at "
    "a time, and its result still holds every value that could occur. But it may hold more. "
    "Subtraction follows the rule $[a, b] - [c, d] = [a - d, b - c]$.",
    question="For $x = [0, 1]$, what does interval arithmetic give for $x - x$?",
    choices=[
        Choice(
            "Exactly 0",
            "That is the true range. But the subtraction is handed two intervals, and is not told "
            "that they are the same $x$.",
        ),
        Choice(
            "[0, 1]",
            "Take 0 from the first interval and 1 from the second: the rule has to allow for a "
            "negative result too.",
        ),
        Choice(
            "[−1, 1]",
            "It allows for 0 − 1 and for 1 − 0, although no single $x$ gives either.",
            correct=True,
        ),
    ],
    more_questions=[
        Question(
            "Slide $r$ down, so that $x$ is known better. What does the loss in $x(1 - x)$ do?",
            [
                Choice("It falls towards 1", "The enclosure shrinks, but so does the true range."),
                Choice(
                    "It grows",
                    "The enclosure is $2r$ wide, and the true range only $r^2$. Precise data do "
                    "not cure dependency.",
                    correct=True,
                ),
            ],
        )
    ],
    slider=Slider("Radius r of x = ½ ± r", [k / 16 for k in range(1, 9)], start=0.5),
    scene=scene,
    takeaway="Each occurrence of a variable is treated as a new one. How you write a formula "
    "decides how wide its result is.",
)
