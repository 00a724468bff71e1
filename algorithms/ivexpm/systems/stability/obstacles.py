"""Why `stability` has no verdict, and what would help."""

import math

from ivexpm.systems.stability.blocks import Block
from ivexpm.systems.system import listed

STOPPED = {
    "timeout": "The time ran out before a proof or an unstable member was found.",
    "cancelled": "The search was cancelled before a proof or an unstable member was found.",
    "running": "Neither a proof nor an unstable member has been found yet.",
}


def why_undecided(status: str, blocks: list[Block], drift: bool) -> str:
    """`blocks` are those that were looked at and are not proved stable."""
    if status == "marginal":
        return _marginal(next(block for block in blocks if block.growth.is_marginal))
    if status == "stalled":
        return _stalled(blocks, drift)
    if status != "timeout":
        return STOPPED[status]
    if not blocks:
        return f"{STOPPED[status]} The search had hardly begun, so raise the timeout."
    percent = min(math.floor(100 * min(block.covered for block in blocks)), 99)
    progress = f" The proof had reached about {percent}% of the members." if percent else ""
    return f"{STOPPED[status]}{progress} A longer timeout or narrower tolerances may decide it."


def _marginal(block: Block) -> str:
    values = [f"{name} = {value:.6g}" for name, value in block.growth.parameters().items()]
    where = f" One such has {listed(values)}." if values else ""
    ranges = ", or keep the ranges clear of that member" if block.members.count else ""
    return (
        "A member has an eigenvalue too near the imaginary axis to prove either verdict."
        f"{where} More time would not help. Add any losses that the model leaves out{ranges}."
    )


def _stalled(blocks: list[Block], drift: bool) -> str:
    if drift:
        return (
            "No switching was found that makes a solution grow, and no norm that shrinks under "
            "all members."
        )
    if not any(block.members.count for block in blocks):
        return "The eigenvalues seem stable, but are too sensitive to rounding for a proof."
    return (
        "No unstable member was found, and no criterion covers all members. More time would not "
        "help, but narrower tolerances, or fewer of them, may."
    )
