"""Tiny entries that floating point gets wrong, on Shao, Gao and Xue's Example 6."""

import math

import numpy as np

from ivexpm.teaching.demonstrations import chain_row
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

ENOUGH_DIGITS, ASKED_SIZE = 12, 30
ROUTINES = (
    ("scipy", "SciPy's expm", "warm"),
    ("sastre", "Taylor in floating point", "accent"),
    ("metzler", "Metzler enclosure", "metzler"),
)


def has_least_order(attempt: Attempt) -> bool:
    used = attempt.explanation.options
    is_least = (used.get("order"), used.get("squarings")) == (ASKED_SIZE - 1, 0)
    is_positive = attempt.explanation.enclosure.lower[0, -1] > 0
    return bool(attempt.method == "taylor" and is_least and is_positive)


def scene(n: int) -> Scene:
    row, columns = chain_row(n), range(1, n + 1)
    scipy, taylor, proved = (math.floor(row.digits[name][-1]) for name, _, _ in ROUTINES)
    if min(scipy, taylor) >= ENOUGH_DIGITS:
        verdict = "So far floating point does well. Make the matrix larger."
    else:
        verdict = "Digits have been lost, and neither routine gives a warning."
    return Scene(
        figures=[
            Figure(
                "First row of exp(A)",
                "column",
                "size of the entry",
                [
                    Line("exact", columns, row.exact, colour="true", given=True),
                    Dots("SciPy's expm", columns, abs(row.computed["scipy"]), 4.5, colour="warm"),
                    Dots("Taylor", columns, abs(row.computed["sastre"]), 2.5, colour="accent"),
                ],
                "A missing dot is an entry computed as 0, which a log scale cannot show.",
                log_y=True,
            ),
            Figure(
                "Correct digits of each entry",
                "column",
                "correct digits",
                [
                    Line(
                        "all that a double holds",
                        [1, n],
                        [16, 16],
                        True,
                        colour="muted",
                        given=True,
                    ),
                    *(
                        Line(label, columns, row.digits[name], colour=colour)
                        for name, label, colour in ROUTINES
                    ),
                ],
                "Counted against exact fractions. For the enclosure, the digits that it proves.",
                y_range=(-0.5, 17),
            ),
        ],
        prose=[
            f"The last entry is $1/{n - 1}!$, or **{about(row.exact[-1])}**. SciPy returns "
            f"{about(row.computed['scipy'][-1])} (correct digits: **{scipy}**), and a Taylor "
            f"method in floating point returns {about(row.computed['sastre'][-1])} (correct "
            f"digits: **{taylor}**). {verdict}",
            f"Both keep their promise: relative to the whole row, the error is only "
            f"{about(row.norm_error, 1)}. They stop once the error is small beside the largest "
            f"entries. But the last entry first appears in $A^{{{n - 1}}}$, and an "
            "approximation that is exact only for lower powers gets it wrong.",
            f"The Metzler method bounds the error of each entry on its own, and proves "
            f"**{proved} digits** of this one. That matters when the tiny entry is the answer, "
            "such as the chance of a long chain of failures.",
        ],
        explore=OpenInExplore(
            np.eye(ASKED_SIZE, k=1),
            f"For $n = {ASKED_SIZE}$, Taylor's series of order 16 proves not one digit of that "
            "entry. Unlike floating point, it says so.",
            method="taylor",
            options={"order": 16, "squarings": 0},
            entry=(0, ASKED_SIZE - 1),
            task=Task(
                "Keep Taylor's series, without squarings. Find the least order that proves the "
                "top right entry to be above 0.",
                has_least_order,
                f"No power before $A^{{{ASKED_SIZE - 1}}}$ reaches that corner, however small "
                "the error in norm is.",
                solution={"options": {"order": ASKED_SIZE - 1, "squarings": 0}},
            ),
        ),
        numbers={"scipy": scipy, "taylor": taylor, "proved": proved, "error": row.norm_error},
    )


LESSON = Lesson(
    version=2,
    title="Tiny entries",
    setting=r"No uncertainty this time. $A$ is $n \times n$, with ones just above the diagonal, as "
    r"shown for $n = 4$. The first row of $\exp(A)$ is $1, 1, 1/2!, 1/3!, \dots$ Ordinary "
    "**floating-point** software rounds as it goes, and is right to about 15 digits **in norm**: "
    "that is, measured against the largest entries.",
    matrix="0 1 0 0; 0 0 1 0; 0 0 0 1; 0 0 0 0",
    question="For $n = 30$, how many digits of the row's last entry does it get right?",
    choices=[
        Choice(
            "About 15, like the rest",
            "A double could hold them. But an error that is tiny beside the first entry can be "
            "huge beside the last.",
        ),
        Choice(
            "About half of them",
            "That happens part of the way along the row. Further on, the loss continues.",
        ),
        Choice("None at all", "A small error in norm says nothing of small entries.", correct=True),
    ],
    slider=Slider("Size n", range(6, 33), start=ASKED_SIZE),
    scene=scene,
    takeaway="Accurate in norm is not accurate in every entry. An enclosure tells you which "
    "digits to believe.",
)
