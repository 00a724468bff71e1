"""The method for callers who do not want to choose."""

from ivexpm.arithmetic.base import M
from ivexpm.enclosures.methods.paterson_stockmeyer import paterson_stockmeyer
from ivexpm.enclosures.methods.scaling_squaring import scaling_squaring
from ivexpm.enclosures.registry import method
from ivexpm.enclosures.run import Run


@method("auto", title="Automatic", citation="This package", options=(), position=0)
def auto(a: M, run: Run) -> M:
    """Chooses a method to suit the matrix."""
    if run.problem.matrix.rad.any():
        run.used.append("scaling-squaring")
        run.choose("square", "optimal")
        return scaling_squaring(a, run)
    run.used.append("paterson-stockmeyer")
    return paterson_stockmeyer(a, run)
