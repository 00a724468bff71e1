import gc
import sys

import numpy as np
import pytest
from hypothesis import settings

from depth import DEEP_EXAMPLES, QUICK_EXAMPLES

seeded = settings(derandomize=True, deadline=None, database=None)
settings.register_profile("deep", seeded, max_examples=DEEP_EXAMPLES)
settings.register_profile("quick", seeded, max_examples=QUICK_EXAMPLES)
settings.load_profile("quick")

sys.modules.setdefault("rfc3987_syntax", None)  # for the reason given in ivexpm_explorer/serve.py


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Keep on one worker, in order, the tests that share a visit, and else those of one file."""
    if hasattr(config, "workerinput"):
        for item in items:
            shares = "shared_visit" in getattr(item, "fixturenames", ())
            item.add_marker(pytest.mark.xdist_group("visit" if shares else item.path.stem))


def pytest_collection_finish():
    gc.freeze()  # Each full collection would search all modules and tests again.


@pytest.fixture
def rng():
    return np.random.default_rng(1788)
