"""What the Simulate page starts from if it is not told, now and in states of version 1."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ivexpm_explorer.session.state import Settings

FREE_RADIUS = "0.05"  # gives the tube of x' = Ax a width to follow


def _is_filled(values: Mapping[str, Any], name: str) -> bool:
    return isinstance(text := values.get(name), str) and bool(text.strip())


def is_asked(values: Mapping[str, Any]) -> bool:
    """Whether there is more to the system than x' = A x."""
    return any(_is_filled(values, name) for name in ("B", "C", "D", "inputs", "limits"))


def starts_at_rest(values: Mapping[str, Any]) -> bool:
    """Whether an empty start means 0. Without inputs, nothing would move from there."""
    return _is_filled(values, "inputs")


def default_start(n: int) -> str:
    """Unequal entries: a constant vector is at rest in every Markov chain."""
    return " ".join(("1", "0.5")[k % 2] for k in range(n))


def default_radius(values: Mapping[str, Any]) -> str:
    """A verdict on outputs is about the start that was typed, and no wider one."""
    return "0" if is_asked(values) else FREE_RADIUS


def with_former_start(settings: Settings) -> Settings:
    """Write out what version 1 meant by an empty start or radius, where that has changed."""
    values = dict(settings.pages.get("simulate", {}))
    if not is_asked(values):
        return settings
    values.setdefault("radius", FREE_RADIUS)
    if starts_at_rest(values) and not _is_filled(values, "start"):
        values["start"] = default_start(len(settings.cells))
    return replace(settings, pages={**settings.pages, "simulate": values})
