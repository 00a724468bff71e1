"""Oppenheimer and Michel: Tables I and II, and their centred form on a matrix."""

from fractions import Fraction

import numpy as np

import ivexpm
from experiments.page import Page, near, sci
from ivexpm import IntervalMatrix, ParametricMatrix, bounds, gallery
from ivexpm.linalg.norms import norm_bound
from ivexpm.matrices.values import box_of

TITLE = "Oppenheimer and Michel"
NORMS = {"inf": "∞", "1": "1", "2": "2", "householder": "Householder"}
# The matrix, the order k, the norm, t, and the printed norm and τ.
TABLE_1 = (
    ("a", 8, "inf", 0.1, 6.5, 6.104436e-8),
    ("a", 8, "1", 0.1, 4.0, 7.524985e-10),
    ("a", 8, "2", 0.1, 4.253694, 1.312234e-9),
    ("a", 8, "householder", 0.1, 3.780003, 4.512331e-10),
    ("b", 20, "inf", 0.1, 14.0, 2.448501e-17),
    ("b", 20, "1", 0.1, 13.0, 5.139476e-18),
    ("b", 20, "2", 0.1, 13.03841, 5.468980e-18),
    ("b", 20, "householder", 4, 0.1921954, 8.108984e-23),
)
PRINTED_W_TAU = {"a": 6.447407e-9, "b": 4.634085e-20}


def table_1(page: Page) -> None:
    rows, weighted, gaps = [], [], []
    for name, order, kind, t, printed_norm, printed_tau in TABLE_1:
        bound = norm_bound(box_of(IntervalMatrix(gallery.get(f"oppenheimer-{name}").matrix)), kind)
        norm = float(bound.value)
        tau = bounds.liou(norm * t, order)
        gaps.append(abs(tau / printed_tau - 1))
        figures = f"{norm:.7g}", f"{printed_norm:.7g}", sci(tau, 7), sci(printed_tau, 7)
        rows.append([name.upper(), order, t, NORMS[kind], *figures])
        if bound.weights is not None:
            ratio, printed = float(np.max(bound.weights)), PRINTED_W_TAU[name]
            gaps.append(abs(ratio * tau / printed - 1))
            figures = (
                f"{ratio:.6g}",
                f"{printed / printed_tau:.6g}",
                sci(ratio * tau, 7),
                sci(printed, 7),
            )
            weighted.append([name.upper(), *figures])
    page.say("### Table I: the remainder bound τ in four norms")
    page.table(["Matrix", "k", "t", "Norm", "Value", "Paper", "τ", "Paper"], rows)
    page.say(
        "In the Householder norm, an entry of the remainder is at most Wτ, with W = max gᵢ/gⱼ."
    )
    page.table(["Matrix", "W", "Paper", "Wτ", "Paper"], weighted)
    page.claim(
        max(gaps) < 2e-5,
        "Each τ and Wτ is within a relative 2e-5 of the paper's. τ multiplies "
        "a relative change in the norm by about k + 1, so the norm's eighth digit shows in it.",
    )


def table_2(page: Page) -> None:
    half, quarter = IntervalMatrix([[0.5]]), IntervalMatrix([[0.25]])
    one, unit = IntervalMatrix([[1]]), IntervalMatrix([[0]], [[1]])
    rows, agreed = [], []
    for r in (0.125, 0.75):
        x = half.widen(Fraction(r))
        h, top = x - half, (0.5 + r) ** 2
        forms = {
            "Exact range": (quarter - h.square(), 0.25 - r * r, 0.25),
            "Centred": (quarter - h @ h, 0.25 - r * r, 0.25 + r * r),
            "Mean value": (
                quarter + (one - (half + h @ unit) * 2) @ h,
                0.25 - 2 * r * r,
                0.25 + 2 * r * r,
            ),
            "Nested": (x @ (one - x), (0.5 - r) ** 2 if r <= 0.5 else 0.25 - r * r, top),
            "Sum of powers": (
                x - x @ x,
                0.25 - 2 * r - r * r,
                0.25 + 2 * r - r * r if r <= 0.5 else top,
            ),
        }
        for form, (value, low, high) in forms.items():
            ends = value.lower.item(), value.upper.item()
            agreed.append(np.allclose(ends, [low, high], rtol=0, atol=1e-14))
            ours = ", ".join(f"{round(end, 12):g}" for end in ends)
            rows.append([r, form, f"[{ours}]", f"[{low:g}, {high:g}]"])
    page.say("### Table II: five forms of x - x² on 1/2 ± r")
    page.table(["r", "Form", "1 × 1 interval matrices", "The paper's formula"], rows)
    page.claim(
        all(agreed), "Every end agrees to 1e-14, on both sides of the case split at r = 1/2."
    )


def one_parameter(page: Page) -> None:
    center = gallery.get("oppenheimer-a").matrix
    generator = np.zeros((3, 3))
    generator[2] = IntervalMatrix(center).mid[2] / 10
    family = ParametricMatrix(center, [generator])
    true = ivexpm.hull(family, 2).outer.width_norm
    pieces = (1, 2, 4, 16)
    widths = [ivexpm.expm(family, 2, "centered", pieces=k, squarings=0).width_norm for k in pieces]
    box = ivexpm.hull(family.box, 2, timeout=2).inner.width_norm
    page.say("### The centred form on a matrix")
    page.say(
        "The paper has no table for its main method. Here the last row of A varies by ±10% with "
        "one parameter, at t = 2. As in the paper, there is no scaling: `squarings=0`."
    )
    page.table(
        ["Pieces", *map(str, pieces)],
        [["‖wid‖ over the true range's", *(f"{w / true:.4f}" for w in widths)]],
    )
    page.claim(
        widths == sorted(widths, reverse=True)
        and near(widths[-1], true, 0.001)
        and box > widths[-1],
        "Splitting closes in on the true range. If the three entries vary independently, the true "
        f"range is at least {int(10 * box / true) / 10} times as wide, so the one-parameter result "
        "does not enclose the interval matrix with the same bounds.",
    )


EXPERIMENTS = (table_1, table_2, one_parameter)
