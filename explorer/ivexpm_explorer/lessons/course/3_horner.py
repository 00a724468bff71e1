"""Taylor against Horner, on Goldsztejn and Neumaier's Example 1."""

from functools import cache

import ivexpm
from ivexpm_explorer.lessons import (
    Choice,
    Dots,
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

MATRIX = "0 1; 0 [-3, -2]"
SERIES = "1 + a + a^2/2 + a^3/6"
ORDERS = list(range(2, 21))


@cache
def widths(method: str) -> list[float]:
    A = ivexpm.parse(MATRIX)
    return [ivexpm.expm(A, method=method, order=order).width[1, 1] for order in ORDERS]


@cache
def true_width(text: str) -> float:
    """Of the last entry."""
    return float(ivexpm.hull(ivexpm.parse(text)).inner.width[-1, -1])


def is_nested(attempt: PlaygroundAttempt) -> bool:
    widths = [form.upper - form.lower for form in attempt.forms if form.is_same_function]
    return attempt.split == attempt.shrink == 1 and any(round(w, 9) <= 2 for w in widths)


def scene(order: int) -> Scene:
    A = ivexpm.parse(MATRIX)
    taylor, horner = (widths(method)[ORDERS.index(order)] for method in ("taylor", "horner"))
    true = true_width(MATRIX)
    remainder = 2 * ivexpm.explain(A, method="taylor", order=order).truncation_bound
    unsigned = true_width("[2, 3]")
    if remainder > 0.05 * horner:
        advice = "so more terms will still help. Slide to the right until they stop helping."
    else:
        advice = "so more terms can hardly help. What is left over is dependency."
    return Scene(
        figures=[
            Figure(
                "Width of entry (2, 2) against order",
                "order: the highest power of A",
                "width",
                [
                    Line("Taylor", ORDERS, widths("taylor"), colour="taylor", bound="upper"),
                    Line("Horner", ORDERS, widths("horner"), colour="horner", bound="upper"),
                    Line("true range", [2, 20], [true] * 2, colour="true", given=True),
                    Dots("", order, taylor, colour="taylor"),
                    Dots("", order, horner, colour="horner"),
                ],
                "No enclosure is narrower than the true range. Each grid line is a factor of ten.",
                log_y=True,
                y_range=(0.01, 100),
                cursor=order,
            )
        ],
        prose=[
            f"At order {order}, Taylor's sum is **{about(taylor)}** wide and Horner's form "
            f"**{about(horner)}**, while the true range is only {about(true)} wide. The bound on "
            f"the terms left out accounts for {about(remainder, 2)} of each, {advice}",
            "This entry is $e^a$ with $a = [-3, -2]$. Its terms alternate and nearly cancel, "
            "but widths never cancel: they add. So Taylor's width tends to that of the series "
            f"with every sign positive, $e^3 - e^2 = {about(unsigned)}$.",
            "Horner's form adds 1 before each multiplication, so part of the cancelling is done "
            f"before the width is multiplied. It is still {about(horner / true)} times as wide as "
            "the true range. The next lesson removes most of that.",
        ],
        explore=OpenInExplore(
            MATRIX,
            "This is Taylor's sum. The headline is about the whole matrix, not just this entry.",
            method="taylor",
            options={"order": order},
            entry=(1, 1),
        ),
        playground=Playground(
            [SERIES],
            "a = [-3, -2]",
            Task(
                "This is the series for $e^a$ up to order 3. Nest it as Horner does, in a second "
                "form that is at most 2 wide. Leave the sliders alone.",
                is_nested,
                "The same polynomial, less than a third as wide.",
                solution={"formulas": [SERIES, "1 + a*(1 + a/2*(1 + a/3))"]},
            ),
        ),
        numbers={
            "taylor": taylor,
            "horner": horner,
            "true": true,
            "remainder": remainder,
            "limit": unsigned,
        },
    )


LESSON = Lesson(
    version=3,
    title="Taylor against Horner",
    setting=r"**Taylor** adds up $I + A + A^2/2 + A^3/6 + \dots$ as far as some power, the "
    r"**order**. **Horner** nests the same sum as $I + A(I + \frac{A}{2}(I + \dots))$. Stopping "
    "early is called **truncation**, and both add a bound on the terms left out. For ordinary "
    "numbers they agree.",
    matrix="0 1; 0 [−3,−2]",
    question="You take more and more terms. What happens to the two widths?",
    choices=[
        Choice(
            "Both shrink to the true range",
            "More terms remove the truncation error only. $A$ occurs in every term, and that "
            "dependency stays.",
        ),
        Choice(
            "Both level off, at the same width",
            "They do level off. But formulas that are equal for numbers need not be equal for "
            "intervals: $a(b + c)$ can be narrower than $ab + ac$.",
        ),
        Choice(
            "Both level off, and Horner ends narrower",
            "Neither reaches the true range, and the nested form loses less.",
            correct=True,
        ),
    ],
    slider=Slider("Order", ORDERS, start=12, play=True, seconds=4),
    scene=scene,
    takeaway="More terms cure truncation. Only a better formula cures dependency.",
)
