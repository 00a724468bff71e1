"""The method for callers who do not want to choose; the choosing is in `enclosures/auto/`."""

from dataclasses import replace

from ivexpm.arithmetic.base import Arithmetic
from ivexpm.enclosures.auto.chooser import enclose_automatically
from ivexpm.enclosures.options import EFFORT, SETTING, USUAL_EFFORT
from ivexpm.enclosures.registry import method
from ivexpm.enclosures.run import Run

RELATIVE_EFFORT = replace(
    EFFORT,
    help=f"How much work an uncertain matrix may get: {USUAL_EFFORT} is the usual amount.",
)


@method(
    "auto",
    title="Automatic",
    citation="The intersection of the methods that apply",
    options=(RELATIVE_EFFORT, *SETTING),
    position=0,
)
def auto(a: Arithmetic, run: Run) -> Arithmetic:
    """Picks methods that suit the matrix, and keeps the best bounds. The tightest quick way."""
    return enclose_automatically(a, run)
