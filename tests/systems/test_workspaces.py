"""Systems among the variables and sheets of a file: one place, and a note for what is left."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import scipy.io

import ivexpm
from ivexpm import IvexpmError, System

SAMPLES = Path(__file__).parents[1] / "data" / "inputs" / "systems"
A, B, C = [[0, 1], [-4, -0.5]], [[0], [4]], [[1, 0]]
PLANT = {"A": A, "B": B, "C": C}
LABELLED = [[None, "pos", "vel"], ["pos", 0, 1], ["vel", -4, -0.5]]
STATES = ("pos", "vel")


def mat(**variables):
    scipy.io.savemat(file := io.BytesIO(), variables)
    return io.BytesIO(file.getvalue())


def workbook(sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize(
    ("name", "right", "noted"),
    [
        ("workspace_params.mat", (A, B, C), "'pipe.D' is not read"),
        ("workspace_controller.mat", (A, B), "'ctrl.C', 'ctrl.D' are not read"),
        ("workspace_solver_step.mat", (A, B, C), "'sim.dt' is not read"),
        ("lower_case_b_c.mat", (A, B, [[10, 0]], 0), "C is read from the variable 'c'"),
        ("sheet_name_space.xlsx", (A, B, [[10, 0]]), None),
        ("labelled_sheets.xlsx", (A, B), None),
    ],
)
def test_the_samples_are_read_right(name, right, noted):
    S = System.load(SAMPLES / name)
    assert S.square == System(*right).square
    assert S.given == tuple("ABCD"[: len(right)])
    assert noted in " ".join(S.notes) if noted else not S.notes


@pytest.mark.parametrize(
    ("name", "x0", "inputs", "limit", "peak"),
    [
        ("workspace_params.mat", 0, 1, 1.5, 1.673),
        ("workspace_controller.mat", 0, 1, 1.5, 1.673),
        ("lower_case_b_c.mat", "1 0", None, 5, 10),
        ("sheet_name_space.xlsx", 0, 1, 5, 16.73),
    ],
)
def test_the_verdicts_on_the_samples(name, x0, inputs, limit, peak):
    S = System.load(SAMPLES / name).select(0)
    for upper, verdict in ((limit, "violated"), (peak * 0.99, "violated"), (peak * 1.01, "proved")):
        assert ivexpm.verify(S, x0, 10, (-100, upper), inputs=inputs).verdict == verdict


@pytest.mark.parametrize(
    ("variables", "given", "noted"),
    [
        ({"sys": {"A": A, "B": B}, "C": C}, "AB", "'C' is not read"),
        ({"sys": {"A": A, "B": B}, "obs": {"C": C}}, "AB", "'obs.C' is not read"),
        ({"sys": PLANT, "a": 2, "b": 3}, "ABC", "from the struct 'sys'"),
        ({"sys": PLANT, "Ts": 0.1}, "ABC", "'Ts' is not read"),
        ({"sys": PLANT | {"InputDelay": 2}}, "ABC", "to have no delay"),
        ({"A": -1, "B": 1, "ctrl": PLANT}, "AB", "'ctrl.A'"),
        (PLANT | {"Ts": 0.1}, "ABC", "continuous in time"),
        (PLANT | {"ctrl": {"E": A, "Ts": 0.1}}, "ABC", "'ctrl.E' is not read"),
        (PLANT | {"E": 2e11}, "ABC", "'E' is not read"),
        (PLANT | {"d": 0.5}, "ABC", "'d' is not read"),
        (PLANT | {"pipe": {"D_max": 2}}, "ABC", "'pipe.D_max' is not read"),
        (PLANT | {"lo": A, "hi": A}, "ABC", "'lo/hi' is not read"),
        ({"A": A, "b": 3, "c": 0.5}, "A", "'b', 'c' are not read"),
        ({"A": A, "C": "[1 0]"}, "A", "'C' is not read, for lack of numbers"),
        ({"A": A, "C": {"num": 1, "den": [1, 2]}}, "A", "'C.num'"),
        ({"low_pass": {"A": A}, "high_pass": {"A": A}}, "A", "from two structs"),
        *(
            ({"A": A, name: C}, "A", f"'{name}' is not read")
            for name in ("A1", "Bd", "C_matrix", "Cmat", "CC", "sysC", "Acl", "c_out")
        ),
    ],
)
def test_what_looks_like_a_part_is_noted(variables, given, noted):
    S = System.load(mat(**variables))
    assert S.given == tuple(given)
    assert noted in " ".join(S.notes)


def test_other_variables_get_no_note():
    others = {"t": np.arange(5.0), "m": 2, "Area": 1, "DATA": C, "title": "x", "Ts": 0, "D": []}
    assert System.load(mat(**PLANT, **others, E=np.eye(2))).notes == ()


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"plant": PLANT, "ctrl": PLANT}, "could be A: 'plant.A', 'ctrl.A'"),
        ({"A": 0.3, "sys": PLANT}, "could be A"),
        ({"a": A, "sys": PLANT}, "could be A"),
        ({"A": A, "B": B, "c": C}, "'c' could be C"),
        ({"sys": PLANT | {"ts": 0.1}}, "discrete-time"),
        ({"sys": PLANT | {"B_rad": B}}, "seems to bound B"),
        ({"sys": PLANT, "A_rad": A}, "seems to bound A"),
        ({"A": A, "b": B, "b_rad": B}, "seems to bound b"),
        ({"A": [], "B": B}, "'A' is empty"),
    ],
)
def test_two_readings_are_refused(variables, message):
    with pytest.raises(IvexpmError, match=message):
        System.load(mat(**variables))


@pytest.mark.parametrize(
    "variables", [{"sys": {"A": A}, "A_rad": 0.1}, {"A": A, "errors": {"A_rad": 0.1}}]
)
def test_one_matrix_is_not_read_without_a_radius_from_another_place(variables):
    with pytest.raises(IvexpmError, match="A_rad"):
        ivexpm.load(mat(**variables))


def test_the_names_of_sheets():
    S = System.load(workbook({" A": A, "b": B, "C\xa0": C, "d": [[2]], "Gains": [[7]]}, ["d"]))
    assert S.square == System(A, B, C, 2).square
    assert "'Gains' is not read" in " ".join(S.notes)
    assert "hidden sheet 'd'" in " ".join(S.notes)
    assert "'C' is not read" in System.load(workbook({"A": A, "C": [["k", "m"]]})).notes[0]
    with pytest.raises(IvexpmError, match="could each be C"):
        System.load(workbook(PLANT | {"C ": C}))


@pytest.mark.parametrize(
    ("sheets", "names"),
    [
        ({"B": [[None, "F"], ["pos", 0], ["vel", 4]]}, (STATES, ("F",), ("y1",))),
        ({"B": [["Inputs"], ["B", "F"], ["pos", 0], ["vel", 4]]}, (STATES, ("F",), ("y1",))),
        ({"B": [["F"], [0], [4]], "C": [["gap", 1, 0]]}, (STATES, ("F",), ("gap",))),
        ({"B": [["pos", 0], ["vel", 4]], "C": [STATES, [1, 0]]}, (STATES, ("u1",), ("y1",))),
        ({"B": [[None, *STATES], ["F", 0, 4]]}, (STATES, ("F",), ("y1",))),
        ({"D": [[None, "F"], ["gap", 0]]}, (STATES, ("F",), ("gap",))),
        ({"A": [[None, *STATES], ["dpos", 0, 1], ["dvel", -4, -0.5]]}, (STATES, ("u1",), ("y1",))),
    ],
)
def test_labels_become_names(sheets, names):
    S = System.load(workbook(PLANT | {"A": LABELLED} | sheets))
    assert S.square == System(A, B, C).square
    assert (S.states, S.inputs, S.outputs) == names
    assert not S.notes


def test_the_labelled_sample_has_its_names():
    S = System.load(SAMPLES / "labelled_sheets.xlsx")
    assert (S.states, S.inputs, S.outputs) == (STATES, ("force",), STATES)


def test_totals_and_a_mass_matrix_on_sheets_are_refused():
    totals = [[None, "F", "G", "Total"], ["pos", 0, 1, 1], ["vel", 4, 1, 5]]
    for sheets, message in (({"B": totals}, "'B'.*labelled 'Total'"), ({"e": A}, "solve for x'")):
        with pytest.raises(IvexpmError, match=message):
            System.load(workbook({"A": LABELLED} | sheets))


def test_a_labelled_pair_of_sheets():
    low, high = ([[None, "F"], ["pos", 0], ["vel", gain]] for gain in (3, 4))
    S = System.load(workbook({"A": LABELLED, "B lower": low, "B upper": high}))
    assert (S.B.lower.tolist(), S.B.upper.tolist(), S.inputs) == ([[0], [3]], B, ("F",))


def test_labels_that_disagree():
    S = System.load(workbook({"A": LABELLED, "B": [[None, "F"], ["x", 0], ["v", 4]]}))
    assert S.states == ("x1", "x2")
    assert S.notes == ("The sheets 'A', 'B' label the states differently.",)
    with pytest.raises(IvexpmError, match="'C' has the states in another order"):
        System.load(workbook({"A": LABELLED, "C": [[None, "vel", "pos"], ["gap", 0, 1]]}))
    swapped = [[None, "vel", "pos"], ["vel", 1, 1], ["pos", 1, 1]]
    with pytest.raises(IvexpmError, match="different orders"):
        ivexpm.load(workbook({"lower": LABELLED, "upper": swapped}))


@pytest.mark.parametrize(
    "sheets",
    [{"B": [["k", 0], ["m", 4]]}, {"C": [["k", "m"], [1, 0]]}, {"B": [["k"], [4]]}],
)
def test_undefined_names_are_not_dropped_as_labels(sheets):
    with pytest.raises(IvexpmError, match="'k'"):
        System.load(workbook({"A": LABELLED} | sheets))
