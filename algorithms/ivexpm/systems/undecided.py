"""Why `verify` has no verdict, and what would help, in words."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.matrices.short_text import about
from ivexpm.systems.tubes.limit_search import LimitSearch
from ivexpm.systems.tubes.tuning import MAX_DEPTH

TOUCHING = 1e-6  # of an output's size: a limit that is nearer than this is as good as touched
NARROW = 5e-3  # of it: with less room than this, the room is the cause worth naming
STOPPED = {"running": "The search is still running.", "cancelled": "The search was cancelled."}


class Gap(NamedTuple):
    """The undecided limit that members come nearest to. The numbers are about -y on side 0."""

    name: str
    side: int
    found: float
    limit: float
    bound: float
    size: float

    @property
    def room(self) -> float:
        return (self.limit - self.found) / self.size if self.size > 0 else np.inf

    @property
    def the_limit(self) -> str:
        return f"its {('lower', 'upper')[self.side]} limit of {self._text(self.limit)}"

    def _text(self, value: float) -> str:
        return about((value if self.side else -value) + 0.0, 6)

    def sentence(self) -> str:
        reached = f"is seen to reach about {self._text(self.found)}"
        reached = reached if self.found > -np.inf else "has not been followed"
        bound = f"the proved bound is about {self._text(self.bound)}"
        bound = bound if self.bound < np.inf else "no bound is proved"
        return f"Against {self.the_limit}, {self.name} {reached}, and {bound}."


def nearest_gap(names: Sequence[str], found: Array, ceiling: Array, bounds: Array) -> Gap:
    """Of those whose bound is not within the ceiling. All arrays have the shape (2, outputs)."""
    sizes = np.abs(np.where(np.isfinite(found), found, 0)).max(axis=0)
    gaps = [
        Gap(names[y], side, found[side, y], ceiling[side, y], bounds[side, y], sizes[y])
        for side, y in np.argwhere(~(bounds <= ceiling)).tolist()
    ]
    return min(gaps, key=lambda gap: gap.room)


def reason_in_set_up(status: str) -> str:
    return STOPPED.get(status, "The time ran out during the set-up. Try a longer timeout.")


def reason_under_drift(gap: Gap, status: str) -> str:
    causes = {
        "timeout": "The time ran out. Try a longer timeout, narrower ranges or a wider limit.",
        "stalled": "Under drift the bounds need not meet what the runs reach, so more time would "
        "not help. Try narrower ranges or a wider limit.",
    }
    return f"{(STOPPED | causes)[status]} {gap.sentence()}"


def reason(gap: Gap, status: str, search: LimitSearch) -> str:
    if status in STOPPED:
        cause = STOPPED[status]
    elif gap.room < -TOUCHING:
        cause = "A member passes a limit, but its run could not be checked on its own."
    elif gap.room <= TOUCHING or gap.found == gap.limit:
        cause = "An output touches a limit, or is too near it to tell. Try a slightly wider limit."
    else:
        cause = _why_stalled(search) if status == "stalled" else _why_slow(gap, search)
    return f"{cause} {gap.sentence()}"


def _why_stalled(search: LimitSearch) -> str:
    plant = search.plant
    if plant.log_norm > MAX_DEPTH - 4:
        return (
            f"The horizon is about 2^{plant.log_norm:.0f} times the fastest time scale, which is "
            "more than the steps can span. Shorten it, or leave out the fastest mode."
        )
    if plant.is_first_order:
        return (
            f"There are {plant.members.count} uncertainties, too many to bisect at this size, so "
            "more time would not help. Fix those that matter least, narrow them, or shorten the "
            "horizon."
        )
    if np.isinf(search.bounds()[:, 1]).all():
        return "The bounds overflow, so more time would not help. Try a shorter horizon."
    return (
        "The steps and boxes are as fine as rounding and memory allow, so more time would not "
        "help. Try a wider limit or a shorter horizon."
    )


def _why_slow(gap: Gap, search: LimitSearch) -> str:
    if (share := _proved_share(search)) >= 0.005:
        done = f"with about {share:.0%} of the members proved to keep the limits"
    elif search.piece_count > 1:
        done = "while the ranges were still being halved"
    elif search.pieces[0].tries > 1 or search.progress == 1:
        done = "while the bounds were being refined"
    elif search.pieces[0].tries:
        done = f"{search.progress:.0%} of the way through the horizon"
    else:
        return "The time ran out before the proof began. Try a longer timeout."
    if gap.room < NARROW:
        cure = f"a limit with more room than {gap.room:.2g} of the output's size"
    elif name := _most_halved(search):
        cure = f"a narrower range for {name}"
    else:
        cure = "a shorter horizon"
    return f"The time ran out {done}. Try a longer timeout, or {cure}."


def _proved_share(search: LimitSearch) -> float:
    """By volume. Where faces stand for the box, each counts the same."""
    volumes = np.array([piece.box.radii[piece.box.radii > 0].prod() for piece in search.pieces])
    is_proved = [not search.is_open(piece.bounds).any() for piece in search.pieces]
    return min(float(volumes @ is_proved / volumes.sum()), 0.99)


def _most_halved(search: LimitSearch) -> str | None:
    plant = search.plant
    if not plant.variables:
        return None
    radii = np.array([piece.box.radii for piece in search.pieces])
    halvings = -np.log2(np.where(radii > 0, radii, 1)).sum(axis=0)
    names = list(plant.whole.family.parameters) if plant.whole.family else []
    index = int(plant.variables.chosen[halvings.argmax()])
    return names[index] if halvings.any() and index < len(names) else None
