"""Stopping the series leaves an error, and Liou's bound says how large it can be."""

from functools import cache

from ivexpm import bounds, parse
from ivexpm.teaching.bound_study import BoundStudy
from ivexpm_explorer.lessons import (
    Attempt,
    Choice,
    Dots,
    Figure,
    Lesson,
    Line,
    OpenInExplore,
    Point,
    Question,
    Scene,
    Slider,
    Task,
)
from ivexpm_explorer.lessons.course._truncation import SPRING, TIME, followed_runs
from ivexpm_explorer.session.text import about, at_most

STUDY = BoundStudy(parse("0 1; -1 -0.25"))
ORDERS = list(range(1, 17))
NORMS = [k / 10 for k in range(1, 21)]
VIEW, ROUNDING = (1e-20, 1e4), 2.0**-53
COLOUR = "scaling-squaring"


@cache
def across_norms(order: int) -> list[float]:
    return [bounds.liou(norm, order) for norm in NORMS]


def is_scaled_enough(attempt: Attempt) -> bool:
    runs = followed_runs(attempt, "liou")
    return runs is not None and runs.order == 3 and runs.at("liou").is_negligible


def scene(order: int, points: dict[str, tuple[float, float]]) -> Scene:
    norm = points["α"][0]
    here = STUDY.point("liou", norm, order)
    marks = [
        Line("Liou's bound", NORMS, across_norms(order), colour=COLOUR, bound="upper"),
        Dots("actual error, for a spring", norm, here.actual, 4, colour="ink"),
        Line("rounding", [0, 2], [ROUNDING] * 2, dashed=True, colour="muted", given=True),
    ]
    return Scene(
        figures=[
            Figure(
                f"The error of stopping at order {order}",
                "norm α",
                "error",
                marks,
                "Drag α sideways. Below the dashed line, rounding matters more.",
                log_y=True,
                x_range=(0, 2.1),
                y_range=VIEW,
                cursor=norm,
            )
        ],
        prose=[
            r"The first term left out is at most $\alpha^{d+1}/(d+1)!$, and each later one is "
            r"at most $\alpha/(d+2)$ times the one before. Their sum is **Liou's bound**:",
            r"$$\frac{\alpha^{d+1}}{(d+1)!} \cdot \frac{1}{1 - \alpha/(d+2)}$$",
            rf"For $\alpha = {norm:g}$ and $d = {order}$ that is **{at_most(here.bound, 2)}**. It "
            f"holds for every matrix of this norm; the spring's error is {about(here.actual, 2)}.",
        ],
        explore=OpenInExplore(
            SPRING,
            "Bounds shows what Liou's bound adds to the spring's enclosure. Each squaring halves "
            r"$\alpha$ first.",
            t=TIME,
            options={"order": 3, "squarings": 0},
            page="bounds",
            values={"follow": True},
            task=Task(
                "Keep the order at 3, and make Liou's bound negligible by shrinking the norm.",
                is_scaled_enough,
                "Each halving divides the bound by about 16, and its squaring only doubles it.",
                solution={"options": {"order": 3, "squarings": 5}},
            ),
        ),
        numbers={"liou": here},
    )


LESSON = Lesson(
    version=2,
    title="Stopping the series",
    setting=r"A computer must stop the series for $\exp(A)$ at some power $d$, the **order**. To "
    "stay an enclosure, the result is widened by a proved **bound** on all that was left out. "
    r"Such a bound needs only the size of $A$: its **norm** $\alpha$, the largest sum of "
    "magnitudes in a row.",
    question=r"You stop at $d = 8$, and halve $A$ from $\alpha = 1$ to $\alpha = 0.5$. How much "
    "smaller does the bound on Taylor's series get?",
    choices=[
        Choice("2 times", "The first term left out is not $A$, but $A^9/9!$."),
        Choice("About 8 times", "The order is an exponent here, not a factor."),
        Choice(
            "About 500 times",
            "The first term left out holds $A^9$, and $2^9 = 512$.",
            correct=True,
        ),
    ],
    # Links hold answers by their place, so the right ones stay where they are.
    more_questions=[
        Question(
            r"Drag $\alpha$ beyond 1. Does the bound give up?",
            [
                Choice("Yes, at any order", r"The powers of $\alpha$ grow, but $d!$ grows faster."),
                Choice("It holds, but more terms no longer help", "Raise the order and watch."),
                Choice("No, it takes more terms", r"It only needs $d + 2 > \alpha$.", correct=True),
            ],
        ),
        Question(
            "A bound is $10^{-16}$. Is the enclosure then that close to the true range?",
            [
                Choice("Yes", "The bound covers the terms left out, not dependency in the rest."),
                Choice("Not always", "Dependency and rounding come on top.", correct=True),
            ],
        ),
    ],
    slider=Slider("Order d", ORDERS, start=8, play=True, seconds=5),
    points=[Point("α", 0.5, 1e-18, x_range=(NORMS[0], NORMS[-1]), step=0.1)],
    scene=scene,
    takeaway="A smaller norm or a higher order makes the error of stopping as small as you like.",
)
