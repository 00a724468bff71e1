"""A folder whose conftest.py imports this fixture has no search that depends on the machine."""

import pytest

from ivexpm.search.clock import counted_effort


@pytest.fixture(autouse=True, scope="module")
def searches_count_their_effort():
    """A search's timeout then stands for an amount of work."""
    with counted_effort():
        yield
