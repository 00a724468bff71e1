"""Long horizons: exp(tA) bends as a function of its parameter, and a polynomial can follow it."""

import math
from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev

import ivexpm
from ivexpm.teaching.springs import lowest_fit, spring_flow
from ivexpm_explorer.lessons import (
    Attempt,
    Choice,
    Dots,
    Figure,
    Lesson,
    Line,
    OpenInExplore,
    Question,
    Scene,
    Slider,
    Task,
    about,
)
from ivexpm_explorer.lessons.course._checks import comes_within

DAMPING = 0.2
MATRIX = f"0 1; -k -{DAMPING}\nk = [0.9, 1.1]"
STIFFNESSES = np.linspace(0.9, 1.1, 161)
TIMES = list(range(4, 81, 4))
TASK_TIME = 40
METHODS = {"scaling-squaring": "intervals", "affine": "affine", "polynomial": "polynomial"}


@cache
def losses(method: str) -> list[float]:
    """Against the range of the sampled members, which is within 0.1% of the true one."""
    A = ivexpm.parse(MATRIX)
    spreads = np.ptp(spring_flow(STIFFNESSES[:, None], DAMPING, TIMES), axis=0)
    return [
        ivexpm.expm(A, t, method=method).width_norm / spread.sum(axis=1).max()
        for t, spread in zip(TIMES, spreads, strict=True)
    ]


def is_nearly_straight(attempt: Attempt) -> bool:
    """Only k may have changed, and it still holds [0.99, 1.01]."""
    cells = [cell.strip() for row in attempt.settings.cells for cell in row]
    A = attempt.matrix
    if cells != ["0", "1", "-k", f"-{DAMPING}"] or not isinstance(A, ivexpm.ParametricMatrix):
        return False
    is_wide_enough = A.box.lower[1, 0] <= -1.01 and A.box.upper[1, 0] >= -0.99
    is_affine = attempt.method == "affine"
    return bool(is_wide_enough and is_affine and comes_within(2, t=TASK_TIME)(attempt))


def scene(t: int) -> Scene:
    k = STIFFNESSES
    position = spring_flow(k, DAMPING, t)[:, 0, 0] * math.exp(DAMPING / 2 * t)
    line, fit = Chebyshev.fit(k, position, 1), lowest_fit(k, position, 0.01)
    loss = {method: losses(method)[TIMES.index(t)] for method in METHODS}
    plain, affine, _ = map(about, loss.values())
    return Scene(
        figures=[
            Figure(
                f"Every spring at t = {t}",
                "stiffness k",
                "position / size of the swing",
                [
                    Line("true value", k, position, colour="true", stroke=2, given=True),
                    Line("straight line", k, line(k), colour="affine"),
                    Dots(f"degree {fit.degree()}", k[::5], fit(k[::5]), 3, colour="polynomial"),
                ],
                "Play the time: the springs fall out of step, and the curve bends.",
                y_range=(-1.5, 1.5),
            ),
            Figure(
                "Loss against time",
                "time t",
                "width / true width",
                [
                    Line("true range", [0, 80], [1, 1], colour="true", given=True),
                    *(Line(label, TIMES, losses(m), colour=m) for m, label in METHODS.items()),
                    *(Dots("", t, loss[method], colour=method) for method in METHODS),
                ],
                "A loss of 1 is the true range itself.",
                log_y=True,
                y_range=(0.5, 1e6),
                cursor=t,
            ),
        ],
        prose=[
            f"At $t = {t}$, plain intervals give **{plain} times** the true width. They forget "
            "how each entry depends on $k$, so every squaring wraps.",
            "The **affine** method keeps each entry as a straight line $a + bk$, plus an interval "
            f"for what the line misses. Its loss is **{affine}**: small while the curve is "
            "nearly straight, and large once it bends.",
            r"The **polynomial** method keeps $a + bk + ck^2 + \dots$ through every squaring, and "
            f"takes a range only at the end. Its loss is **{loss['polynomial']:.2f}**. Degree "
            f"{fit.degree()} follows this curve to 1%, and the degree needed grows only slowly.",
        ],
        explore=OpenInExplore(
            MATRIX,
            f"At $t = {TASK_TIME}$ the curve has bent, and the affine method's enclosure is "
            f"{about(losses('affine')[TIMES.index(TASK_TIME)])} times as wide as the true range.",
            t=TASK_TIME,
            method="affine",
            task=Task(
                "Keep the affine method and the time. Narrow $k$ around 1 until a straight line "
                "fits well enough for a loss below 2, but no further than $k = [0.99, 1.01]$.",
                is_nearly_straight,
                "A short piece of a curve is nearly straight. Polynomials follow the whole of it.",
                solution={"matrix": MATRIX.replace("[0.9, 1.1]", "[0.98, 1.02]")},
                may_edit=True,
            ),
        ),
        numbers={**loss, "degree": fit.degree()},
    )


LESSON = Lesson(
    version=2,
    title="Long horizons",
    setting="Back to the spring, with $k = [0.9, 1.1]$ and less friction. Every member still "
    "comes to rest, so in the long run the true range shrinks to nothing. The time you look ahead "
    "is the **horizon**.",
    matrix="0 1; −k −0.2",
    question="As the horizon grows, what happens to the loss of scaling and squaring?",
    choices=[
        Choice(
            "It fades, as the springs come to rest",
            "The true range fades. The enclosure cannot keep up, so their ratio grows.",
        ),
        Choice("It stays about the same", "A longer time takes more squarings, and each wraps."),
        Choice(
            "It grows to thousands",
            "Each squaring builds on the excess of the one before.",
            correct=True,
        ),
    ],
    more_questions=[
        Question(
            "Why not use polynomials for everything?",
            [
                Choice(
                    "They are not rigorous",
                    "They are: what a polynomial misses is carried along as an interval.",
                ),
                Choice(
                    "Many parameters need too many terms",
                    "Degree 8 has 9 terms in one parameter, but 43,758 in ten.",
                    correct=True,
                ),
            ],
        )
    ],
    slider=Slider("Time t", TIMES, start=40, play=True),
    scene=scene,
    takeaway="Carry the dependence on the parameters along, and take the range last.",
)
