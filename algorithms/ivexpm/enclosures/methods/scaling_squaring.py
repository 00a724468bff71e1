"""Goldsztejn and Neumaier's scaling and squaring."""

from ivexpm.arithmetic.base import M
from ivexpm.enclosures.options import ORDER, SERIES_OPTIONS
from ivexpm.enclosures.registry import method
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.series import TARGET, enclose_series, horner


@method(
    "scaling-squaring",
    title="Scaling and squaring",
    citation="Goldsztejn and Neumaier, section 4.3",
    options=(ORDER, *SERIES_OPTIONS),
    position=30,
)
def scaling_squaring(a: M, run: Run) -> M:
    """Horner's scheme on the matrix scaled to norm 0.1, then repeated squaring."""
    return enclose_series(a, run, horner, target=TARGET)
