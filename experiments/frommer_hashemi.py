"""Frommer and Hashemi: known correct digits on Examples 1 to 11."""

import math
from typing import Any

import numpy as np

import ivexpm
from experiments.page import Page
from ivexpm import IntervalMatrix, IvexpmError, gallery
from ivexpm.arithmetic.extended.double_word import finer
from ivexpm.arithmetic.rounding import quietly
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.linalg.solve import inverse
from ivexpm.matrices.values import as_matrix

TITLE = "Frommer and Hashemi"
FIRST_SYMMETRIC = 7
METHODS: dict[str, dict[str, Any]] = {
    "TayH": {"method": "scaling-squaring", "square": "optimal"},
    "TayPS": {"method": "paterson-stockmeyer"},
    "Padé": {"method": "pade"},
    "Cont": {"method": "contour"},
    "Cheb": {"method": "chebyshev"},
    "SpecDec": {"method": "spectral", "variant": "residual"},
    "PadéBM": {"method": "pade", "variant": "bochev-markov"},
    "VER": {"method": "spectral", "variant": "eigenpairs"},
}
TRANSFORMED = ("TayH", "TayPS", "Padé", "Cont", "Cheb")
PAPER_BEST = (
    ("TayPS",),
    ("Padé",),
    ("Padé", "PadéBM"),
    ("SpecDec",),
    ("Padé",),
    ("TayPS", "Padé"),
    ("Cheb",),
    ("SpecDec",),
    ("-ad",),
    ("Cheb", "TayPS"),
    ("Padé",),
)
Digits = dict[str, float]


def measure(number: int, n: int) -> Digits:
    """The digits of each method. A refusal has NaN digits."""
    matrix = gallery.get(f"frommer-{number}", n).matrix
    symmetric = number >= FIRST_SYMMETRIC
    transform = "eigenvector" if symmetric else "block-diagonal"
    runs = METHODS | {f"{k}-ad": METHODS[k] | {"transform": transform} for k in TRANSFORMED}
    runs["auto"] = {}
    digits = {}
    for label, options in runs.items():
        if label.startswith("Cheb") and not symmetric:
            continue
        try:
            digits[label] = ivexpm.expm(matrix, **options).digits
        except IvexpmError:
            digits[label] = math.nan
    return digits


def best(digits: Digits, labels: Any) -> str:
    return max(
        (k for k in labels if not math.isnan(digits.get(k, math.nan))), key=digits.__getitem__
    )


def row_of(digits: Digits, labels: list[str]) -> list[str]:
    winner = digits[best(digits, set(digits) - {"auto"})]

    def cell(value: float) -> str:
        text = "refused" if math.isnan(value) else f"{value:.1f}"
        return f"**{text}**" if text == f"{winner:.1f}" else text

    return [cell(digits[k]) if k in digits else "" for k in labels]


def examples(page: Page) -> None:
    targets = page.pick(
        quick=[100], default=[50, 100, 200], large=[50, 100, 200, 300, 400, 500, 600]
    )
    cases = [
        (number, min(gallery.sizes(f"frommer-{number}"), key=lambda n: abs(n - target)))
        for number in range(1, 12)
        for target in targets
    ]
    results = {case: measure(*case) for case in page.each(cases)}
    sizes = dict(cases)  # the largest of each example
    last = {number: results[number, n] for number, n in sizes.items()}
    titles = {k: f"{k}, {gallery.get(f'frommer-{k}').title.split(': ')[1]}" for k in sizes}
    transformed = [f"{k}-ad" for k in TRANSFORMED]

    page.say("### Examples 1 to 11: known correct digits, -log₁₀ arp")
    page.say(
        "The paper plots its results for n from 50 to 600 and tabulates none, so the comparison is "
        "with the findings in its text. Our random matrices have another seed. An entry that holds "
        "0 counts by its radius, so an average over tiny entries can pass 16 digits."
    )
    page.table(
        ["The paper's name", "Arguments of `expm`"],
        [
            *(
                [k, f"`{', '.join(f'{a}={b!r}' for a, b in o.items())}`"]
                for k, o in METHODS.items()
            ),
            ["-ad", "`transform='block-diagonal'`; for Examples 7 to 11, `'eigenvector'`"],
        ],
    )
    page.say("Bold marks the best of the paper's methods, over both tables.")
    page.table(
        ["Example", "n", *METHODS, "Best in the paper"],
        (
            [titles[k], n, *row_of(last[k], [*METHODS]), ", ".join(PAPER_BEST[k - 1])]
            for k, n in sizes.items()
        ),
    )
    page.table(
        ["Example", *transformed, "`auto`, not in the paper"],
        ([titles[k], *row_of(last[k], transformed), f"{last[k]['auto']:.1f}"] for k in sizes),
    )
    with page.figure("frommer-digits", "Known correct digits against size", height=6.5) as figure:
        grid = figure.subplots(3, 4, sharex=True).flatten()
        for number, axes in zip(sizes, grid, strict=False):
            ns = [n for k, n in cases if k == number]
            for label in (*TRANSFORMED, "SpecDec", "auto", "TayPS-ad"):
                axes.plot(
                    ns, [results[number, n].get(label, math.nan) for n in ns], "o-", label=label
                )
            axes.set(title=titles[number])
            axes.tick_params(labelbottom=True)
        grid[-1].axis("off")
        grid[-1].legend(*grid[0].get_legend_handles_labels(), loc="center")
        figure.supxlabel("n")
        figure.supylabel("known correct digits")
    explain(page, last, sizes)


def explain(page: Page, digits: dict[int, Digits], sizes: dict[int, int]) -> None:
    def listed(numbers: Any) -> str:
        return ", ".join(map(str, numbers))

    winners = {k: best(row, set(row) - {"auto"}) for k, row in digits.items()}
    agreeing = [k for k, winner in winners.items() if winner.endswith(PAPER_BEST[k - 1])]
    page.say(f"The best method is one that the paper names on Examples {listed(agreeing)}.")
    page.claim(
        all(
            row["TayPS"] > row["TayH"] - 0.1 and row["TayPS"] >= row["Cont"]
            for row in digits.values()
        )
        and all(digits[k]["TayPS"] > digits[k]["TayPS-ad"] + 1 for k in (1, 2, 10))
        and digits[4]["TayPS-ad"] > digits[4]["TayPS"] + 1
        and all(math.isnan(digits[k]["SpecDec"]) for k in (3, 5)),
        "As in the paper, TayPS matches or beats TayH and Cont throughout. "
        "A transform costs digits "
        "on Examples 1, 2 and 10 and gains them on Example 4. SpecDec fails on the ill-conditioned "
        "eigenvectors of Examples 3 and 5.",
    )
    raised = {
        k: ivexpm.expm(gallery.get(f"frommer-{k}", sizes[k]).matrix, 1, "pade", order=10).digits
        for k in (2, 5, 11)
    }
    page.claim(
        all(digits[k]["Padé"] < digits[k]["TayPS"] < value for k, value in raised.items()),
        "Padé wins Examples 2, 5 and 11 in the paper, and trails TayPS here. "
        "Their exponentials have "
        "many tiny or zero entries, whose radius is the remainder: at order (10, 10), Padé has "
        f"{listed(f'{x:.1f}' for x in raised.values())} digits, and passes TayPS. As printed, the "
        "paper's (3.11) understates the remainder by a factor of 17297280, "
        "which would favour Padé. "
        "We use the sound bound.",
    )
    page.claim(
        all(digits[k]["SpecDec"] > digits[k]["TayPS"] for k in (6, 9)),
        "SpecDec beats TayPS on Examples 6 and 9, normal matrices whose large norm costs the other "
        "methods many squarings. The paper ran other authors' code for SpecDec, "
        "PadéBM and VER, and "
        "describes it only in outline, so those three columns compare ideas, not programs.",
    )
    explain_example_8(page, digits[8], sizes[8])
    explain_example_9(page, digits[9], sizes[9])


def explain_example_8(page: Page, digits: Digits, n: int) -> None:
    matrix = gallery.get("frommer-8", n).matrix
    squarings = ivexpm.explain(matrix, 1, "chebyshev").options["squarings"]
    lead = digits["SpecDec"] - digits["Cheb"]
    cost = ivexpm.expm(matrix, 1, "chebyshev", squarings=0).digits - digits["Cheb"]
    page.claim(
        squarings == 1 and 0.1 < cost < lead,
        f"On Example 8 the paper has SpecDec only just ahead of Cheb. Here it leads by {lead:.2f} "
        "digits. The matrix has norm 1, but the proved bound is a little above 1, so Cheb squares "
        f"once. With `squarings=0` it gains {cost:.2f} digits. We have not traced the other "
        f"{lead - cost:.2f}.",
    )


def explain_example_9(page: Page, digits: Digits, n: int) -> None:
    gain = digits["TayPS-ad"] - digits["TayPS"]
    matrix = IntervalMatrix(gallery.get("frommer-9", n).matrix)
    in_doubles = transformed_in_doubles(matrix).digits - digits["TayPS"]
    page.claim(
        gain > max(2, in_doubles + 1),
        f"On Example 9 the transform gives the paper about 2 digits, and gives TayPS {gain:.1f} "
        "here. The difference comes from changing the basis in double words: with those four "
        f"products in doubles, the gain is {in_doubles:.1f}. Both gains grow with n, and the "
        "paper gives one number for all its sizes, so we cannot compare more closely.",
    )


def transformed_in_doubles(matrix: IntervalMatrix) -> IntervalMatrix:
    """TayPS-ad for a symmetric matrix, with only the inverse of the basis in double words."""
    basis = np.linalg.eigh(matrix.mid)[1]
    v, w = IntervalMatrix(basis), as_matrix(quietly(inverse)(finer(Ball(basis))))
    return v @ (ivexpm.expm(w @ (matrix @ v), **METHODS["TayPS"]) @ w)


EXPERIMENTS = (examples,)
