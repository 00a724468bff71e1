"""What an interval is, and how two are added and multiplied."""

import numpy as np

from ivexpm import IntervalMatrix
from ivexpm_explorer.lessons import (
    Choice,
    Dots,
    Figure,
    Lesson,
    Playground,
    PlaygroundAttempt,
    Point,
    Question,
    Scene,
    Shapes,
    Slider,
    Task,
    about,
)
from ivexpm_explorer.plots.drawing import Mark, rectangle

TRIES = list(range(5, 101, 5))
SHARES = np.random.default_rng(1).random((TRIES[-1], 2))  # of the way across the box
REACH = (-3, 3)
ROWS = {3.0: "x", 2.0: "y", 1.0: "x + y", 0.0: "x · y"}
WANTED = (-12, 8)


def ends(value: IntervalMatrix) -> tuple[float, float]:
    return float(value.lower), float(value.upper)


def text(value: IntervalMatrix) -> str:
    return f"[{about(ends(value)[0])}, {about(ends(value)[1])}]".replace("-", "−")


def bar(value: IntervalMatrix, row: int, colour: str, given: bool) -> Mark:
    low, high = ends(value)
    corners = [rectangle((low, row - 0.3), (high, row + 0.3))]
    return Shapes("", corners, 0.25, colour=colour, given=given, notes=[text(value)])


def has_wanted_product(attempt: PlaygroundAttempt) -> bool:
    products = [(form.lower, form.upper) for form in attempt.forms if form.is_same_function]
    return any(np.allclose(product, WANTED) for product in products)


def scene(tries: int, points: dict[str, tuple[float, float]]) -> Scene:
    lower, upper = np.sort(list(points.values()), axis=0)
    box = IntervalMatrix(lower, upper)
    x, y = box[0], box[1]
    total, product = x + y, x * y
    square = IntervalMatrix([[lower[0]]], [[upper[0]]]).square()[0, 0]
    xs, ys = (lower + SHARES[:tries] * (upper - lower)).T
    at_corners = [a * b + 0.0 for a in ends(x) for b in ends(y)]
    listed = ", ".join(map(about, at_corners)).replace("-", "−")
    row = np.ones(tries)
    return Scene(
        figures=[
            Figure(
                f"x = {text(x)}, y = {text(y)}",
                "x",
                "y",
                [
                    Shapes("all pairs", [rectangle(lower, upper)], given=True),
                    Dots("pairs tried", xs, ys, 2, colour="ink"),
                ],
                "Drag P and Q to change the two intervals.",
                x_range=(-3.6, 3.6),
                y_range=(-3.6, 3.6),
            ),
            Figure(
                "Their sum and product",
                "value",
                "interval",
                [
                    bar(x, 3, "accent", True),
                    bar(y, 2, "accent", True),
                    bar(total, 1, "warm", False),
                    bar(product, 0, "warm", False),
                    Dots("pairs tried", xs + ys, row, 2, colour="ink"),
                    Dots("", xs * ys, 0 * row, 2, colour="ink"),
                ],
                "A bar holds every value that can occur, whichever pair you try.",
                x_range=(-9.5, 9.5),
                y_range=(-0.6, 3.6),
                y_ticks=ROWS,
            ),
        ],
        prose=[
            f"To add, add the lower ends and add the upper ends: $x + y$ is **{text(total)}**. "
            "An interval's **width** is its upper end minus its lower end, and in a sum the "
            "widths add.",
            f"To multiply, try the four corners of the box. They give {listed}. Keep the least "
            rf"and the greatest: $x \cdot y$ is **{text(product)}**.",
            "To square, square both ends, but start from 0 if $x$ holds 0, since no square is "
            f"negative: $x^2$ is **{text(square)}**.",
            f"The {tries} pairs tried at random have products from {about(min(xs * ys), 2)} to "
            f"{about(max(xs * ys), 2)}. Trying shows what can happen, but never that nothing "
            "else can. The interval covers all pairs at once.",
        ],
        playground=Playground(
            ["x*y"],
            f"x = [{lower[0]:g}, {upper[0]:g}]; y = [{lower[1]:g}, {upper[1]:g}]",
            Task(
                r"Edit the intervals $x$ and $y$ until $x \cdot y$ is $[-12, 8]$.",
                has_wanted_product,
                "Each end of a product comes from one corner.",
                solution={"variables": "x = [-3, 2]; y = [1, 4]"},
                may_edit=True,
            ),
        ),
        numbers={
            "sum": ends(total),
            "product": ends(product),
            "square": ends(square),
            "tried": (xs, ys),
        },
    )


LESSON = Lesson(
    version=3,
    title="Computing with intervals",
    setting="No measurement is exact. If all you know is that $x$ lies between −1 and 2, write "
    "$x = [-1, 2]$: an **interval**. To compute with intervals is to find an interval that holds "
    "every result that could occur.",
    question=r"With $x = [-1, 2]$ and $y = [1, 3]$, which values can $x \cdot y$ take?",
    choices=[
        Choice(
            "From −1 to 6",
            "That is lower times lower, and upper times upper. But try $x = -1$ with $y = 3$.",
        ),
        Choice(
            "From −3 to 6",
            "The least product takes the lower end of $x$ and the upper end of $y$.",
            correct=True,
        ),
        Choice("From 0 to 5", "Those are the values of the sum $x + y$."),
    ],
    more_questions=[
        Question(
            "Drag P and Q about. Can the sum ever be narrower than $x$?",
            [
                Choice(
                    "Yes, if y is negative",
                    "A negative $y$ moves the sum to the left, but does not shrink it.",
                ),
                Choice("No, never", "Values can cancel. Widths cannot.", correct=True),
            ],
        ),
        Question(
            "With $x = [-3, 1]$, which values can $x^2$ take?",
            [
                Choice("From 1 to 9", "Those are the squares of the ends. But $x$ may be 0."),
                Choice(
                    "From 0 to 9", "The least square is at $x = 0$, not at an end.", correct=True
                ),
                Choice("From −3 to 9", "That multiplies −3 by 1, but a square has one $x$ only."),
            ],
        ),
    ],
    slider=Slider("Pairs tried", TRIES, start=20, play=True, seconds=4),
    points=[
        Point("P", -1, 1, x_range=REACH, y_range=REACH, step=0.5),
        Point("Q", 2, 3, x_range=REACH, y_range=REACH, step=0.5),
    ],
    scene=scene,
    takeaway="One operation on two separate intervals gives exactly the values that can occur.",
)
