"""What states of versions 1 and 2 and lessons' `values` mean by the values that they leave out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ivexpm_explorer.session.starts import is_asked, with_former_start
from ivexpm_explorer.session.state import Settings


def with_former_norm(settings: Settings) -> Settings:
    """Whoever was on the Bounds page, or had set anything there, chose the norm by hand."""
    values = settings.pages.get("bounds", {})
    if not values and settings.page != "bounds":
        return settings
    return replace(settings, pages={**settings.pages, "bounds": {"follow": False, **values}})


def had_idle_drift(values: Mapping[str, Any]) -> bool:
    """Drift was left out where there were inputs, outputs or limits, whatever its box said."""
    return values.get("drift") is True and is_asked(values)


def from_version_2(settings: Settings) -> Settings:
    values = settings.pages.get("simulate", {})
    if not had_idle_drift(values):
        return settings
    return replace(settings, pages={**settings.pages, "simulate": {**values, "drift": False}})


def from_version_1(settings: Settings) -> Settings:
    return from_version_2(with_former_norm(with_former_start(settings)))


def fits_version_1(settings: Settings) -> bool:
    """Whether a reader of version 1 would show the same."""
    follows = settings.pages.get("bounds", {}).get("follow")
    return not follows and from_version_1(settings) == settings
