import numpy as np
import pytest

import ivexpm
from ivexpm_explorer import plot

SPRING = ivexpm.parse("0 1; -k -0.5; k = [0.9, 1.1]")


def marks(card):
    return {mark.label: mark for mark in card.figure.marks}


def test_a_tube_holds_the_bounds_of_its_result():
    run, tube = ivexpm.simulate(SPRING, [1, 0], 0.5, 4), ivexpm.reach(SPRING, [1, 0], 2, steps=4)
    for result, bounds in ((run, run.states), (tube, tube.outer)):
        band = marks(plot(result).cards[1])["tube"]
        assert np.all(band.lower <= bounds.lower[:, 1]) and np.all(bounds.upper[:, 1] <= band.upper)
        assert np.max(band.upper - band.lower) < 1.5


def test_many_states_are_chosen_from_a_menu():
    drawn = plot(ivexpm.simulate(-np.eye(5), np.ones(5), 0.5, 2))
    drawn.menu.index = 4
    assert [card.figure.title for card in drawn.cards] == ["x₅ over time"]


def test_a_violation_shows_its_witness_and_the_limit_only_where_it_holds():
    system = ivexpm.System([[1]], outputs=["<i>"])
    drawn = plot(ivexpm.verify(system, [1], 1, ivexpm.IntervalMatrix([0], [2]), since=0.5))
    shown = marks(drawn.cards[0])
    assert shown["limit"].x == [0.5, 1] and shown["witness"].y.max() > 2
    words = drawn.children[1].children[0].children[0].value
    assert "violated" in words and "&lt;i&gt;" in words and "<i>" not in words + drawn.still()


def test_an_unstable_member_is_marked():
    shown = marks(plot(ivexpm.stability(ivexpm.parse("[-3, 1]"))).cards[0])
    assert 0 < shown["witness"].x[0] <= 1 and min(shown["sampled members"].x) < -2


def test_a_hull_shows_the_chosen_entry():
    drawn = plot(ivexpm.hull(ivexpm.parse("0 1; 0 [-3, -2]")))
    assert drawn.cards[1].figure.title == "Entry (1, 2)"
    drawn.show_entry((1, 1))
    assert marks(drawn.cards[1])["Enclosure"].value.startswith("[0.0497")


def test_a_comparison_lists_only_the_methods_that_ran():
    drawn = plot(ivexpm.compare([[1]], methods=["taylor", "horner"]))
    summary, table, _ = drawn.children[1].children[0].children
    assert table.html.count("data-pick") == 2 and "so far" not in summary.value


def test_anything_else_is_refused():
    with pytest.raises(ivexpm.IvexpmError, match="not a ParametricMatrix"):
        plot(SPRING)


def test_a_margin_shows_its_witness_beyond_the_given_members():
    lag = ivexpm.parse("-a; a = 1 ± 10%")
    shown = marks(plot(ivexpm.margin(lag)).cards[0])
    assert max(shown["sampled members"].x) < -0.89 and shown["witness"].x[0] > 0
    shown = marks(plot(ivexpm.margin(lag, 1, 1, "x1 <= 2")).cards[0])
    assert shown["tube"].upper.max() < 1.1 and shown["witness"].y.max() > 2
