import threading

import numpy as np
import pytest

import ivexpm
from ivexpm.interruption import Interrupted, time_limit


class CancelLater(threading.Event):
    """Set from the third look on, so that the computation is well under way."""

    looks = 0

    def is_set(self):
        self.looks += 1
        return self.looks > 3


@pytest.mark.parametrize("method", ivexpm.methods())
def test_every_method_can_be_cancelled_midway(method):
    with time_limit(1e9, CancelLater()), pytest.raises(Interrupted, match="cancelled"):
        ivexpm.expm([[1, 2], [3, 4]], method=method)


def test_an_outer_limit_holds_inside_a_longer_one_and_ends_with_its_block():
    with time_limit(-1), time_limit(1e9), pytest.raises(Interrupted, match="stopped after"):
        ivexpm.expm(np.eye(2), precision=100)
    assert ivexpm.expm([[0]]).contains([[1]])
