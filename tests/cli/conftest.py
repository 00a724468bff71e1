import io
import sys
from types import SimpleNamespace

import pytest

from ivexpm.cli import main


@pytest.fixture
def run(capsysbinary, monkeypatch):
    """Run the command in this process, with a text on standard input."""

    def call(*words, given="0 1; 0 [-3, -2]"):
        data = given if isinstance(given, bytes) else given.encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        status = main([str(word) for word in words])
        out, err = capsysbinary.readouterr()
        return SimpleNamespace(
            status=status, data=out, out=out.decode(errors="replace"), err=err.decode()
        )

    return call
