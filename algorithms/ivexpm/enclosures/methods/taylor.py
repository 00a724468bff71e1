"""The Taylor series, summed term by term."""

from ivexpm.arithmetic.base import M
from ivexpm.arithmetic.sets.recording import named
from ivexpm.enclosures.options import ORDER, SERIES_OPTIONS
from ivexpm.enclosures.registry import method
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.series import enclose_series


def term_by_term(a: M, order: int) -> M:
    """Evaluate I + A + A²/2 + ... + A^order / order!; (4.3)."""
    total = term = a.identity()
    for k in range(1, order + 1):
        term = (term @ a) / k
        total, term = named(total + term, "sum", k), named(term, "term", k)
    return total


@method(
    "taylor",
    title="Taylor series",
    citation="Goldsztejn and Neumaier, section 4.1",
    options=(ORDER, *SERIES_OPTIONS),
    position=10,
)
def taylor(a: M, run: Run) -> M:
    """The series term by term, with Liou's remainder. It shows dependency at its worst."""
    return enclose_series(a, run, term_by_term, target=None)
