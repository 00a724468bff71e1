"""Figures. Each is built once and changed in place by its `show` method."""
