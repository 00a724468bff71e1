"""At one order, another formula than Taylor's can leave a much smaller error."""

from ivexpm.teaching.bound_study import BoundStudy
from ivexpm_explorer.lessons import (
    Attempt,
    Choice,
    Figure,
    Lesson,
    Line,
    OpenInExplore,
    Question,
    Scene,
    Slider,
    Task,
)
from ivexpm_explorer.lessons.course._truncation import SPRING, TIME, followed_runs
from ivexpm_explorer.session.text import about

STUDY = BoundStudy([[1]])
PLACES = [k / 40 for k in range(1, 41)]
# By the name of the bound: the formula, and the method whose colour it takes.
FORMULAS = {
    "liou": ("Taylor", "scaling-squaring"),
    "pade": ("Padé", "pade"),
    "chebyshev": ("Chebyshev", "chebyshev"),
}


def has_least_pade_order(attempt: Attempt) -> bool:
    runs = followed_runs(attempt, "pade")
    if runs is None or runs.squarings or not runs.at("pade").is_negligible:
        return False
    return not runs.at("pade", runs.order - 1).is_negligible


def scene(order: int) -> Scene:
    errors = {name: [STUDY.point(name, x, order).actual for x in PLACES] for name in FORMULAS}
    worst = {name: max(values) for name, values in errors.items()}
    taylor, pade, chebyshev = (about(error, 2) for error in worst.values())
    marks = [
        Line(title, PLACES, errors[name], colour=colour, given=name == "liou")
        for name, (title, colour) in FORMULAS.items()
    ]
    return Scene(
        figures=[
            Figure(
                f"Three formulas of order {order}",
                "number x",
                "error",
                marks,
                "Lower is better. For Padé it is what is left of q(x) exp(x) − p(x).",
                log_y=True,
                x_range=(0, 1),
                y_range=(1e-20, 10),
            )
        ],
        prose=[
            f"**Taylor** is perfect at 0 and worst at the far end, where it is off by {taylor}.",
            "**Padé** chooses two polynomials, so it matches twice as many terms of the series: "
            f"{2 * order} instead of {order}. It leaves **{pade}**. The price is a division.",
            "**Chebyshev** gives up being perfect at 0, and spreads its error evenly. Its worst "
            f"is **{chebyshev}**.",
        ],
        explore=OpenInExplore(
            SPRING,
            "Bounds shows the formulas side by side on a spring, at order 1 and without scaling.",
            t=TIME,
            method="pade",
            options={"order": 1, "squarings": 0},
            page="bounds",
            values={"follow": True},
            task=Task(
                "Without squarings, set the least order at which Padé's bound is negligible. "
                "What order does Liou's bound on Taylor's series need?",
                has_least_pade_order,
                "Padé needs order 4, and Taylor's series more than twice that.",
                solution={"options": {"order": 4, "squarings": 0}},
            ),
        ),
        numbers=worst,
    )


LESSON = Lesson(
    version=2,
    title="Better formulas",
    setting="Taylor's series is not the only formula for $e^x$. **Padé** divides two polynomials, "
    "$p(x)/q(x)$, and **Chebyshev** takes one polynomial with other coefficients. All three stop "
    "at the same power $d$.",
    question="Near 0, halving $x$ makes Taylor's error of order 3 about 16 times smaller. And "
    "Padé's, of the same order?",
    choices=[
        Choice("16 times too", "Padé has the coefficients of $q$ to choose as well."),
        Choice("32 times", "Each of the three coefficients of $q$ matches one more term."),
        Choice("128 times", "It matches the series up to $x^6$, and $2^7 = 128$.", correct=True),
    ],
    more_questions=[
        Question(
            "Scaling moves $x$ towards 0. Which formula gains nothing from that?",
            [
                Choice("Taylor", "Its curve plunges at the left."),
                Choice("Padé", "Its curve plunges fastest of all."),
                Choice("Chebyshev", "Its ripples are as high near 0 as near 1.", correct=True),
            ],
        )
    ],
    slider=Slider("Order d", list(range(1, 8)), start=3, play=True, seconds=5),
    scene=scene,
    takeaway="The same order can buy far more accuracy, depending on where the formula spends it.",
)
