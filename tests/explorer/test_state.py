import pytest

from ivexpm import IvexpmError
from ivexpm_explorer.state import Settings, State

CELLS = (("0.10", " oops"), ("1 ± 1/3", ""))


def test_json_keeps_texts_as_typed():
    settings = Settings(CELLS, "1/3", "1e-4", "pade", {"order": (3, 4)}, (1, 0), 9, "k = ?")
    assert Settings.from_json(settings.to_json()) == settings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "damaged"),
        ("[]", "damaged"),
        ('{"version": 2}', "version 2"),
        ('{"version": 1, "cells": [[1]]}', "as text"),
        ('{"version": 1, "cells": [["1", "2"]]}', "square"),
        ('{"version": 1, "cells": [["1"]], "method": "guess"}', "no method"),
        ('{"version": 1, "cells": [["1"]], "digits": 1000}', "digits"),
    ],
)
def test_damaged_state_is_refused(text, cause):
    with pytest.raises(IvexpmError, match=cause):
        Settings.from_json(text)


def test_watchers_hear_once_and_only_of_their_fields():
    state, heard = State(Settings(CELLS, entry=(1, 1))), []
    state.watch(lambda: heard.append(state.settings.time), "time", "cells")
    state.update(digits=8)
    state.update(time="2", cells=[["1"]])
    assert heard == ["1", "2"]
    assert state.settings.entry == (0, 0)
