"""The whole application: a header over the pages, which share one state."""

from typing import Any

import ipywidgets as w
import traitlets

from ivexpm import IntervalMatrix
from ivexpm_explorer.dashboards.explore import ExplorePage
from ivexpm_explorer.evaluation import number_text
from ivexpm_explorer.examples import OPENING
from ivexpm_explorer.matrix_text import editor_texts
from ivexpm_explorer.state import Settings, State
from ivexpm_explorer.widgets.parts import styled, stylesheet

HEADER = (
    '<span class="ivexpm-logo">[e<sup>tA</sup>]</span><h1>ivexpm</h1>'
    "<p>Proved enclosures of the interval matrix exponential, and how much of them is real</p>"
)


class Explorer(w.Box):
    """Edit an interval matrix and watch the enclosure of its exponential follow.

    Parameters
    ----------
    A : IntervalMatrix, ParametricMatrix, array-like or str, optional
        A square matrix of up to 200 rows. Left out, the explorer opens on an example.
    t : float or str
        The time. Text such as "0.1" or "1/3" is taken exactly.
    method : str
        One of `ivexpm.methods()`.
    **options
        The method's options, as for `ivexpm.expm`.

    Attributes
    ----------
    result : IntervalMatrix or None
        The latest enclosure, or None while the input is invalid. It can be observed.
    """

    result = traitlets.Instance(IntervalMatrix, allow_none=True)

    def __init__(
        self, A: Any = None, t: float | str = 1, method: str = "scaling-squaring", **options: Any
    ) -> None:
        if A is None:
            cells, parameters, uncertainty = OPENING.cells, OPENING.parameters, OPENING.uncertainty
        else:
            (cells, parameters), uncertainty = editor_texts(A), "0"
        self._state = State(
            Settings(cells, number_text(t), uncertainty, method, options, parameters=parameters)
        )
        self._explore = ExplorePage(self._state, active=False)
        super().__init__([stylesheet(), styled(w.HTML(HEADER), "ivexpm-header"), self._explore])
        self.add_class("ivexpm")
        traitlets.dlink((self._explore, "result"), (self, "result"))
        self._explore.active = True
        # A small matrix is ready well within this, so the page opens complete.
        self.wait(timeout=1.0)

    def wait(self, timeout: float | None = None) -> bool:
        """Block until `result` and the figures are up to date; False on a timeout."""
        return self._explore.wait(timeout)

    def close(self) -> None:
        if hasattr(self, "_explore"):  # Also called on an explorer whose input was refused.
            self._explore.close()
        super().close()
