"""Tiny entries that floating point gets wrong, on Shao, Gao and Xue's Example 6."""

import math

from ivexpm.analysis.demonstrations import chain_row

from ivexpm_explorer.lessons import (
    Choice,
    Dots,
    Figure,
    Lesson,
    Line,
    OpenInExplore,
    Scene,
    Slider,
    about,
)

ENOUGH_DIGITS = 12
ROUTINES = (
    ("scipy", "SciPy's expm", "warm"),
    ("sastre", "Taylor in floating point", "accent"),
    ("metzler", "Metzler enclosure", "metzler"),
)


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
                "A missing dot is an entry that was computed as zero.",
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
            f"The last entry is 1/{n - 1}! = **{about(row.exact[-1])}**. SciPy returns "
            f"{about(row.computed['scipy'][-1])} (correct digits: **{scipy}**), and a Taylor "
            f"method in floating point returns {about(row.computed['sastre'][-1])} (correct "
            f"digits: **{taylor}**). {verdict}",
            f"Both keep their promise: relative to the whole row, the error is only "
            f"{about(row.norm_error, 1)}. They stop once the error is small beside the largest "
            f"entries. But the last entry first appears in A to the power {n - 1}, and an "
            "approximation that is exact only for lower powers gets it wrong.",
            f"The Metzler method bounds the error of each entry on its own, and proves "
            f"**{proved} digits** of this one. That matters when the tiny entry is the answer, "
            "such as the chance of a long chain of failures.",
        ],
        explore=OpenInExplore(
            row.matrix,
            "Padé's enclosure admits how little it knows of that entry. Then switch to Metzler.",
            method="pade",
            entry=(0, n - 1),
        ),
        numbers={"scipy": scipy, "taylor": taylor, "proved": proved, "error": row.norm_error},
    )


LESSON = Lesson(
    title="Tiny entries",
    setting="No uncertainty this time. A is n × n, with ones just above the diagonal, as shown for "
    "n = 4. The first row of exp(A) is 1, 1, 1/2!, 1/3!, and so on. A good floating-point routine "
    "gets that row right to about 15 digits, measured in norm.",
    matrix="0 1 0 0; 0 0 1 0; 0 0 0 1; 0 0 0 0",
    question="For n = 30, how many digits of the row's last entry does it get right?",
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
    slider=Slider("Size n", range(6, 33), start=30),
    scene=scene,
    takeaway="Accurate in norm is not accurate in every entry. An enclosure tells you which "
    "digits to believe.",
)
