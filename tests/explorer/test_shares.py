"""Explore says which uncertainty makes the selected entry's range."""

import re
import threading
from contextlib import closing

from ivexpm.analysis.hull import Hull
from ivexpm_explorer import ExplorePage
from ivexpm_explorer.pages.explore.witnesses import shares_html


def bars(html):
    return re.findall(r'--share:\d+%">(.*?) <b>(\d+)%', html)


def test_shares_follow_the_entry_and_are_computed_in_the_background(monkeypatch):
    threads, shares = [], Hull.shares
    monkeypatch.setattr(
        Hull, "shares", lambda *args: threads.append(threading.current_thread()) or shares(*args)
    )
    with closing(ExplorePage("a 0; 0 b; a = [1, 2]; b = [0, 1]")) as page:
        page.panels.members.heading.is_open = True
        for entry, expected in [((0, 0), [("a", "100")]), ((1, 1), [("b", "100")]), ((0, 1), [])]:
            page.state.update(entry=entry)
            assert page.wait(300)
            assert bars(page.panels.members.body.witnesses.value) == expected
    assert len(threads) == 2 and threading.current_thread() not in threads


def test_small_shares_are_summed_and_names_stay_text():
    shares = {"e": 0.06, "<a>": 0.4, "b": 0.2, "c": 0.2, "d": 0.1, "f": 0.04}
    found = bars(shares_html(shares))
    assert (found[0], found[-1], len(found)) == (("&lt;a&gt;", "40"), ("all others", "10"), 5)
    assert shares_html({"k": 1.0}) == ""
