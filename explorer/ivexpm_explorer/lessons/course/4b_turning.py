"""Wrapping in motion: a box turns, is boxed again, and turns on."""

import math

import numpy as np

import ivexpm
from ivexpm.teaching.demonstrations import turned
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
    Shapes,
    Slider,
    Task,
    about,
)
from ivexpm_explorer.lessons.course._checks import marching_growth
from ivexpm_explorer.plots.drawing import rectangle

SIDE, STEP = 0.3, 45  # the step is in degrees
ANGLES = list(range(0, 181, 5))
START = ivexpm.IntervalMatrix.from_midrad([1, 0], [SIDE / 2] * 2)
KEPT = ivexpm.simulate([[0, -1], [1, 0]], START, math.radians(STEP), 4, product="marching").states
BOXES = list(map(rectangle, KEPT.lower, KEPT.upper))
SIMULATED = {"start": "1 0", "radius": "0.1", "end": "7.854", "steps": 10, "product": "marching"}


def carried(angle: int) -> np.ndarray:
    """The last box that was kept, turned on to this angle. At a step's end it is not yet boxed."""
    steps = max(angle - 1, 0) // STEP
    return turned(BOXES[steps], math.radians(angle - STEP * steps))


def growth(corners: np.ndarray) -> float:
    return float(np.ptp(corners[:, 0])) / SIDE


def square(angle: int) -> np.ndarray:
    return turned(BOXES[0], math.radians(angle))


GROWTHS = [growth(carried(angle)) for angle in ANGLES]
NEEDED = [growth(square(angle)) for angle in ANGLES]


def lands_upright(attempt: Attempt) -> bool:
    setup = attempt.simulation
    return setup.steps == 10 and setup.end >= 7.8 and marching_growth(attempt) <= 1.2


def scene(angle: int) -> Scene:
    tilted, at = carried(angle), ANGLES.index(angle)
    upright = rectangle(tilted.min(axis=0), tilted.max(axis=0))
    kept = BOXES[: angle // STEP + 1]
    return Scene(
        figures=[
            Figure(
                "Half a turn",
                "x₁",
                "x₂",
                [
                    Shapes("boxes kept", kept, 0.04, colour="muted"),
                    Shapes("next box", [upright], 0, dashed=True, colour="warm"),
                    Shapes("last box, turning", [tilted], 0.2, colour="warm"),
                    Shapes("true set", [square(angle)], 0.6, colour="true", given=True),
                ],
                "Play the angle, and watch the empty corners being carried along.",
                equal_scales=True,
                x_range=(-1.7, 1.3),
                y_range=(-0.65, 1.4),
            ),
            Figure(
                "Width of the upright box",
                "angle in degrees",
                "width / first width",
                [
                    Line("around the true set", ANGLES, NEEDED, colour="true", given=True),
                    Line("boxed every 45°", ANGLES[: at + 1], GROWTHS[: at + 1], colour="warm"),
                    Dots("", angle, GROWTHS[at], colour="warm"),
                ],
                "The true set's box shrinks again. A box of boxes never does.",
                x_range=(0, 180),
                y_range=(0, 4.4),
                x_ticks={float(k): f"{k}°" for k in range(0, 181, STEP)},
            ),
        ],
        prose=[
            f"At {angle}° the upright box is **{about(GROWTHS[at])} times** as wide as at the "
            f"start. The true set needs {about(NEEDED[at])} times.",
            r"A square tilted by 45° fits only in a box $\sqrt{2}$ times as wide. Half of that "
            "box is empty, but the intervals do not record which half. So the next step turns "
            "all of it, and wraps it in a larger box still. This is the **wrapping effect**.",
            r"It is dependency again: the new $x_1$ and $x_2$ both come from the same old "
            "pair, and two separate intervals forget that link.",
        ],
        explore=OpenInExplore(
            "-0.01 -1; 1 -0.01",
            "With a little friction, every run shrinks. Yet after ten such steps, called "
            "Marching here, the box is 30 times as wide as at the start.",
            page="simulate",
            values=SIMULATED,
            task=Task(
                "Keep Marching and ten steps. Each now turns by 45°. Raise the end time until "
                "the last box is at most 1.2 times as wide as the first.",
                lands_upright,
                "After a quarter turn the square is upright, so its box has no empty corners.",
                solution={"values": {"end": "15.7"}},
            ),
        ),
        numbers={"growth": GROWTHS[at], "needed": NEEDED[at]},
    )


LESSON = Lesson(
    version=2,
    title="Watch a box turn",
    setting=r"This $A$ is exact, and $\exp(tA)$ turns the plane by the angle $t$. Only the start "
    "is uncertain: it lies in a small square. Every 45° you write the state down as one interval "
    "for $x_1$ and one for $x_2$, an upright **box**, and carry on from that.",
    matrix="0 −1; 1 0",
    question="After half a turn the square is upright again. How wide is your box?",
    choices=[
        Choice("As wide as the square", "The square is unchanged. But you carried boxes along."),
        Choice("About 1.4 times as wide", "That is the cost of one step, and there are four."),
        Choice(
            "4 times as wide",
            r"Each of four steps multiplies the width by $\sqrt{2}$.",
            correct=True,
        ),
    ],
    more_questions=[
        Question(
            "And after a whole turn?",
            [
                Choice("8 times as wide", "The losses multiply. They do not add."),
                Choice("16 times as wide", "The growth is exponential.", correct=True),
            ],
        )
    ],
    slider=Slider("Angle in degrees", ANGLES, start=115, play=True),
    scene=scene,
    takeaway="A box forgets the shape of what it holds, and pays for that at every step.",
)
