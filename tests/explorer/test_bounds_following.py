"""The Bounds page on tA itself, and released links, which chose the norm by hand."""

import json
from dataclasses import replace

import pytest

import ivexpm
from ivexpm.teaching.truncation_costs import METHODS, TruncationCosts
from ivexpm_explorer.lessons import OpenInExplore
from ivexpm_explorer.pages.bounds.costs import remedies_by_key
from ivexpm_explorer.pages.bounds.page import BoundsPage, read_choice
from ivexpm_explorer.session.saved import from_json, from_link, to_json

TEXT = "0 1; [-1.1, -0.9] -0.25"
A = ivexpm.parse(TEXT)
# Made by the released code, on Bounds: untouched, and with Padé at norm 2 and order 5.
UNTOUCHED = (
    "state=eJwtjsEKwjAQRH9F9rwpiYJgfyX0ENtYA01Sk21RSv_dqXjanRn2zW70yCU6oZbC6t9zVFWceGJafakhJ2oNU--"
    "nqVJrLWkkhjq2ZJVpDJ-Ubm4dTMwzdR2ThOhBu8BbUu-LuJDkA-c4jV6eeYCovZtCGlV9La5gQZZnQR9qtp3JJyk4spo1"
    "mEMYgyC5Ms2uOFDwHCh06PGou-clDfWvf4z9C5EYQ88"
)
PADE = (
    "state=eJw1T0FuwzAM-8rAs1MkHVag_oqRgxtrqYHEzmyl2FDk76OB9iSRlEjpie9cVq-wiA_53dauqleBwUNKjTnBDga"
    "TLEuFdQ49lQGjcXDdcBrMR9efriNJ1jPG0UDjKnT7JLenSYr6mPSPTFtdRe85ENTJLzHNXf3ZfWFDLW_KPMY8DwNJWrjk"
    "etPTM8Q5KpWLweaLpwuPowsanlvcLe8p1BduHm_m3XFm86E9lvgw7JmBJUiB_TqO4x9uMlHX"
)


@pytest.mark.parametrize("name", METHODS)
def test_a_remedy_is_the_methods_own_run_and_one_less_is_not_enough(name):
    runs = TruncationCosts(A, 2, "scaling-squaring", {"order": 3, "squarings": 0})
    assert not runs.at(name).is_negligible
    assert runs.remedies(name)
    for cost in runs.remedies(name):
        explained = ivexpm.explain(A, 2, cost.method, **cost.options)
        assert cost.width == explained.enclosure.width_norm
        assert cost.bound == explained.truncation_bound
        assert cost.bound == pytest.approx(
            runs.bound(name, cost.order, cost.squarings), abs=0, rel=1e-9
        )
        assert 0 < cost.added <= 0.01 * cost.width
        less = (3, cost.squarings - 1) if cost.order == 3 else (cost.order - 1, cost.squarings)
        assert not runs.at(name, *less).is_negligible


def test_a_card_warns_of_a_remedy_that_is_much_wider():
    page = BoundsPage("0 1; [-10, -8] [-3, -2]", 1)
    assert page.wait(300)
    liou, pade = page.cards.html.split("</section>")[:2]
    page.close()
    assert "times as wide" not in liou
    assert pade.count("times as wide") == 1
    assert "too little to see" in liou


def test_the_page_follows_the_matrix_and_a_click_takes_the_remedy():
    page = BoundsPage(TEXT, 6, order=3, squarings=0)
    assert page.wait(300)
    assert "Liou's bound needs" in page.result.costs["liou"].refusal
    assert page.cards.html.count("Does not apply") >= 2
    key, remedy = next(iter(remedies_by_key(page.result).items()))
    page.cards.pick(key)
    assert page.wait(300)
    assert page.result.costs["liou"] == remedy
    assert page.result.by_bound["liou"].bound == ivexpm.bounds.liou(0.5, 9)  # as released
    page.close()


@pytest.mark.parametrize(
    ("link", "chosen"), [(UNTOUCHED, ("liou", 9, 0.5)), (PADE, ("pade", 5, 2))]
)
def test_released_links_keep_the_norm_by_hand(link, chosen):
    settings = from_link(link)
    choice, damaged = read_choice(settings.pages["bounds"])
    assert (choice[:3], choice.follow, damaged) == (chosen, False, [])
    assert json.loads(to_json(settings))["version"] == 1
    for values in ({}, {"follow": True}):
        following = replace(settings, pages={"bounds": values})
        assert json.loads(to_json(following))["version"] == 2
        assert from_json(to_json(following)) == following


def test_released_lesson_values_keep_the_norm_by_hand():
    arrived = OpenInExplore(TEXT, page="bounds", values={"norm": 2}).applied()
    assert arrived.pages["bounds"] == {"norm": 2, "follow": False}
