import collections
import json
import threading

import flint
import numpy as np
import pytest

import ivexpm
from depth import examples
from ivexpm import IntervalMatrix, ParametricMatrix, parse, stability
from ivexpm.arithmetic.rounding import quietly
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.members import Members
from ivexpm.problem import Problem
from ivexpm.systems.family import AffineFamily
from ivexpm.systems.stability.common_norm import common_norm
from ivexpm.systems.stability.moving_basis import is_dominant_in_moving_basis
from ivexpm.systems.stability.routh import passes_routh
from oracle import DATA, to_arb

MASSES = "0 0 1 0; 0 0 0 1; -(k+q)/m q/m -c/m 0; q -q 0 -c; k = 2 ± 10%; q = 1 ± 10%; m = 1 ± 10%"
CUBIC = "0 1 0; 0 0 1; -a -b -c; b = [1, 2]; c = [1, 2]"  # stable where a < bc
HORIZONS = json.loads((DATA / "cases/horizons.json").read_text("utf-8"))


def abscissa(matrix):
    with flint.ctx.workprec(300):
        values = flint.acb_mat(to_arb(matrix)).eig(algorithm="approx")
        return max(float(value.real) for value in values)


def sampled(A, rng, count=200):
    members = Members(Problem.of(A, 1))
    points = rng.uniform(-1, 1, (count, members.count))
    return members.matrices(members.at(np.vstack([points, np.sign(points)]))).mid


def fastest(matrices):
    return matrices[np.linalg.eigvals(matrices).real.max(axis=1).argmax()]


def near_the_border(rng, n, is_complex):
    """A family whose fastest member grows or decays by a few per cent of the spread."""

    def draw(*shape):
        return rng.standard_normal(shape) + (1j * rng.standard_normal(shape) if is_complex else 0)

    centre, slopes = draw(n, n), 0.1 * draw(rng.integers(3), n, n)
    radii = 0.1 * rng.random((n, n)) * (rng.random((n, n)) < 0.3)
    loose = ParametricMatrix(IntervalMatrix.from_midrad(centre, radii), slopes)
    shift = abscissa(fastest(sampled(loose, rng))) + rng.uniform(-0.05, 0.1)
    return ParametricMatrix(IntervalMatrix.from_midrad(centre - shift * np.eye(n), radii), slopes)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[-2, -0.001]", "stable"),
        ("[-2, 0.001]", "unstable"),  # The midpoint is stable.
        ("-1 1000; 0 -1", "stable"),  # It grows for a long while first.
        ("0.1 -3; 3 0.1", "unstable"),
        ("-1+3i", "stable"),
        ("0.5+3i", "unstable"),
        ("2 1; -1 0", "unstable"),  # no basis of eigenvectors
        ("-2 1; -1 0", "stable"),
        ("-0.01+w*1i 1; -1 -0.01; w = [1, 2]", "stable"),
        (MASSES + "; c = 1e-6 ± 20%", "stable"),
        ("0 1; -k -c; k = 1 ± 50%; c = 1e9 ± 50%", "stable"),
        ("0 1e-40; -k -c; k = 1e60 ± 50%; c = 1e7 ± 50%", "stable"),
        (CUBIC + "; a = [0.5, 0.999]", "stable"),
        (CUBIC + "; a = [0.5, 1.001]", "unstable"),  # in one small corner
        ("0 1; -1 1e-6-(a-0.3137)^2-(b-0.77)^2; a = [0, 1]; b = [0, 1]", "unstable"),  # inside
    ],
)
def test_verdicts(text, expected):
    found = stability(parse(text))
    assert (found.verdict, found.status) == (expected, "decided")
    if expected == "unstable":
        assert abscissa(found.witness.matrix.mid) > 0
        assert parse(text).shape == found.witness.matrix.shape


@pytest.mark.parametrize(
    "text",
    [
        *("[-2, 0]", "0 0; 0 0", "0 -w; w 0; w = [1, 2]", "-k k; k -k; k = [1, 2]"),
        "0 0 1 0; 0 0 0 1; -k k 0 0; k -k 0 0; k = [1, 2]",  # a double 0, which rounding splits
        "a - 0.3; a = [0.1, 0.3]",  # The stored end is above 0, but the typed one is not.
    ],
)
def test_marginal_systems_do_not_wait_for_the_timeout(text):
    found = stability(parse(text), 1e6)
    assert (found.verdict, found.status, found.witness) == ("undecided", "marginal", None)


@pytest.mark.parametrize(
    "case", [c for c in HORIZONS if c["kind"] != "many"], ids=lambda c: c["name"]
)
def test_models_from_practice(case):
    is_marginal = case["name"] in ("rotation", "exchange")
    assert stability(parse(case["text"])).verdict == ("undecided" if is_marginal else "stable")


def test_a_lightly_damped_chain():
    one, zero = np.eye(4), np.zeros((4, 4))
    springs = 2 * one - np.eye(4, k=1) - np.eye(4, k=-1)
    first = np.diag([1.0, 0, 0, 0])
    slopes = [np.block([[zero, zero], [0.1 * part, zero]]) for part in (first, springs - first)]
    A = ParametricMatrix(np.block([[zero, one], [-springs, -0.01 * one]]), slopes)
    assert stability(A).verdict == "stable"


def test_the_moving_basis_counts_the_second_order():
    """Two modes that a parameter couples: the slower one stops decaying at a size of 0.1."""
    for size, expected in ((0.05, True), (0.101, False)):
        A = ParametricMatrix(np.diag([-0.01, -1.0]), [[[0, size], [size, 0]]])
        family = AffineFamily.of(Problem.of(A, 1))
        assert quietly(is_dominant_in_moving_basis)(family) == expected


def test_a_dense_box(rng):
    centre = rng.standard_normal((40, 40)) / 40**0.5 - 1.3 * np.eye(40)
    assert stability(IntervalMatrix.from_midrad(centre, 2e-3)).verdict == "stable"
    wide = IntervalMatrix.from_midrad(centre, 0.05)
    member = stability(wide).witness.matrix
    assert np.linalg.eigvals(member.mid).real.max() > 0
    assert wide.contains(member.mid)


def borderline_families(count):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        yield near_the_border(rng, 1 + seed % 5, is_complex=seed % 2 == 1), rng


def test_no_verdict_is_false():
    count, verdicts = examples(80), collections.Counter()
    for A, rng in borderline_families(count):
        found = stability(A, 0.05)
        verdicts[found.verdict] += 1
        if found.verdict == "stable":
            assert abscissa(fastest(sampled(A, rng))) < 0
        if found.verdict == "unstable":
            assert A.box.widen(1e-12).contains(found.witness.matrix)
            assert abscissa(found.witness.matrix.mid) >= found.witness.bound > 0
    assert min(verdicts["stable"], verdicts["unstable"]) >= count / 5, verdicts


def test_no_criterion_passes_an_unstable_member():
    """In `stability` a witness is often found first, which would hide a criterion's error."""
    count, seen = examples(160), collections.Counter()
    for A, rng in borderline_families(count):
        family = AffineFamily.of(Problem.of(A, 1))
        passes = {
            "norm": bool(quietly(common_norm)(family)),
            "routh": not A.is_complex
            and bool(quietly(passes_routh)(family.centre[None], family.slopes[None])[0]),
            "moving basis": bool(quietly(is_dominant_in_moving_basis)(family)),
        }
        is_stable = abscissa(fastest(sampled(A, rng))) < 0
        assert is_stable or not any(passes.values()), passes
        seen.update(passes | {"unstable": not is_stable})
    assert min(seen.values()) >= count / 10, seen


@pytest.mark.parametrize("n", range(1, 8))
def test_routh_agrees_with_the_eigenvalues(rng, n):
    matrices = rng.standard_normal((50, n, n)) * (rng.random((n, n)) < 0.7)
    rates = np.linalg.eigvals(matrices).real.max(axis=1) + rng.choice([-0.01, 0.01], 50)
    matrices -= rates[:, None, None] * np.eye(n)
    passes = quietly(passes_routh)(Ball(matrices), Ball(np.zeros((50, 0, n, n))))
    assert passes.tolist() == [abscissa(matrix) < 0 for matrix in matrices]


def test_a_system_names_its_witness():
    system = ivexpm.System(parse("0 1; -1 -c; c = [-0.01, 1]"), B=[0, 1])
    found = stability(system)
    assert found.witness.parameters == {"c": -0.01}
    assert found.reason.startswith("The member with c = -0.01 is unstable")


def test_progress_and_cancelling():
    seen, stop = [], threading.Event()
    assert stability([[-1]], progress=seen.append) is seen[-1]
    stop.set()
    assert stability([[-1]], cancel=stop).status == "cancelled"
    assert stability([[-1]], timeout=0).status == "timeout"


@pytest.mark.parametrize(
    "text",
    [
        "-1 0; 0 cos(pi/2)",
        "sqrt(2)^2-2",
        "[-9e-16, 9e-16]",
        "sqrt(2)*k-sqrt(2)*1000; k = [999, 1000]",
    ],
)
def test_what_rounding_leaves_of_a_cell_is_no_witness(text):
    assert stability(parse(text)).verdict == "undecided"


def test_cancellation_in_a_cell_hides_no_verdict():
    assert stability(parse("-1e-18+sqrt(2)^2-2")).verdict == "stable"


def test_a_witness_in_a_disc_says_so():
    assert "fills its disc" in stability(parse("[-2,-1]+[-5,5]i")).reason
    assert stability(parse("[-1,1]")).reason.startswith("A member is unstable: ")


def test_undecided_says_why_and_what_would_help():
    reason = stability(parse("0 1; -1 -c; c = [0, 1]")).reason
    assert "One such has c = 0." in reason and "keep the ranges clear" in reason
    late = stability(parse(MASSES + "; c = 1e-6 ± 20%"), timeout=0)
    assert late.status == "timeout" and "raise the timeout" in late.reason
