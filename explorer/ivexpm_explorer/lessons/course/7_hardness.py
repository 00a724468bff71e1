"""When the hull is easy, and why it is NP-hard. The matrix is Goldsztejn and Neumaier's (3.4)."""

import numpy as np

from ivexpm.teaching.demonstrations import Corners, bilinear_corners
from ivexpm_explorer.lessons import (
    Choice,
    Dots,
    Figure,
    Lesson,
    Playground,
    PlaygroundAttempt,
    Scene,
    Slider,
    Task,
    about,
)

MANY = 100
CORNERS_A_YEAR = 1e9 * 365.25 * 24 * 3600  # at a billion a second


def reaches_the_maximum(attempt: PlaygroundAttempt) -> bool:
    is_corner = all(ends in ((0, 0), (1, 1)) for ends in attempt.variables.values())
    return is_corner and any(form.is_same_function and form.lower > 0.5 for form in attempt.forms)


def figure(title: str, corners: Corners, caption: str) -> Figure:
    points = np.unique(np.column_stack([corners.raised, corners.values]), axis=0)
    best = points[points[:, 1] == corners.values.max()]
    last = corners.raised[-1], corners.values[-1]
    return Figure(
        title,
        "entries at their upper end",
        "top right entry of exp(A)",
        [
            Dots("other corners", points[:, 0], points[:, 1], size=2.5, colour="muted"),
            Dots("largest", best[:, 0], best[:, 1], size=8, colour="warm"),
            Dots("all at the upper end", *last, size=4.5, given=True),
            Dots("all at the lower end", 0, corners.values[0], size=4.5, colour="ink", given=True),
        ],
        caption,
    )


def scene(count: int) -> Scene:
    easy, hard = (bilinear_corners(count // 2, mixed) for mixed in (False, True))
    best, top = hard.values.max(), hard.values[-1]
    winners = int((hard.values == best).sum())
    return Scene(
        figures=[
            figure("B has no negative entry", easy, "A corner puts each entry at one of its ends."),
            figure("B has mixed signs", hard, "Corners with the same value share a dot."),
        ],
        prose=[
            "With no negative entry off the diagonal (a **Metzler** matrix), raising an entry of "
            r"$A$ never lowers one of $\exp(A)$. So two exponentials give the whole range, here "
            f"{easy.values[0]:g} to {easy.values[-1]:g}, however large the matrix is.",
            f"With mixed signs, all upper ends give **{top:g}**, but the maximum is **{best:g}**, "
            f"reached at {winners} of the {len(hard.values):,} corners. Whether raising an entry "
            "helps now depends on where the others stand.",
            "Maximising $x^T B y$ over such corners is **NP-hard**: no fast method is known, and "
            "one would solve thousands of other hard problems too. Trying all corners for "
            f"{MANY} entries, at a billion a second, would take "
            f"{about(2**MANY / CORNERS_A_YEAR / 1e12, 2)} trillion years. And for other matrices "
            "the maximum need not even be at a corner.",
        ],
        playground=Playground(
            ["a*c - a*d - b*c + b*d"],
            "a = [0, 1]; b = [0, 1]; c = [0, 1]; d = [0, 1]",
            Task(
                "This is $x^T B y$ for $x = (a, b)$ and $y = (c, d)$. Replace each interval by 0 "
                "or 1, so that it is as large as it can be.",
                reaches_the_maximum,
                "Raising $a$ helps only if $c$ is above $d$: each choice depends on others.",
                solution={"variables": "a = 1; b = 0; c = 1; d = 0"},
                may_edit=True,
            ),
        ),
        numbers={"easy": easy.values[-1], "best": best, "top": top, "corners": len(hard.values)},
    )


LESSON = Lesson(
    version=3,
    title="Easy ranges and hard ones",
    setting="Why not always compute the true range? This matrix is made of blocks. Each entry of "
    "the vectors $x$ and $y$ lies in $[0, 1]$, and $B$ is a fixed table of ones, some perhaps with "
    r"a minus sign. The top right entry of $\exp(A)$ works out to $x^T B y$, the sum of all "
    "$x_i B_{ij} y_j$. You want its largest value.",
    matrix="0 xᵀ 0 0; 0 0 6B 0; 0 0 0 y; 0 0 0 0",
    question="You put every uncertain entry at its upper end. Is that sure to give the maximum?",
    choices=[
        Choice(
            "Yes, since exp is increasing",
            "It is for numbers. In a matrix, a larger entry can be multiplied by a negative one.",
        ),
        Choice(
            "Yes if B has no negative entry, but not in general",
            "Signs make the difference between two exponentials and a search.",
            correct=True,
        ),
        Choice(
            "No: you always have to search",
            "Often you do. But a sum of products of nonnegative numbers can only grow with them.",
        ),
    ],
    slider=Slider("Uncertain entries", range(4, 17, 2), start=10),
    scene=scene,
    takeaway="The true range is easy where signs agree and NP-hard in general. That is why we "
    "settle for enclosures, and measure what they lose.",
)
