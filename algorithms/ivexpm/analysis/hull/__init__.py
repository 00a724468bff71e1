"""The true range of exp(tA), proved from inside and from outside."""

import collections
import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ivexpm.analysis.hull.discs import DiscBrackets
from ivexpm.analysis.hull.result import Hull, InnerBound, Loss, Witnesses
from ivexpm.analysis.hull.search import HullSearch
from ivexpm.arithmetic.numbers.arguments import real_number
from ivexpm.arithmetic.rounding import Array, quietly
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.enclosures.pipeline import enclose
from ivexpm.interruption import suppress_refusal
from ivexpm.linalg.structure import decoupled_blocks
from ivexpm.matrices.interval import IntervalMatrix, read_only
from ivexpm.matrices.parametric import ParametricMatrix
from ivexpm.matrices.values import as_matrix
from ivexpm.problem import Problem, as_time
from ivexpm.search.control import SearchControl

__all__ = ["Hull", "InnerBound", "Loss", "hull"]

Searches = list[tuple[Array, HullSearch]]  # one for each decoupled block


@quietly
def hull(
    A: Any,
    t: Any = 1.0,
    rtol: float = 1e-3,
    timeout: float = 10.0,
    *,
    progress: Callable[[Hull], object] | None = None,
    cancel: threading.Event | None = None,
) -> Hull:
    """Enclose the true hull of exp(tA) from inside and from outside.

    The result is valid whenever the search stops.

    Parameters
    ----------
    A : IntervalMatrix, ParametricMatrix or array_like, shape (n, n)
    t : number or interval
    rtol : float
        Stop when, in each entry, the two bounds differ by this share of its width, or by rounding.
    timeout : float
        Seconds. Even if it is 0, one enclosure by `auto` and a few members get a second. If that
        is too short, scaling and squaring gets another, and after that `outer` is unbounded.
    progress : callable, optional
        Called with the hull so far, about five times a second, and with the final one.
    cancel : threading.Event, optional
        Set it to stop early.

    Returns
    -------
    Hull
        Both bounds, the witnesses, and whether the search converged.

    Examples
    --------
    >>> import ivexpm
    >>> A = ivexpm.parse("0 1; [-1.1, -0.9] [-0.25, -0.15]")
    >>> h = hull(A, t=5)
    >>> loss = h.loss(ivexpm.expm(A, 5, "scaling-squaring"))
    >>> print(h.converged, f"{loss.norm_lower:.1f} {loss.norm_upper:.1f}")
    True 3.1 3.1
    """
    control, rtol = SearchControl(timeout, progress, cancel), real_number("rtol", rtol)
    is_family = isinstance(A, ParametricMatrix)  # whose formulas' ranges may take long
    problem = control.set_up(lambda: Problem.of(A, t)) if is_family else Problem.of(A, t)
    if problem is None:
        return control.give_up(partial(_without_bounds, Problem(_everything(A), as_time(t), A)))
    start = control.set_up(lambda: _start(problem, "auto", rtol))
    with suppress_refusal():
        start = start or control.set_up(lambda: _start(problem, "scaling-squaring", rtol))
    if start is None:
        return control.give_up(partial(_without_bounds, problem))
    return _refined(problem, *start, control)


@quietly
def find_hull(
    problem: Problem,
    rtol: float = 1e-3,
    timeout: float = 10.0,
    progress: Callable[[Hull], object] | None = None,
    cancel: threading.Event | None = None,
) -> Hull:
    """As `hull`, but the first enclosure by `auto` may take as long as it needs."""
    control = SearchControl(timeout, progress, cancel)
    return _refined(problem, *_start(problem, "auto", rtol), control)


def _start(problem: Problem, method: str, rtol: float) -> tuple[IntervalMatrix, Searches]:
    outer = enclose(problem, method, {}, is_brief=True)[0]
    return outer, [
        (block, HullSearch(problem.block(block), outer[np.ix_(block, block)], rtol))
        for block in (decoupled_blocks(problem.paths) if problem.size else [])
    ]


def _everything(A: IntervalMatrix | ParametricMatrix) -> IntervalMatrix:
    mid = np.zeros(A.shape, complex if A.is_complex else float)
    return as_matrix(Ball(mid, np.full(A.shape, np.inf)))


def _without_bounds(problem: Problem, status: str) -> Hull:
    outer = _everything(problem.matrix)
    high = np.full(outer.shape, complex(np.inf, np.inf) if outer.is_complex else np.inf)
    return Hull(InnerBound(read_only(high), read_only(-high)), outer, status, 0.0, problem, [])


def _refined(
    problem: Problem, outer: IntervalMatrix, searches: Searches, control: SearchControl[Hull]
) -> Hull:
    steps = _in_turns([search.steps() for _, search in searches])
    return control.run(steps, partial(_snapshot, problem, outer, searches))


def _in_turns(searches: list[Iterator[None]]) -> Iterator[None]:
    turns = collections.deque(searches)
    while turns:
        turn = turns.popleft()
        if next(turn, "finished") != "finished":
            turns.append(turn)
        yield


def _snapshot(problem: Problem, outer: IntervalMatrix, searches: Searches, status: str) -> Hull:
    reached, proved = (np.zeros((2, *outer.shape), outer.mid.dtype) for _ in range(2))
    discs = Ball(outer.mid.copy(), outer.rad.copy())
    witnesses, unsettled, diameters = [], [], np.zeros(outer.shape)
    for block, search in searches:
        brackets, inside = search.brackets, np.ix_(block, block)
        place, shape = np.ix_(np.arange(2), block, block), (2, len(block), len(block))
        reached[place] = brackets.reached.view(reached.dtype).reshape(shape)
        proved[place] = (
            np.maximum(search.proved(), brackets.reached).view(proved.dtype).reshape(shape)
        )
        if isinstance(brackets, DiscBrackets):
            discs.mid[inside], discs.rad[inside] = brackets.discs.mid, brackets.discs.rad
            diameters[inside] = brackets.diameters.reshape(shape[1:])
        witnesses.append(
            Witnesses(block, search.family, brackets.witnesses.reshape(*shape, -1).copy())
        )
        unsettled.append(brackets.is_unsettled(search.proved()))
    settled = 1 - float(np.concatenate(unsettled).mean()) if searches else 1.0
    outer = as_matrix(discs) if outer.is_complex else IntervalMatrix(0 - proved[0], proved[1])
    inner = InnerBound(read_only(0 - reached[0]), read_only(reached[1]), diameters)
    return Hull(inner, outer, "converged" if settled == 1 else status, settled, problem, witnesses)
