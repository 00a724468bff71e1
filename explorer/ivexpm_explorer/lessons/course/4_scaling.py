"""Why scaling helps, and overscaling."""

from functools import cache

import ivexpm
from ivexpm_explorer.lessons import (
    Attempt,
    Choice,
    Dots,
    Figure,
    Lesson,
    Line,
    OpenInExplore,
    Scene,
    Slider,
    Task,
    about,
)
from ivexpm_explorer.lessons.course._checks import comes_within

MATRIX, MIDPOINT = "0 1; 0 [-2.501, -2.499]", "0 1; 0 -2.5"
ORDER = 14
SQUARINGS = list(range(51))
NEAR_BEST = 1.05


@cache
def widths(text: str) -> list[float]:
    A = ivexpm.parse(text)
    return [
        ivexpm.expm(A, method="scaling-squaring", order=ORDER, squarings=s).width_norm
        for s in SQUARINGS
    ]


@cache
def true_width() -> float:
    return ivexpm.hull(ivexpm.parse(MATRIX)).inner.width_norm


def has_found_the_window(attempt: Attempt) -> bool:
    options = attempt.settings.options
    return options.get("order") == 1 and "squarings" in options and comes_within(1.1)(attempt)


def scene(s: int) -> Scene:
    curve, floor = widths(MATRIX), widths(MIDPOINT)
    true = true_width()
    good = [k for k in SQUARINGS if curve[k] <= NEAR_BEST * min(curve)]
    if s < good[0]:
        verdict = "That is **too few**: the series still loses width to dependency."
    elif s <= good[-1]:
        verdict = "That is **about right**: neither dependency nor rounding adds much."
    else:
        verdict = "That is **too many**: rounding errors have grown large enough to show."
    return Scene(
        figures=[
            Figure(
                "Width against squarings",
                "squarings s",
                "width of the matrix",
                [
                    Line("enclosure", SQUARINGS, curve, colour="scaling-squaring", bound="upper"),
                    Line("rounding alone", SQUARINGS, floor, colour="warm", dashed=True),
                    Line("true range", [0, 50], [true] * 2, colour="true", given=True),
                    Dots("no scaling", 0, curve[0], colour="muted", given=True),
                    Dots("", s, curve[s], colour="scaling-squaring"),
                ],
                "The dashed curve is the width for an exact A, which is nearly all rounding.",
                log_y=True,
                y_range=(1e-5, 10),
                cursor=s,
            )
        ],
        prose=[
            f"With $s = {s}$ the enclosure is **{about(curve[s] / true)} times** as wide as the "
            f"true range. {verdict}",
            "Scaling helps because the exponential of a small matrix $B$ is nearly $I + B$, where "
            "each entry occurs once. The higher powers, which bring the dependency, fade. Here "
            f"the loss falls from {about(curve[0] / true)} times at $s = 0$ to "
            f"{min(curve) / true:.2f} at best.",
            "But a computer **rounds** $I + B$ to about 16 digits, and each squaring doubles that "
            "error. Even with no uncertainty in $A$, this $s$ leaves a width of "
            f"{about(floor[s], 2)}. Any $s$ from {good[0]} to {good[-1]} is within "
            f"{NEAR_BEST - 1:.0%} of the best; going beyond is called **overscaling**.",
        ],
        explore=OpenInExplore(
            MATRIX,
            "Drag Squarings, and watch the cause of the width change from dependency to rounding.",
            options={"order": ORDER, "squarings": s},
            entry=(0, 1),
            task=Task(
                "Set Order to 1, so that the series is just $I + B$. Then find a number of "
                "squarings that comes within 10% of the true range.",
                has_found_the_window,
                "With so short a series, the window between too few and too many is narrower.",
                solution={"options": {"order": 1, "squarings": 24}},
            ),
        ),
        numbers={"width": curve[s], "true": true, "floor": floor[s], "good": good},
    )


LESSON = Lesson(
    version=2,
    title="Scaling, and overscaling",
    setting=r"Two half steps make a whole one: $\exp(A) = \exp(A/2)^2$. So you can halve $A$ a "
    "number $s$ of times, sum the series for that small matrix, and square the result $s$ times. "
    "This is **scaling and squaring**. With exact numbers, every $s$ gives the same answer.",
    matrix="0 1; 0 −2.5±0.001",
    question="As $s$ goes from 0 to 50, what does the width of the enclosure do?",
    choices=[
        Choice(
            "It keeps falling",
            "It would, with unlimited digits. But think of what is left of $A/2^{50}$ once it has "
            "been added to 1.",
        ),
        Choice(
            "It falls, levels off, then shoots up",
            "Two errors compete: dependency falls with $s$, and rounding grows.",
            correct=True,
        ),
        Choice(
            "It keeps rising, since each product adds width",
            "The squarings do add width, but at first the series gains far more than they cost.",
        ),
    ],
    slider=Slider("Squarings s", SQUARINGS, start=8, play=True),
    scene=scene,
    takeaway="Scale until the series is nearly linear, and no further.",
)
