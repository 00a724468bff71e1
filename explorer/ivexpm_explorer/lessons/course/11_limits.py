"""Proving a limit for every road and spring, or finding the one run that breaks it."""

from functools import cache

import numpy as np

import ivexpm
from ivexpm import Reach, Verification
from ivexpm.teaching.springs import ride
from ivexpm_explorer.lessons import (
    Attempt,
    Band,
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
    about,
)
from ivexpm_explorer.session.text import at_least, at_most

DAMPING, END, ROAD = 0.4, 20, (-1, 1)
STIFFNESS = "k = 1 ± 10%"
CAR = ivexpm.System.parse(f"A = [0 1; -k -{DAMPING}]; B = [0; k]; C = [1 0]; {STIFFNESS}")
LIMITS = [k / 10 for k in range(26, 41)]
GOAL = 2.5
SIMULATED = {
    "B": "0; k",
    "C": "1 0",
    "inputs": "[-1, 1]",
    "start": "0 0",
    "radius": "0",
    "end": str(END),
    "input_names": "road",
    "outputs": "height",
}

RUNS, TIMES = 30, np.linspace(0, END, 81)
_random = np.random.default_rng(0)
ROADS = _random.choice(ROAD, (RUNS, 40)).repeat(2, axis=1)
RIDES = ride(_random.uniform(0.9, 1.1, RUNS), DAMPING, ROADS, TIMES[1])
HIGHEST_TRIED = float(np.abs(RIDES).max())


@cache
def tube() -> Reach:
    return ivexpm.reach(CAR, 0, END, ROAD, steps=40)


@cache
def checked(limit: float) -> Verification:
    return ivexpm.verify(CAR, 0, END, (-limit, limit), ROAD)


def is_damped_enough(attempt: Attempt) -> bool:
    """Of the car and the road, only the friction may have changed."""
    asked, settings = attempt.simulation.question, attempt.settings
    is_same_car = (
        [cell.strip() for row in settings.cells for cell in row][:-1] == ["0", "1", "-k"]
        and settings.parameters.split() == STIFFNESS.split()
        and all(attempt.values.get(name) == SIMULATED[name] for name in ("B", "C", "inputs"))
    )
    if not is_same_car or asked is None or asked.limits is None or asked.constant_inputs:
        return False
    is_tight = np.abs([asked.limits.lower, asked.limits.upper]).max() <= GOAL
    return bool(is_tight and attempt.simulation.end >= END and attempt.verdict == "proved")


def scene(limit: float) -> Scene:
    result = checked(limit)
    # Once the limit is proved there is no witness, so that of the last broken limit is shown.
    witness = next(w for k in LIMITS[::-1] if k <= limit and (w := checked(k).witness))
    height = min(abs(float(witness.value.lower)), abs(float(witness.value.upper)))
    times = TIMES * witness.time / END
    run = witness.trajectory(times)[:, 0]
    name = "witness" if result.witness else "worst run found"
    bounds = tube().between
    if result.verdict == "proved":
        verdict = (
            f"The limit of {limit:g} cm is **proved**. For every spring, every road and every "
            f"moment up to $t = {END}$, the car stays within {at_most(result.outer.upper[0])} cm. "
            "No number of simulations could tell you that."
        )
    else:
        verdict = (
            f"The limit of {limit:g} cm is **{result.verdict}**, and here is a **witness**: one "
            rf"run that breaks it. With $k \approx {about(witness.parameters['k'])}$ and the road "
            f"shown, the car is at least {at_least(height)} cm from rest at "
            f"$t = {about(witness.time)}$. That is proved too: it is no rounding error."
        )
    return Scene(
        figures=[
            Figure(
                "Height of the car",
                "time t",
                "height in cm",
                [
                    Band(
                        "tube",
                        tube().times.repeat(2)[1:-1],
                        bounds.lower[:, 0].repeat(2),
                        bounds.upper[:, 0].repeat(2),
                    ),
                    Line("random roads", TIMES, RIDES, thin=True, colour="muted", given=True),
                    Line(
                        "limit",
                        [0, END],
                        [[limit] * 2, [-limit] * 2],
                        dashed=True,
                        colour="ink",
                        given=True,
                    ),
                    Line(name, times, run, colour="warm"),
                    Dots("", times[-1], run[-1], colour="warm"),
                ],
                "Slide the limit until it clears the tube.",
                y_range=(-4.3, 4.3),
            ),
            Figure(
                "The road",
                "time t",
                "height in cm",
                [
                    Line(
                        "a random road",
                        TIMES.repeat(2)[1:-1],
                        ROADS[0].repeat(2),
                        thin=True,
                        colour="muted",
                        given=True,
                    ),
                    Line(
                        name,
                        np.append(witness.switches, witness.time).repeat(2)[1:-1],
                        witness.inputs[:, 0].repeat(2),
                        colour="warm",
                        stroke=3,
                    ),
                ],
                "Every road stays within 1 cm.",
                y_range=(-1.5, 1.5),
            ),
        ],
        prose=[
            verdict,
            f"The {RUNS} random roads reach only {about(HIGHEST_TRIED, 2)} cm. The worst road "
            "rises and falls in time with the spring, as you would push a swing, and chance "
            "hardly ever finds it.",
            "The **tube** encloses all runs at all times. A tube inside the limit is a proof. A "
            "tube that crosses it might just be too wide, which is why a failure needs a witness.",
        ],
        explore=OpenInExplore(
            f"0 1; -k -{DAMPING}\n{STIFFNESS}",
            f"Simulate reaches the same verdict: the limit of {limit:g} cm is {result.verdict}.",
            page="simulate",
            values={**SIMULATED, "limits": f"[-{limit:g}, {limit:g}]"},
            task=Task(
                f"Fit a better shock absorber. Set the limits to [-{GOAL}, {GOAL}], and change "
                f"the friction, the entry −{DAMPING}, until they are proved.",
                is_damped_enough,
                "Your design is proved for every such spring and road.",
                solution={
                    "matrix": f"0 1; -k -0.7\n{STIFFNESS}",
                    "values": {"limits": f"[-{GOAL}, {GOAL}]"},
                },
                may_edit=True,
            ),
        ),
        numbers={"verdict": result.verdict, "witness": witness, "tried": HIGHEST_TRIED},
    )


LESSON = Lesson(
    version=2,
    title="Proving a limit",
    setting="The spring now carries a car, and its stiffness is known to 10%. The road is an "
    "**input**: at each moment it may be anywhere within 1 cm of level. The car must never be "
    "more than 3 cm from its height at rest.",
    question=f"You simulate {RUNS} random roads, and all stay well inside. Is the limit safe?",
    choices=[
        Choice(
            "Yes: a 1 cm bump cannot lift it 3 cm",
            "One bump cannot. But bumps that come at the right moments add up.",
        ),
        Choice(
            "Yes, with that much margin",
            "The margin is over the roads you tried, which are a vanishing share of all roads.",
        ),
        Choice(
            "The simulations cannot tell",
            "And in fact there is a road that breaks it.",
            correct=True,
        ),
    ],
    more_questions=[
        Question(
            "Move the slider. What is the least limit on it that can be proved?",
            [
                Choice("3.1 cm", "There is still a witness against that."),
                Choice("3.4 cm", "And a witness shows that 3.3 cm is false.", correct=True),
                Choice("4 cm", "That is proved, but so are tighter limits."),
            ],
        )
    ],
    slider=Slider("Limit in cm", LIMITS, start=3),
    scene=scene,
    takeaway="One run can refute a limit. To prove it takes an enclosure of them all.",
)
