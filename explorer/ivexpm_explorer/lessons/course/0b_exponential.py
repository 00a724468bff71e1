"""exp(tA) carries a start to the state at time t, here for a weight on a spring."""

from functools import cache

import numpy as np

import ivexpm
from ivexpm.teaching.springs import spring_flow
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
    Shapes,
    Slider,
    Task,
    about,
)
from ivexpm_explorer.plots.drawing import Motion, rectangle
from ivexpm_explorer.session.text import at_least, at_most

DAMPING = 0.4
MATRIX = f"0 1; [-1.2, -0.8] -{DAMPING}"
STIFFNESSES = np.linspace(0.8, 1.2, 9)
MIDDLE = len(STIFFNESSES) // 2
TIMES = [k / 4 for k in range(49)]
FINE_TIMES = np.arange(97) / 8
FLOWS = spring_flow(STIFFNESSES[:, None], DAMPING, FINE_TIMES)
REACH, VIEW = (-1.25, 1.25), (-2, 2)
AT_REST = 0.01


@cache
def enclosure(t: float) -> ivexpm.IntervalMatrix:
    return ivexpm.expm(ivexpm.parse(MATRIX), t)


def has_come_to_rest(attempt: Attempt) -> bool:
    X = attempt.explanation.enclosure
    return bool(np.abs([X.lower, X.upper]).max() <= AT_REST)


def scene(t: float, points: dict[str, tuple[float, float]]) -> Scene:
    start, now = np.array(points["start"]), int(np.searchsorted(FINE_TIMES, t))
    runs = FLOWS @ start
    path, states, flow = runs[MIDDLE, : now + 1], runs[:, now], FLOWS[MIDDLE, now]
    box = enclosure(t) @ ivexpm.IntervalMatrix(start)

    def matrix(rows: np.ndarray) -> str:
        lines = (" & ".join(f"{round(x, 2) + 0.0:g}" for x in row) for row in rows)
        return r"\begin{pmatrix}" + r" \\ ".join(lines) + r"\end{pmatrix}"

    return Scene(
        figures=[
            Figure(
                "The state",
                "position",
                "speed",
                [
                    Line("path for k = 1", *path.T, colour="member", given=True),
                    Shapes("enclosure", [rectangle(box.lower, box.upper)], colour="auto"),
                    Dots("other k", states[:, 0], states[:, 1], 2, colour="member"),
                    Dots("", *path[-1], colour="member", given=True),
                ],
                "Drag the start, and play the time.",
                x_range=VIEW,
                y_range=VIEW,
            ),
            Figure(
                "The position over time",
                "time t",
                "position",
                [
                    Line("other k", FINE_TIMES, runs[:, :, 0], thin=True, colour="member"),
                    Line("k = 1", FINE_TIMES, runs[MIDDLE, :, 0], colour="member", given=True),
                    Line(
                        "enclosure", [t, t], [box.lower[0], box.upper[0]], colour="auto", stroke=5
                    ),
                ],
                "A curve follows one spring. A stiffer spring swings faster.",
                y_range=VIEW,
                cursor=t,
                motion=Motion(FINE_TIMES, "spring"),
            ),
        ],
        prose=[
            "One matrix carries every start to its state at time $t$. It is the **matrix "
            r"exponential** $\exp(tA) = I + tA + (tA)^2/2 + \dots$, and for $k = 1$ and "
            f"$t = {t:g}$ it gives",
            rf"$${matrix(flow)} {matrix(start[:, None])} \approx {matrix(path[-1][:, None])}$$",
            "A real spring is only known to have, say, $k = [0.8, 1.2]$. Then $A$ is an "
            "**interval matrix**, and each choice of $k$ is a **member** of it. What the members "
            "reach is the **true range**, and intervals proved to hold it are an **enclosure**. "
            f"Here every member's position is between **{at_least(box.lower[0], 2)}** and "
            f"**{at_most(box.upper[0], 2)}**; with $k = 1$ it is {about(path[-1, 0], 2)}.",
        ],
        explore=OpenInExplore(
            MATRIX,
            r"The table encloses $\exp(tA)$ for all these springs, with little to spare.",
            t=t,
            method="auto",
            task=Task(
                "Find a time $t$ at which every spring has almost come to rest: all four "
                rf"entries lie within $\pm {AT_REST}$.",
                has_come_to_rest,
                "That is a proof for infinitely many springs, from one computation.",
                solution={"t": 30},
            ),
        ),
        numbers={"flow": flow, "state": path[-1], "box": box},
    )


LESSON = Lesson(
    version=2,
    title="What exp(tA) does",
    setting="A weight bobs on a spring of stiffness $k$. Its **state** $x$ is two numbers, "
    "position and speed. The rule $x' = Ax$ says how fast each changes: the position by the "
    "speed, and the speed by the spring's pull and by friction.",
    matrix="0 1; −k −0.4",
    question="You release the weight from twice as far out. Where is it at any later time?",
    choices=[
        Choice(
            "In the same place, as friction evens it out",
            "Both runs end at rest. On the way, friction takes the same share from each.",
        ),
        Choice(
            "Exactly twice as far out",
            "The state depends linearly on the start, so a matrix describes it.",
            correct=True,
        ),
        Choice(
            "Lagging behind, with further to go",
            "It has twice as far to go, but is pulled twice as hard.",
        ),
    ],
    more_questions=[
        Question(
            r"Drag the start to position 1 and speed 0. Which part of $\exp(tA)$ is the state?",
            [
                Choice("Its first row", "That row gives the position, from any start."),
                Choice(
                    "Its first column",
                    "Each column is the run from one unit start. All others are mixtures.",
                    correct=True,
                ),
            ],
        )
    ],
    slider=Slider("Time t", TIMES, start=4, play=True),
    points=[Point("start", 1, 0.75, x_range=REACH, y_range=REACH)],
    scene=scene,
    takeaway=r"Enclose $\exp(tA)$, and you know where every member can be, from every start. "
    "The rest of the course is about keeping that enclosure narrow.",
)
