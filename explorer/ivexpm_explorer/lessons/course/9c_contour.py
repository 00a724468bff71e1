"""A bound holds only under its condition: the contour must surround the eigenvalues."""

import math

from ivexpm import parse
from ivexpm.teaching.bound_study import BoundStudy, circle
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
)
from ivexpm_explorer.lessons.course._truncation import SPRING, TIME, followed_runs
from ivexpm_explorer.session.text import about, at_most

STUDY = BoundStudy(parse("0 1; -1 -0.25"))
NORMS = [k / 10 for k in range(1, 17)]
NODES, COUNTS = 16, list(range(2, 31, 2))


def is_inside_the_contour(attempt: Attempt) -> bool:
    runs = followed_runs(attempt, "contour")
    return runs is not None and runs.order <= NODES and runs.at("contour").is_negligible


def scene(norm: float) -> Scene:
    points = [STUDY.point("contour", norm, count) for count in COUNTS]
    here, spectrum = points[COUNTS.index(NODES)], STUDY.spectrum("contour", norm)
    ring, nodes = circle(120)[[*range(120), 0]], circle(NODES)
    radius = float(abs(spectrum).max())
    if math.isfinite(here.bound):
        verdict = f"All of it is inside the contour. The bound is **{at_most(here.bound, 2)}**."
    elif radius < 1:
        verdict = "It reaches the contour, so there is **no bound**, though the rule still works."
    else:
        verdict = "The eigenvalues have left the contour too: **no bound**, and a wrong result."
    reach = norm * ring
    plane = [
        Line("contour", ring.real, ring.imag, colour="contour", given=True),
        Dots("", nodes.real, nodes.imag, 3, colour="contour", given=True),
        Line("radius α", reach.real, reach.imag, dashed=True, colour="muted", given=True),
        Dots("eigenvalues", spectrum.real, spectrum.imag, colour="ink"),
    ]
    errors = [
        Line("bound", COUNTS, [point.bound for point in points], colour="contour", bound="upper"),
        Line("actual error", COUNTS, [point.actual for point in points], colour="ink", dots=2),
        Line("rounding", [2, 30], [2.0**-53] * 2, dashed=True, colour="muted", given=True),
    ]
    return Scene(
        figures=[
            Figure(
                "The contour",
                "real part",
                "imaginary part",
                plane,
                "The bound knows only that the eigenvalues lie within the dashed circle.",
                equal_scales=True,
                x_range=(-1.7, 1.7),
                y_range=(-1.7, 1.7),
            ),
            Figure(
                f"The error at norm {norm:g}",
                "nodes",
                "error",
                errors,
                "The bound, and the actual error, for each number of nodes.",
                log_y=True,
                y_range=(1e-20, 1e4),
            ),
        ],
        prose=[
            rf"No eigenvalue lies outside the dashed circle of radius $\alpha = {norm:g}$. "
            + verdict,
            f"With {NODES} nodes the actual error for this spring is {about(here.actual, 2)}.",
        ],
        explore=OpenInExplore(
            SPRING,
            "Bounds opens on the contour rule, which refuses this spring and says why.",
            t=TIME,
            method="contour",
            options={"nodes": NODES, "squarings": 0},
            page="bounds",
            values={"follow": True, "bound": "contour"},
            task=Task(
                f"Make the contour bound apply and be negligible, with at most {NODES} nodes.",
                is_inside_the_contour,
                "Each squaring halves the dashed circle, until it lies well inside the contour.",
                solution={"options": {"nodes": NODES, "squarings": 4}},
            ),
        ),
        numbers={"contour": here, "radius": radius},
    )


LESSON = Lesson(
    version=2,
    title="When a bound fails",
    setting=r"The **contour** rule gets $\exp(A)$ as an average over points, or **nodes**, on the "
    "circle of radius 1 in the complex plane. The circle must surround the **eigenvalues** of "
    r"$A$: the numbers $\lambda$ with $Av = \lambda v$ for some $v \ne 0$. None of them exceeds "
    r"the norm $\alpha$ in size.",
    question="An eigenvalue lies outside the circle. What do more nodes do?",
    choices=[
        Choice("They shrink the error, but slowly", r"Slide $\alpha$ to 1.5: the error stays."),
        Choice("Nothing useful", "The average settles, but on a wrong matrix.", correct=True),
    ],
    more_questions=[
        Question(
            r"At $\alpha = 1.1$ the eigenvalues are still inside. Why is there no bound?",
            [
                Choice("The rule fails there", "The actual error still falls with more nodes."),
                Choice(
                    "The bound knows only the norm",
                    "Another matrix of that norm has an eigenvalue outside.",
                    correct=True,
                ),
            ],
        )
    ],
    slider=Slider("Norm α", NORMS, start=0.5, play=True, seconds=5),
    scene=scene,
    takeaway="A bound is a proof with a condition. Where that fails, scale the matrix down.",
)
