"""A reminder that options set by hand have outlived the matrix that they were chosen for."""

import ipywidgets as w

from ivexpm.front.methods import REGISTRY
from ivexpm_explorer.session.state import State
from ivexpm_explorer.widgets.parts import Note, Panel, set_class, styled


class LeftoverOptions(Panel):
    """They are not reset unasked, since one may want the same order on several matrices."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.text = Note("ivexpm-notice")
        self.button = styled(w.Button(description="Make automatic"), "ivexpm-quiet")
        self.button.on_click(lambda _: state.history.take_step(options={}))
        super().__init__([self.text, self.button])
        styled(self, "ivexpm-stack", "ivexpm-leftover")
        self._chosen_in = state.settings
        state.watch(self._follow, "cells", "parameters", "method", "options")

    def _follow(self) -> None:
        now = self._state.settings
        if (now.method, now.options) != (self._chosen_in.method, self._chosen_in.options):
            self._chosen_in = now
        then = self._chosen_in
        is_same_matrix = (now.cells, now.parameters) == (then.cells, then.parameters)
        left = [
            f"{option.label.lower()} {now.options[option.name]}"
            for option in REGISTRY[now.method].options
            if option.name in now.options and not is_same_matrix
        ]
        self.text.say(f"Still set from an earlier matrix: {', '.join(left)}." if left else "")
        set_class(self, "ivexpm-hidden", not left)
