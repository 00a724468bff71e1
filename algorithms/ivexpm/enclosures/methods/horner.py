"""The Taylor series in Horner's form."""

from ivexpm.arithmetic.base import M
from ivexpm.enclosures.options import ORDER, SERIES_OPTIONS
from ivexpm.enclosures.registry import method
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.series import enclose_series, horner


@method(
    "horner",
    title="Horner scheme",
    citation="Goldsztejn and Neumaier, section 4.2",
    options=(ORDER, *SERIES_OPTIONS),
    position=20,
)
def unscaled_horner(a: M, run: Run) -> M:
    """The series in nested form, where each entry occurs less often. For a small norm."""
    return enclose_series(a, run, horner, target=None)
