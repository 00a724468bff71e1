"""Each lesson's claims over its whole range, what its button lands on, and its task."""

import itertools
import json
import math
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import ivexpm
from ivexpm.analysis.hull.result import proved_loss
from ivexpm.enclosures import REGISTRY
from ivexpm.teaching.demonstrations import bilinear_corners
from ivexpm.teaching.springs import ride
from ivexpm_explorer.lessons import Attempt, about
from ivexpm_explorer.lessons.course._checks import marching_growth
from ivexpm_explorer.lessons.discovery import BUILT_IN, discover, load
from ivexpm_explorer.lessons.mathematics import split_mathematics
from ivexpm_explorer.pages.bounds.page import read_choice
from ivexpm_explorer.pages.explore.true_range import TrueRange
from ivexpm_explorer.pages.explore.verdict import loss_sentence
from ivexpm_explorer.plots.plot import Plot
from ivexpm_explorer.session.evaluation import TypedProblem, evaluate
from ivexpm_explorer.session.simulation import WAYS, checked
from ivexpm_explorer.session.state import Settings
from oracle import arb_expm, assert_encloses, to_numpy

# Links name lessons by these files, so none may be renamed.
NAMES = [
    "0a_intervals", "0b_exponential", "1_dependency", "2_square", "3_horner", "4_scaling",
    "4b_turning", "5_wrapping", "6_parameters", "7_hardness", "8_tiny_entries", "9_bounds",
    "9b_formulas", "9c_contour", "10_horizons", "11_limits",
]  # fmt: skip
ON_THE_PLAYGROUND = ["0a_intervals", "1_dependency", "2_square", "3_horner", "7_hardness"]


@cache
def lesson(name):
    file = load(BUILT_IN / f"{name}.py")
    assert file.lesson, file.error
    return file.lesson


@cache
def scenes(name):
    return {value: lesson(name).scene_at(value) for value in lesson(name).slider.values}


def stops(name):
    return [(value, s.numbers, " ".join(s.prose)) for value, s in scenes(name).items()]


def explored(scene, **changes):
    settings = Settings(**scene.explore.changes() | changes)
    return evaluate(settings).explanation.enclosure[settings.entry]


def landed(scene):
    return evaluate(scene.explore.applied()).explanation.enclosure


@cache
def hull_of(problem):
    return ivexpm.hull(problem.matrix, problem.time, timeout=60)


def true_range(scene):
    return hull_of(TypedProblem.of(scene.explore.applied()))


def landing_loss(scene):
    """The two figures of Explore's headline."""
    return proved_loss(true_range(scene), landed(scene))


def test_the_course_keeps_its_names_and_order(monkeypatch):
    monkeypatch.delenv("IVEXPM_LESSONS", raising=False)
    assert list(discover()[0]) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_every_stop_draws_and_reads(name):
    plot, asked = Plot(), lesson(name)
    texts = {asked.setting, asked.takeaway}
    for question in asked.questions:
        assert sum(choice.correct for choice in question.choices) == 1
        texts |= {question.text, *(t for c in question.choices for t in (c.text, c.reply))}
    for scene in scenes(name).values():
        hint = scene.explore.hint if scene.explore else ""
        texts |= {*scene.prose, scene.task.text, scene.task.reply} | {hint} - {""}
        for figure in scene.figures:
            assert all((figure.x_label, figure.y_label, figure.caption))
            assert {mark.given for mark in figure.marks} == {True, False}
            plot.show(figure)
            json.dumps(plot.surround.view, allow_nan=False)
            assert plot.sheet.curves.x
    for text in texts:
        assert not re.search(r"\b(nan|inf)\b|∞|[\x00-\x1f]", text)
        assert text.count("$") % 2 == 0 and split_mathematics(text)
    assert len({tuple(scene.prose) for scene in scenes(name).values()}) == len(scenes(name))


@pytest.mark.parametrize("name", NAMES)
def test_the_task_is_open_on_arrival_and_can_be_done(name):
    seen = []
    for scene in scenes(name).values():
        holder = scene.playground or scene.explore
        for version, done in ((holder, False), (holder.solved(), True)):
            typed = version.start if scene.playground else version.applied()
            if typed not in seen:
                seen.append(typed)
                assert holder.is_done(typed) is done


@pytest.mark.parametrize(
    ("name", "shortcut"),
    [
        ("0a_intervals", {"formulas": ["x"], "variables": "x = [-12, 8]; y = 2"}),
        ("1_dependency", {"formulas": ["x"]}),
        ("1_dependency", {"split": 64}),
        ("2_square", {"formulas": ["b*(a - d)"]}),
        ("2_square", {"variables": "a = 1; b = 3; d = -2"}),
        ("3_horner", {"formulas": ["1 + a"]}),
        ("3_horner", {"split": 64}),
        ("3_horner", {"shrink": 64}),
        ("7_hardness", {"variables": "a = 1; b = 1; c = 1; d = 1"}),
        ("7_hardness", {"variables": "a = 5; b = 0; c = 1; d = 0"}),
    ],
)
def test_another_formula_or_interval_does_not_finish_the_task(name, shortcut):
    playground = lesson(name).scene_at(lesson(name).slider.start).playground
    assert not playground.is_done(replace(playground, **shortcut).start)


@pytest.mark.parametrize(
    ("name", "shortcut"),
    [
        ("4_scaling", {"options": {"order": 1, "squarings": 5}}),
        ("4b_turning", {"values": {"end": "0.1"}}),
        ("4b_turning", {"values": {"product": "auto"}}),
        ("5_wrapping", {"values": {"end": "0.1"}}),
        ("5_wrapping", {"values": {"radius": "0"}}),
        ("6_parameters", {"matrix": "-1 1; 1 -1"}),
        ("6_parameters", {"matrix": "-k k; k -k\nk = 1 ± 1%"}),
        ("6_parameters", {"matrix": "-k k; m -m\nk = 1 ± 10%\nm = 1 ± 10%"}),
        ("8_tiny_entries", {"t": 0}),
        ("8_tiny_entries", {"options": {"order": 28, "squarings": 0}}),
        ("8_tiny_entries", {"options": {"order": 40, "squarings": 0}}),
        ("9_bounds", {"options": {"order": 20, "squarings": 0}}),
        ("9_bounds", {"t": 0.001}),
        ("10_horizons", {"t": 4}),
        ("10_horizons", {"method": "polynomial"}),
        ("10_horizons", {"matrix": "0 1; -k -0.2\nk = [0.999, 1.001]"}),
        ("11_limits", {"values": {"limits": "[-4, 4]"}}),
        ("11_limits", {"values": {"inputs": "[-0.1, 0.1]"}}),
        ("11_limits", {"values": {"end": "1"}}),
        ("11_limits", {"matrix": "0 1; -k -0.5\nk = 1 ± 10%"}),
    ],
)
def test_an_easier_problem_does_not_finish_the_task(name, shortcut):
    opened = scenes(name)[lesson(name).slider.start].explore
    solved = opened.solved()
    changes = shortcut | {"values": {**solved.values, **shortcut.get("values", {})}}
    assert not opened.is_done(replace(solved, **changes).applied())


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ON_THE_PLAYGROUND])
def test_picking_a_method_finishes_no_task(name):
    opened = lesson(name).scene_at(lesson(name).slider.start).explore
    picked = [replace(opened, method=method, options={}) for method in REGISTRY]
    if "product" in opened.values:
        picked += [replace(opened, values={**opened.values, "product": way}) for way in WAYS]
    elif opened.page == "simulate":  # A verdict on limits uses no method.
        picked = [replace(opened, method="auto")]
    assert [way for way in picked if opened.is_done(way.applied())] == []


@pytest.mark.parametrize("name", NAMES)
def test_the_true_range_always_looks_the_same(name):
    for figure in lesson(name).scene_at(lesson(name).slider.start).figures:
        for mark in figure.marks:
            if re.search(r"\btrue\b", mark.label):
                assert mark.colour == "true" and not getattr(mark, "dashed", False), mark.label


def test_intervals():
    places = list(itertools.product([-3, -0.5, 0, 1.5, 3], repeat=2))
    for k, (P, Q) in enumerate(itertools.combinations_with_replacement(places, 2)):
        scene = lesson("0a_intervals").scene_at(100, {"P": P, "Q": Q})
        xs, ys = zip(P, Q, strict=True)
        for key, operation in (("sum", np.add), ("product", np.multiply)):
            values, tried = operation.outer(xs, ys), operation(*scene.numbers["tried"])
            assert scene.numbers[key] == (values.min(), values.max())
            assert values.min() <= tried.min() <= tried.max() <= values.max()
        squares = [x * x for x in (*xs, np.clip(0, min(xs), max(xs)))]
        assert scene.numbers["square"] == (min(squares), max(squares))
        if k % 10 == 0:
            playground = scene.playground
            (form,) = playground.attempt(playground.start).forms
            assert (form.lower, form.upper) == scene.numbers["product"]
            assert not playground.is_done(playground.start)
    for scene in scenes("0a_intervals").values():
        assert (scene.numbers["sum"], scene.numbers["product"]) == ((0, 5), (-3, 6))


def test_exponential():
    for t, scene in scenes("0b_exponential").items():
        members = [arb_expm([[0, 1], [-k, -0.4]], t) for k in (0.8, 0.9, 1, 1.1, 1.2)]
        assert scene.numbers["flow"] == pytest.approx(to_numpy(members[2]), abs=1e-13)
        for start in [(1, 0), (0, 0), (-1.25, 1.25), (1.25, 1.25), (0.5, -0.25)]:
            moved = lesson("0b_exponential").scene_at(t, {"start": start}).numbers
            assert moved["state"] == pytest.approx(to_numpy(members[2]) @ start, abs=1e-13)
            states, box = np.array([to_numpy(X) @ start for X in members]), moved["box"]
            assert np.all((box.lower - 1e-14 <= states) & (states <= box.upper + 1e-14))
            assert np.abs([box.lower, box.upper]).max() < 2  # within the figure
        assert_encloses(X := landed(scene), members[1])
        assert t == 0 or proved_loss(true_range(scene), X)[1] < 1.03


def test_dependency():
    for r, numbers, prose in stops("1_dependency"):
        assert numbers == pytest.approx({"difference": 4 * r, "product": 2 * r, "true": r * r})
        assert f"**{about(2 / r)} times**" in prose
        playground = scenes("1_dependency")[r].playground
        (form,) = playground.attempt(playground.start).forms
        assert form.upper - form.lower == pytest.approx(2 * r)


def test_square():
    for d, numbers, prose in stops("2_square"):
        assert (numbers["plain"], numbers["optimal"]) == (1 + abs(d), abs(1 + d))
        assert ("changes nothing" in prose) == (numbers["plain"] == numbers["optimal"]) == (d >= 0)
        plain, optimal = numbers["exp"]
        scene = scenes("2_square")[d]
        assert true_range(scene).outer.width_norm < optimal < plain == landed(scene).width_norm
        assert landing_loss(scene)[0] > 2


def test_horner():
    limit, last = math.exp(3) - math.exp(2), scenes("3_horner")[20].numbers
    for order, numbers, prose in stops("3_horner"):
        assert landing_loss(scenes("3_horner")[order])[0] > 100
        assert numbers["taylor"] > numbers["horner"] > 20 * numbers["true"]
        assert numbers["true"] == pytest.approx(math.exp(-2) - math.exp(-3))
        assert numbers["limit"] == pytest.approx(limit)
        assert numbers["remainder"] < numbers["horner"]
        assert ("can hardly help" in prose) == (numbers["horner"] < 1.05 * last["horner"])
    assert last["taylor"] == pytest.approx(limit)
    scaled = explored(scenes("3_horner")[12], method="scaling-squaring", options={})
    assert scaled.width < 1.1 * last["true"]


def test_scaling():
    found = stops("4_scaling")
    widths, floors = ([numbers[key] for _, numbers, _ in found] for key in ("width", "floor"))
    good, true = found[0][1]["good"], found[0][1]["true"]
    assert good == list(range(good[0], good[-1] + 1))
    assert widths[0] > 10 * min(widths) < widths[-1] / 100
    for s, _, prose in found:
        assert widths[s] >= true
        loss = landing_loss(scenes("4_scaling")[s])
        assert loss == pytest.approx([widths[s] / true] * 2, rel=2e-3)
        if s < good[0]:
            assert "too few" in prose and floors[s] < 0.01 * (widths[s] - true)
        elif s > good[-1]:
            assert "too many" in prose and floors[s] > 0.9 * (widths[s] - true)
        else:
            assert "about right" in prose and widths[s] < 1.06 * true
    assert all(1.8 < floors[s + 1] / floors[s] < 2.5 for s in range(10, 48))


def test_wrapping():
    before = 0
    for steps, numbers, prose in stops("5_wrapping"):
        each = math.cos(math.pi / 2 / steps) + math.sin(math.pi / 2 / steps)
        assert numbers == pytest.approx({"each": each, "marching": each**steps, "pairwise": 1})
        assert before < numbers["marching"] < math.exp(math.pi / 2)
        assert float(re.search(r"\*\*([\d.]+)", prose)[1]) == pytest.approx(each**steps, abs=0.0051)
        before = numbers["marching"]
    opened = scenes("5_wrapping")[4].explore
    assert checked(opened.values)[1] == checked(opened.solved().values)[1] == []
    assert f"about {round(marching_growth(Attempt(opened.applied())), -1):g} times" in opened.hint


def test_parameters():
    for percent, numbers, prose in stops("6_parameters"):
        p = percent / 100
        shared = [(1 + math.exp(-8 * k)) / 2 for k in (1 + p, 1 - p)]
        apart = [(math.exp(8 * gain) + math.exp(-8)) / 2 for gain in (-p, p)]
        assert numbers["shared"] == pytest.approx(shared, abs=1e-12)
        assert numbers["independent"] == pytest.approx(apart)
        assert ("more than the one litre" in prose) == (apart[1] > 1)
        scene = scenes("6_parameters")[percent]
        # The ratio of the two bands is e⁸, whatever the tolerance.
        assert about(math.exp(8)) in prose
        assert (explored(scene).lower, explored(scene).upper) == pytest.approx(apart)


def test_hardness():
    for count, numbers, _ in stops("7_hardness"):
        assert (numbers["easy"], numbers["corners"]) == ((count // 2) ** 2, 2**count)
        assert numbers["best"] > numbers["top"]
        matrix = bilinear_corners(count // 2, True).matrix
        assert to_numpy(arb_expm(matrix.upper))[0, -1] == pytest.approx(numbers["top"])
        if count <= 8:
            best = ivexpm.hull(matrix, timeout=60).inner.upper[0, -1]
            assert best == pytest.approx(numbers["best"], abs=1e-2)
    playground = scenes("7_hardness")[4].playground
    for a, b, c, d in itertools.product((0, 1), repeat=4):
        corner = replace(playground.start, variables=f"a = {a}; b = {b}; c = {c}; d = {d}")
        assert playground.is_done(corner) == ((a - b) * (c - d) == 1)


def test_tiny_entries():
    for n, numbers, prose in stops("8_tiny_entries"):
        assert numbers["error"] < 1e-15 and numbers["proved"] >= 12
        enclosure = ivexpm.expm(np.eye(n, k=1), method="metzler")[0, n - 1]
        exact = 1 / math.factorial(n - 1)
        assert abs(enclosure.mid - exact) + enclosure.rad < 2 * 10.0 ** -numbers["proved"] * exact
        assert ("does well" in prose) == (min(numbers["scipy"], numbers["taylor"]) >= 12)
    asked = scenes("8_tiny_entries")[30].numbers
    assert asked["scipy"] == asked["taylor"] == 0
    arrived = scenes("8_tiny_entries")[30].explore.applied()
    explanation = evaluate(arrived).explanation
    assert explanation.enclosure[arrived.entry].contains(0)
    problem = TypedProblem.of(arrived)
    headline, _ = loss_sentence(explanation, TrueRange(problem, hull_of(problem)), None)
    assert "<b>0 correct digits</b>" in headline


def test_turning():
    def upright(degrees):
        return abs(math.cos(math.radians(degrees))) + abs(math.sin(math.radians(degrees)))

    for angle, numbers, _ in stops("4b_turning"):
        growth = math.sqrt(2) ** (angle // 45) * upright(angle % 45)
        assert numbers == pytest.approx({"growth": growth, "needed": upright(angle)})
    opened = scenes("4b_turning")[0].explore
    assert checked(opened.values)[1] == []
    setup = Attempt(opened.applied()).simulation
    widths = setup.run(setup.product).states.width
    assert widths[-1] / widths[0] == pytest.approx([32 * math.exp(-0.07854)] * 2, rel=1e-3)


def test_bounds():
    for order, norm in itertools.product(scenes("9_bounds"), (0.1, 1.0, 2.0)):
        scene = lesson("9_bounds").scene_at(order, {"α": (norm, 1e-18)})
        point, term = scene.numbers["liou"], norm ** (order + 1) / math.factorial(order + 1)
        assert 0 < point.actual < point.bound
        assert point.bound == pytest.approx(term / (1 - norm / (order + 2)), rel=1e-12, abs=0)
    choice, replaced = read_choice(scene.explore.applied().pages["bounds"])
    assert choice.follow and not replaced
    assert 500 < ivexpm.bounds.liou(1, 8) / ivexpm.bounds.liou(0.5, 8) < 550
    for norm, numbers, prose in stops("9c_contour"):
        assert math.isinf(numbers["contour"].bound) == (norm >= 1) == ("no bound" in prose)
    assert scenes("9c_contour")[1.1].numbers["radius"] < 1
    assert scenes("9c_contour")[1.5].numbers["radius"] > 1


def test_horizons():
    for t, numbers, _ in stops("10_horizons"):
        assert 1 <= numbers["polynomial"] < 1.03 < numbers["affine"] < numbers["scaling-squaring"]
        assert numbers["degree"] <= 3 + t / 15
    scene = scenes("10_horizons")[40]
    assert landing_loss(scene) == pytest.approx([scene.numbers["affine"]] * 2, rel=3e-3)
    assert numbers["scaling-squaring"] > 2000 and numbers["affine"] > 50
    assert math.comb(8 + 10, 10) == 43_758


def arb_ride(stiffness, roads, durations):
    state = np.zeros(3)
    for road, duration in zip(roads, durations, strict=True):
        state[2] = road
        generator = [[0, 1, 0], [-stiffness, -0.4, stiffness], [0, 0, 0]]
        state = to_numpy(arb_expm(generator, float(duration))) @ state
    return state[0]


def test_limits():
    # The worst road adds up the swings of the step response, most of all for the stiffest spring.
    times = np.linspace(0, 20, 20_001)
    frequency = math.sqrt(1.1 - 0.04)
    impulse = 1.1 / frequency * np.exp(-0.2 * times) * np.sin(frequency * times)
    worst = np.abs(impulse).sum() * times[1]
    assert 3.3 < worst < 3.4
    for limit, numbers, prose in stops("11_limits"):
        verdict = "proved" if limit > worst else "violated"
        assert numbers["verdict"] == verdict and f"**{verdict}**" in prose
        assert numbers["tried"] < 2.6
        witness = numbers["witness"]
        durations = np.diff([*witness.switches, witness.time])
        height = arb_ride(witness.parameters["k"], witness.inputs[:, 0], durations)
        assert min(limit, 3.3) < abs(height) <= worst + 1e-6
        scene = scenes("11_limits")[limit]
        assert checked(scene.explore.values)[1] == []
        assert Attempt(scene.explore.applied()).verdict == verdict
    assert worst <= np.max(scene.figures[0].marks[0].upper) < 3.4
    road = np.array([1, -1, -1, 0.5])
    assert ride(np.array([0.9]), 0.4, road[None], 0.5)[0, -1] == pytest.approx(
        arb_ride(0.9, road, [0.5] * 4)
    )
