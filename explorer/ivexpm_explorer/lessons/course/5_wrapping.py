"""The wrapping effect: a square that is turned and boxed, again and again."""

import math
from functools import cache

import ivexpm
from ivexpm import Simulation
from ivexpm.teaching.demonstrations import turned
from ivexpm_explorer.lessons import (
    Choice,
    Dots,
    Figure,
    Lesson,
    Line,
    OpenInExplore,
    Scene,
    Shapes,
    Slider,
    Task,
    about,
)
from ivexpm_explorer.lessons.course._checks import marching_growth
from ivexpm_explorer.plots.drawing import rectangle

START = ivexpm.IntervalMatrix.from_midrad([1, 0], [0.0625, 0.0625])
STEPS = list(range(1, 17))
QUARTER_TURN = math.pi / 2
END = 6
SIMULATED = {"start": "1 0", "radius": "0.1", "end": str(END), "steps": 120, "product": "marching"}


@cache
def run(steps: int, product: str) -> Simulation:
    return ivexpm.simulate([[0, -1], [1, 0]], START, QUARTER_TURN / steps, steps, product=product)


def growth(steps: int, product: str) -> float:
    return float(run(steps, product).states.width[-1, 0] / START.width[0])


def scene(steps: int) -> Scene:
    marched = run(steps, "marching")
    boxes = list(map(rectangle, marched.states.lower, marched.states.upper))
    squares = [turned(boxes[0], time) for time in marched.times]
    total, together = growth(steps, "marching"), growth(steps, "pairwise")
    each = marched.states.width[1, 0] / START.width[0]
    if steps == 1:
        story = (
            "In one step the square lands upright, so its box fits exactly and the growth factor "
            f"is **{about(total)}**. Now try two steps."
        )
    else:
        story = (
            f"Each step tilts the box by {about(90 / steps)}°, and the upright box around it is "
            f"{about(each)} times as wide. The next step turns that whole box, empty corners "
            f"included. After {steps} steps it is **{about(total)} times** as wide as the square "
            "inside."
        )
    return Scene(
        figures=[
            Figure(
                "A quarter turn",
                "x₁",
                "x₂",
                [
                    Shapes("box after each step", boxes, fill=0.08, colour="marching"),
                    Shapes("true set", squares, fill=0.45, colour="true", given=True),
                ],
                "The square starts at the lower right, and never changes size.",
                equal_scales=True,
                x_range=(-0.35, 1.2),
                y_range=(-0.15, 1.35),
            ),
            Figure(
                "Size of the last box",
                "steps in the quarter turn",
                "last width / first width",
                [
                    Line(
                        "step by step",
                        STEPS,
                        [growth(k, "marching") for k in STEPS],
                        colour="marching",
                    ),
                    Line(
                        "matrices first",
                        STEPS,
                        [growth(k, "pairwise") for k in STEPS],
                        colour="pairwise",
                    ),
                    Line("true set", [1, 16], [1, 1], colour="true", given=True),
                    Dots("", steps, total, colour="marching"),
                ],
                "A ratio of 1 means that nothing was lost.",
                y_range=(0, 5),
                cursor=steps,
            ),
        ],
        prose=[
            story,
            "Smaller steps lose less each, but there are more of them. The total rises towards "
            rf"$e^{{\pi/2}} = {about(math.exp(QUARTER_TURN))}$ for a quarter turn, and to "
            f"{about(math.exp(4 * QUARTER_TURN))} for a full one.",
            "The cure is to box less often. Multiply the step matrices first, and apply their "
            f"product to the square once: the factor is then {about(together)}.",
        ],
        explore=OpenInExplore(
            "-0.01 -1; 1 -0.01",
            "Here the square makes almost a whole turn in 120 steps, and is boxed after each. "
            "Its last box is about 280 times as wide as its first.",
            page="simulate",
            values=SIMULATED,
            task=Task(
                "Keep Marching and the end time. Choose the steps so that the last box is less "
                "than 10 times as wide as the first.",
                lambda attempt: attempt.simulation.end >= END and marching_growth(attempt) < 10,
                "Fewer boxings, less wrapping. Now try Pairwise, which multiplies the matrices "
                "first.",
                solution={"values": {"steps": 5}},
            ),
        ),
        numbers={"marching": total, "pairwise": together, "each": each},
    )


LESSON = Lesson(
    version=2,
    title="The wrapping effect",
    setting="Steps of 45° wrapped badly, and the usual remedy in computing is a smaller step. "
    "Follow the same kind of square through a quarter turn, and keep an upright box after each "
    "step, as before.",
    matrix="0 −1; 1 0",
    question="You cut the quarter turn into more, smaller steps. What happens to the last box?",
    choices=[
        Choice(
            "It gets tighter, as usual with small steps",
            "Small steps cure the error of an approximate formula. Here each step is already "
            "exact: the loss comes from boxing, and you now box more often.",
        ),
        Choice(
            "It stays the same, since a rotation keeps sizes",
            "The true set does keep its size. But a tilted square needs a larger upright box.",
        ),
        Choice("It gets larger", "Every step is one more wrapping.", correct=True),
    ],
    slider=Slider("Steps", STEPS, start=4, play=True),
    scene=scene,
    takeaway="Wrapping is cured by boxing less often, not by smaller steps.",
)
