"""Every module of a release can still be imported, for programs, lesson files and pickles."""

import pickle
from importlib import import_module
from pathlib import Path

import pytest

import ivexpm

RELEASED = (Path(__file__).parent / "data/released-modules.txt").read_text().split()


def test_each_released_path_gives_the_one_module():
    for name in RELEASED:
        module = import_module(name)
        assert import_module(module.__name__) is module
        assert (
            Path(module.__file__)
            .with_suffix("")
            .as_posix()
            .removesuffix("/__init__")
            .endswith(module.__name__.replace(".", "/"))
        )


def test_a_path_that_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        import_module("ivexpm.analysis.illustrations.nothing")


def test_a_released_pickle_finds_its_class():
    assert pickle.loads(b"civexpm.arithmetic.matrix\nIntervalMatrix\n.") is ivexpm.IntervalMatrix
