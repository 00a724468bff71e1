"""Frommer and Hashemi's Taylor method with few products."""

from ivexpm.arithmetic.base import M
from ivexpm.enclosures.options import ORDER, SERIES_OPTIONS
from ivexpm.enclosures.registry import method
from ivexpm.enclosures.run import Run
from ivexpm.enclosures.series import TARGET, enclose_series, taylor_by_blocks


@method(
    "paterson-stockmeyer",
    title="Paterson-Stockmeyer",
    citation="Frommer and Hashemi, section 3.3",
    options=(ORDER, *SERIES_OPTIONS),
    position=40,
)
def paterson_stockmeyer(a: M, run: Run) -> M:
    """The scaled series from the fewest products, with optimal squares. Fast at large sizes."""

    def polynomial(scaled: M, order: int) -> M:
        return taylor_by_blocks(scaled, order, run.options["square"])

    return enclose_series(a, run, polynomial, target=TARGET, norm="2", square="optimal")
