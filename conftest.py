"""The `>>>` examples in the manual and in docstrings give the same output on every machine."""

import pytest

from ivexpm.search.clock import counted_effort


@pytest.fixture(autouse=True)
def examples_count_their_effort(request):
    """A search's timeout then stands for an amount of work."""
    if isinstance(request.node, pytest.DoctestItem):
        with counted_effort():
            yield
    else:
        yield
