"""Goldsztejn and Neumaier: Examples 1 to 4, section 5 and section 6.1."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

import ivexpm
from experiments.page import Page, near, sci
from ivexpm import IntervalMatrix, bounds, gallery
from ivexpm.formats import parse_cells

TITLE = "Goldsztejn and Neumaier"
SCALED = "scaling-squaring"


def matrix_of(name: str, n: int | None = None) -> IntervalMatrix:
    return IntervalMatrix(gallery.get(name, n).matrix)


def width(matrix: Any, method: str, **options: Any) -> float:
    return ivexpm.expm(matrix, 1, method, **options).width_norm


def examples(page: Page) -> None:
    matrix = matrix_of("goldsztejn-1")
    cases = {
        "1, true range": (ivexpm.hull(matrix).outer, [0.316738, 0.432332], [0.0497871, 0.135335]),
        "2, Taylor, K = 16": (
            ivexpm.expm(matrix, 1, "taylor", order=16),
            [-1.2092, 1.9582],
            [-6.2557, 6.4409],
        ),
        "3, Horner, K = 16": (
            ivexpm.expm(matrix, 1, "horner", order=16),
            [-0.0706, 0.7352],
            [-1.2056, 1.2117],
        ),
        "4, L = K = 10": (
            ivexpm.expm(matrix, 1, SCALED, order=10, squarings=10),
            [0.3165, 0.4325],
            [0.0496, 0.1355],
        ),
    }
    page.say("### Examples 1 to 4")
    page.table(
        ["Example", "Entry (1, 2)", "Paper", "Entry (2, 2)", "Paper"],
        (
            [name, x.entry_text(0, 1), top, x.entry_text(1, 1), low]
            for name, (x, top, low) in cases.items()
        ),
    )
    gap = max(
        abs(np.array([x.lower[:, 1], x.upper[:, 1]]).T - printed).max()
        for x, *printed in cases.values()
    )
    page.claim(
        gap < 2e-4,
        "Every end is within 2e-4 of the paper's, "
        "which prints fewer digits and is a little looser.",
    )


def point_matrix(page: Page) -> None:
    matrix = matrix_of("goldsztejn-5.1")
    plain, schur = width(matrix, SCALED), width(matrix, SCALED, transform="schur")
    page.say("### Section 5.1: the point matrix (5.1)")
    page.table(
        ["Method, in doubles", "‖wid‖", "Paper"],
        [
            ["Horner", sci(width(matrix, "horner")), "no useful enclosure"],
            ["Scaling and squaring", sci(plain), "1.5e-5"],
            ["The same, with the Schur transform", sci(schur), "1.1e-10"],
            ["`auto`", sci(width(matrix, "auto")), ""],
        ],
    )
    page.claim(
        schur <= 1e-9 and plain > 1000 * schur and 0.1 < plain / 1.5e-5 < 10,
        "As in the paper, the Schur transform brings ‖wid‖ below 1e-9. These widths are rounding "
        "errors that the squarings amplify, so they depend on how each operation is rounded "
        "outward, and only their order of magnitude compares.",
    )


def high_precision(page: Page) -> None:
    matrix = matrix_of("goldsztejn-5.1")
    usual = [1350, 1400, 1500, 1550, 1600, 1800]
    orders = page.pick(quick=[1500], default=usual, large=sorted({*usual, *range(1350, 1801, 25)}))
    curves = [(110, "inf"), (120, "inf"), (110, "2"), (120, "2")]
    widths = {
        (digits, norm, order): width(
            matrix, "horner", order=order, norm=norm, precision=math.ceil(digits * math.log2(10))
        )
        for digits, norm, order in page.each((*c, order) for c in curves for order in orders)
    }
    labels = [f"{digits} digits, {norm.replace('inf', '∞')}-norm" for digits, norm in curves]
    page.say("### Figure 5.1: Horner's scheme on (5.1) at 110 and 120 digits")
    page.say("‖wid‖ is taken after the ends are rounded to doubles, which adds a few times 1e-15.")
    page.table(
        ["Order K", *labels],
        ([k, *(sci(widths[*curve, k]) for curve in curves)] for k in orders if k in usual),
    )
    with page.figure("goldsztejn-5.1", "Width against order, at 110 and 120 digits") as figure:
        axes = figure.subplots()
        for curve, label in zip(curves, labels, strict=True):
            line = "o-" if curve[0] == 110 else "s--"
            axes.semilogy(orders, [widths[*curve, k] for k in orders], line, label=label)
        axes.set(xlabel="order K", ylabel="‖wid‖", ylim=(1e-18, 1e12))
        figure.legend(loc="outside right upper")
    growth = abs(np.linalg.eigvals(abs(matrix.mid))).max() / math.log(10)
    page.claim(
        1e-10 < widths[110, "inf", orders[-1]] < 1 and widths[120, "inf", orders[-1]] < 1e-11,
        "The paper finds no useful enclosure below 110 digits. The reason is that rounding errors "
        "grow like the exponential of the spectral radius of the matrix of magnitudes, about "
        f"1e{growth:.0f}.",
    )
    spectral = float(np.linalg.norm(matrix.mid, 2))
    first = [
        next(k for k in range(600, 2000) if bounds.liou(norm, k) < 1) for norm in (500, spectral)
    ]
    page.claim(
        widths[120, "inf", 1500] < 1e-11
        and widths[120, "2", 1500] > 1
        and near(first[1], 1550, 0.02),
        "The paper also needs K ≥ 1550, where we need less. With its stated ‖A‖∞ = 500, the "
        f"remainder falls below 1 at K = {first[0]}. With ‖A‖₂ = {spectral:.0f} it does so at "
        f"K = {first[1]}, so the paper's figure fits a remainder in the 2-norm.",
    )


def interval_matrix(page: Page) -> None:
    tenth = parse_cells(gallery.get("goldsztejn-5.2").cells)
    exponents = page.pick(quick=[16, 8], default=[*range(16, -1, -1)], large=[*range(16, -1, -1)])
    boxes = [tenth.widen(Fraction(1, 10**k)) for k in exponents]
    methods: dict[str, tuple[str, dict[str, int], str, str]] = {
        "Horner, K = 150": ("horner", {"order": 150}, "", ""),
        "Horner, K = 160": ("horner", {"order": 160}, "", ""),
        "Horner, K = 170": ("horner", {"order": 170}, "1.17e-4", "2.86e10"),
        "Scaling and squaring": (SCALED, {}, "1.80e-9", "8.59e3"),
        "Affine forms": ("affine", {}, "", ""),
    }
    curves = {
        label: [width(box, method, **options) for box in boxes]
        for label, (method, options, *_) in page.each(methods.items())
    }
    floor = {label: width(tenth, m, **options) for label, (m, options, *_) in methods.items()}
    slope = {label: (curves[label][exponents.index(8)] - floor[label]) * 1e8 for label in methods}
    true = ivexpm.hull(boxes[exponents.index(8)]).inner.width_norm * 1e8
    page.say("### Section 5.2: ‖wid‖ ≈ a + bε for 0.1 A ± ε")
    page.table(
        ["Method", "a, at ε = 0", "Paper", "b, at ε = 1e-8", "Paper"],
        [
            *([k, sci(floor[k], 3), a, sci(slope[k], 3), b] for k, (*_, a, b) in methods.items()),
            ["True range", "0", "", sci(true, 3), ""],
        ],
    )
    with page.figure("goldsztejn-5.2", "Width against the radius of the entries") as figure:
        axes, radii = figure.subplots(), [10.0**-k for k in exponents]
        for label, curve in curves.items():
            axes.loglog(radii, np.minimum(curve, 1e30), label=label)
        axes.loglog(radii, np.multiply(radii, true), "k:", label="True range, to first order")
        axes.set(xlabel="ε", ylabel="‖wid‖", ylim=(1e-14, 1e14))
        figure.legend(loc="outside right upper")
    scaled = slope["Scaling and squaring"]
    page.claim(
        near(scaled, 8.59e3, 0.05)
        and near(slope["Horner, K = 170"], 2.86e10, 0.1)
        and near(slope["Affine forms"], true, 0.01),
        "The slopes agree with the paper's approximate ones to 5% for scaling and squaring and 10% "
        "for Horner. The constant a is rounding and truncation, and depends on the arithmetic. "
        f"Scaling and squaring is {scaled / true:.1f} times as wide as the true range; affine "
        "forms, which the paper does not have, are within 1% of it.",
    )
    spectral = float(np.linalg.norm(matrix_of("goldsztejn-5.1").mid / 10, 2))
    page.claim(
        near(floor["Horner, K = 150"], floor["Horner, K = 170"], 0.01)
        and bounds.liou(spectral, 150) > 1 > 1e-5 > bounds.liou(spectral, 170),
        "The paper's Horner curves improve up to K = 170, while our three coincide. This too fits "
        f"a remainder in the 2-norm: at K = 150 that is {sci(bounds.liou(spectral, 150))}, and "
        f"ours is {sci(bounds.liou(50, 150))}.",
    )


def tridiagonal(page: Page) -> None:
    usual = [3, 5, 10, 20, 50, 100]
    sizes = page.pick(quick=[3, 10], default=usual, large=[*range(3, 101)])
    methods = {
        "Taylor": "taylor",
        "Horner": "horner",
        "Scaling and squaring": SCALED,
        "`metzler`": "metzler",
    }
    widths = {
        n: [width(matrix_of("goldsztejn-tridiagonal", n), m) for m in methods.values()]
        for n in page.each(sizes)
    }
    page.say("### Section 5.3: ‖wid‖ for the tridiagonal family")
    page.table(["n", *methods], ([n, *(sci(x, 3) for x in widths[n])] for n in sizes if n in usual))
    page.claim(
        all(min(a, b) > 1e3 and c < 0.02 for a, b, c, _ in widths.values()),
        "As in the paper's Figure 5.3, the unscaled series are useless at every "
        "size, while scaling "
        "and squaring stays narrow. No member is negative off the diagonal, so `metzler` gives the "
        "true range, up to rounding.",
    )
    losses: dict[str, list[float]] = {}
    for n, (*_, scaled, exact) in widths.items():
        arithmetic = ivexpm.explain(matrix_of("goldsztejn-tridiagonal", n), 1, SCALED).arithmetic
        losses.setdefault(arithmetic, []).append(scaled / exact)
    if "midpoint-radius" in losses:
        page.claim(
            max(losses["endpoints"]) < min(losses["midpoint-radius"]),
            f"Scaling and squaring is at most {max(losses['endpoints']):.2f} times as wide as that "
            "with products of endpoints. For speed, the larger sizes use midpoint-radius products, "
            f"and are up to {max(losses['midpoint-radius']):.2f} times as wide: hence the step in "
            "the table.",
        )


def simulation(page: Page) -> None:
    matrix, start = matrix_of("goldsztejn-tridiagonal"), np.ones(3)
    end = 5
    runs = {"Scaling and squaring, step 1": (1, "marching", SCALED)}
    counts = page.pick(quick=[100], default=[100, 1000], large=[100, 1000, 10_000])
    for name, product, method in (("(6.4)", "marching", "taylor"), ("(6.3)", "termwise", "auto")):
        runs |= {f"Taylor {name}, step {1 / count:g}": (count, product, method) for count in counts}
    norms = {}
    for label, (per_unit, product, method) in page.each(runs.items()):
        states = ivexpm.simulate(
            matrix, start, Fraction(1, per_unit), end * per_unit, product=product, method=method
        ).states
        norms[label] = np.maximum(abs(states.lower), abs(states.upper)).max(axis=1)[::per_unit]
    true = [ivexpm.expm(matrix.upper, t).mid.sum(axis=1).max() for t in range(end + 1)]
    page.say("### Section 6.1: x' = A₃ x from x = (1, 1, 1), by marching")
    page.table(
        ["Bound on ‖x(t)‖∞", *(f"t = {t}" for t in range(1, end + 1))],
        (
            [k, *(sci(x, 3) for x in row[1:])]
            for k, row in {**norms, "Largest true value": true}.items()
        ),
    )
    sizes = page.pick(quick=[3, 10], default=[3, 10, 30, 100], large=[*range(3, 101)])
    contraction = max(
        ivexpm.simulate(
            matrix_of("goldsztejn-tridiagonal", n), np.ones(n), 1, 1, method=SCALED
        ).contraction
        for n in page.each(sizes)
    )
    listed = (
        "every n from 3 to 100" if page.scale == "large" else f"n = {', '.join(map(str, sizes))}"
    )
    page.claim(
        contraction < 1,
        f"As in the paper, one step proves every member stable: its norm is at most "
        f"{contraction + 1e-5:.5f} for {listed}.",
    )
    step = ivexpm.expm(matrix, Fraction(1, 100), "taylor")
    factor = np.maximum(abs(step.lower), abs(step.upper)).sum(axis=1).max()
    rate = abs(np.linalg.eigvals(np.maximum(abs(matrix.lower), abs(matrix.upper)))).max()
    diverging = [row for label, row in norms.items() if "(6.3)" in label]
    shrinking = [row for label, row in norms.items() if "(6.3)" not in label]
    page.claim(
        all(row[-1] < 1e-10 for row in shrinking)
        and factor < 1
        and all(near(np.log(row[-1] / row[-2]), rate, 0.01) for row in diverging),
        "The caption of the paper's Figure 6.1 says that (6.4) diverges. It cannot: at step 0.01 "
        f"the enclosure of one step has ∞-norm {factor:.4f}, so the boxes must shrink. The figure "
        'very likely shows (6.3), `product="termwise"`. There each term meets the box of the state '
        "on its own, so nothing cancels, and at every step size the box grows at the rate "
        f"ρ(|A|) = {rate:.2f}. The paper's comparison with VNODE-LP is not rerun.",
    )


EXPERIMENTS = (examples, point_matrix, high_precision, interval_matrix, tridiagonal, simulation)
