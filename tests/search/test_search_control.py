"""Under counted effort, a search does the same on every machine."""

import itertools
import time

import numpy as np
import pytest

import ivexpm
from ivexpm.interruption import checkpoint
from ivexpm.search import clock
from ivexpm.search.control import SearchControl
from oracle import random_box


@pytest.mark.parametrize("products", [0, 7, 10**9])
def test_a_timeout_is_a_number_of_checkpoints(products):
    def steps():
        while True:
            for _ in range(products):
                checkpoint()
            yield

    with clock.counted_effort():
        assert SearchControl(0.5).run(steps(), str) == "timeout"
        assert clock.now() == pytest.approx(0.5, abs=2 * clock.CHECKPOINT_SECONDS)


def test_a_counted_hull_is_the_same_on_a_slow_machine(rng, monkeypatch):
    box = random_box(rng, 5, radius=0.3)

    def hull():
        with clock.counted_effort():
            return ivexpm.hull(box, rtol=1e-9, timeout=0.2)

    fast = hull()
    for name in ("monotonic", "thread_time"):
        monkeypatch.setattr(time, name, itertools.count().__next__)  # a second each look
    slow = hull()
    assert fast.status == slow.status == "timeout"
    assert fast.outer == slow.outer and np.array_equal(fast.inner.upper, slow.inner.upper)
    assert fast.outer.width_norm < ivexpm.expm(box).width_norm


def test_the_real_clock_returns_after_counting():
    with clock.counted_effort():
        assert clock.now() == 0
    assert time.monotonic() <= clock.now() <= time.monotonic()
