"""Shared parameters against independent entries."""

from functools import partial

import numpy as np

import ivexpm
from ivexpm_explorer.lessons import (
    Attempt,
    Band,
    Choice,
    Figure,
    Lesson,
    Line,
    OpenInExplore,
    Scene,
    Slider,
    Task,
    about,
)
from ivexpm_explorer.session.text import at_least, at_most

END = 4
TIMES = [END * (k / 16) ** 2 for k in range(17)]  # closer together where the curves bend


def links_the_entries(tanks: ivexpm.ParametricMatrix, attempt: Attempt) -> bool:
    """Each entry keeps its interval, and each column sums to 0 whatever the parameters are."""
    A = attempt.matrix
    if not isinstance(A, ivexpm.ParametricMatrix) or A.shape != tanks.shape:
        return False
    is_same_box = np.allclose([A.box.lower, A.box.upper], [tanks.box.lower, tanks.box.upper])
    leaks = [A.center.rad, *(generator.sum(axis=0) for generator in A.generators)]
    return is_same_box and all(np.allclose(leak, 0) for leak in leaks)


def scene(percent: int) -> Scene:
    text = f"-k k; k -k\nk = 1 ± {percent}%"
    tanks = ivexpm.parse(text)
    assert isinstance(tanks, ivexpm.ParametricMatrix)
    # The rate multiplies the whole matrix, so the first tank is fullest at the slowest rate.
    slow, fast = (tanks.center.mid + sign * tanks.generators[0] for sign in (-1, 1))
    linked = [ivexpm.expm(slow, t) | ivexpm.expm(fast, t) for t in TIMES]
    apart = [ivexpm.expm(tanks.box, t, method="metzler") for t in TIMES]
    shared, independent = (
        np.array([(X.lower[0, 0], X.upper[0, 0]) for X in run]).T for run in (linked, apart)
    )
    (low, high), (least, most) = shared[:, -1], independent[:, -1]
    impossible = ", more than the one litre that exists" if most > 1 else ""
    slowest, fastest = (f"{1 + sign * percent / 100:g}" for sign in (-1, 1))
    up, down = f"[{slowest}, {fastest}]", f"[-{fastest}, -{slowest}]"
    return Scene(
        figures=[
            Figure(
                "Water in the first tank",
                "time t",
                "litres: entry (1, 1) of exp(tA)",
                [
                    Band("four independent entries", TIMES, *independent, colour="warm"),
                    Band("one shared k", TIMES, *shared, colour="true", given=True),
                    Line("all the water", [0, END], [1, 1], colour="ink", dashed=True, given=True),
                ],
                "Each band is a true range: no method could draw it narrower.",
                y_range=(0, max(1.15, 1.05 * most)),
            )
        ],
        prose=[
            f"With one $k$, known to {percent}%, the tanks level out whatever its value. At "
            f"$t = {END}$ the first holds from {at_least(low, 5)} to {at_most(high, 5)} litres.",
            f"With four independent entries it holds between **{at_least(least)}** and "
            f"**{at_most(most)}** litres{impossible}. That box of matrices has members in which "
            "more water arrives in one tank than left the other. They create water, and others "
            "destroy it.",
            f"The range is {about((most - least) / (high - low))} times as wide, and the method "
            "is not to blame: it answered the question it was asked. Give the shared number a "
            "name, as a **parameter**, and some methods can keep the link.",
        ],
        explore=OpenInExplore(
            f"{down} {up}; {up} {down}",
            "These are the four independent entries. The method is already perfect for them, so "
            "no other can help.",
            t=END,
            method="auto",
            task=Task(
                f"Mend the model. Define k = 1 ± {percent}% under “Parameters shared by cells”, "
                "and use it in the cells, so that no water is made or lost.",
                partial(links_the_entries, tanks),
                "The same four intervals, but the link between them is now part of the question.",
                solution={"matrix": text},
                may_edit=True,
            ),
        ),
        numbers={"shared": (low, high), "independent": (least, most)},
    )


LESSON = Lesson(
    version=2,
    title="One parameter, four entries",
    setting="Two tanks exchange water at a rate $k$ that is close to 1. The first starts with one "
    "litre and the second empty. To get an interval matrix, you write the interval for $k$ into "
    "each of the four entries separately.",
    matrix="−k k; k −k",
    question="A perfect method encloses that interval matrix's exponential. As time passes, "
    "what does its range for the first tank do?",
    choices=[
        Choice(
            "It closes in on half a litre",
            "The real tanks do. But four separate intervals no longer say that what leaves one "
            "tank enters the other.",
        ),
        Choice(
            "It settles to a band of fixed width",
            "A small mismatch between the entries acts like interest: it compounds.",
        ),
        Choice(
            "It grows without limit",
            "The link between the entries was lost before any method began.",
            correct=True,
        ),
    ],
    slider=Slider("Tolerance of k, in %", range(1, 21), start=10),
    scene=scene,
    takeaway="No method can recover what the model left out. If entries share a cause, say so.",
)
