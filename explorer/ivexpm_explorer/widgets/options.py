"""The method picker, and controls generated from the registry for each method's options."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import ipywidgets as w

from ivexpm.front.methods import REGISTRY, USUAL_EFFORT, Option
from ivexpm_explorer.session.state import State
from ivexpm_explorer.widgets.fold import Fold
from ivexpm_explorer.widgets.leftover_options import LeftoverOptions
from ivexpm_explorer.widgets.parts import Note, Panel, UserEdits, box, set_class, styled

# What these options amount to when they are left out and the method reports no choice.
LEFT_OUT = {"transform": "none", "precision": 53, "effort": USUAL_EFFORT}


def _is_expert(option: Option) -> bool:
    return option.kind in ("choice", "real") or option.name in LEFT_OUT


class OptionControl(Panel):
    """One option. While automatic it shows the value chosen; touching it takes control."""

    def __init__(self, option: Option, on_edit: Callable[[Any], None]) -> None:
        self._option = option
        self._edits = UserEdits()
        self.automatic = styled(
            w.Checkbox(True, description="auto", indent=False, tooltip="Let the method choose"),
            "ivexpm-automatic",
        )
        self.sliders: list[w.IntSlider] = []
        self.inputs: list[Any] = []
        lines = self._build_lines(on_edit)
        super().__init__([box("ivexpm-stack", *lines), self.automatic])
        styled(self, "ivexpm-line", "ivexpm-option", f"ivexpm-option-{option.name}")
        for control in self.inputs:
            self._edits.listen(control, lambda _: on_edit(self._value()))
        self._edits.listen(self.automatic, lambda on: on_edit(None if on else self._value()))

    def show(self, value: Any, automatic: bool) -> None:
        """Show a value; None stands for one that the method has not chosen."""
        with self._edits.muted():
            self.automatic.value = automatic
            set_class(self, "ivexpm-is-automatic", automatic)
            set_class(self, "ivexpm-is-unknown", value is None)
            if value is None:
                return
            parts = value if isinstance(value, tuple) else (value,) * len(self.inputs)
            for control, part in zip(self.inputs, parts, strict=False):
                if self._option.kind == "choice":
                    control.value = str(part) if str(part) in self._option.choices else None
                elif isinstance(part, int | float):
                    control.value = part
            for slider, number in zip(self.sliders, self.inputs, strict=False):
                slider.max = max(slider.max, min(number.value, self._option.maximum))
                slider.value = number.value

    def _value(self) -> Any:
        values = tuple(control.value for control in self.inputs)
        return values if self._option.kind == "pair" else values[0]

    def _build_lines(self, on_edit: Callable[[Any], None]) -> list[w.Widget]:
        option = self._option
        label = option.label[:1].upper() + option.label[1:]
        if option.kind in ("choice", "real"):
            build = (
                partial(w.Dropdown, options=option.choices)
                if option.kind == "choice"
                else w.FloatText
            )
            self.inputs.append(build(description=label, tooltip=option.help))
            return [box("ivexpm-line", self.inputs[0])]
        lines = []
        for name in (f"{label} k", f"{label} m") if option.kind == "pair" else (label,):
            slider = w.IntSlider(
                min=option.minimum,
                max=option.usual_maximum or option.maximum,
                description=name,
                tooltip=option.help,
                readout=False,
            )
            number = styled(w.IntText(slider.value, description=name), "ivexpm-number")
            self._edits.listen(slider, partial(setattr, number, "value"))
            self.sliders.append(slider)
            self.inputs.append(number)
            lines.append(box("ivexpm-line", slider, number))
        return lines


class MethodPicker(Panel):
    """Chooses the method of a state, and its options."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._edits = UserEdits()
        self._built: dict[str, dict[str, OptionControl]] = defaultdict(dict)
        self._options_by_method: dict[str, Mapping[str, Any]] = {}
        self._chosen: dict[str, Mapping[str, Any]] = {}
        methods = [(method.title, name) for name, method in REGISTRY.items()]
        self.method = styled(w.Dropdown(options=methods, description="Method"), "ivexpm-method")
        self._about = Note("ivexpm-caption")
        self._source = Note("ivexpm-caption")
        self._usual = box("ivexpm-stack")
        expert = partial(box, "ivexpm-stack")
        self._fold = Fold("options", "More options", expert, self._show, state.lock)
        self.leftover = LeftoverOptions(state)
        super().__init__(
            [self.method, self.leftover, self._about, self._usual, self._fold, self._source]
        )
        styled(self, "ivexpm-stack")
        self._edits.listen(self.method, self._pick)
        state.watch(self._show, "method", "options")
        # Options that are out of sight must not come back for another matrix.
        state.watch(self._options_by_method.clear, "cells", "parameters")

    def controls(self, method: str | None = None) -> dict[str, OptionControl]:
        """The controls of a method, by default the current one, by option name."""
        method = method or self._state.settings.method
        controls = {o.name: self._control(method, o) for o in REGISTRY[method].options}
        self._show_values()
        return controls

    def show_chosen(self, method: str, resolved: Mapping[str, Any]) -> None:
        """Show on the automatic controls what the method chose."""
        self._chosen[method] = resolved
        self._show_values()

    def _control(self, method: str, option: Option) -> OptionControl:
        built = self._built[method]
        if option.name not in built:
            on_edit = partial(self._set_option, method, option.name)
            built[option.name] = OptionControl(option, on_edit)
        return built[option.name]

    def _pick(self, method: str) -> None:
        # An order that suits one method seldom suits another, so each keeps its own options.
        settings = self._state.settings
        self._options_by_method[settings.method] = settings.options
        self._state.update(method=method, options=self._options_by_method.get(method, {}))

    def _set_option(self, method: str, name: str, value: Any) -> None:
        if method == self._state.settings.method:
            self._state.update(options={**self._state.settings.options, name: value})

    def _show(self) -> None:
        method = REGISTRY[self._state.settings.method]
        usual = [option for option in method.options if not _is_expert(option)]
        expert = [option for option in method.options if _is_expert(option)]
        with self._edits.muted():
            self.method.value = method.name
        self._about.say(method.description)
        self._source.say(f"Source: {method.citation}")
        self._usual.children = [self._control(method.name, option) for option in usual]
        if unfolded := self._fold.body:
            unfolded.children = [self._control(method.name, option) for option in expert]
        set_class(self._fold, "ivexpm-hidden", not expert)
        self._show_values()

    def _show_values(self) -> None:
        settings = self._state.settings
        values = {**LEFT_OUT, **self._chosen.get(settings.method, {}), **settings.options}
        for name, control in self._built[settings.method].items():
            control.show(values.get(name), automatic=name not in settings.options)
