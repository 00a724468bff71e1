"""The wrapping effect: a square that is turned and boxed, again and again."""

import math
from functools import cache

from ivexpm.analysis.demonstrations import turned

import ivexpm
from ivexpm.ode import Simulation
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
    about,
)
from ivexpm_explorer.plots.drawing import rectangle

START = ivexpm.IntervalMatrix.from_midrad([1, 0], [0.0625, 0.0625])
STEPS = list(range(1, 17))
QUARTER_TURN = math.pi / 2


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
            "inside. This is the **wrapping effect**."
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
                    Line("true set", [1, 16], [1, 1], colour="true", dashed=True, given=True),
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
            f"{about(math.exp(QUARTER_TURN))} for a quarter turn, which compounds to "
            f"{about(math.exp(4 * QUARTER_TURN))} for a full one.",
            "The cure is to box less often. Multiply the step matrices first, and apply their "
            f"product to the square once: the factor is then {about(together)}.",
        ],
        explore=OpenInExplore(
            "0 -1; 1 0",
            "Squarings wrap too. This is the same rotation, known to ±1e-6, over four turns.",
            t=25,
            uncertainty="1e-6",
        ),
        numbers={"marching": total, "pairwise": together, "each": each},
    )


LESSON = Lesson(
    title="The wrapping effect",
    setting="The system x′ = Ax turns the plane, and this A is exact. Follow a small square of "
    "starting points through a quarter turn. After each step you keep one interval for x₁ and "
    "one for x₂: an upright box.",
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
    slider=Slider("Steps", STEPS, start=4),
    scene=scene,
    takeaway="A box forgets the shape of what it holds. The Simulate page shows what that does "
    "to your own system.",
)
